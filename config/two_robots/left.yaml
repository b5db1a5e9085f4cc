# The left robot's task: straight through where the right one starts.
start: [-2.0, 0.0, 0.0]
goal: [2.0, 0.0]
