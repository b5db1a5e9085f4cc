"""`fcbf doctor` beside a live robot, and its diagnosis of surveys."""

import subprocess
import sys

import pytest
import yaml
from filter_rig import Rig
from geometry_msgs.msg import Twist
from sensor_msgs.msg import PointCloud2
from standin_base import Base

from fcbf_ros import FilterConfig
from fcbf_ros.core.node.filter_node import FilterNode
from fcbf_ros.doctor.diagnosis import diagnose
from fcbf_ros.doctor.survey import CLOUD, ODOMETRY, RANGE, SCAN, TWISTS, End, Filter, Heard, Survey

FRESH = Heard(10.0, 0.02)
SENSING = [End("/odom", ODOMETRY, "/base"), End("/scan", SCAN, "/laser")]


def doctor(harness):
    command = [sys.executable, "-m", "fcbf_ros", "doctor", "--namespace", harness.namespace]
    # Fast DDS announces a participant every 3 s, so this outlasts a missed announcement.
    process = subprocess.Popen([*command, "--seconds", "5.5"], stdout=subprocess.PIPE, text=True)
    harness.wait_for(lambda: process.poll() is not None, "the doctor")
    return process.returncode, process.communicate()[0]


def problems(survey):
    return [f"{text} {remedy}" for level, text, remedy in diagnose(survey) if level == "PROBLEM"]


def test_it_names_each_wrong_topic_and_a_latched_stop_and_commands_nothing(harness, monkeypatch):
    def host(node_class, parameters):
        return own_host(FilterNode, parameters, ["-r", "odom:=wheel/odom"])

    own_host, prefix = harness.host, harness.namespace
    monkeypatch.setattr(harness, "host", host)
    spare = {"sources": ["scan", "rear", "top"], "rear.enabled": False, "top.type": "range"}
    harness.node.create_publisher(PointCloud2, "points", 1)
    rig = Rig(harness, spare, hosted=True, command_type=None, output_type=None)
    base = Base(harness.add_node("base"), Twist, "motors/cmd_vel")
    rig.switch("emergency_stop", True)

    code, report = doctor(harness)
    assert code == 1 and not base.commands
    assert f"odom:={prefix}/odom" in report and f"cmd_vel:={prefix}/motors/cmd_vel" in report
    assert f"ros2 service call {prefix}/fcbf_filter/emergency_stop" in report
    assert f"{prefix}/scan comes at" in report and "/rear" not in report
    assert "sources: [scan, rear, cloud]" in report and f"cloud.topic: {prefix}/points" in report


def test_nothing_heard_points_at_the_domain():
    (problem,) = problems(Survey(7, [], [], {}, {}))
    assert "domain 7" in problem and "ROS_DOMAIN_ID" in problem


def test_without_a_filter_it_writes_the_launch_command():
    publishers = [
        End("/wheel/odom", ODOMETRY, "/base"),
        SENSING[1],
        End("/drive", TWISTS[0], "/joy"),
    ]
    heard = {"/wheel/odom": FRESH, "/scan": FRESH}
    survey = Survey(0, publishers, [End("/drive", TWISTS[0], "/base")], heard, {})
    (problem,) = problems(survey)
    assert problem.endswith("my_robot.yaml odom:=/wheel/odom cmd_vel:=/drive")
    assert any("/joy drives the base directly" in finding.text for finding in diagnose(survey))


@pytest.mark.parametrize("filter_topic", [None, "/scan", "/sensor_a"])
@pytest.mark.parametrize(("message_type", "source_type"), [(CLOUD, "cloud"), (RANGE, "range")])
def test_without_a_laser_it_gives_the_parameters_for_the_sensors_there_are(
    message_type, source_type, filter_topic
):
    topics = "/sensor_a", "/sensor_b", "/cliff_left", "/local_costmap/voxel_marked_cloud"
    publishers = [SENSING[0], *(End(topic, message_type, "/driver") for topic in topics)]
    subscriptions, filters = [], {}
    if filter_topic:
        subscriptions = [End(filter_topic, SCAN, "/f")]
        filters = {"/f": Filter({}, [], ["scan"], [filter_topic[1:]])}
    findings = diagnose(Survey(0, publishers, subscriptions, {"/odom": FRESH}, filters))

    (remedy,) = (finding.remedy for finding in findings if "sources:" in finding.remedy)
    config = FilterConfig.from_parameters(yaml.safe_load(remedy.partition("\n")[2]))
    sources = [(source.type, source.topic) for source in config.sources.values()]
    assert sources == [(source_type, "/sensor_a"), (source_type, "/sensor_b")]
    assert "Start its driver." not in [finding.remedy for finding in findings]


def test_another_robots_topics_are_never_advised():
    ours = End("/r1/odom", ODOMETRY, "/r1/f"), End("/r1/cmd_vel", TWISTS[0], "/r1/f")
    theirs = End("/r2/odom", ODOMETRY, "/r2/base"), End("/r2/cmd_vel", TWISTS[0], "/r2/base")
    survey = Survey(0, [theirs[0], ours[1]], [ours[0], theirs[1]], {}, {"/r1/f": Filter({})})
    assert len(problems(survey)) == 3 and "/r2" not in "".join(problems(survey))


def test_a_sound_robot_has_no_problem_and_each_defect_is_one():
    inputs = [end._replace(node="/f") for end in SENSING]
    output = End("/cmd_vel", TWISTS[0], "/f")
    ends = [*SENSING, output], [*inputs, output._replace(node="/base")]
    idle = {"state": "idle", "cause": "command.lapsed", "reason": "no command", "warnings": ""}
    sound = Survey(0, *ends, {"/odom": FRESH, "/scan": FRESH}, {"/f": Filter(idle)})
    assert problems(sound) == []

    def says(words, **changes):
        (problem,) = problems(sound._replace(**changes))
        return words in problem

    def with_status(**values):
        return {"/f": Filter({**idle, **values})}

    assert says("no message came", heard={"/odom": FRESH})
    assert says("3.0 s behind", heard={"/odom": Heard(50.0, 3.0), "/scan": FRESH})
    assert says(
        "ros2 param set /f scan.pose", filters=with_status(state="fault", cause="scan.mount")
    )
    assert says("ros2 lifecycle set /f activate", filters=with_status(cause="inactive"))
    assert says("another publisher", filters=with_status(warnings="another publisher on /cmd_vel"))
    assert says("no status", filters={"/f": Filter({})})
