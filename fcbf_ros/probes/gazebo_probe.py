"""Drives one scene of the `gazebo` suite. `bench.probe_runner` says how it is called."""

import pickle
import sys
import time
from pathlib import Path

from geometry_msgs.msg import Twist

from fcbf_ros.bench.gazebo_scenes import Event, Scene
from fcbf_ros.bringup.plan import wired
from fcbf_ros.core.geometry import Pose
from fcbf_ros.core.process import interrupt_on_exit_signal
from fcbf_ros.gazebo.control import pause, reset, teleport
from fcbf_ros.gazebo.installation import require_gazebo
from fcbf_ros.gazebo.lasers import gazebo_laser
from fcbf_ros.gazebo.robot_model import generated_model, vendor_model
from fcbf_ros.gazebo.world_model import START_TIME
from fcbf_ros.probes.gazebo_session import GazeboSession, private_gazebo_session
from fcbf_ros.sim.drivers import driver_for
from fcbf_ros.sim.episode import Outcome
from fcbf_ros.sim.recording import Recording

TIMEOUT = 45.0  # s of Gazebo's time, like those below
STALL_TIME = 6.0
EVENT_TIME = 2.5  # into the drive, by when the robot is at full speed
PAUSE_LENGTH = 3.0  # s of wall time
TELEPORT_TO = Pose(1.2, 1.0, 0.2)  # 1.3 m before the wall


def drive(scene: Scene, session: GazeboSession) -> tuple[Outcome, float, Recording]:
    """How the drive ended, how long it took, and what was heard of it."""
    world, heard, laser = scene.world, session.recording, gazebo_laser(scene.robot)
    config = wired(scene.config, list(laser.mount))
    robot = vendor_model(scene.model) if scene.model else generated_model(config.body, laser)
    session.start_gazebo(world, robot, config)
    session.wait_for(lambda: session.now >= START_TIME, "the start")

    driver = driver_for(world, config.limits.max_speed)
    publisher = session.listener.create_publisher(Twist, "cmd_vel_nominal", 1)

    def command(now: float, pose: Pose) -> None:
        twist = Twist()
        twist.linear.x, twist.angular.z = (
            (scene.hold, 0.0) if scene.hold else map(float, driver(now, pose))
        )
        publisher.publish(twist)

    session.on_pose = command
    session.wait_for(lambda: heard.nominal, "the first command")
    if scene.event:
        session.wait_for(lambda: session.now > heard.began + EVENT_TIME, "the event")
        _cause(scene.event, session)
    while not (outcome := heard.outcome(world, session.now, TIMEOUT, STALL_TIME)):
        session.listen()
    return outcome, session.now - heard.began, heard


def _cause(event: Event, session: GazeboSession) -> None:
    """The session goes on listening and commanding while Gazebo's tool runs."""
    gazebo = require_gazebo()
    if event == "pause":
        session.during(lambda: pause(gazebo, True))
        end = time.monotonic() + PAUSE_LENGTH
        session.wait_for(lambda: time.monotonic() > end, "the end of the pause")
        session.during(lambda: pause(gazebo, False))
    elif event == "reset":
        session.during(lambda: reset(gazebo))
    else:
        session.during(lambda: teleport(gazebo, TELEPORT_TO))


def main() -> None:
    interrupt_on_exit_signal()  # so that Gazebo is stopped too
    file = Path(sys.argv[1])
    with private_gazebo_session() as session:
        result = drive(pickle.loads(file.read_bytes()), session)
    file.write_bytes(pickle.dumps(result))


if __name__ == "__main__":
    main()
