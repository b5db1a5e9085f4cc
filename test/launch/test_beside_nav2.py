"""The plan by which nav2.launch.py puts the filter last."""

import pytest
import yaml

from fcbf_ros.bringup.beside_nav2 import Surroundings, plan_nav2
from fcbf_ros.bringup.nav2_params import filled_in

NAV2 = """
controller_server: {ros__parameters: {odom_topic: wheel/odom}}
local_costmap: {local_costmap: {ros__parameters: {robot_radius: 0.3}}}
collision_monitor: {ros__parameters: {cmd_vel_out_topic: base/cmd_vel}}
"""
ARGUMENTS = {"managed": "auto", "nav2_chain": "keep"}
ARGUMENTS |= dict.fromkeys(("namespace", "robot", "fcbf_params_file", "cmd_vel", "odom"), "")


@pytest.fixture
def plan(tmp_path):
    def planned(text=NAV2, has_monitor=True, around=None, **given):
        (file := tmp_path / "nav2.yaml").write_text(text)
        return plan_nav2({**ARGUMENTS, "params_file": str(file), **given}, has_monitor, around)

    return planned


def remapped(plan, node, topic):
    """As in ROS, the first rule that matches wins."""
    return next((new for old, new in plan.remappings if old in (topic, f"{node}:{topic}")), topic)


def test_the_filter_takes_the_figures_and_the_place_at_the_end_of_nav2s_chain(plan):
    made = plan()
    assert made.parameters["robot.radius"] == 0.3 and not made.parameters.get("managed")
    assert (made.topics["cmd_vel"], made.topics["odom"]) == ("base/cmd_vel", "wheel/odom")
    assert any("Measure the brakes" in remark for remark in made.remarks)
    assert remapped(made, "collision_monitor", "base/cmd_vel") == "cmd_vel_nominal"
    assert remapped(made, "docking_server", "cmd_vel") == "cmd_vel_nominal"
    for node in ("controller_server", "behavior_server", "velocity_smoother"):
        assert remapped(made, node, "cmd_vel") == "cmd_vel_nav"


def test_no_node_of_nav2_keeps_the_bases_topic(plan):
    assert remapped(plan(cmd_vel="motors"), "any_server", "motors") == "cmd_vel_nominal"
    with pytest.raises(ValueError, match="must be a plain name"):
        plan(NAV2.replace("base/cmd_vel", "'$(var base_topic)'"))


def test_without_a_monitor_as_on_humble_the_smoother_is_last(plan):
    made = plan(has_monitor=False)
    assert remapped(made, "velocity_smoother", "cmd_vel_smoothed") == "cmd_vel_nominal"
    assert made.topics["cmd_vel"] == "cmd_vel"


def test_a_chain_that_is_skipped_reaches_neither_the_filter_nor_the_base(plan):
    made = plan(nav2_chain="skip")
    assert remapped(made, "controller_server", "cmd_vel") == "cmd_vel_nominal"
    assert remapped(made, "collision_monitor", "base/cmd_vel") not in made.topics.values()


def test_a_file_of_its_own_replaces_nav2s_figures_and_arguments_outrank_both(plan, tmp_path):
    (own := tmp_path / "own.yaml").write_text("margin: 0.2\nmanaged: true")
    made = plan(fcbf_params_file=str(own), managed="false", odom="ekf")
    assert [made.parameters[key] for key in ("margin", "robot.radius")] == [0.2, 0.25]
    assert not made.parameters["managed"] and made.topics["odom"] == "ekf"


def test_a_robot_of_unknown_size_is_refused_unless_a_preset_gives_it(plan):
    sizeless = NAV2.replace("robot_radius", "resolution")
    with pytest.raises(ValueError, match="does not state the robot's size"):
        plan(sizeless)
    assert plan(sizeless, robot="turtlebot4").parameters["robot.radius"] == 0.175


COSTMAPS = """
local_costmap/local_costmap:
  ros__parameters:
    robot_radius: 0.3
    voxels:
      observation_sources: scan rear top
      scan: {topic: sensors/lidar/scan}
      rear: {marking: false}
      top: {topic: /top}
    sonars: {topics: [sonar]}
global_costmap/global_costmap:
  ros__parameters:
    obstacles: {observation_sources: scan, scan: {topic: scan}}
"""


@pytest.mark.parametrize("namespace", ["", "/left"])
def test_a_costmaps_relative_topics_are_the_robots(plan, namespace):
    made = plan(COSTMAPS, namespace=namespace)
    assert {old: new for old, new in made.remappings if "costmap" in old} == {
        f"{namespace}/{costmap}_costmap/{topic}": f"{namespace}/{topic}"
        for costmap, topic in (
            ("local", "sensors/lidar/scan"),
            ("local", "rear"),
            ("local", "sonar"),
            ("global", "scan"),
        )
    }


def test_an_including_files_remappings_hold_but_never_lead_nav2_to_the_base(plan):
    outer = [("cmd_vel", "motors"), ("cmd_vel_smoothed", "/r1/motors"), ("odom", "ekf")]
    outer += [
        ("scan", "front"),
        ("/r1/local_costmap/rear", "/shared"),
        ("cmd_vel_nominal", "asked"),
    ]
    made = plan(COSTMAPS, around=Surroundings("/r1", outer))
    for topic in ("cmd_vel", "motors", "cmd_vel_smoothed"):
        assert remapped(made, "any_server", topic) == "asked"
    assert remapped(made, "controller_server", "odom") == "ekf"
    assert remapped(made, "global_costmap", "/r1/global_costmap/scan") == "/r1/front"
    assert remapped(made, "local_costmap", "/r1/local_costmap/rear") == "/shared"


@pytest.mark.parametrize(
    ("options", "enforced"),
    [
        ({}, True),
        ({"has_monitor": False}, False),
        ({"has_monitor": False, "robot": "turtlebot4"}, False),
        ({"nav2_chain": "skip"}, False),
    ],
)
def test_zones_that_no_monitor_enforces_are_named(plan, options, enforced):
    zones = (
        "polygons: [Front, Off1], Front: {action_type: stop}, Off1: {enabled: false}, cmd_vel_out"
    )
    remarks = " ".join(plan(NAV2.replace("cmd_vel_out", zones), **options).remarks)
    assert ("zones Front (stop) are NOT enforced" in remarks) != enforced


def test_the_placeholders_of_nav2s_full_bringup_are_filled_in(tmp_path):
    (file := tmp_path / "stock.yaml").write_text(
        "[KEEPOUT_ZONE_ENABLED, 'SPEED_ZONE_ENABLED', <robot_namespace>/scan]"
    )
    arguments = {"namespace": "left", "use_keepout_zones": "true", "use_speed_zones": "False"}
    filled = filled_in(file, arguments, tmp_path)
    assert yaml.safe_load(filled.read_text()) == [True, False, "/left/scan"]
