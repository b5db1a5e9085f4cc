"""Exceptions that the filter catches, so that it can brake instead of dying."""

import logging

LOGGER = logging.getLogger("fcbf_ros.caught")


def record(error: Exception) -> str:
    """Log the traceback at debug level, and return one line for the status."""
    text = f"{type(error).__name__}: {error}"
    LOGGER.debug(text, exc_info=error)
    return text
