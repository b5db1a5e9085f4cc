import bz2
import gzip
import math
from contextlib import ExitStack

import numpy as np
import pytest

from fcbf_ros.bench.sensor_drift import match, measure_drift
from fcbf_ros.bench.sensor_files import read_sensor_log
from fcbf_ros.cli.main import main
from fcbf_ros.core.geometry import Pose
from fcbf_ros.replay.drive import read_drive
from fcbf_ros.replay.recording import open_recording
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.world import World

WORLD = World([[1.5, 1.0, 0.2]], [[2.4, -5, 2.4, 5]])
LASER = Laser(181, field_of_view=math.pi, mount=Pose(0.1, 0.0, 0.0), no_return=81.91)


def log_text(kind="FLASER"):
    """Four seconds straight at a wall, logged on a clock that starts 1000 s after the stamps'."""
    lines = ["# CARMEN Logfile", "PARAM robot_front_laser_max 50 0 host 0", "SYNC start"]
    for time in np.arange(0.0, 4.0, 0.1):
        x, trailer = 0.5 * time, f"{1000 + time:.3f} host {time:.3f}"
        ranges = " ".join(f"{r:.3f}" for r in LASER.scan(0, WORLD, Pose(x, 0, 0)).ranges)
        poses = f"{x + 0.1:.3f} 0 0 {x:.3f} 0 0"
        fan = f"0 {-math.pi / 2} {math.pi} {math.pi / 180} 50 0.01 1"
        lines.append(f"ODOM {x:.3f} 0 0 0.5 0 0 {trailer}")
        if kind == "FLASER":
            lines.append(f"FLASER 181 {ranges} {poses} {trailer}")
        else:
            lines.append(f"{kind} {fan} 181 {ranges} 2 7 7 {poses} 0.5 0 0 0 0 {trailer}")
    return "\n".join(lines).encode() + b"\n"


@pytest.mark.parametrize(
    "name, pack, kind",
    [
        ("a.clf", bytes, "FLASER"),
        ("a.clf.bz2", bz2.compress, "FLASER"),
        ("a.log.gz", gzip.compress, "ROBOTLASER1"),
    ],
)
def test_a_log_gives_the_mount_the_fan_and_one_clock(name, pack, kind, tmp_path):
    (file := tmp_path / name).write_bytes(pack(log_text(kind)))
    with ExitStack() as stack:
        drive = read_drive(open_recording(file, stack), {}, [])

    assert drive.mount == (0.1, 0, 0, 0, 0, 0)
    assert drive.track[10] == pytest.approx([1001.0, 0.5, 0, 0, 0.5, 0])
    arrival, stamp, (ranges, *fan) = drive.messages["scan"][10]
    assert (arrival, stamp) == pytest.approx((1001.0, 1001.0))
    assert fan == pytest.approx([-math.pi / 2, math.pi / 180, 0, 50, 0])
    assert ranges[[90, 135]] == pytest.approx([1.8, 1.156], abs=0.002)


def test_the_replay_of_a_log_acts_at_the_wall(tmp_path):
    (file := tmp_path / "a.log").write_bytes(log_text())

    assert main(["replay", str(file), "--out", str(tmp_path)]) == 0
    rows = (tmp_path / "replay.csv").read_text().splitlines()
    assert "passing" in rows[50] and "passing" not in rows[-1]


@pytest.mark.parametrize(
    "content, cause",
    [
        (b"", "not a CARMEN log"),
        (bytes(range(256)), "not a CARMEN log"),
        (log_text()[:-300], "line 83 (FLASER) is truncated"),
        (log_text("ROBOTLASER1")[:-300], "line 83 (ROBOTLASER1) is truncated"),
        (b"ODOM 0 0 zero 0 0 0 1 host 1", "line 1 (ODOM)"),
        (b"ODOM 0 0 0 0 0 0 nan host 1", "line 1 (ODOM)"),
        (b"ODOM 0 0 0 0 0 0 1 host inf", "line 1 (ODOM)"),
        (b"ODOM 0 0 0 0 0 0 1 host 1", "no LaserScan"),
        (bz2.compress(log_text())[:-20], "truncated or damaged"),
        (gzip.compress(log_text())[:-20], "truncated or damaged"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_bad_log_gives_one_line(content, cause, tmp_path, capsys):
    (file := tmp_path / "a.clf").write_bytes(content)

    assert main(["replay", str(file), "--out", str(tmp_path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert cause in line


def test_freiburgs_scans_show_the_motion_that_its_wheels_do(shared_data):
    """A turned fan would show the robot crabbing; a mirrored or stretched one, other turns."""
    log = read_sensor_log(shared_data / "bags" / "freiburg079.clf.bz2")
    assert log.offset == pytest.approx(-0.04) and log.ranges.shape == (4934, 360)
    (positions, yaws), crabs = log.poses, []
    for first in range(0, 4900, 10):
        last = first + 5
        step = (positions[last] - positions[first]) * np.exp(-1j * yaws[first])
        told = Pose(step.real, step.imag, yaws[last] - yaws[first])
        if told.x > 0.4 and (seen := match(log.points[first], log.points[last], told)):
            crabs.append(np.angle(seen.position) - seen.yaw / 2)

    assert len(crabs) > 50 and abs(np.median(crabs)) < log.step
    assert abs(measure_drift(log)["turn_error"]) < 0.02
