"""`fcbf replay` on bags made by the simulator, and on two from real robots."""

import csv
import math
import sqlite3
import sys
from collections import deque
from contextlib import ExitStack, closing

import numpy as np
import pytest
from synthetic_bags import MOUNT, TF, WALL, Run, link, to_and_fro, write_bag

from fcbf_ros import FilterConfig
from fcbf_ros.cli.main import main
from fcbf_ros.core.base.base import Base
from fcbf_ros.core.config.files import read_parameter_file
from fcbf_ros.core.geometry import Pose
from fcbf_ros.core.inputs.history import CommandHistory
from fcbf_ros.core.inputs.odometry import Measurement, Odometry
from fcbf_ros.replay.bag import Bag
from fcbf_ros.replay.drive import read_drive
from fcbf_ros.replay.response import estimate_response
from fcbf_ros.replay.settings import choose_settings
from fcbf_ros.replay.shadow import run_shadow
from fcbf_ros.replay.track import FASTEST, checked_track

ROWS = Run().messages()
LASER = pytest.approx((MOUNT.x, MOUNT.y, 0, 0, 0, MOUNT.yaw), abs=1e-3)


def read(path, **asked):
    notes = []
    with ExitStack() as stack:
        return read_drive(Bag(path, stack), asked, notes), " ".join(notes)


def interventions(drive, **own):
    response = estimate_response(drive)
    settings = choose_settings(drive, response, {}, own, [])
    shadow = run_shadow(drive, settings.config, settings.source, response.holds_commands)
    return shadow.interventions


def without(topic):
    return [row for row in ROWS if row[1] != topic]


def storage(path):
    return path if path.is_file() else next(path.glob("drive*"))


@pytest.fixture
def replay(tmp_path, capsys):
    def run(bag, *flags):
        assert main(["replay", str(bag), "--out", str(tmp_path / "out"), *map(str, flags)]) == 0
        config = FilterConfig.from_parameters(read_parameter_file(tmp_path / "out/params.yaml"))
        return capsys.readouterr().out, config

    return run


@pytest.fixture
def refusal(tmp_path, capsys):
    def run(bag, *flags):
        assert main(["replay", str(bag), "--out", str(tmp_path / "out"), *map(str, flags)]) == 2
        (line,) = capsys.readouterr().err.splitlines()
        return line

    return run


def test_a_drive_at_a_wall_is_reported_with_plots_csv_and_parameters(tmp_path, replay):
    text, config = replay(write_bag(tmp_path, ROWS))
    assert "45 messages   10.0 Hz" in text and "Faults: 0" in text and "obstacle" in text
    assert config.sources["scan"].pose == LASER
    assert config.limits.max_speed == pytest.approx(0.8, abs=0.02)
    assert "robot.radius: 0.25  # GUESS" in (tmp_path / "out/params.yaml").read_text()
    for name in ("map.png", "timeline.png"):
        assert (tmp_path / "out" / name).read_bytes().startswith(b"\x89PNG")
    rows = list(csv.DictReader((tmp_path / "out/replay.csv").read_text().splitlines()))
    first = next(row for row in rows if row["cause"])
    assert first["cause"] == "obstacle" and 0.5 < WALL - float(first["x"]) < 1.9
    assert float(rows[-1]["clearance"]) == pytest.approx(0.1 - 0.25, abs=0.03)


@pytest.mark.parametrize(
    ("form", "compression"),
    [("bag", None), ("bag", "BZ2"), ("bag", "LZ4"), ("mcap", "STORAGE")]
    + [(form, mode) for form in ("db3", "mcap") for mode in (None, "FILE", "MESSAGE")],
)
def test_each_format_is_read_as_a_folder_or_a_file(tmp_path, form, compression):
    path = write_bag(tmp_path, ROWS, form, compression)
    for name in {path, storage(path)}:
        drive, notes = read(name)
        assert [len(drive.messages[role]) for role in ("odom", "scan", "cmd")] == [90, 45, 225]
        assert drive.mount == LASER and not notes


@pytest.mark.parametrize("compression", [None, "FILE"])
def test_a_folder_needs_no_metadata(tmp_path, compression):
    path = write_bag(tmp_path, ROWS, "mcap", compression)
    (path / "metadata.yaml").unlink()
    assert len(read(path)[0].track) == 90


