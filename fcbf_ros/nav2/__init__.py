"""The filter's parameters from a Nav2 parameter file. Nothing here needs ROS or Nav2."""

from fcbf_ros.nav2.chain import Chain, Dock
from fcbf_ros.nav2.conversion import Setup, read_nav2
from fcbf_ros.nav2.findings import Note

__all__ = ["Chain", "Dock", "Note", "Setup", "read_nav2"]
