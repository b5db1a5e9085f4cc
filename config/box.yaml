# The tutorial's world for fcbf_sim: a box, 2 m ahead of the robot.
walls:
  - [[2.0, -0.3], [2.6, -0.3], [2.6, 0.3], [2.0, 0.3], [2.0, -0.3]]