def test_a_bag_needs_no_type_definitions(tmp_path):
    path = write_bag(tmp_path, ROWS)
    with closing(sqlite3.connect(storage(path))) as database:
        database.executescript("DROP TABLE message_definitions; UPDATE schema SET schema_version=3")
    (path / "metadata.yaml").unlink()
    assert read(path)[0].mount == LASER


@pytest.mark.parametrize("share", [0.3, 0.97])
@pytest.mark.parametrize(
    ("form", "compression"), [("bag", None), ("db3", None), ("mcap", None), ("db3", "FILE")]
)
def test_a_truncated_bag_gets_one_line(tmp_path, refusal, form, compression, share):
    path = write_bag(tmp_path, ROWS[:120], form, compression)
    data = storage(path).read_bytes()
    storage(path).write_bytes(data[: int(share * len(data))])
    assert "truncated or damaged" in refusal(path)


def test_metadata_is_held_to_the_limits_of_any_yaml(tmp_path, refusal):
    path = write_bag(tmp_path, ROWS[:20])
    (path / "metadata.yaml").write_text("[" * 600)
    assert "nested deeper than the limit" in refusal(path)


def test_bad_input_gets_one_line(tmp_path, refusal):
    (tmp_path / "text.bag").write_text("margin: -1")
    assert "not a bag" in refusal(tmp_path / "text.bag")
    assert "not a bag" in refusal(tmp_path)
    assert "no such file" in refusal(tmp_path / "absent")
    path = write_bag(tmp_path, without("/scan"))
    assert "no LaserScan messages; its topics are /cmd_vel, /odom" in refusal(path)
    assert "no such Odometry topic; found /odom" in refusal(path, "--odom", "wheels")
    assert "text.bag: margin must be" in refusal(path, "--params", tmp_path / "text.bag")
    assert "no Odometry" in refusal(write_bag(tmp_path, without("/odom"), "bag"))


def test_a_missing_library_gets_one_line(tmp_path, refusal, monkeypatch):
    for module in ("bag", "recording"):
        monkeypatch.delitem(sys.modules, f"fcbf_ros.replay.{module}", raising=False)
    monkeypatch.setitem(sys.modules, "rosbags", None)
    monkeypatch.delitem(sys.modules, "fcbf_ros.replay.recording", raising=False)
    assert "pip install 'rosbags" in refusal(tmp_path)


def test_two_robots_are_not_mixed(tmp_path):
    other = Run(namespace="/b", stamped=True, tf="/tf").messages()
    other[0][3]["transforms"] = [link("base_link", "laser", -0.2, 0, 0)]
    path = write_bag(tmp_path, Run(namespace="/a").messages() + other)
    drive, notes = read(path)
    assert [topic.name for topic in drive.topics.values()] == ["/a/odom", "/a/scan", "/a/cmd_vel"]
    assert drive.mount == LASER and "Chose /a/scan over /b/scan; --scan" in notes
    drive, _ = read(path, scan="b/scan")
    assert {topic.name for topic in drive.topics.values()} == {"/b/odom", "/b/scan", "/b/cmd_vel"}
    assert drive.mount[0] == -0.2 and drive.commands[:, 1].max() == 0.8


def test_tf_wins_over_tf_static_and_a_moving_laser_has_no_mount(tmp_path):
    live = [(ROWS[0][0], "/tf", TF, {"transforms": [link("mast", "laser", 0, 0, 0)]})]
    drive, notes = read(write_bag(tmp_path, ROWS + live))
    assert drive.mount[:2] == (0.1, 0.0) and "disagree" in notes
    live.append((ROWS[-1][0], "/tf", TF, {"transforms": [link("mast", "laser", 0, 0, 1)]}))
    drive, _ = read(write_bag(tmp_path, ROWS + live, "bag"))
    settings = choose_settings(drive, estimate_response(drive), {}, {}, [])
    assert settings.entries["scan.pose"].origin.startswith("GUESS")


def test_odometry_stands_in_for_missing_commands(tmp_path):
    drive, notes = read(write_bag(tmp_path, without("/cmd_vel")))
    assert "No command topic" in notes and not estimate_response(drive).fits
    assert {event.cause for event in interventions(drive)} == {"obstacle"}


@pytest.mark.parametrize(
    "run",
    [
        Run(recorder=lambda time: 1_700_000_037.0 + time),
        Run(recorder=lambda time: 50.0 + 2.5 * time),  # a simulator at 0.4 of real time
        Run(on_change=True, stamped=True),
    ],
)
def test_clocks_and_sparse_commands_do_not_change_the_verdict(tmp_path, run):
    (expected,) = interventions(read(write_bag(tmp_path, ROWS, "bag"))[0])
    drive, notes = read(write_bag(tmp_path, run.messages()))
    (event,) = interventions(drive)
    assert event.cause == "obstacle" and event.start == pytest.approx(expected.start, abs=0.15)
    assert ("recorder's clock" in notes) == bool(run.recorder)


