"""A differential-drive robot in MuJoCo. Nothing here shares a model with the filter."""

import math
from collections import deque

import mujoco
import numpy as np

from fcbf_ros.core.geometry import Pose

RADIUS = 0.2  # m, of the hull
WHEEL_RADIUS = 0.06  # m
TRACK = 0.3  # m
TORQUE = 1.0  # N m on each wheel: about 2.5 m/s^2 for the robot's 13 kg
TIME_STEP = 0.004  # s
TICK = 0.02  # s
DELAY_TICKS = 2
LASER_X = 0.08  # m
BEAMS = 360
ANGLE_STEP = 2 * math.pi / BEAMS
RANGE_MIN, RANGE_MAX, RANGE_NOISE = 0.1, 8.0, 0.005  # m
OBSTACLES = np.array([0, 1, 0, 0, 0, 0], dtype=np.uint8)  # MuJoCo's geom groups

MODEL = """
<mujoco>
  <option timestep="{time_step}" integrator="implicitfast" cone="elliptic"/>
  <default>
    <default class="wheel">
      <joint axis="0 1 0" armature="0.001"/>
      <geom type="sphere" size="{wheel_radius}" mass="0.5" priority="1" friction="{friction}"/>
    </default>
    <default class="caster">
      <geom type="sphere" size="0.02" mass="0.05" priority="1" condim="1"/>
    </default>
    <default class="obstacle"><geom group="1" type="box"/></default>
    <velocity kv="0.6" forcerange="-{torque} {torque}"/>
  </default>
  <worldbody>
    <geom type="plane" size="0 0 1"/>
    <geom class="obstacle" pos="4.1 0 0.3" size="0.1 2.2 0.3"/>
    <geom class="obstacle" pos="-2.1 0 0.3" size="0.1 2.2 0.3"/>
    <geom class="obstacle" pos="1 2.1 0.3" size="3.2 0.1 0.3"/>
    <geom class="obstacle" pos="1 -2.1 0.3" size="3.2 0.1 0.3"/>
    <geom class="obstacle" pos="2.6 -1.1 0.3" size="0.3 0.2 0.3" euler="0 0 30"/>
    <geom class="obstacle" pos="1.6 0.9 0.3" size="0.2 0.3" type="cylinder"/>
    <geom class="obstacle" pos="0.6 -1.2 0.3" size="0.03 0.3" type="cylinder"/>
    <body name="base" pos="0 0 {wheel_radius}">
      <freejoint/>
      <geom name="hull" type="cylinder" pos="0 0 0.04" size="{radius} 0.06" mass="12"/>
      <geom class="caster" pos="0.17 0 -0.039"/>
      <geom class="caster" pos="-0.17 0 -0.039"/>
      <site name="laser" pos="{laser_x} 0 0.14"/>
      <body pos="0 {half_track} 0" childclass="wheel"><joint name="left"/><geom/></body>
      <body pos="0 -{half_track} 0" childclass="wheel"><joint name="right"/><geom/></body>
    </body>
  </worldbody>
  <actuator><velocity joint="left"/><velocity joint="right"/></actuator>
</mujoco>
"""


class Robot:
    """Starts at the origin of a furnished 6 x 4 m room. It knows its pose only from its wheels."""

    def __init__(self, friction, seed):
        self._model = model = mujoco.MjModel.from_xml_string(
            MODEL.format(
                time_step=TIME_STEP,
                radius=RADIUS,
                wheel_radius=WHEEL_RADIUS,
                half_track=TRACK / 2,
                torque=TORQUE,
                laser_x=LASER_X,
                friction=friction,
            )
        )
        self._data = mujoco.MjData(model)
        mujoco.mj_forward(model, self._data)
        self._obstacles = np.flatnonzero(OBSTACLES[model.geom_group])
        self._random = np.random.default_rng(seed)
        self._commands = deque([(0.0, 0.0)] * DELAY_TICKS)
        self.odometry = Pose(0.0, 0.0, 0.0)
        self.twist = (0.0, 0.0)  # as the wheels report it
        self.touched = False
        self.distance = 0.0  # m really driven
        self.peak_slip = 0.0  # m/s between the wheels' speed and the body's
        self.peak_torque = 0.0  # N m

    @property
    def pose(self):
        """The true pose."""
        x, y, _, w, _, _, z = self._data.qpos[:7]
        return Pose(x, y, 2 * math.atan2(z, w))

    def clearance(self):
        """From the hull to the nearest obstacle, by MuJoCo's own geometry."""
        hull = self._model.geom("hull").id
        return min(
            mujoco.mj_geomDistance(self._model, self._data, hull, obstacle, 1.0, None)
            for obstacle in self._obstacles
        )

    def scan(self):
        """The arguments of `update_scan` after the stamp. The laser tilts with the body."""
        site = self._data.site("laser")
        angles = -math.pi + ANGLE_STEP * np.arange(BEAMS)
        rays = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(BEAMS)])
        rays = (rays @ site.xmat.reshape(3, 3).T).ravel()
        hit, ranges = np.zeros(BEAMS, dtype=np.int32), np.zeros(BEAMS)
        arguments = (site.xpos, rays, OBSTACLES, True, -1, hit, ranges, None, BEAMS, RANGE_MAX)
        mujoco.mj_multiRay(self._model, self._data, *arguments)
        ranges = np.where(hit < 0, np.inf, ranges + self._random.normal(0, RANGE_NOISE, BEAMS))
        return ranges, -math.pi, ANGLE_STEP, RANGE_MIN, RANGE_MAX

    def drive(self, speed, turn_rate):
        """Send a command, and let one tick pass."""
        data = self._data
        self._commands.append((speed, turn_rate))
        speed, turn_rate = self._commands.popleft()
        data.ctrl[:] = (speed + np.array([-0.5, 0.5]) * TRACK * turn_rate) / WHEEL_RADIUS
        wheel_angles = data.qpos[7:].copy()
        for _ in range(round(TICK / TIME_STEP)):
            mujoco.mj_step(self._model, data)
            self.touched |= bool(OBSTACLES[self._model.geom_group[data.contact.geom]].any())

        advance, turn = _body_motion(*(data.qpos[7:] - wheel_angles))
        x, y, yaw = self.odometry
        heading = yaw + turn / 2
        self.odometry = Pose(
            x + advance * math.cos(heading), y + advance * math.sin(heading), yaw + turn
        )
        self.twist = (advance / TICK, turn / TICK)
        true_speed = math.hypot(*data.qvel[:2])
        self.distance += true_speed * TICK
        self.peak_slip = max(self.peak_slip, abs(abs(_body_motion(*data.qvel[6:])[0]) - true_speed))
        self.peak_torque = max(self.peak_torque, *abs(data.actuator_force))


def _body_motion(left, right):
    """Advance and turn for the wheels' angles, or their rates for the wheels' rates."""
    return WHEEL_RADIUS * (left + right) / 2, WHEEL_RADIUS * (right - left) / TRACK
