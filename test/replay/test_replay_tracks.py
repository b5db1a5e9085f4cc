"""Tracks in a replay: a simulated walker, real legs, and real rooms."""

from contextlib import ExitStack

import numpy as np
from synthetic_bags import ROOM, Run, write_bag
from test_replay import read

from fcbf_ros.cli.main import main
from fcbf_ros.replay.bag import Bag
from fcbf_ros.replay.drive import read_drive
from fcbf_ros.replay.response import estimate_response
from fcbf_ros.replay.settings import choose_settings
from fcbf_ros.replay.shadow import run_shadow
from fcbf_ros.sim.walkers import scripted
from fcbf_ros.sim.world import World

CROSSED = World(walls=ROOM.walls, walkers=(scripted([1.5 - 2j, 1.5 + 2j], 1.0, start=0.5),))
STANDING = Run(lambda time: (0.0, 0.0), noise=0.0, world=CROSSED).messages()


def trails(drive):
    response = estimate_response(drive)
    settings = choose_settings(drive, response, {}, {}, [])
    return run_shadow(drive, settings.config, settings.source, response.holds_commands).trails


def test_a_walker_leaves_one_trail(tmp_path):
    (trail,) = trails(read(write_bag(tmp_path, STANDING))[0])
    assert np.abs(trail[:, 1] - 1.5).max() < 0.3
    assert trail[0, 2] < -1.0 and trail[-1, 2] > 1.0


def test_a_laser_without_odometry_is_replayed_when_told_that_it_stood_still(tmp_path, capsys):
    bag = write_bag(tmp_path, [row for row in STANDING if row[1] in ("/scan", "/tf_static")])
    command = ["replay", str(bag), "--out", str(tmp_path / "out")]

    assert main(command) == 2
    assert "--odom none" in capsys.readouterr().err
    assert main([*command, "--odom", "none"]) == 0
    assert "Moving things tracked: 1," in capsys.readouterr().out
    assert (tmp_path / "out" / "map.png").stat().st_size > 10_000


def test_real_legs_are_tracked_while_they_walk_and_the_walls_are_not(shared_data):
    with ExitStack() as stack:
        bag = Bag(shared_data / "bags" / "legs_ros1.bag", stack)
        drive = read_drive(bag, {"odom": "none"}, [])
    found = trails(drive)
    assert 3 <= len(found) <= 6
    lasting = [trail for trail in found if np.ptp(trail[:, 0]) > 1.0]
    assert all(np.ptp(trail[:, 1:], axis=0).max() > 1.0 for trail in lasting)  # none is a wall

    # Independent of the tracker: a return is someone's if its beam usually goes much further.
    scans = drive.messages["scan"]
    ranges = np.nan_to_num([scan.fields[0] for scan in scans], nan=99.0, posinf=99.0)
    angles = scans[0].fields[1] + scans[0].fields[2] * np.arange(ranges.shape[1])
    rows, missed_since, checked = np.vstack(found), None, 0
    ahead = (ranges > 0.1) & (ranges < np.minimum(np.median(ranges, axis=0) - 0.5, 3.0))
    for scan, row, own in zip(scans, ranges, ahead, strict=True):
        time = scan.arrival - drive.start
        legs = (row * np.exp(1j * angles))[own & np.roll(own, 1) & np.roll(own, 2)]
        tracks = rows[np.abs(rows[:, 0] - time) < 0.15, 1:] @ [1, 1j]
        checked += bool(len(legs))
        if (np.abs(legs[:, None] - tracks).min(axis=1, initial=9.0) < 0.75).all():
            missed_since = None
        elif time > rows[0, 0]:  # the first walker stands there from the start
            missed_since = missed_since or time
            assert time - missed_since < 0.5
    assert checked > 500
