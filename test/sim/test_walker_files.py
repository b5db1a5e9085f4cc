"""Walkers in world files, and recordings as people save them."""

import numpy as np
import pytest

from fcbf_ros.sim.pedestrians import read_walkers
from fcbf_ros.sim.walkers import Cart
from fcbf_ros.sim.world_files import load_world

RECORDING = "30 7 1.0 0 2.0 0 0 0\n45 7 2.5 0 2.0 0 0 0\n45 9 0 0 -1 0 0 0\n60 9 0 0 -2 0 0 0\n"


def load(folder, walkers):
    (folder / "walk.txt").write_text(RECORDING)
    (folder / "world.yaml").write_text(f"walkers: {walkers}")
    return load_world(folder / "world.yaml")


def test_a_world_without_walkers_has_none_and_the_demo_has_some(tmp_path):
    (tmp_path / "old.yaml").write_text("goal: [1, 2]")
    assert load_world(tmp_path / "old.yaml").walkers == ()
    assert len(load_world(goal=(1, 1)).walkers) == 3


def test_the_demos_walkers_keep_clear_of_its_pillars_and_walls():
    world, times = load_world(), np.arange(0.0, 30.0, 0.1)
    places = np.concatenate([walker.centres(times) for walker in world.walkers])
    assert min(world.clearance(at.real, at.imag) for at in places) > 0.25


def test_a_script_is_read(tmp_path):
    entry = "{path: [[0, 1, 2], [9, 1]], speed: 1.5, start: 1, cart: [1, 0.5], pushed: false}"
    (walker,) = load(tmp_path, f"[{entry}]").walkers
    assert walker.centres(np.array([3.0, 5.5])) == pytest.approx([1j, 3 + 1j], abs=0.005)
    assert walker.cart == Cart(1.0, 0.5, pushed=False)


def test_a_recording_is_found_beside_the_file_and_placed_in_time_and_space(tmp_path):
    entry = "{recording: walk.txt, frame_rate: 30, start: 2, offset: [10, 0]}"
    first, second = load(tmp_path, f"[{entry}]").walkers
    assert (first.times.tolist(), second.times.tolist()) == ([2.0, 2.5], [2.5, 3.0])
    assert first.places.tolist() == [11 + 2j, 12.5 + 2j]


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ("[1, 2]", "expected `path"),
        ("{speed: 1}", "either a path or a recording"),
        ("{path: [[0, 0]], recording: walk.txt}", "either a path or a recording"),
        ("{path: [[0, 0]], sped: 1}", "did you mean 'speed'"),
        ("{path: []}", "one or more"),
        ("{path: [0, 0]}", r"path\[0\] must be \[x, y\] or \[x, y, pause\]"),
        ("{path: [[0, 0, -1]]}", r"pause of path\[0\] must be"),
        ("{path: [[0, 0]], speed: 0}", "speed must be a number from"),
        ("{path: [[0, 0]], loop: 2}", "loop must be true or false"),
        ("{path: [[0, 0]], cart: [1, 0]}", "each side of the cart"),
        ("{path: [[0, 0]], pushed: true}", "needs a cart"),
        ("{path: [[0, 0], [90000, 0]]}", "the most is 3600 s"),
        ("{recording: walk.txt, loop: true}", "'loop' does not go with a recording"),
        ("{recording: }", "must be a file's name"),
        ("{recording: gone.txt}", "gone.txt: No such file"),
        ("{recording: world.yaml}", "line 1: expected columns"),
    ],
)
def test_a_bad_entry_is_named_in_one_line(tmp_path, entry, message):
    with pytest.raises(ValueError, match=rf"\A.*world.yaml: walkers\[0\]: .*{message}.*\Z"):
        load(tmp_path, f"[{entry}]")


@pytest.mark.parametrize(
    "data",
    [
        RECORDING.replace("\n", "\r\n").encode(),
        RECORDING.encode("utf-8-sig"),
        RECORDING.encode("utf-16"),
        RECORDING.replace(" ", ",").encode(),
        RECORDING.replace(" ", ";").replace("7", '"7"').encode(),
        RECORDING.replace(" ", ", ").replace("\n", ",\n,,,\n").encode(),
        RECORDING.replace(" ", "\t").replace("\n", "\n \n").encode(),
        ("# ETH\n" + "\n".join(reversed(RECORDING.splitlines()))).encode(),
    ],
    ids=["CRLF", "BOM", "UTF-16", "commas", "quoted", "spreadsheet", "blank lines", "backwards"],
)
def test_a_recording_reads_the_same_however_it_was_saved(tmp_path, data):
    (tmp_path / "walk.txt").write_bytes(data)
    found = [(w.times.tolist(), w.places.tolist()) for w in read_walkers(tmp_path / "walk.txt")]
    assert found == [([2, 3], [1 + 2j, 2.5 + 2j]), ([3, 4], [-1j, -2j])]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("\n", "no rows"),
        (RECORDING.replace(".", ","), "line 1: expected columns"),
        (RECORDING + "75 9 1 2\n", "line 5: expected columns"),
        (RECORDING + "75 9 nan 0 2\n", "line 5: expected columns"),
        ("1.5 0 2.5 30 7\n", "line 1: frame and id must be whole"),
        (RECORDING + "60 9 5 0 5\n", "id 9 is in two places"),
        (RECORDING + "1e9 9 5 0 5\n", "id 9 stays for more than"),
    ],
)
def test_a_bad_recording_is_refused_with_its_cause(tmp_path, text, message):
    (tmp_path / "walk.txt").write_text(text)
    with pytest.raises(ValueError, match=message):
        read_walkers(tmp_path / "walk.txt")
