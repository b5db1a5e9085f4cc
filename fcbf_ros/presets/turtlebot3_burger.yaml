# ROBOTIS TurtleBot3 Burger with its LDS-01 or LDS-02 laser.
fcbf_filter:
  robot:
    radius: 0.124  # encloses the wheels, which the vendor's radius does not
    latency: 0.15  # an estimate: delay plus lag, rounded up
  margin: 0.05
  limits:
    max_speed: 0.22
    max_reverse_speed: 0.22
    max_turn_rate: 2.84
    max_accel: 0.8  # the vendor's simulator has 1.0
    max_decel: 0.9  # an estimate, under that figure
    emergency_decel: 1.0  # an estimate: all of it
    max_jerk: 5.0
    max_turn_accel: 4.0
  scan:
    pose: [-0.032, 0.0, 0.0]
    timeout: 0.6
    stamp_at: end
    sweep: backward
    range_min: 0.16  # what both lasers measure; the LDS-02 claims 0 to 100
    range_max: 3.5
    nan_is: free  # the LDS-02's "no return"
    # zero_is stays auto: 0 is the LDS-01's "no return", but also all it sends with a stopped motor

fcbf_sim:
  profile: cheap
  delay: 0.08
  lag: 0.05
  laser: {beams: 360, rate: 5.0, range_min: 0.16, range_max: 3.5, sweep_time: 0.199}
