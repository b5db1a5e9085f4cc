# The filter's parameters under sim:=gazebo. A params_file goes on top of them.
/**/fcbf_filter:
  ros__parameters:
    robot:
      radius: 0.25  # encloses the wheels
      latency: 0.1
    limits:
      max_speed: 0.5
      max_accel: 1.0
