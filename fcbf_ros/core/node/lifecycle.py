"""A node that can be managed: ROS 2's lifecycle, and the bond by which Nav2 watches its nodes."""

import uuid
from collections.abc import Callable
from functools import wraps
from typing import Any

from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.lifecycle import LifecycleNodeMixin, TransitionCallbackReturn
from rclpy.node import Node

from fcbf_ros.core.node.plumbing.polling import PollingNode

HEARTBEAT_TIMEOUT = 4.0  # s; Nav2's default. It is only reported to the manager, not enforced here
NO_BOND = "there is no bond, as that package is not installed: set the manager's bond_timeout to 0"


class Bond:
    """Our half of one. The manager finds it by the node's name, and needs only its heartbeat."""

    def __init__(self, node: Node, period: float) -> None:
        """Raises ImportError without the package `bond`."""
        from bond.msg import Status

        self._clock, self._publisher = node.get_clock(), node.create_publisher(Status, "bond", 5)
        self._status = Status(
            id=node.get_name(), heartbeat_timeout=HEARTBEAT_TIMEOUT, heartbeat_period=period
        )

    def hold(self, held: bool) -> None:
        if held != self._status.active:
            if held:
                self._status.instance_id = str(uuid.uuid4())
            self._status.active = held
            self._send()

    def beat(self) -> None:
        if self._status.active:
            self._send()

    def _send(self) -> None:
        self._status.header.stamp = self._clock.now().to_msg()
        self._publisher.publish(self._status)


class ManageableNode(PollingNode, LifecycleNodeMixin):
    """A plain node until `manage` is called."""

    _bond: Bond | None = None

    def manage(self, set_active: Callable[[bool], None], period: float) -> None:
        """Start unconfigured. From here on, call `beat` each `period` s."""
        LifecycleNodeMixin.__init__(self)
        service = self._service_change_state
        service.callback = _refusing(service.callback)
        try:
            self._bond = Bond(self, period)
        except ImportError:
            self.get_logger().warning(NO_BOND)
        self._set_active = set_active
        self._become(False)
        command = f"ros2 lifecycle set {self.get_fully_qualified_name()}"
        self.get_logger().info(
            "Waiting for a lifecycle manager. If none activates the filter, as can happen after a "
            f"crash, run: {command} configure && {command} activate"
        )

    def beat(self) -> None:
        if self._bond:
            self._bond.beat()

    def on_activate(self, state: Any) -> TransitionCallbackReturn:
        return self._become(True)

    def on_deactivate(self, state: Any) -> TransitionCallbackReturn:
        return self._become(False)

    on_shutdown = on_error = on_deactivate

    def _become(self, active: bool) -> TransitionCallbackReturn:
        self._set_active(active)
        if self._bond:
            self._bond.hold(active)
        return TransitionCallbackReturn.SUCCESS


def _refusing(change_state: Callable[..., Any]) -> Any:
    """Some releases of rclpy raise on a transition out of turn, which would end the node."""

    @wraps(change_state)
    def guarded(request: Any, response: Any) -> Any:
        try:
            return change_state(request, response)
        except rclpy_implementation.RCLError:
            response.success = False
            return response

    return guarded
