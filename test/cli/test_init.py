"""`fcbf init` writes a file that `fcbf check` accepts, and overwrites nothing."""

import pytest

from fcbf_ros.cli.main import main
from fcbf_ros.core.config.files import read_parameter_file
from fcbf_ros.nav2 import read_nav2

NAV2 = """\
left:
  local_costmap:
    local_costmap:
      ros__parameters:
        footprint: "[[1, 0.5], [1, -0.5], [-1, 0]]"
        obstacles:
          observation_sources: laser camera
          laser: {topic: <robot_namespace>/scan}
          camera: {topic: points, data_type: PointCloud2, max_obstacle_height: 1}
  velocity_smoother:
    ros__parameters:
      max_velocity: [$(var speed), 0, 1]
      deadband_velocity: [1e-5, 0, 0]
      odom_topic: wheels/odom
  collision_monitor:
    ros__parameters:
      polygons: ["Stop\\0zone"]
"""


@pytest.fixture
def init(tmp_path, monkeypatch, capsys):
    """Run the command in a folder with a Nav2 file; return the exit code, stdout and stderr."""
    monkeypatch.chdir(tmp_path)
    (tmp_path / "nav2.yaml").write_text(NAV2)

    def run(*options):
        code = main(["init", "--nav2", "nav2.yaml", "--var", "speed=0.8", *options])
        return code, *capsys.readouterr()

    return run


def test_the_file_and_the_report_say_what_came_from_where(init, tmp_path):
    code, out, _ = init()
    written = (tmp_path / "fcbf_params.yaml").read_text()

    assert code == 0 and main(["check", "fcbf_params.yaml"]) == 0
    assert "limits.max_speed: 0.8  # from velocity_smoother.max_velocity\n" in written
    assert "limits.max_decel: 0.5  # GUESS" in written
    for text in (out, written):
        for part in ("Not carried over", "plans through gaps", "namespace:=left odom:=wheels/odom"):
            assert part in text
    expected = read_nav2("nav2.yaml", variables={"speed": "0.8"}).parameters
    assert read_parameter_file("fcbf_params.yaml") == {
        name: list(value) if isinstance(value, tuple) else value for name, value in expected.items()
    }


def test_a_file_is_replaced_only_when_asked(init, tmp_path):
    (mine := tmp_path / "mine.yaml").write_text("margin: 0.3\n")
    assert init("--out", "mine.yaml") == (
        2,
        "",
        "fcbf: mine.yaml: exists; give --force to replace it\n",
    )
    assert mine.read_text() == "margin: 0.3\n"
    assert init("--out", "mine.yaml", "--force")[0] == 0
    assert read_parameter_file(mine)["margin"] == 0.05


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--out", "nav2.yaml", "--force"], "is Nav2's own file"),
        (["--out", "."], "is a folder"),
        (["--out", "absent/out.yaml"], "absent/out.yaml: No such file"),
        (["--nav2", "absent.yaml"], "absent.yaml: No such file"),
        (["--namespace", "right"], "describes left, not right"),
        (["--var", "speed"], "--var takes NAME=VALUE"),
        (["--var", "speed=fast"], "max_velocity must be three numbers"),
    ],
)
def test_a_mistake_gets_one_line_and_writes_nothing(init, tmp_path, options, message):
    code, out, error = init(*options)
    assert (code, out, error.count("\n")) == (2, "", 1) and message in error
    assert {file.name: file.read_text() for file in tmp_path.iterdir()} == {"nav2.yaml": NAV2}
