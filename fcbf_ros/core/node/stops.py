"""The emergency stop, which outlives the process, and the stop with which a restart begins."""

import os
import time
from collections.abc import Callable

from rclpy.node import Node

from fcbf_ros.core.node.plumbing.environment import RESTARTED, STATE_DIR
from fcbf_ros.core.node.saved_state import SavedState
from fcbf_ros.core.output import Output
from fcbf_ros.core.safety_filter import SafetyFilter

LATCHED = "emergency_stop"
RUNNING = "running"
EXITED = "exited"  # in good order, with the robot at rest
ZEROS = 0.5  # s of steady time for which a base must have been sent the stop
LONGEST_HOLD = 3.0  # s; with no base in sight the filter carries on, but does not fall silent
AFTER_RESTART = "the filter was restarted, and stops the base first"
UNSAVED = f"the emergency stop cannot be saved for a restart: set {STATE_DIR} to a writable folder"


class Stops:
    """Sets the core's emergency stop for either reason."""

    def __init__(self, node: Node, safety: SafetyFilter) -> None:
        self._safety = safety
        self._saved = SavedState(node.get_fully_qualified_name(), node.context.get_domain_id())
        restarted = os.environ.get(RESTARTED) == "1"
        crashed = self._saved.read(RUNNING)
        self._saving = self._saved.write(RUNNING, True)
        # Where nothing was saved, the stop may have been latched, and only a person can tell.
        unknown = restarted and not (self._saving and (crashed or self._saved.read(EXITED)))
        self._saved.write(EXITED, False)
        self._latched = self._saved.read(LATCHED) or unknown
        self._unheard = self._holding = restarted or crashed or not self._saving
        self._began: float | None = None  # at the first tick
        self._base_since: float | None = None
        self._apply()
        if self._latched:
            service = node.resolve_service_name("~/emergency_stop")
            node.get_logger().warning(
                f"The emergency stop {'may have been' if unknown else 'was'} latched before this "
                f"start. To release it: ros2 service call {service} std_srvs/srv/SetBool "
                '"{data: false}"'
            )

    @property
    def warnings(self) -> list[str]:
        return [] if self._saving else [UNSAVED]

    def latch(self, engaged: bool) -> None:
        self._latched = engaged
        self._apply()

    def save(self) -> str:
        """Save the latch, which may be slow, and return what went wrong, if anything."""
        worked = self._saved.write(LATCHED, self._latched)
        self._saving = worked and self._saved.write(RUNNING, True)
        if not self._saving:  # so that the next start does not take the files for the truth
            self._saved.write(RUNNING, False)
        return "; ".join(self.warnings)

    def close(self) -> None:
        """The robot is at rest, and the process is about to exit."""
        if self._saving and not self._unheard and self._saved.write(EXITED, True):
            self._saved.write(RUNNING, False)

    def amend(self, output: Output, base_listens: Callable[[], bool]) -> Output:
        """Each tick's output, as it is to be published and reported."""
        if not self._unheard:
            return output
        now = time.monotonic()
        self._began = self._began or now
        self._base_since = (self._base_since or now) if base_listens() else None
        if self._holding and not self._latched:
            output = output._replace(reason=AFTER_RESTART, cause="restart")
        self._unheard = now - (self._base_since or now) < ZEROS
        if self._holding and not (self._unheard and now - self._began < LONGEST_HOLD):
            self._holding = False
            self._apply()
        return output._replace(publish=True)

    def _apply(self) -> None:
        self._safety.set_emergency_stop(self._latched or self._holding)
