# The right robot's task: straight through where the left one starts.
start: [2.0, 0.0, 3.14159]
goal: [-2.0, 0.0]
