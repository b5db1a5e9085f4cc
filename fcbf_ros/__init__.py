"""A Filtered Control Barrier Function safety filter for wheeled robots.

The names below load on first use, so that an entry point can configure BLAS before NumPy starts.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from fcbf_ros.core.config import FilterConfig
    from fcbf_ros.core.config.parameters import ParameterError
    from fcbf_ros.core.output import Output, State
    from fcbf_ros.core.safety_filter import SafetyFilter

__all__ = ["FilterConfig", "Output", "ParameterError", "SafetyFilter", "State"]

_HOMES = {
    "FilterConfig": "config",
    "Output": "output",
    "ParameterError": "config.parameters",
    "SafetyFilter": "safety_filter",
    "State": "output",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"fcbf_ros.core.{_HOMES[name]}"), name)
