"""The core's parameter table as ROS parameters."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from rcl_interfaces.msg import FloatingPointRange, ParameterDescriptor, SetParametersResult
from rclpy.node import Node
from rclpy.parameter import Parameter as RosParameter

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.config.files import without_ros_keys
from fcbf_ros.core.config.parameters import Parameter, ParameterError, parameter_table

ROS_TYPES = {
    "float": RosParameter.Type.DOUBLE,
    "bool": RosParameter.Type.BOOL,
    "string": RosParameter.Type.STRING,
    "floats": RosParameter.Type.DOUBLE_ARRAY,
    "polygon": RosParameter.Type.DOUBLE_ARRAY,
    "strings": RosParameter.Type.STRING_ARRAY,
}


class FilterParameters:
    """Declares every parameter and keeps `config` equal to them. Raises ParameterError."""

    def __init__(self, node: Node, on_change: Callable[[FilterConfig], None]) -> None:
        # rclpy has no public view of the overrides, and drops undeclared ones without a word.
        overrides = node._parameter_overrides
        self.config = FilterConfig.from_parameters(_values(list(overrides.values())))
        self._table = parameter_table(self.config.parameters["sources"])
        self._on_change = on_change
        for name, row in self._table.items():
            parameter = self._as_ros(name)
            node.declare_parameter(name, parameter.value, _describe(row), ignore_override=True)
            if parameter.value == [] and not row.read_only:
                node.set_parameters([parameter])  # else rclpy takes it for a byte array
        node.add_on_set_parameters_callback(self._on_set)

    def _on_set(self, parameters: list[RosParameter[Any]]) -> SetParametersResult:
        changes = _values(parameters)
        if not changes:
            return SetParametersResult(successful=True)
        try:
            for name, value in changes.items():
                if value is None:
                    raise ParameterError(f"{name} cannot be deleted; [] empties a list")
            config = self.config.updated(changes)
        except ParameterError as error:
            return SetParametersResult(successful=False, reason=str(error))
        self._on_change(config)
        self.config = config
        # rclpy stores this very list, so a float set to 1 reads back as 1.0.
        parameters[:] = [self._as_ros(p.name) if p.name in changes else p for p in parameters]
        return SetParametersResult(successful=True)

    def _as_ros(self, name: str) -> RosParameter[Any]:
        value = self.config.parameters[name]
        ros_type = ROS_TYPES[self._table[name].kind]
        return RosParameter(name, ros_type, list(value) if isinstance(value, tuple) else value)


def _values(parameters: list[RosParameter[Any]]) -> dict[str, Any]:
    return without_ros_keys({p.name: p.value for p in parameters})


def _describe(row: Parameter) -> ParameterDescriptor:
    """Typing is dynamic because the core checks types, and takes 1 where ROS insists on 1.0."""
    descriptor = ParameterDescriptor(
        description=row.description,
        additional_constraints=row.range_text,
        read_only=row.read_only,
        dynamic_typing=True,
    )
    if row.kind == "float":
        descriptor.floating_point_range = [
            FloatingPointRange(from_value=row.low, to_value=row.high)
        ]
    return descriptor
