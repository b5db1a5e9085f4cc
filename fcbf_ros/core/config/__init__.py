"""Parameters: their table, the files that hold them, and a checked set."""

from fcbf_ros.core.config.filter_config import (
    LEAST_MARGIN,
    FilterConfig,
    Gains,
    Limits,
    SourceConfig,
    make_body,
)

__all__ = ["LEAST_MARGIN", "FilterConfig", "Gains", "Limits", "SourceConfig", "make_body"]
