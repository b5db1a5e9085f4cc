"""What the filter answers."""

from enum import Enum
from typing import NamedTuple

from fcbf_ros.core.geometry import FloatArray, Pose


class State(str, Enum):
    """What the filter is doing. Each member compares equal to its string."""

    IDLE = "idle"  # no command
    PASSING = "passing"  # no obstacle changes the command
    FILTERING = "filtering"  # one does
    BRAKING = "braking"  # following the stop plan
    BLOCKED = "blocked"  # asked to move, cannot
    FAULT = "fault"  # an input is missing, stale or invalid
    STOPPED = "stopped"  # emergency stop
    BYPASSED = "bypassed"  # obstacles are ignored

    def __str__(self) -> str:
        return self.value


class Reason(NamedTuple):
    """Why the filter acts. `cause` stays the same while the numbers in `text` change."""

    cause: str
    text: str


NO_REASON = Reason("", "")


class Output(NamedTuple):
    """One tick's command and status."""

    linear: float  # m/s
    angular: float  # rad/s
    state: State
    reason: str
    cause: str  # a stable key for `reason`; empty when all is well
    clearance: float  # m from the body to the nearest known obstacle; inf if there is none
    publish: bool  # False once the robot is at rest and the filter has fallen silent


class Tracked(NamedTuple):
    """Something that a sensor has seen to move, as of its last reading, in the odometry frame."""

    source: str
    number: int  # stays the same while it is followed
    x: float
    y: float
    radius: float
    vx: float
    vy: float
    position_sigma: float  # the standard deviation of x and of y
    velocity_sigma: float


class Scene(NamedTuple):
    """What the filter knows, in the odometry frame, for drawing."""

    frame: str
    pose: Pose
    outline: FloatArray  # N x 2
    obstacles: FloatArray  # N x 3: x, y, radius
    stop_path: FloatArray  # N x 2
    movers: FloatArray  # N x 5: x, y, radius, and the velocity
