"""docs/limits.md states the limits in the code, and each reader refuses what is over them."""

import bz2
import gzip
import io
import re
import tarfile
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from fcbf_ros.bench.crossings import Person
from fcbf_ros.cli.main import main
from fcbf_ros.core.config import text_files
from fcbf_ros.sim import barn, pedestrians, ros_map
from fcbf_ros.sim.world_files import load_world

PAGE = (Path(__file__).resolve().parents[1] / "docs" / "limits.md").read_text(encoding="utf-8")
TABLE = [line for line in PAGE.splitlines() if line.startswith("| ") and "**" not in line][1:]
ROW = re.compile(r"\|[^|]+\| ([\d,]+) (\w+)[^|]*\|[^|]+\| `([\w.]+)\.(\w+)` \|")
WORLD = (
    b"<sdf><world><model><pose>1 6</pose><link><collision><geometry><cylinder><radius>0.1</radius>"
    b"</cylinder></geometry></collision></link></model></world></sdf>"
)


def write_map(folder, pixels):
    Image.fromarray(np.asarray(pixels, np.uint8)).save(folder / "map.pgm")
    (folder / "map.yaml").write_text("image: map.pgm\nresolution: 1\norigin: [0, 0, 0]")
    return folder / "map.yaml"


def write_set(folder, files):
    """The same files as a folder and as an archive."""
    (folder / "set").mkdir()
    for name, data in files.items():
        (folder / "set" / name).write_bytes(data)
    with tarfile.open(folder / "set.tgz", "w:gz") as archive:
        archive.add(folder / "set", "set")
    return folder / "set", folder / "set.tgz"


def npy(cells):
    np.save(file := io.BytesIO(), cells)
    return file.getvalue()


def test_the_table_agrees_with_the_code():
    assert len(TABLE) > 40
    for line in TABLE:
        number, unit, module, name = ROW.fullmatch(line).groups()
        stated = int(number.replace(",", "")) * (10**6 if unit == "MB" else 1)
        assert getattr(import_module(f"fcbf_ros.{module}"), name) == stated, line


@pytest.mark.parametrize("pack", [bytes, gzip.compress, bz2.compress])
def test_a_text_is_read_at_its_limits_and_refused_beyond_them(tmp_path, monkeypatch, pack):
    (file := tmp_path / "text").write_bytes(pack(b"abc\r\n" * 100))
    monkeypatch.setattr(text_files, "MAX_LINE_LENGTH", 3)
    assert list(text_files.read_lines(file, 500, 100))[-1] == (100, "abc\n")
    with pytest.raises(ValueError, match="larger than the limit"):
        next(text_files.read_lines(file, 499, 100))
    with pytest.raises(ValueError, match="limit of 99 lines"):
        next(text_files.read_lines(file, 500, 99))
    monkeypatch.setattr(text_files, "MAX_LINE_LENGTH", 2)
    with pytest.raises(ValueError, match="line 1 is longer than the limit of 2"):
        next(text_files.read_lines(file, 500, 100))


@pytest.mark.parametrize("side", [10_001, 14_000])
def test_a_huge_map_is_refused_by_its_header(tmp_path, side):
    file = write_map(tmp_path, [[254]])
    (tmp_path / "map.pgm").write_text(f"P5 {side} {side} 255\n")
    with pytest.raises(ValueError, match="limit of 100,000,000 pixels"):
        load_world(file)


def test_a_map_in_strips_has_the_same_walls_and_starts_in_the_open(tmp_path, monkeypatch):
    pixels = np.full((31, 50), 254)
    pixels[3:20, 5:15] = 0
    whole = load_world(file := write_map(tmp_path, pixels))
    monkeypatch.setattr(ros_map, "STRIP_CELLS", 200)
    monkeypatch.setattr(ros_map, "START_SEARCH_CELLS", 200)
    monkeypatch.setattr(ros_map, "MAX_MAP_WALLS", 4)
    coarse = load_world(file)
    assert coarse.walls.tolist() == whole.walls.tolist()
    assert coarse.start == pytest.approx(whole.start, abs=3.0)
    monkeypatch.setattr(ros_map, "MAX_MAP_WALLS", 3)
    with pytest.raises(ValueError, match="limit of 3 walls"):
        load_world(file)


