"""How long the node waits for the robot to come to rest before it exits."""

from fcbf_ros.core.config import Limits

ALLOWANCE = 3.0  # s, on top of the time that the limits need for a stop


def wind_down_time(limits: Limits) -> float:
    """More than any stop takes, in s. Acceleration is first undone, and braking eases off."""
    ramps = 3.0 * max(limits.max_accel, limits.max_decel) / limits.max_jerk
    linear = limits.top_speed / limits.max_decel + ramps
    return max(linear, limits.max_turn_rate / limits.max_turn_accel) + ALLOWANCE
