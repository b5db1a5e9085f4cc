"""Running the filter beside a recorded bag, without ROS."""
