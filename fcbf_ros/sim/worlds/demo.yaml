# A room with pillars on the straight line from start to goal, and people in it.
start: [0.0, 0.0, 0.0]
goal: [9.0, 0.0]
circles:
  - [2.2, 0.3, 0.4]
  - [4.7, -0.85, 0.5]
  - [7.0, 0.5, 0.35]
  - [3.9, 1.5, 0.25]
  - [1.3, -1.6, 0.2]
  - [7.6, -1.5, 0.3]
walls:
  - [[-1.0, -2.4], [10.0, -2.4], [10.0, 2.4], [-1.0, 2.4], [-1.0, -2.4]]
walkers:  # two pace across the room, and one along its wall; a third number is a pause
  - {path: [[3.15, -1.9, 1.5], [3.15, 1.3, 2.5]], speed: 1.0, start: -0.7, loop: true}
  - {path: [[5.9, 1.3, 3.0], [5.9, -1.9, 3.0]], speed: 1.1, start: 2.5, loop: true}
  - {path: [[9.0, 2.05, 1.0], [0.5, 2.05, 1.0]], speed: 1.2, loop: true}
