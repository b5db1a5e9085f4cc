"""The filter on rigid-body physics: inertia, slip, torque limits and MuJoCo's own contacts.

`pytest -s test/physics` prints the figures of each run.
"""

import math

import numpy as np
import pytest

pytest.importorskip("mujoco", reason="needs MuJoCo: pip install mujoco")

from mujoco_robot import LASER_X, RADIUS, TICK, TORQUE, Robot

from fcbf_ros import FilterConfig, SafetyFilter
from fcbf_ros.sim.drivers import GoalSeeker
from fcbf_ros.sim.metrics import broken_limits

CONFIG = FilterConfig.from_parameters(
    {
        "robot.radius": RADIUS,
        "robot.latency": 0.15,
        "limits.max_speed": 1.0,
        "limits.max_reverse_speed": 1.0,
        "scan.pose": [LASER_X, 0, 0],
    }
)
DURATION = 8.0  # s
TICKS_PER_SCAN = 5
FLOORS = {"rubber": 1.0, "slippery": 0.15}  # friction coefficients
ICE = 0.04  # grips less than limits.max_accel asks
DRIVERS = {
    "rams_a_wall": lambda time, pose: (1.0, 0.0),
    "reverses": lambda time, pose: (-1.0, 0.0),
    "swerves": lambda time, pose: (1.0, 2.0 * math.cos(1.3 * time)),
    "aims_at_a_corner": GoalSeeker((2.6, -1.1), 1.0),
    "aims_past_a_pillar": GoalSeeker((3.0, 1.5), 1.0),
    "aims_at_a_chair_leg": GoalSeeker((0.6, -1.2), 1.0),
}
each_run = pytest.mark.parametrize(
    ("driver", "floor"), [(driver, floor) for driver in DRIVERS for floor in FLOORS]
)


def drive_filtered(robot, driver):
    """Close the loop. Return each tick's output and the true clearance after it."""
    safety, outputs, clearances = SafetyFilter(CONFIG), [], []
    for tick in range(round(DURATION / TICK)):
        now = tick * TICK
        safety.update_odometry(now, *robot.odometry, *robot.twist)
        if tick % TICKS_PER_SCAN == 0:
            safety.update_scan(now, *robot.scan())
        safety.update_command(now, *driver(now, robot.pose))
        outputs.append(safety.step(now))
        robot.drive(outputs[-1].linear, outputs[-1].angular)
        clearances.append(robot.clearance())
    return outputs, clearances


@each_run
def test_the_filtered_robot_touches_nothing(driver, floor):
    robot = Robot(FLOORS[floor], seed=1)
    outputs, clearances = drive_filtered(robot, DRIVERS[driver])
    drift = math.dist(robot.pose[:2], robot.odometry[:2])
    print(
        f"\n{driver}, {floor}: least clearance {min(clearances):.3f} m, drove "
        f"{robot.distance:.1f} m, odometry off by {drift:.3f} m, slip {robot.peak_slip:.3f} m/s"
    )
    assert not robot.touched
    assert min(clearances) > CONFIG.margin / 2
    assert {output.reason for output in outputs if output.state == "fault"} == set()
    commands = np.array([(output.linear, output.angular) for output in outputs])
    assert not broken_limits(TICK * np.arange(len(outputs)), commands, CONFIG.limits)
    assert robot.distance > 0.8  # and not by standing still
    assert min(clearances) < 0.3


@each_run
def test_the_same_driver_hits_without_the_filter(driver, floor):
    robot = Robot(FLOORS[floor], seed=1)
    for tick in range(round(DURATION / TICK)):
        robot.drive(*DRIVERS[driver](tick * TICK, robot.pose))
        if robot.touched:
            break
    assert robot.touched
    assert robot.clearance() < 0.01


def test_a_step_command_saturates_the_motors_and_spins_the_wheels():
    robot = Robot(FLOORS["slippery"], seed=1)
    for _ in range(10):
        robot.drive(1.0, 0.0)
    assert robot.peak_torque == pytest.approx(TORQUE)
    assert robot.peak_slip > 0.1
    assert robot.odometry.x > 1.2 * robot.pose.x


def test_a_floor_that_cannot_hold_the_limits_is_outside_the_guarantee():
    robot = Robot(ICE, seed=1)
    drive_filtered(robot, DRIVERS["rams_a_wall"])
    assert robot.touched
