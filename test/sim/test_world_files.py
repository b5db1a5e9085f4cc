import math
import tarfile

import numpy as np
import pytest
from PIL import Image

from fcbf_ros.sim.barn import load_barn
from fcbf_ros.sim.world_files import load_world

MAP = "image: map.png\nresolution: 0.5\norigin: [10, 20, {yaw}]\nnegate: {negate}\n"
CYLINDER = (
    "<model name='unit_cylinder_0'><pose>-1 6 0 0 0 0</pose><link><collision><geometry>"
    "<cylinder><radius>0.075</radius></cylinder></geometry></collision></link></model>"
)


def write(folder, text, name="world.yaml"):
    (folder / name).write_text(text)
    return folder / name


def write_map(folder, yaw=0.0, negate=0):
    """7 x 5 cells; the top left one is occupied and the bottom right one unknown."""
    pixels = np.full((5, 7), 254, dtype=np.uint8)
    pixels[0, 0], pixels[4, 6] = 0, 128
    Image.fromarray(255 - pixels if negate else pixels).save(folder / "map.png")
    return write(folder, MAP.format(yaw=yaw, negate=negate), "map.yaml")


def test_a_yaml_world_gives_exact_clearances(tmp_path):
    text = "start: [1, 2]\ngoal: [3, 4]\ncircles: [[5, 0, 1]]\nwalls: [[[0, 1], [0, 3], [2, 3]]]"
    world = load_world(write(tmp_path, text))
    assert world.route.tolist() == [[1, 2], [3, 4]]
    points = [(5, 0.5), (-3, -3), (1, 2.75)]
    assert [world.clearance(*point) for point in points] == pytest.approx([-0.5, 5, 0.25])


def test_another_goal_drops_the_path(tmp_path):
    file = write(tmp_path, "goal: [3, 4]\npath: [[1, 1]]")
    assert len(load_world(file).route) == 3
    assert load_world(file, goal=(7, 8)).route.tolist() == [[0, 0], [7, 8]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("cirles: []", "did you mean 'circles'"),
        ("circles: [[1, 2]]", r"circles\[0\] must be \[x, y, radius\]"),
        ("circles: [[1, 2, -1]]", "radius above 0"),
        ("circles: 3", "must be a list"),
        ("goal: [.nan, 0]", r"goal must be \[x, y\]"),
        ("walls: [[[0, 0]]]", "two or more"),
        ("goal: [1, 2", "line"),
        ("", "expected a world"),
        ("map: world.yaml", "unknown key 'map'"),
        ("image: a.pgm\nresolution: 1", "needs 'origin'"),
        ("image: a.pgm\nresolutoin: 1", "did you mean 'resolution'"),
        ("image: a.pgm\nresolution: 1\norigin: [0, 0, 0]", "a.pgm: No such file"),
        ("image: world.yaml\nresolution: 1\norigin: [0, 0, 0]", "not an image"),
    ],
)
def test_a_bad_file_is_named_with_its_fault(tmp_path, text, message):
    with pytest.raises(ValueError, match=f"world.yaml.*{message}"):
        load_world(write(tmp_path, text))


@pytest.mark.parametrize("negate", [0, 1])
@pytest.mark.parametrize(("yaw", "centre"), [(0, (10.25, 22.25)), (math.pi / 2, (7.75, 20.25))])
def test_a_map_outlines_its_occupied_cells(tmp_path, yaw, centre, negate):
    world = load_world(write_map(tmp_path, yaw, negate))
    assert len(world.walls) == 4
    assert world.walls.reshape(-1, 2).mean(axis=0) == pytest.approx(centre)
    assert world.clearance(*centre) == pytest.approx(0.25)
    assert world.clearance(*world.start[:2]) > 1.0


def test_a_yaml_world_can_furnish_a_map(tmp_path):
    write_map(tmp_path)
    world = load_world(write(tmp_path, "map: map.yaml\ngoal: [12, 21]\ncircles: [[11, 21, 0.1]]"))
    assert (len(world.walls), len(world.circles), world.goal) == (4, 1, (12, 21))


@pytest.mark.parametrize("name", ["depot", "tb3_sandbox"])
def test_nav2s_maps_start_in_the_open(shared_data, name):
    world = load_world(shared_data / "maps" / f"{name}.yaml")
    assert 0.5 < world.clearance(*world.start[:2]) < 10


def test_barn_reads_alike_from_a_file_a_folder_and_an_archive(tmp_path):
    folder = tmp_path / "BARN"
    (folder / "path_files").mkdir(parents=True)
    sdf = f"<sdf><world>{CYLINDER}<state>{CYLINDER}</state></world></sdf>"
    file = write(folder, sdf, "world_6.world")
    np.save(folder / "path_files" / "path_6.npy", [[10, 20]])
    with tarfile.open(tmp_path / "barn.tar.xz", "w:xz") as archive:
        archive.add(folder, "BARN")

    for world in (load_world(file), load_barn(folder)[6], load_barn(archive.name)[6]):
        assert world.circles.tolist() == [[-1, 6, 0.075]]
        assert world.route == pytest.approx(np.array([[-2.25, 3], [-2.925, 8.175], [-2.25, 13]]))


@pytest.mark.parametrize("text", ["<sdf><world>", "<sdf/>"])
def test_another_kind_of_gazebo_world_is_refused(tmp_path, text):
    with pytest.raises(ValueError, match="not a BARN world"):
        load_world(write(tmp_path, text, "office.world"))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "cp1252"])
def test_a_world_saved_on_windows_reads_like_a_clean_one(tmp_path, encoding):
    text = "# Küche\r\ngoal: [3, 4]\r\ncircles: [[5, 0, 1e-1]]\r\nwalls: []\r\npath:\r\n"
    (tmp_path / "world.yaml").write_bytes(text.encode(encoding))
    world = load_world(tmp_path / "world.yaml")
    assert (world.goal, world.circles.tolist(), len(world.walls)) == ((3, 4), [[5, 0, 0.1]], 0)


def test_a_no_break_space_from_a_web_page_is_a_space(tmp_path):
    (tmp_path / "world.yaml").write_bytes("goal:\N{NO-BREAK SPACE}[3, 4]".encode())
    assert load_world(tmp_path / "world.yaml").goal == (3, 4)


@pytest.mark.parametrize(
    ("content", "message"),
    [(b"\nmap: k\xfcche.yaml", "line 2.*as UTF-8"), (b"path:\n\t- [1, 2]", "line 2.*not tabs")],
)
def test_text_that_cannot_be_read_is_refused_with_the_line_and_the_fix(tmp_path, content, message):
    (tmp_path / "world.yaml").write_bytes(content)
    with pytest.raises(ValueError, match=message):
        load_world(tmp_path / "world.yaml")
