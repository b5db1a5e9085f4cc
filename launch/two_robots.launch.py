"""Two simulated robots swap places head-on. Each filter knows the other by its odometry."""

from pathlib import Path

from ament_index_python.packages import get_package_share_directory
from launch import Action, LaunchDescription
from launch.actions import DeclareLaunchArgument, GroupAction, IncludeLaunchDescription
from launch.launch_description_sources import PythonLaunchDescriptionSource


def generate_launch_description() -> LaunchDescription:
    text = "Your own nodes that may join the simulation, with commas between."
    admit = DeclareLaunchArgument("admit", default_value="", description=text)
    return LaunchDescription([GroupAction([admit, _robot("left"), _robot("right")])])


def _robot(name: str) -> Action:
    """A simulator, a driver and a filter. The group keeps their arguments from the other's."""
    share = Path(get_package_share_directory("fcbf_ros"))
    folder = share / "config" / "two_robots"
    arguments = {
        "namespace": name,
        "params_file": str(folder / "fcbf_filter.yaml"),
        "world": str(folder / f"{name}.yaml"),
    }
    source = PythonLaunchDescriptionSource(str(share / "launch" / "unicycle.launch.py"))
    return GroupAction([IncludeLaunchDescription(source, launch_arguments=arguments.items())])
