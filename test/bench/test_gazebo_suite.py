"""The scenes and figures of the `gazebo` suite. Its drives are tested in test/nodes."""

import pytest

from fcbf_ros.bench import gazebo_suite
from fcbf_ros.bench.gazebo_scenes import scenes
from fcbf_ros.bench.suite import Options
from fcbf_ros.gazebo.installation import PREFIX_VARIABLE
from fcbf_ros.sim.episode import Outcome
from fcbf_ros.sim.recording import Recording

SCENES = {(scene.robot, scene.name): scene for scene in scenes(None, {})}


def test_a_row_counts_stops_state_changes_and_tracks_that_are_no_walker():
    speeds = [0.0, 0.03, 0.0, 0.2, 0.03, 0.2, 0.03, 0.0, -0.2, 0.0]
    heard = Recording(
        published=[(5.0 + index, speed, 0.0) for index, speed in enumerate(speeds)],
        states=[(1.0, "fault"), (6.0, "passing"), (7.0, "passing"), (8.0, "braking")],
        tracks={1, 4, 5},
        least_clearance=0.3,
        least_walker_gap=0.1,
    )
    scene = SCENES["turtlebot3_burger", "Crossing walker"]
    row = gazebo_suite.summarise(scene, Outcome.GOAL, 2 * 2.55 / 0.22, heard)
    assert (row["stops"], row["state_changes"], row["false_tracks"]) == (2, 1, 2)
    assert (row["least_gap"], row["time_ratio"]) == pytest.approx((0.1, 2.0))
    assert not gazebo_suite.failed({"scenes": [row]})

    heard.least_clearance = 0.0
    touched = gazebo_suite.summarise(scene, Outcome.CONTACT, 3.0, heard)
    assert gazebo_suite.failed({"scenes": [row, touched]}) and touched["time_ratio"] is None


def test_without_gazebo_one_line_says_so(monkeypatch, tmp_path):
    monkeypatch.setenv(PREFIX_VARIABLE, str(tmp_path))
    figures = gazebo_suite.measure(Options(tmp_path, worlds=1, episodes=1))
    assert figures == {
        "skipped": f"FCBF_GAZEBO names {tmp_path}, which has no Gazebo Harmonic or later"
    }
