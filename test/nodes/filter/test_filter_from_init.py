"""The node loads what `fcbf init` writes, through ROS's own parser."""

from filter_rig import Rig
from geometry_msgs.msg import Twist

from fcbf_ros.cli.main import main
from fcbf_ros.core.node.filter_node import FilterNode
from fcbf_ros.nav2 import read_nav2

NAV2 = """\
/**/local_costmap:
  ros__parameters:
    footprint: "[[1, 0.5], [1, -0.5], [-1, 0]]"
    obstacles:
      observation_sources: laser camera
      camera: {topic: points, data_type: PointCloud2, max_obstacle_height: 1}
velocity_smoother:
  ros__parameters:
    max_velocity: [1, 0, 1]
    deadband_velocity: [1e-5, 0, 0]
    enable_stamped_cmd_vel: true
"""


def test_the_node_has_every_value_that_init_wrote(harness, tmp_path):
    nav2, out = tmp_path / "nav2.yaml", tmp_path / "out.yaml"
    nav2.write_text(NAV2)
    assert main(["init", "--nav2", str(nav2), "--out", str(out)]) == 0

    node = harness.host(FilterNode, arguments=["--params-file", str(out)])

    for name, value in read_nav2(nav2).parameters.items():
        found = node.get_parameter(name).value
        assert (tuple(found) if isinstance(value, tuple) else found) == value
    assert node.get_parameter("robot.min_speed").value == 1e-5


def test_plain_twists_pass_though_the_file_asks_for_stamped_ones_as_on_humble(harness, tmp_path):
    nav2 = tmp_path / "nav2.yaml"
    nav2.write_text("controller_server: {ros__parameters: {enable_stamped_cmd_vel: true}}")
    types = {k: v for k, v in read_nav2(nav2).parameters.items() if k.startswith("cmd_")}

    rig = Rig(harness, types, hosted=True, command_type=Twist, output_type=Twist)
    rig.drive(0.4)

    assert rig.outputs[-1][1] > 0.3
