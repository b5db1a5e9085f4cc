"""What each `sim:=` plans to start. None of this needs ROS."""

from pathlib import Path

import pytest

from fcbf_ros.bringup import make_plan
from fcbf_ros.bringup.plan import Request
from fcbf_ros.bringup.respawn import Respawn

CONFIG = Path(__file__).resolve().parents[2] / "config"


def plan_with(tmp_path, sim, text, **arguments):
    (path := tmp_path / "mine.yaml").write_text(text)
    return make_plan(sim, Request(CONFIG, params_file=str(path), **arguments))


def test_params_file_goes_on_top_of_the_preset(tmp_path):
    plan = plan_with(tmp_path, "none", "limits.max_speed: 0.7", robot="jackal")
    assert (plan.config.limits.max_speed, plan.config.limits.max_turn_rate) == (0.7, 4.0)
    assert plan.config.sources["scan"].pose[0] == 0.12
    assert not plan.programs and not plan.driver


def test_filter_is_wired_to_the_simulated_laser_of_the_preset(tmp_path):
    text = "sources: [rear]\nscan.pose: [1, 1, 0]"
    plan = plan_with(tmp_path, "builtin", text, robot="turtlebot4")
    assert [source.name for source in plan.config.sources.values() if source.enabled] == ["scan"]
    assert list(plan.config.parameters["scan.pose"]) == [-0.04, 0.0, 1.5708]
    assert plan.programs[0].parameters["laser.pose"] == [-0.04, 0.0, 1.5708]


def test_the_simulated_laser_is_timed_as_the_filter_expects(tmp_path):
    plan = plan_with(tmp_path, "builtin", "scan.sweep: forward", robot="turtlebot3_burger")
    laser = plan.programs[0].parameters
    assert (laser["laser.stamp_at"], laser["laser.sweep"]) == ("end", "forward")


def test_the_sensor_profile_is_the_arguments_or_else_the_presets():
    def profile(**arguments):
        simulator = make_plan("builtin", Request(CONFIG, **arguments)).programs[0]
        return simulator.parameters.get("profile")

    robots = ("", "turtlebot3_burger", "turtlebot3_waffle", "turtlebot4", "jackal")
    assert [profile(robot=name) for name in robots] == [None, *3 * ["cheap"], "industrial"]
    assert profile(robot="jackal", profile="clean") == "clean"
    with pytest.raises(ValueError, match=r"^profile: .*clean, cheap"):
        profile(profile="dear")


def test_only_a_real_jackal_has_the_vendors_topics():
    real, simulated = (make_plan(s, Request(CONFIG, robot="jackal")) for s in ("none", "builtin"))
    assert real.topics == {"odom": "platform/odom/filtered", "scan": "sensors/lidar2d_0/scan"}
    assert not simulated.topics


def test_a_filter_is_restarted_unless_that_cannot_help():
    assert Respawn(False, 0.0).objection(-9, 60.0)
    assert "cannot start" in Respawn(True, 0.0).objection(1, 1.0)
    respawn = Respawn(True, 0.0)
    assert not any(respawn.objection(-9, 60.0 * minute) for minute in range(1, 20))
    verdicts = [respawn.objection(-11, 19 * 60.0 + second) for second in range(1, 6)]
    assert not any(verdicts[:-1]) and "5 times in a row" in verdicts[-1]


def test_turtlesim_draws_the_users_circles_and_waits_for_no_laser(tmp_path):
    plan = plan_with(tmp_path, "turtlesim", "sources: [scan]\nobstacles.circles: [2, 3, 1]")
    assert plan.programs[1].parameters["circles"] == [2.0, 3.0, 1.0]
    assert not any(source.enabled for source in plan.config.sources.values())


@pytest.mark.parametrize(
    "argument", [{"robot": "jackal"}, {"world": "room.yaml"}, {"profile": "cheap"}]
)
def test_argument_that_turtlesim_cannot_honour_is_refused(argument):
    with pytest.raises(ValueError, match=f"^{next(iter(argument))}: "):
        make_plan("turtlesim", Request(CONFIG, **argument))
