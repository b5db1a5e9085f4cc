"""Older programs know what takes a filter's messages as `Intake`. `SafetyFilter` is one."""

from fcbf_ros.core.safety_filter import SafetyFilter as Intake

__all__ = ["Intake"]