@pytest.mark.parametrize(
    "limit", ["MAX_WORLD_BYTES", "MAX_PATH_BYTES", "MAX_SET_BYTES", "MAX_SET_WORLDS"]
)
def test_a_barn_set_over_a_limit_is_refused(tmp_path, monkeypatch, limit):
    files = {"world_0.world": WORLD, "world_1.world": WORLD, "path_0.npy": npy([[1, 2]])}
    monkeypatch.setattr(barn, limit, 1)
    for source in write_set(tmp_path, files):
        with pytest.raises(ValueError, match="than the limit of"):
            barn.load_barn(source)


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ({"world_0.world": b"<!DOCTYPE sdf [<!ENTITY a 'b'>]>" + WORLD}, "DOCTYPE"),
        ({"world_0.world": WORLD.replace(b"0.1", b"nan")}, "not finite"),
        ({"path_0.npy": npy([[1, np.nan]])}, "not an array of cells"),
        (
            {"path_0.npy": npy([1]).replace(b"(1,), }" + b" " * 14, b"(100000000000000,), }")},
            "cells",
        ),
    ],
)
def test_a_damaged_barn_file_is_named(tmp_path, files, message):
    folder, _ = write_set(tmp_path, {"world_0.world": WORLD, **files})
    with pytest.raises(ValueError, match=f"{next(iter(files))}.*{message}"):
        barn.load_barn(folder)


@pytest.mark.parametrize(
    ("limit", "enough", "too_few"), [("MAX_WALKERS", 3, 2), ("MAX_WALKING_TIME", 23, 20)]
)
def test_scripted_and_recorded_walkers_share_the_limits(
    tmp_path, monkeypatch, limit, enough, too_few
):
    (tmp_path / "walk.txt").write_text("0 1 0 0 0\n150 1 9 0 0\n")  # 10 s
    entries = "{recording: walk.txt}, {path: [[0, 0]]}, {recording: walk.txt}"
    (file := tmp_path / "world.yaml").write_text(f"walkers: [{entries}]")
    monkeypatch.setattr(pedestrians, limit, enough)
    assert len(load_world(file).walkers) == 3
    monkeypatch.setattr(pedestrians, limit, too_few)
    with pytest.raises(ValueError, match=r"walkers\[2\].*limit of"):
        load_world(file)


def test_a_part_of_a_persons_way_covers_the_time_asked_for():
    person = Person(np.arange(10.0), np.arange(20.0).reshape(-1, 2))
    assert person.during(2.5, 5.5).times.tolist() == [2, 3, 4, 5, 6]
    assert person.during(-5.0, 50.0).places.tolist() == person.places.tolist()


def test_an_integer_too_large_for_a_float_is_refused(tmp_path):
    (file := tmp_path / "world.yaml").write_text(f"goal: [{10**350}, 0]")
    with pytest.raises(ValueError, match="goal must be"):
        load_world(file)


@pytest.mark.parametrize(
    "words",
    [
        "bench --worlds 2001",
        "bench --episodes 200001",
        "bench --jobs 257",
        "bench --recordings" + " bag" * 101,
        "paper --dt 1e-9",
        "paper --k3s" + " 1" * 21,
    ],
    ids=lambda words: words[:18],
)
def test_a_count_over_its_limit_gives_one_line(tmp_path, capsys, words):
    assert main([*words.split(), "--out", str(tmp_path)]) == 2
    (line,) = capsys.readouterr().err.splitlines()
    assert "limit of" in line or "at most" in line
