"""Benchmarks and the hostile campaign, on the simulator and without ROS."""
