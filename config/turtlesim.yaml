# The filter's parameters under sim:=turtlesim. A params_file goes on top of them.
/**/fcbf_filter:
  ros__parameters:
    robot:
      radius: 0.5  # the turtle's picture is 1 m across
      latency: 0.1
      turn_tolerance: 1.2  # rotate_absolute turns the turtle at 1 rad/s without a command
    margin: 0.1
    limits:  # turtle_teleop_key asks for 2 m/s and 2 rad/s
      max_speed: 2.0
      max_reverse_speed: 2.0
      max_turn_rate: 2.0
      max_accel: 4.0
      max_jerk: 30.0
      max_turn_accel: 12.0
    timeouts:
      command: 1.0  # as in turtlesim: one key press moves the turtle for a second
    sources: [""]  # no sensors
    obstacles:
      circles: [3.6, 7.0, 0.8, 8.5, 5.8, 1.0, 3.0, 2.8, 1.2, 7.2, 9.0, 0.6, 7.8, 2.2, 0.5]
      fence: [0.0, 0.0, 11.088, 0.0, 11.088, 11.088, 0.0, 11.088]  # the canvas
