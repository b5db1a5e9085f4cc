"""The laser that Gazebo simulates for a preset or a sensor profile."""

from dataclasses import replace

from fcbf_ros.core.geometry import Pose
from fcbf_ros.presets import read_simulated_robot
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.profiles import PROFILES

DEFAULT_NOISE = 0.01  # m; what the TurtleBot3's vendor gives its simulated laser
TYPICAL_RANGE = 2.0  # m; Gazebo's noise does not grow with the range, so it is that at this one
GEOMETRY = ("beams", "rate", "field_of_view", "range_min", "range_max")


def gazebo_laser(robot: str = "", profile: str = "") -> Laser:
    """The preset's laser, with the noise of `profile` or else of the preset's own profile.

    Gazebo takes each scan at one instant, and has no dropouts or phantoms.
    """
    stated = read_simulated_robot(robot) if robot else {}
    profile = profile or stated.get("profile", "")
    laser = PROFILES[profile or "clean"].laser
    geometry = {name: stated.get(f"laser.{name}", getattr(laser, name)) for name in GEOMETRY}
    noise = laser.deviation(TYPICAL_RANGE) if profile else DEFAULT_NOISE
    mount = Pose(*stated.get("laser.pose", (0.0, 0.0, 0.0)))
    return replace(Laser(**geometry), noise=noise, mount=mount)
