"""The robot that `fcbf demo` drives, and how long its drive may take."""

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.sim.plant import PlantModel

DEMO_ROBOT = {
    "limits.max_speed": 1.0,
    "limits.max_accel": 2.0,
    "limits.max_jerk": 10.0,
    "limits.max_turn_accel": 6.0,
}
DEMO_PROFILE = "cheap"
PLANT_SHARE = 0.4  # of robot.latency, for delay and again for lag; the rest is left for DDS
STALL_TIME = 10.0  # s without progress that end a drive


def demo_plant(config: FilterConfig) -> PlantModel:
    share = PLANT_SHARE * config.latency
    return PlantModel(delay=share, lag=share)
