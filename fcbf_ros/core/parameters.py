"""Another name for `core.config.parameters`, by which older programs import it."""

from fcbf_ros.core.config.parameters import (
    DEFAULT_SOURCE,
    Parameter,
    ParameterError,
    parameter_table,
)

__all__ = ["DEFAULT_SOURCE", "Parameter", "ParameterError", "parameter_table"]
