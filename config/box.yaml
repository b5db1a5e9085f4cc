# The tutorial's world for fcbf_sim: a large box, 2 m ahead of the robot.
walls:
  - [[2.0, -0.75], [2.6, -0.75], [2.6, 0.75], [2.0, 0.75], [2.0, -0.75]]
