"""What the filter knows: odometry, sensors, markers and other robots, as circles and free space."""
