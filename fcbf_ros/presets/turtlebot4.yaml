# Clearpath TurtleBot 4 (Standard) with its RPLIDAR, which is mounted a quarter turn to the left.
fcbf_filter:
  robot:
    radius: 0.175
    latency: 0.2  # an estimate: delay plus lag, rounded up
  margin: 0.05
  limits:
    max_speed: 0.306
    max_reverse_speed: 0.306  # by default the base itself refuses to reverse far
    max_turn_rate: 1.9
    max_accel: 0.7  # the base ramps at 0.9
    max_decel: 0.8  # an estimate, under that figure
    emergency_decel: 0.9  # an estimate: all of it
    max_jerk: 5.0
    max_turn_accel: 4.0
  scan:
    pose: [-0.04, 0.0, 1.5708]
    timeout: 0.5
    stamp_at: start
    sweep: backward

fcbf_sim:
  profile: cheap
  delay: 0.12
  lag: 0.05
  laser: {beams: 720, rate: 7.7, range_min: 0.15, range_max: 12.0, sweep_time: 0.129}
