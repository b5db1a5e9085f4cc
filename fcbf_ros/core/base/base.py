"""All that is watched and learnt about the base, behind one door."""

from fcbf_ros.core.base.deadband import Deadband
from fcbf_ros.core.base.latency import MEMORY, Latency
from fcbf_ros.core.base.obedience import Obedience, SidewaysPush
from fcbf_ros.core.base.progress import Progress
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.control.controller import Decision
from fcbf_ros.core.control.tracking import Twist
from fcbf_ros.core.inputs.history import CommandHistory
from fcbf_ros.core.inputs.odometry import Odometry
from fcbf_ros.core.output import Reason


class Base:
    """Each tick calls `observe`, `complaint` and `review`, in that order."""

    def __init__(self, stated: FilterConfig) -> None:
        self.latency = Latency(stated.latency)
        self._limits = stated.limits
        self._obedience, self._progress, self._deadband = Obedience(), Progress(), Deadband()
        self._sideways = SidewaysPush()

    @property
    def warnings(self) -> list[Reason]:
        return list(filter(None, (self.latency.warning, self._deadband.warning(self._limits))))

    def reconfigure(self, stated: FilterConfig) -> None:
        """`stated` holds the user's robot.latency, not the one that is safe."""
        self._limits = stated.limits
        self.latency.restate(stated.latency)

    def restart(self, now: float) -> None:
        """After a jump of the clock. The latency and the deadband found so far stay."""
        self._obedience, self._progress = Obedience(), Progress()
        self._deadband.restart()
        self.ignore_a_while(now)

    def ignore_a_while(self, now: float) -> None:
        """The base cannot have followed the commands up to `now`, so they show no latency."""
        self.latency.ignore_until(now + MEMORY)

    def observe(self, now: float, odometry: Odometry, history: CommandHistory) -> None:
        """Learn from the newest odometry. `history` holds the commands as they were published."""
        self.latency.observe(now, odometry, history)
        self._deadband.observe(odometry, history, self.latency.known)

    def complaint(
        self, odometry: Odometry, history: CommandHistory, config: FilterConfig
    ) -> Reason | None:
        """The `following` fault, if the base does what neither latency nor a deadband explains."""
        speed, turn = self._deadband.axes
        gaps = speed.possible, turn.possible
        if complaint := self._obedience.check(odometry, history, self.latency.known, config, gaps):
            speed.refute()
            turn.refute()
        return complaint or self._sideways.check(odometry, config)

    def review(
        self, now: float, dt: float, decision: Decision, nominal: Twist | None, odometry: Odometry
    ) -> Decision:
        """The decision, with the state `blocked` if the robot gets nowhere."""
        return self._progress.review(now, dt, decision, nominal, odometry)
