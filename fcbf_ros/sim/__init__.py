"""A planar simulator, free of ROS: worlds, a laser, a lagging plant and drivers."""