def test_a_dropout_is_a_fault_that_clears_while_the_robot_drives_on(tmp_path):
    start = ROWS[0][0]
    rows = [row for row in ROWS if row[1] != "/scan" or not 0.5 < row[0] - start < 1.5]
    fault, obstacle = interventions(read(write_bag(tmp_path, rows))[0])
    assert (fault.cause, obstacle.cause) == ("scan.stale", "obstacle")
    assert (fault.start, fault.end) == pytest.approx((1.0, 1.53), abs=0.04)


def test_the_replay_ends_at_a_simulator_reset(tmp_path):
    drive, notes = read(write_bag(tmp_path, ROWS + [(row[0] + 5, *row[1:]) for row in ROWS]))
    assert len(drive.messages["odom"]) == 90 and "stamps go back" in notes


def test_own_parameters_override_the_preset_and_the_bag_its_mount(tmp_path, replay):
    (tmp_path / "own.yaml").write_text("margin: 0.2")
    flags = "--robot", "turtlebot4", "--params", tmp_path / "own.yaml"
    text, config = replay(write_bag(tmp_path, ROWS), *flags)
    assert config.margin == 0.2 and config.radius < 0.2 and config.limits.max_speed < 0.4
    assert config.sources["scan"].pose == LASER and "the bag suggests 0.8" in text


@pytest.mark.parametrize(
    "plant",
    [
        {"delay": 0.0, "lag": 0.02},
        {"delay": 0.06, "lag": 0.05, "on_change": True},
        {"delay": 0.3, "lag": 0.1, "odom_every": 20},
        {"delay": 0.1, "lag": 0.25, "noise": 0.02},
        {"delay": 0.1, "lag": 0.05, "accel": 0.6},
    ],
)
def test_latency_and_acceleration_are_recovered(tmp_path, plant):
    run = Run(to_and_fro, duration=16.0, scan_every=1000, **plant)
    response = estimate_response(read(write_bag(tmp_path, run.messages(), "bag"))[0])
    slow = run.odom_every > 10  # 5 Hz odometry hardly samples a lag
    assert len(response.fits) == 2
    for fit in response.fits:
        assert fit.latency == pytest.approx(run.delay + run.lag, abs=0.06 if slow else 0.03)
        assert fit.latency_range[0] <= run.delay + run.lag <= fit.latency_range[1]
    if math.isfinite(run.accel):
        assert response.speed.fit.ramp == pytest.approx(run.accel, rel=0.15)
        assert response.speed.braking == pytest.approx(run.accel, rel=0.15)


@pytest.mark.parametrize(("accel", "decel"), [(0.5, 1.5), (1.2, 0.5), (0.6, 0.6)])
def test_braking_is_suggested_apart_from_speeding_up(tmp_path, accel, decel):
    run = Run(to_and_fro, duration=16.0, scan_every=1000, accel=accel, decel=decel)
    drive, _ = read(write_bag(tmp_path, run.messages(), "bag"))
    response = estimate_response(drive)
    limits = choose_settings(drive, response, {}, {}, []).config.limits
    assert 0.65 * accel < limits.max_accel < 0.9 * accel
    assert 0.6 * decel < limits.max_decel < 0.9 * decel
    assert response.speed.fit.latency == pytest.approx(run.delay + run.lag, abs=0.04)


def test_a_bag_without_braking_suggests_no_limit_on_it(tmp_path):
    drive, _ = read(write_bag(tmp_path, Run(duration=3.0).messages()))
    entries = choose_settings(drive, estimate_response(drive), {}, {}, []).entries
    assert entries["limits.max_decel"].value == 0.0
    assert entries["limits.max_decel"].origin.startswith("GUESS")


@pytest.mark.parametrize(
    ("run", "why"),
    [
        (Run(lambda time: (0.2, 0.0)), "change too little"),
        (Run(to_and_fro, duration=16.0, scan_every=1000, noise=0.5), "explain only"),
    ],
)
def test_poor_data_gives_no_estimate(tmp_path, run, why):
    speed = estimate_response(read(write_bag(tmp_path, run.messages(), "bag"))[0]).speed
    assert why in speed.fit and not speed.braking


