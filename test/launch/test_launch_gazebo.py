"""`sim:=gazebo` under the real `ros2 launch`."""

import re

import pytest
from launching import LAUNCH, launched, run, wait_for
from nav_msgs.msg import Odometry

from fcbf_ros.gazebo.installation import PREFIX_VARIABLE, find_gazebo


@pytest.fixture(autouse=True)
def no_display(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "GZ_IP", "GZ_PARTITION"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [([], "has no Gazebo Harmonic or later\n"), (["gui:=true"], "use gui:=false\n")],
)
def test_a_missing_gazebo_or_display_is_one_line(ros2, tmp_path, monkeypatch, arguments, complaint):
    monkeypatch.setenv(PREFIX_VARIABLE, str(tmp_path))
    code, output = run([*ros2, *LAUNCH, "sim:=gazebo", *arguments])
    assert code != 0 and complaint in output
    assert "Traceback" not in output and "process started" not in output


def test_a_preset_crosses_a_world_file_with_no_display_and_no_warning(ros2, probe, tmp_path):
    if not find_gazebo():
        pytest.skip("needs Gazebo; `make gazebo` installs it")
    log, world = tmp_path / "launch.log", tmp_path / "world.yaml"
    world.write_text("start: [1, 1, 1.57]\ngoal: [1, 5]\ncircles: [[0.7, 3, 0.2]]\n")
    truth = probe.record(Odometry, "/r1/fcbf_sim/truth")
    with launched(ros2, log, "sim:=gazebo", "robot:=jackal", f"world:={world}", "namespace:=r1"):
        probe.wait_for(lambda: truth and truth[-1].pose.pose.position.y > 4.6, log)
        wait_for(lambda: "Goal reached" in log.read_text(), log)
        assert not re.search(r"WARN|ERROR", log.read_text()), log.read_text()
    assert max(message.pose.pose.position.x for message in truth) > 1.1
