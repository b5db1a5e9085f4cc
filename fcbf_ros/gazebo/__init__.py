"""Running in Gazebo: finding it, and describing the world to it. Nothing here needs ROS."""
