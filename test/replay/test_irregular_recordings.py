"""Recordings with conflicting transforms, no odometry, slow odometry, or a clock that steps."""

import copy
import csv
import math

import numpy as np
import pytest
from synthetic_bags import EPOCH, TF, Run, link, write_bag
from test_carmen import log_text
from test_replay import ROWS, interventions, read, without

from fcbf_ros.cli.main import main
from fcbf_ros.replay.carmen import CarmenLog
from fcbf_ros.replay.drive import read_drive
from fcbf_ros.replay.response import estimate_response
from fcbf_ros.replay.settings import choose_settings
from fcbf_ros.replay.shadow import run_shadow
from fcbf_ros.sim.world import World

MONTH = 30 * 86_400  # s
STEP_AT = 1.075  # s into the drive, when no message is on its way


def read_log(folder, text):
    (file := folder / "drive.clf").write_bytes(text)
    notes = []
    return read_drive(CarmenLog(file), {}, notes), " ".join(notes)


def static_transforms(*links):
    return [(EPOCH + i, "/tf_static", TF, {"transforms": [one]}) for i, one in enumerate(links)]


def stepped(rows, arrivals, stamps):
    """The rows, with the recorder's clock and the stamps set forward by these seconds."""
    changed = []
    for arrival, topic, kind, fields in copy.deepcopy(rows):
        late = arrival > EPOCH + STEP_AT
        if late and "header" in fields:
            fields["header"]["stamp"]["sec"] += stamps
        changed.append((arrival + late * arrivals, topic, kind, fields))
    return changed


@pytest.mark.parametrize(("parent", "x"), [("base_link", 0.125), ("mast", 0.325)])
def test_the_last_static_transform_counts_and_the_conflict_is_noted(tmp_path, parent, x):
    transforms = static_transforms(
        link("base_link", "mast", 0.2, 0, 0),
        link("base_link", "laser", 0.1, 0, math.pi),
        link(parent, "laser", 0.125, 0, math.pi),
    )
    drive, notes = read(write_bag(tmp_path, without("/tf_static") + transforms))
    assert (drive.mount[0], abs(drive.mount[5])) == pytest.approx((x, math.pi), abs=1e-3)
    assert "conflicting transforms for laser" in notes and "earlier one was [0.1," in notes


def test_a_repeat_or_a_conflict_in_another_frame_is_not_noted(tmp_path):
    laser = link("base_link", "laser", 0.1, 0, 0)
    cameras = [link("base_link", "camera", x, 0, 0) for x in (0.1, 0.3)]
    rows = without("/tf_static") + static_transforms(laser, laser, *cameras)
    assert read(write_bag(tmp_path, rows))[1] == ""


@pytest.mark.parametrize("kind", ["FLASER", "ROBOTLASER1"])
def test_a_log_without_odom_lines_takes_the_poses_of_its_laser_lines(tmp_path, kind):
    lines = [line for line in log_text(kind).splitlines() if not line.startswith(b"ODOM")]
    drive, notes = read_log(tmp_path, b"\n".join(lines))
    assert drive.track[10] == pytest.approx([1001.0, 0.5, 0, 0, 0.5, 0])
    assert drive.mount == (0.1, 0, 0, 0, 0, 0)
    assert "no ODOM lines" in notes and "odom.twist" not in notes
    assert {event.cause for event in interventions(drive)} == {"obstacle"}