@pytest.mark.parametrize(
    ("name", "x", "yaw"), [("turtlebot4", 0.004, math.pi / 2), ("neato_ros1.bag", -0.102, math.pi)]
)
def test_real_bags_replay_with_no_flags_and_no_faults(shared_data, replay, name, x, yaw):
    text, config = replay(shared_data / "bags" / name)
    pose = config.sources["scan"].pose
    assert "Faults: 0" in text and "speed  latency 0." in text
    assert "odom.twist" not in text
    assert (pose[0], abs(pose[5])) == pytest.approx((x, yaw), abs=0.005)


@pytest.mark.parametrize("scale", [0.0, -3.0])
def test_a_wrong_twist_is_noted_once_and_changes_no_result(tmp_path, replay, scale):
    rows = Run().messages()
    for _, topic, _, fields in rows:
        if topic == "/odom":
            fields["twist"]["twist"]["linear"]["x"] *= scale
    path = write_bag(tmp_path, rows)
    text, config = replay(path)
    assert text.count("odom.twist") == 1 and "Faults: 0" in text
    assert config.limits.max_speed == pytest.approx(0.8, abs=0.02)
    own = {"limits.max_accel": 1.0}
    (expected,) = interventions(read(write_bag(tmp_path, ROWS, "bag"))[0], **own)
    (event,) = interventions(read(path)[0], **own)
    assert event.cause == "obstacle" and event.start == pytest.approx(expected.start, abs=0.1)


def test_latency_is_recovered_from_the_pose_alone(tmp_path):
    rows = Run(to_and_fro, duration=16.0, scan_every=1000, delay=0.2).messages()
    for _, topic, _, fields in rows:
        if topic == "/odom":
            fields["twist"] = {}
    response = estimate_response(read(write_bag(tmp_path, rows, "bag"))[0])
    assert [fit.latency for fit in response.fits] == pytest.approx([0.25, 0.25], abs=0.05)


@pytest.mark.parametrize(("name", "offline"), [("turtlebot4", 0.07), ("neato_ros1.bag", 0.34)])
def test_the_live_estimate_of_latency_on_real_bags(shared_data, name, offline):
    drive, _ = read(shared_data / "bags" / name)
    odometry, base, warned = Odometry(), Base(FilterConfig.from_parameters()), set()
    history, commands = CommandHistory(drive.start), deque(drive.commands.tolist())
    for now, x, y, yaw, *twist in drive.track.tolist():
        while commands and commands[0][0] <= now:
            sent, speed, turn_rate = commands.popleft()
            history.record(sent, complex(speed, turn_rate), 0.1, math.inf)
        odometry.add(Measurement(now, Pose(x, y, yaw), *twist, ("", "")), now, FASTEST, 1.0)
        base.observe(now, odometry, history)
        warned.update(warning.cause for warning in base.warnings)
    assert "deadband" not in warned
    latency = base.latency
    # The recorded commands jump, so the base's own ramp adds to the live estimate.
    assert offline - 0.03 <= latency.measured <= offline + 0.08
    assert offline <= latency.known <= offline + 0.12


def test_stamped_commands_from_a_wrong_clock_are_a_fault(tmp_path):
    rows = Run(stamped=True).messages()
    for _, topic, _, fields in rows:
        if topic == "/cmd_vel":
            fields["header"]["stamp"]["sec"] += 5
    assert {e.cause for e in interventions(read(write_bag(tmp_path, rows))[0])} == {"command.clock"}


@pytest.mark.parametrize("spoilt", ["pose", "twist", "negated twist"])
def test_the_sign_of_the_speed_comes_from_the_side_that_has_kept_it(spoilt):
    times = np.arange(0.0, 12.0, 0.1)
    speeds = 0.5 * np.sin(0.5 * math.pi * times)
    by_pose = np.abs(speeds) if spoilt == "pose" else speeds
    x = np.append(0.0, np.cumsum(0.05 * (by_pose[1:] + by_pose[:-1])))
    told = {"pose": speeds, "twist": np.abs(speeds), "negated twist": -speeds}[spoilt]
    rows, notes = np.column_stack((times, x, 0 * x, 0 * x, told, 0 * x)), []
    track, _ = checked_track(rows, "/odom", notes)
    assert track[3:-3, 4] == pytest.approx(speeds[3:-3], abs=0.02)
    (note,) = notes
    assert ("pose that runs forward" in note) == (spoilt == "pose")
