"""`fcbf check` prints figures that the running filter bears out, and refuses bad files."""

import math
import re
import subprocess
import sys
from pathlib import Path

import pytest

from fcbf_ros import FilterConfig, SafetyFilter
from fcbf_ros.cli.main import main
from fcbf_ros.presets import preset_names

REPOSITORY = Path(__file__).resolve().parents[2]
ROBOT = {"robot.radius": 0.3, "limits.max_speed": 1.5, "scan.pose": [0.1, 0, 0]}


@pytest.fixture
def check(tmp_path, capsys):
    """Run the command on a file with this content; return the exit code, stdout and stderr."""

    def run(content, *options):
        if isinstance(content, dict):
            content = "".join(f"{name}: {value}\n" for name, value in content.items())
        path = tmp_path / "robot.yaml"
        path.write_text(content)
        return main(["check", str(path), *options]), *capsys.readouterr()

    return run


def figure(text, label):
    return float(re.search(rf"^  {label} +([\d.]+)", text, re.MULTILINE)[1])


def drive(range_max, release, robot=ROBOT):
    """Full throttle in the open until `release` s: the speed then, and the distance after it."""
    config = FilterConfig.from_parameters(robot)
    safety, x, speed, released = SafetyFilter(config), 0.0, 0.0, None
    for tick in range(round((release + 2.5) * config.rate)):
        now = tick * config.period
        if now >= release and released is None:
            released = (speed, x)
        safety.update_odometry(now, x, 0.0, 0.0, speed, 0.0)
        if tick % 5 == 0:
            safety.update_scan(now, [math.inf] * 180, -math.pi, math.pi / 90, 0.05, range_max)
        safety.update_command(now, 0.0 if released else 9.0, 0.0)
        speed = safety.step(now).linear
        x += speed * config.period
    assert speed == 0.0
    return released[0], x - released[1]


def test_stopping_distances_are_those_of_the_filter(check):
    code, text, _ = check(ROBOT)
    assert code == 0
    braking, late = figure(text, "braking alone"), figure(text, "with latency and one tick")
    assert drive(30.0, 3.0) == pytest.approx((1.5, braking), abs=1e-3)
    assert late == pytest.approx(braking + 1.5 * 0.12, abs=1e-3)
    while_speeding_up = [drive(30.0, release) for release in (1.4, 1.5, 1.6, 1.7)]
    longest = max(distance + speed * 0.12 for speed, distance in while_speeding_up)
    assert longest == pytest.approx(figure(text, "worst case, speeding up"), abs=0.01)
    assert longest > late


def test_braking_deadband_and_turning_radius_are_reported(check):
    robot = ROBOT | {"limits.max_decel": 2, "limits.emergency_decel": 3}
    text = check(robot)[1]
    assert drive(30.0, 3.0, robot)[1] == pytest.approx(figure(text, "braking alone"), abs=1e-3)
    assert (figure(text, "speed"), figure(text, "speed, in an emergency")) == (2, 3)
    assert figure(text, "emergency braking alone") == 0.375
    assert "turns on the spot" in text and "not in use" in check(ROBOT)[1]

    base = {"robot.min_speed": 0.1, "robot.min_turn_rate": 0.2, "robot.min_turn_radius": 0.4}
    text = check(robot | base)[1]
    labels = ("deadband of the speed", "deadband of the turn rate", "turning radius")
    assert [figure(text, label) for label in labels] == [0.1, 0.2, 0.4]
    assert "widens it to 0.5 m" in text and "widens" not in check(ROBOT | base)[1]


def test_range_needed_is_where_the_filter_starts_to_slow(check):
    needed = figure(check(ROBOT)[1], "scan")
    assert drive(needed + 0.01, 3.0)[0] == pytest.approx(1.5)
    assert drive(needed - 0.1, 3.0)[0] < 1.48


def test_gains_and_lipschitz_constants_follow_the_file_over_the_preset(check):
    changes = {"limits.max_accel": 0.5, "filter.k2": 1.25}
    _, text, _ = check(changes, "--robot", "jackal")
    assert "at 2 m/s k1 0.85, k2 1.25, k3 1.70" in " ".join(text.split())
    assert figure(text, "speed") == 0.5


def test_namespace_picks_one_robot_of_several(check):
    section = "/{}/fcbf_filter: {{ros__parameters: {{robot.radius: {}}}}}\n"
    content = section.format("left", 0.2) + section.format("right", 0.4)
    assert "Radius 0.400" in check(content, "--namespace", "right")[1]


@pytest.mark.parametrize("preset", preset_names())
def test_presets_have_no_warnings(preset, capsys):
    assert main(["check", "--robot", preset]) == 0
    assert "No warnings" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"margin": 0}, "margin is 0 m"),
        ({"robot.latency": 0}, "robot.latency is 0 s"),
        ({"rate": 10}, "coarse steps"),
        ({"limits.max_accel": 20}, "wheels may slip"),
        ({"limits.max_decel": 20}, "limits.max_decel is 20"),
        ({"limits.max_accel": 0.1}, "a stop takes 15"),
        ({"limits.max_speed": 0.2}, "is above limits.max_speed"),
        ({"filter.k1": 20}, "late, hard braking"),
        ({"filter.alpha": 200}, "acts as 50"),
        ({"scan.enabled": False}, "only markers"),
        ({"unseen.speed": 0.1}, "has not seen"),
        ({"scan.timeout": 5}, "scan.timeout is 5 s"),
        ({"timeouts.odom": 0.01}, "false stops"),
        ({"scan.pose": []}, "from TF"),
        ({"scan.pose": [12, 0, 0]}, "outside the body"),
        ({"scan.pose": [0, 0, 180]}, "radians"),
    ],
)
def test_a_doubtful_setting_is_one_warning(check, change, words):
    code, text, _ = check(ROBOT | change)
    (warning,) = [line for line in text.splitlines() if line.startswith("warning:")]
    assert code == 0
    assert words in warning


@pytest.mark.parametrize(
    ("content", "options", "words"),
    [
        ("robot.radios: 0.2", (), "robot.yaml: unknown key 'robot.radios'; did you mean"),
        ("margin: -1", (), "margin must be 0 to 5"),
        ("robot:\n\tradius: 1", (), "line 2"),
        ("", (), "is empty"),
        ("margin: 0.1", ("--robot", "husky"), "no preset for 'husky'"),
    ],
)
def test_bad_input_is_one_line_and_an_error_code(check, content, options, words):
    code, text, error = check(content, *options)
    (line,) = error.splitlines()
    assert (code, text) == (2, "")
    assert words in line


def test_the_starting_file_is_checked_without_ros():
    script = (
        "import sys; from fcbf_ros.cli.main import main; "
        "sys.exit(main(['check', 'config/fcbf_filter.yaml']) or 'rclpy' in sys.modules)"
    )
    subprocess.run([sys.executable, "-c", script], cwd=REPOSITORY, check=True)


def test_ros_own_keys_in_a_dump_are_accepted_and_their_misspellings_are_not(check):
    dump = """/left/fcbf_filter:
      ros__parameters:
        margin: 0.07
        obstacles: {circles: []}
        qos_overrides: {/tf: {subscription: {depth: 100}}}
        start_type_description_service: true
        use_sim_time: false
    """
    code, output, _ = check(dump, "--robot", "jackal")
    assert code == 0 and "margin 0.07" in output
    assert check(dump.replace("use_sim_time", "use_sim_times"))[0] == 2
