"""Adaptive cruise control through a second-order filter: want 24 m/s, stay 10 m behind 14 m/s."""

import sympy

from fcbf_ros.theory import FCBF, Barrier, Bound, Regulate, System, low_pass, simulate

MASS, LEADER_SPEED, WANTED_SPEED, LEAST_GAP = 1650.0, 14.0, 24.0, 10.0  # kg, m/s, m/s, m
gap, speed, u = sympy.symbols("gap speed u")  # u is the wheel force over the mass, m/s^2
drag = 0.1 + 5 * speed + 0.25 * speed**2  # N

car = System([gap, speed], [u], f=[LEADER_SPEED - speed, -drag / MASS], g=[0, 1])
controller = FCBF(
    car,
    low_pass(car.inputs, tau=0.2, order=2),
    [
        Barrier(gap - LEAST_GAP, gains=[0.3, 0.5], filter_gains=[1.0, 2.0], name="the gap"),
        Bound(u, -3.0, 2.0, gains=[1.0, 4.0]),
        Regulate(speed - WANTED_SPEED, rate=0.3, weight=100.0),
    ],
)
run = simulate(controller, start=[100.0, 18.0], duration=30.0, dt=0.1)

print(f"{run.outcome}: {run[speed][-1]:.2f} m/s, never nearer than {run[gap].min():.2f} m")
print(f"largest jerk {run.peak_rate[0]:.2f} m/s^3, of at most {controller.lipschitz[0]:.2f}")
