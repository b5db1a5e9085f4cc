# A starting point for your robot. Copy it, enter your figures, then:
#   ros2 launch fcbf_ros unicycle.launch.py sim:=none params_file:=my_robot.yaml
# Units are SI. Every parameter: ros2 param list /fcbf_filter, and ros2 param describe.
/**/fcbf_filter:
  ros__parameters:
    robot:
      radius: 0.25  # disc about the base origin that encloses the whole body
      # footprint: [0.2, 0.15, -0.2, 0.15, -0.2, -0.15, 0.2, -0.15]  # replaces the radius
      latency: 0.1  # from publishing a command until the wheels follow; round it up
    margin: 0.05  # clearance to keep

    limits:  # the base must be able to do all of this, loaded, on its worst floor
      max_speed: 0.5
      max_reverse_speed: 0.5  # a magnitude; 0 forbids reversing
      max_turn_rate: 2.0
      max_accel: 1.0
      max_decel: 1.0  # an estimate: measure it, as every planned stop relies on it; 0 is max_accel
      emergency_decel: 1.5  # an estimate; used only when no planned stop is clear, and 0 is never
      max_jerk: 5.0
      max_turn_accel: 4.0

    filter:
      steering: 0.5  # 0 only brakes and keeps your path; 1 steers round things

    sources: [scan]
    scan:
      pose: [0.0, 0.0, 0.0]  # MEASURE THIS: the laser on the base, [x, y, yaw]; delete it to use TF
      timeout: 0.6

    # obstacles:  # in the odometry frame
    #   circles: [2.0, 0.0, 0.3]  # x, y, r, ...
    #   fence: [-5.0, -5.0, 5.0, -5.0, 5.0, 5.0, -5.0, 5.0]  # polygon to stay inside
