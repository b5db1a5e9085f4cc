"""The measuring code recovers the defects that the simulator was given."""

import json
import math
from dataclasses import replace

import numpy as np
import pytest

from fcbf_ros.bench.sensor_defects import measure_defects
from fcbf_ros.bench.sensor_log import SensorLog
from fcbf_ros.cli.main import main
from fcbf_ros.core.geometry import Pose
from fcbf_ros.sim.defects import Defects
from fcbf_ros.sim.laser import Laser, Scanner
from fcbf_ros.sim.plant import Drift, Plant, PlantModel
from fcbf_ros.sim.profiles import PROFILES
from fcbf_ros.sim.world import World

ROOM = World(
    [[0, 1.2, 0.3], [2, -1, 0.3], [-2, 3, 0.3], [-2.2, -0.5, 0.3]],
    [[-3, -2, 3, -2], [3, -2, 3, 4], [3, 4, -3, 4], [-3, 4, -3, -2]],
)
MOUNT = Pose(0.1, 0.0, 1.0)


def measured(laser, drift=(), seconds=45.0):
    """Stand for 5 s, then drive round a post, turning by fits and starts."""
    rng, plant = np.random.default_rng(0), Plant(PlantModel(drift=Drift(*drift)), Pose(0, 0, 0))
    scanner, scans, track = Scanner(replace(laser, mount=MOUNT)), [], []
    for time in np.arange(0.0, seconds, 1 / laser.rate):
        plant.advance_to(time)
        scanner.follow(time, plant.pose)
        scans.append((time, *scanner.scan(ROOM, rng)[:6], laser.sweep_time / (laser.beams - 1)))
        track.append(plant.odometry()[:4])
        plant.command(0.3 * (time >= 5), 0.5 * (time >= 5 and time % 6 < 3))
    return measure_defects(SensorLog.of("sim", scans, np.array(track), MOUNT))


def test_a_clean_laser_shows_no_defect():
    found = measured(Laser())

    assert max(filter(None, found["noise_along_surfaces"][2:]), default=0) < 0.002
    assert not any(found["noise_at_rest"] + found["dropouts_by_range"])
    assert found["phantoms"] == found["delay"] == 0 and found["mixed_edges"] < 0.02
    for name in ("stamp_jitter", "distance_error", "turn_error", "veer"):
        assert abs(found[name]) < 0.002


def test_known_defects_are_recovered():
    defects = Defects(noise_growth=0.001, far_dropouts=0.01, mixed_edges=0.4, phantoms=1.5)
    laser = Laser(noise=0.004, sweep_time=0.02, stamp_jitter=0.003, delay=0.05, defects=defects)
    found = measured(laser, (0.03, -0.04, 0.02))

    for name in ("noise_at_rest", "noise_along_surfaces"):
        assert found[name][2:4] == pytest.approx([laser.deviation(r) for r in (2.4, 3.8)], rel=0.2)
    assert found["dropouts_by_range"][1:4] == pytest.approx([0.015, 0.025, 0.038], rel=0.2)
    assert found["phantoms"] == pytest.approx(1.5, rel=0.35)  # those near a surface are missed
    assert found["mixed_edges"] == pytest.approx(0.4, rel=0.3)
    timing = [found[name] for name in ("rate", "sweep_time", "stamp_jitter", "delay")]
    assert timing == pytest.approx([10, 0.02, 0.003, 0.07], rel=0.1)
    drift = [found[name] for name in ("distance_error", "turn_error", "veer")]
    assert drift == pytest.approx([0.03, -0.04, 0.02], abs=0.006)


@pytest.mark.parametrize("stamp_at, lag, offset", [("start", 0, -0.05), ("end", 0.1, 0.15)])
def test_the_stamps_place_in_the_sweep_is_not_taken_for_drift(stamp_at, lag, offset):
    found = measured(Laser(sweep_time=0.1, stamp_at=stamp_at, stamp_lag=lag))

    assert found["stamp_offset"] == pytest.approx(offset, abs=0.02)
    assert abs(found["turn_error"]) < 0.01


def test_dropouts_rise_with_the_incidence():
    found = measured(Laser(defects=Defects(grazing_dropouts=0.5)), seconds=20.0)
    expected = [0.5 * (1 - math.cos(math.radians(angle))) ** 2 for angle in (18, 42)]

    assert found["dropouts_by_incidence"][:2] == pytest.approx(expected, rel=0.4)


def test_a_short_recording_is_refused_and_a_blank_one_has_no_figures():
    with pytest.raises(ValueError, match="needs 10 scans"):
        measured(Laser(), seconds=0.5)
    found = measured(Laser(range_max=0.1), seconds=8.0)
    assert found["no_return"] == 1 and found["phantoms"] is found["veer"] is None


def test_the_suite_needs_recordings(tmp_path, capsys):
    assert main(["bench", "sensors", "--out", str(tmp_path)]) == 0
    assert "Skipped: it needs --recordings" in capsys.readouterr().out
    assert main(["bench", "sensors", "--recordings", str(tmp_path / "nowhere")]) == 2
    assert "nowhere: no such file" in capsys.readouterr().err


def test_the_cheap_profile_is_what_the_recordings_show(shared_data, tmp_path, capsys):
    bags = [
        str(shared_data / "bags" / n) for n in ("turtlebot4", "neato_ros1.bag", "legs_ros1.bag")
    ]
    assert main(["bench", "sensors", "--out", str(tmp_path), "--recordings", *bags]) == 0
    saved = json.loads((tmp_path / "bench.json").read_text())
    turtlebot, neato, legs = saved["sensors"]["recordings"]
    laser, drift = PROFILES["cheap"]

    assert "| Noise at rest, 0 to 1 m, mm " in capsys.readouterr().out
    assert neato["noise_along_surfaces"][3] == pytest.approx(laser.deviation(4.0), rel=0.1)
    assert neato["mixed_edges"] == pytest.approx(laser.defects.mixed_edges, rel=0.1)
    assert turtlebot["stamp_jitter"] == pytest.approx(laser.stamp_jitter, rel=0.1)
    assert [turtlebot[n] for n in ("distance_error", "turn_error", "veer")] == pytest.approx(
        list(drift), abs=0.002
    )
    assert legs["scans"] == 1265 and legs["veer"] is None
