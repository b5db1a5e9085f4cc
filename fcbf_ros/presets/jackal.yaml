# Clearpath Jackal with a 270 degree Hokuyo laser on the front mount.
fcbf_filter:
  robot:
    footprint: [0.254, 0.216, -0.254, 0.216, -0.254, -0.216, 0.254, -0.216]
    radius: 0.334  # encloses it, should the footprint be emptied
    latency: 0.15  # an estimate: delay plus lag, rounded up
  margin: 0.08
  limits:
    max_speed: 2.0
    max_reverse_speed: 0.5  # the laser does not look back
    max_turn_rate: 4.0
    max_accel: 1.5  # what tyres hold on a poor floor; the vendor's 20 is no measurement
    max_decel: 1.5  # an estimate: the same tyres, and every planned stop relies on it
    emergency_decel: 3.0  # an estimate for a dry floor, far under the vendor's figure
    max_jerk: 8.0
    max_turn_accel: 6.0
  scan:
    pose: [0.12, 0.0, 0.0]
    timeout: 0.3
    stamp_at: start
    sweep: forward
  unseen:
    memory: 3600.0  # turning swings the tail where the laser does not look

topics:  # within the robot's namespace; cmd_vel is the lowest input of the vendor's multiplexer
  odom: platform/odom/filtered
  scan: sensors/lidar2d_0/scan

fcbf_sim:
  profile: industrial
  delay: 0.06
  lag: 0.08
  laser:
    beams: 720
    rate: 40.0
    field_of_view: 4.7124
    range_min: 0.06
    range_max: 10.0
    sweep_time: 0.01875
