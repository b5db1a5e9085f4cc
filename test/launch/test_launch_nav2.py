"""The recipes, run with the real Nav2 and twist_mux where those are installed."""

import os
import re
import signal

import pytest
import yaml
from action_msgs.msg import GoalStatus
from geometry_msgs.msg import PoseStamped, TransformStamped, Twist, TwistStamped
from launching import run, started
from nav_msgs.msg import OccupancyGrid, Odometry
from rclpy.action import ActionClient
from rclpy.qos import DurabilityPolicy, QoSProfile

from fcbf_ros.bringup.files import share

LATCHED = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
WALL, RADIUS = 2.5, 0.22  # m; the second is Nav2's stock robot_radius
ROOM = [[[-3, -3], [WALL, -3], [WALL, 3], [-3, 3], [-3, -3]]]
PURSUIT = "nav2_regulated_pure_pursuit_controller"


def need(ros2, *packages):
    installed = run([*ros2, "pkg", "list"])[1].split()
    if missing := [name for name in packages if name not in installed]:
        pytest.skip(f"needs {', '.join(missing)}")


@pytest.fixture
def robot(ros2, probe, tmp_path, monkeypatch):
    """The simulator, as a robot in a mapped room. Gives its odometry so far."""
    monkeypatch.setenv("FCBF_SIMULATED", "0")
    monkeypatch.setenv("FCBF_ADMIT", "*")
    (world := tmp_path / "room.yaml").write_text(yaml.safe_dump({"walls": ROOM}))
    arguments = ("--ros-args", "-p", f"world:={world}", "-p", f"radius:={RADIUS}")
    with started(ros2, tmp_path / "sim.log", *arguments, launch=("run", "fcbf_ros", "fcbf_sim")):
        yield probe.record(Odometry, "odom", 1)


def localise(node):
    from tf2_msgs.msg import TFMessage

    links = [TransformStamped(child_frame_id=child) for child in ("odom", "base_footprint")]
    links[0].header.frame_id, links[1].header.frame_id = "map", "base_link"
    node.create_publisher(TFMessage, "tf_static", LATCHED).publish(TFMessage(transforms=links))
    floor = OccupancyGrid(data=[0] * 160 * 160)
    floor.header.frame_id, floor.info.resolution = "map", 0.05
    floor.info.width = floor.info.height = 160
    floor.info.origin.position.x = floor.info.origin.position.y = -4.0
    node.create_publisher(OccupancyGrid, "map", LATCHED).publish(floor)


def stock_parameters(path):
    """With a light controller, and a dock that needs no camera."""
    nodes = yaml.safe_load((share("nav2_bringup") / "params" / "nav2_params.yaml").read_text())
    plugin = {"plugin": f"{PURSUIT}::RegulatedPurePursuitController"}
    nodes["controller_server"]["ros__parameters"]["FollowPath"] = plugin
    nodes["bt_navigator"]["ros__parameters"]["default_server_timeout"] = 5000  # ms, for a busy CPU
    docking = nodes["docking_server"]["ros__parameters"]
    docking["simple_charging_dock"] |= {"use_external_detection_pose": False}
    docking["simple_charging_dock"] |= {"docking_threshold": 0.03}
    docking["controller"] |= {"use_collision_detection": False}
    path.write_text(yaml.safe_dump(nodes))
    return path


def at(x, y):
    pose = PoseStamped()
    pose.header.frame_id, pose.pose.position.x, pose.pose.position.y = "map", x, y
    return pose


