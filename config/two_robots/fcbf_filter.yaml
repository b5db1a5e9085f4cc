# Both robots share this file: each leaves its own topic out of the list.
/**/fcbf_filter:
  ros__parameters:
    moving.robots: [/left/odom, /right/odom]
