"""Whether messages and the clock can be believed, and the odometry that is left."""