def test_stock_nav2_drives_recovers_and_docks_through_a_managed_filter(
    ros2, probe, robot, tmp_path
):
    need(ros2, "nav2_bringup", "nav2_bt_navigator", "opennav_docking", PURSUIT)
    from bond.msg import Status
    from nav2_msgs.action import BackUp, DockRobot, NavigateToPose
    from nav2_msgs.srv import ManageLifecycleNodes

    node, log = probe.node, tmp_path / "launch.log"

    def outcome(future):
        probe.wait_for(future.done, log)
        return future.result()

    def act(kind, name, **fields):
        client = ActionClient(node, kind, name)
        probe.wait_for(client.server_is_ready, log)
        goal = outcome(client.send_goal_async(kind.Goal(**fields)))
        assert outcome(goal.get_result_async()).status == GoalStatus.STATUS_SUCCEEDED, name
        return robot[-1].pose.pose.position

    # Made early: Fast DDS can lose a request that is sent just as its client is discovered.
    manager = node.create_client(ManageLifecycleNodes, "lifecycle_manager_fcbf/manage_nodes")
    localise(node)
    arguments = f"params_file:={stock_parameters(tmp_path / 'nav2.yaml')}", "managed:=true"
    with started(ros2, log, *arguments, launch=("launch", "fcbf_ros", "nav2.launch.py")):
        probe.wait_for(lambda: log.read_text().count("Managed nodes are active") == 2, log)
        assert "Server fcbf_filter connected with bond" in log.read_text()
        assert [p.node_name for p in node.get_publishers_info_by_topic("cmd_vel")] == [
            "fcbf_filter"
        ]
        feeders = {p.node_name for p in node.get_publishers_info_by_topic("cmd_vel_nominal")}
        assert feeders == {"collision_monitor", "docking_server"}

        arrived = act(NavigateToPose, "navigate_to_pose", pose=at(1.5, 0.0)).x
        assert arrived > 1.2
        back = BackUp.Goal().target
        back.x, allowance = 0.2, type(BackUp.Goal().time_allowance)(sec=20)
        assert act(BackUp, "backup", target=back, speed=0.1, time_allowance=allowance).x < arrived
        dock = {"use_dock_id": False, "dock_type": "simple_charging_dock"}
        docked = act(DockRobot, "dock_robot", dock_pose=at(WALL - RADIUS, 0.0), **dock)
        assert WALL - RADIUS - docked.x < 0.04  # inside the margin
        assert not re.search(r"fcbf_filter-\d+\] \[ERROR", log.read_text())

        probe.wait_for(manager.service_is_ready, log)
        for command in (ManageLifecycleNodes.Request.PAUSE, ManageLifecycleNodes.Request.RESUME):
            assert outcome(
                manager.call_async(ManageLifecycleNodes.Request(command=command))
            ).success
        beats = probe.record(Status, "bond")  # the manager's watch begins with the second
        probe.wait_for(lambda: sum(beat.id == "fcbf_filter" for beat in beats) > 20, log)
        pid = re.search(r"\[fcbf_filter-\d+\]: process started with pid \[(\d+)", log.read_text())
        os.kill(int(pid[1]), signal.SIGKILL)
        probe.wait_for(lambda: "SERVER fcbf_filter IS DOWN" in log.read_text(), log)
        recovery = r"IS DOWN.*Server fcbf_filter connected with bond"
        probe.wait_for(lambda: re.search(recovery, log.read_text(), re.DOTALL), log)


def test_the_winning_input_of_twist_mux_is_filtered(ros2, probe, robot, tmp_path):
    need(ros2, "twist_mux")
    node, log = probe.node, tmp_path / "launch.log"
    inputs = {"joy": (0.5, 100), "nav": (-0.2, 10)}  # speed and priority
    topics = {k: {"topic": k, "timeout": 0.5, "priority": rank} for k, (_, rank) in inputs.items()}
    (file := tmp_path / "mux.yaml").write_text(
        yaml.safe_dump({"twist_mux": {"ros__parameters": {"topics": topics}}})
    )
    recipe = ("--ros-args", "--params-file", str(file), "-r", "cmd_vel_out:=cmd_vel_nominal")
    mux = started(ros2, tmp_path / "mux.log", *recipe, launch=("run", "twist_mux", "twist_mux"))
    with mux, started(ros2, log, "sim:=none"):
        probe.wait_for(lambda: node.get_subscriptions_info_by_topic("joy"), log)
        stamped = "Stamped" in node.get_subscriptions_info_by_topic("joy")[0].topic_type
        for name, (speed, _) in inputs.items():
            message = TwistStamped()
            message.twist.linear.x = speed
            publisher = node.create_publisher(TwistStamped if stamped else Twist, name, 1)
            sent = message if stamped else message.twist
            node.create_timer(0.05, lambda to=publisher, sent=sent: to.publish(sent))
        probe.wait_for(lambda: "blocked" in log.read_text(), log)
    assert 0.04 < WALL - RADIUS - robot[-1].pose.pose.position.x < 0.2