@pytest.mark.parametrize("robot_pose_given", [True, False])
def test_the_twist_from_poses_keeps_its_sign_through_a_full_turn(tmp_path, robot_pose_given):
    lines = []
    for time in np.arange(0.0, 8.0, 0.1):  # backwards at 0.5 m/s, turning left at 1 rad/s
        pose = f"{-0.5 * math.sin(time)} {0.5 * math.cos(time)} {math.remainder(time, math.tau)}"
        poses = f"{pose} {pose if robot_pose_given else '0 0 0'}"
        lines.append(f"FLASER 2 5 5 {poses} {time} host {time}")
    drive, _ = read_log(tmp_path, "\n".join(lines).encode())
    assert np.abs(drive.track[:, 4:] - (-0.5, 1.0)).max() < 0.002
    assert drive.mount == ((0, 0, 0, 0, 0, 0) if robot_pose_given else None)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_log_that_was_saved_on_windows_keeps_its_first_line(tmp_path, encoding):
    text = log_text().decode().partition("\n")[2].replace("\n", "\r\n")
    drive, _ = read_log(tmp_path, text.encode(encoding))
    assert len(drive.track) == 40 and drive.messages["scan"][0].fields[4] == 50.0


def test_slow_odometry_standing_in_for_commands_causes_no_intervention(tmp_path):
    far_walls = World(walls=[[-9, 3, 20, 3], [-9, -3, 20, -3]])
    run = Run(lambda time: (0.3, 0.0), duration=6.0, odom_every=79, world=far_walls)
    rows = [row for row in run.messages() if row[1] != "/cmd_vel"]
    drive, _ = read(write_bag(tmp_path, rows))
    assert interventions(drive) == []

    notes = []
    choose_settings(drive, estimate_response(drive), {}, {"margin": 0.1}, notes)
    (note,) = notes
    assert (
        "timeouts.odom of 2.4 s and scan.timeout of 1.6 s" in note
        and "Your parameters allow less" in note
    )


@pytest.mark.parametrize(
    ("arrivals", "stamps", "spans"),
    [(MONTH, MONTH, 2), (0, MONTH, 2), (MONTH, 0, 1)],
    ids=["both clocks", "the robot's", "the recorder's"],
)
def test_a_clock_that_steps_forward_does_not_change_the_verdict(tmp_path, arrivals, stamps, spans):
    rows = without("/cmd_vel")
    (expected,) = interventions(read(write_bag(tmp_path, rows, "bag"))[0])
    drive, notes = read(write_bag(tmp_path, stepped(rows, arrivals, stamps)))
    settings = choose_settings(drive, estimate_response(drive), {}, {}, [])
    shadow = run_shadow(drive, settings.config, settings.source, hold=False)

    (event,) = shadow.interventions
    assert event.cause == "obstacle"
    assert event.start - stamps == pytest.approx(expected.start, abs=0.15)
    assert len(shadow.spans) == spans and len(shadow.samples) == pytest.approx(220, abs=5)
    assert ("Skipped 2592000 s in 1 gap" in notes) == (spans == 2)


def test_the_report_of_a_stepped_bag_leaves_the_gap_out(tmp_path, capsys):
    bag = write_bag(tmp_path, stepped(ROWS, MONTH, MONTH))
    assert main(["replay", str(bag), "--out", str(tmp_path)]) == 0
    assert "45 messages   10.0 Hz" in capsys.readouterr().out
    rows = csv.DictReader((tmp_path / "replay.csv").read_text().splitlines())
    times = [float(row["time"]) for row in rows]
    assert len(times) < 230 and times[-1] == pytest.approx(MONTH + 4.5, abs=0.1)


@pytest.mark.parametrize("shift", [-MONTH, MONTH])
def test_one_stray_command_is_not_replayed(tmp_path, shift):
    arrival, *command = next(row for row in ROWS if row[1] == "/cmd_vel")
    drive, _ = read(write_bag(tmp_path, [*ROWS, (arrival + shift, *command)]))
    assert drive.spans - EPOCH == pytest.approx(np.array([[0.03, 4.48]]), abs=0.01)


def test_one_zero_stamp_is_not_a_step_of_the_clock(tmp_path):
    rows = copy.deepcopy(ROWS)
    [fields for _, topic, _, fields in rows if topic == "/odom"][30]["header"]["stamp"] = {}
    drive, notes = read(write_bag(tmp_path, rows))
    assert len(drive.spans) == 1 and "clock" not in notes
