"""A session whose robot is in Gazebo. The drive is judged by Gazebo's true poses."""

import math
import os
import time
from collections.abc import Callable, Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing, contextmanager
from typing import Any
from xml.etree.ElementTree import Element

from nav_msgs.msg import Odometry
from rclpy.node import Node

from fcbf_ros.bringup.files import share
from fcbf_ros.bringup.gazebo import gazebo_programs
from fcbf_ros.bringup.plan import PACKAGE
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.geometry import Pose
from fcbf_ros.core.node.plumbing.callbacks import seconds
from fcbf_ros.gazebo.server import private_transport
from fcbf_ros.gazebo.world_model import START_TIME, WALL_THICKNESS
from fcbf_ros.nodes.sim_messages import pose_of
from fcbf_ros.probes.demo_session import Session
from fcbf_ros.probes.private_domain import START_TIMEOUT, Processes, private_domain
from fcbf_ros.sim.umpire import Umpire
from fcbf_ros.sim.world import World

SIM_TIME = {"use_sim_time": True}
TOUCHING = 0.5 * WALL_THICKNESS + 0.001  # m; Gazebo's physics keeps a body from getting any nearer


class GazeboSession(Session):
    """Its time is Gazebo's, except that it runs on through a reset."""

    def __init__(self, listener: Node, processes: Processes) -> None:
        super().__init__(listener, processes)
        self.on_pose: Callable[[float, Pose], None] | None = None  # called with each true pose
        self._now = self._time_before_resets = 0.0
        self._heard_at = math.inf  # when the last pose came, on the steady clock

    @property
    def now(self) -> float:
        return self._now

    def start_gazebo(self, world: World, robot: Element, config: FilterConfig) -> None:
        """Start Gazebo, its bridge and the filter, and wait until the filter is ready."""
        self._world, self._body = world, config.body
        self._umpire = Umpire(world.walkers, config.radius, config.body.polygon)
        self.recording.epoch = START_TIME
        self.start("filter", {**config.parameters, **SIM_TIME})
        for program in gazebo_programs(world, robot, self._processes.folder):
            if program.package == PACKAGE:
                self.start("gazebo", program.parameters)
            else:
                path = (
                    share(program.package).parents[1] / "lib" / program.package / program.executable
                )
                self._processes.run("bridge", [str(path)], program.parameters)
        self.wait_for(lambda: self.recording.poses, "Gazebo")
        self.wait_for(lambda: self.recording.status.startswith("idle"), "the filter to be ready")

    def listen(self) -> None:
        """Raises TimeoutError too, if Gazebo hangs."""
        super().listen()
        if time.monotonic() - self._heard_at > START_TIMEOUT:
            raise TimeoutError(f"Gazebo's clock has stood still for {START_TIMEOUT:g} s")

    def during(self, action: Callable[[], None]) -> None:
        """Go on recording while `action` runs on another thread."""
        with ThreadPoolExecutor(1) as thread:
            self.wait_for((future := thread.submit(action)).done, "Gazebo to answer")
            future.result()

    def start_driver(self, parameters: Mapping[str, Any]) -> None:
        super().start_driver({**parameters, "start_time": START_TIME})

    def _on_truth(self, message: Odometry) -> None:
        stamp, pose, twist = seconds(message.header.stamp), pose_of(message), message.twist.twist
        if stamp + self._time_before_resets < self._now:
            self._time_before_resets = self._now
        self._now, self._heard_at = stamp + self._time_before_resets, time.monotonic()

        heard, umpire = self.recording, self._umpire
        heard.poses.append((self._now, pose))
        gap = self._world.gap(pose, self._body.radius, self._body.polygon)
        heard.least_clearance = min(heard.least_clearance, gap if gap > TOUCHING else 0.0)
        umpire.watch(stamp - START_TIME, pose, twist.linear.x, twist.angular.z)
        heard.least_walker_gap, heard.judged_at = umpire.least_gap, self._now
        heard.moving_contacts = umpire.moving_contacts
        heard.contacts_at_rest = umpire.contacts_at_rest
        if self.on_pose:
            self.on_pose(self._now, pose)


@contextmanager
def private_gazebo_session() -> Iterator[GazeboSession]:
    """A session that neither a robot nor another Gazebo can hear."""
    os.environ.update(private_transport("fcbf_demo"))
    with private_domain("fcbf_demo") as parts, closing(GazeboSession(*parts)) as session:
        yield session
