import numpy as np
import pytest

from fcbf_ros.bench import crossings, swap
from fcbf_ros.bench.suite import Options


def test_eight_robots_swap_places_from_perfect_symmetry(tmp_path):
    figures = swap.measure(Options(tmp_path, worlds=1, episodes=1, quick=True))

    assert figures["deadlocks"] == []
    assert figures["least_clearance"] > 0.05
    assert "Swaps of 8 robots" in swap.report(figures)


def summary(people, mode, count):
    jobs = [(crossings.draw_crossing(people, seed), mode) for seed in range(count)]
    return crossings.summarise([crossings.cross(job) for job in jobs])


def test_crossing_walkers_is_passively_safe_only_if_they_are_taken_as_moving(tmp_path):
    rows = [(6 * k, 7, 0.6 * k, 0, 2.0, 1.5, 0, 0) for k in range(40)]
    np.savetxt(tmp_path / "walk.txt", rows)
    people = crossings.read_people(tmp_path / "walk.txt")

    moving, static = (summary(people, mode, 3) for mode in ("moving", "static"))

    assert (moving["arrivals"], moving["contacts_covered"]) == (3, 0)
    assert static["contacts_covered"] > 0


def test_recorded_pedestrians_never_meet_a_moving_robot(shared_data):
    people = crossings.read_people(shared_data / "pedestrians" / "eth_seq_eth_obsmat.txt")
    result = summary(people, "moving", 5)

    assert (result["arrivals"], result["contacts_covered"]) == (5, 0)


def test_a_file_that_is_no_recording_is_refused(tmp_path):
    (path := tmp_path / "walk.txt").write_text("frame,id\n")
    with pytest.raises(ValueError, match="expected columns"):
        crossings.read_people(path)
