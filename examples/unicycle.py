"""The paper's constant-speed unicycle, aimed almost at the centre of a disc.

Steering has little effect on the barrier there, so the HOCBF's input sets in ever more steeply as
the aim gets truer. The FCBF's input keeps to its Lipschitz constant. Where that is too slow to turn
away, it reports the QP infeasible while still outside the disc.
"""

import sympy

from fcbf_ros.theory import FCBF, HOCBF, Barrier, Bound, System, low_pass, simulate

SPEED = 1.0  # m/s
x, y, theta, u = sympy.symbols("x y theta u")
unicycle = System(
    [x, y, theta], [u], f=[SPEED * sympy.cos(theta), SPEED * sympy.sin(theta), 0], g=[0, 0, 1]
)
requirements = [
    Barrier(x**2 + y**2 - 1, gains=2.0, filter_gains=2.0, name="the disc"),
    Bound(u, -5.0, 5.0, gains=2.0),
]
hocbf = HOCBF(unicycle, requirements)
fcbf = FCBF(unicycle, low_pass(unicycle.inputs, tau=0.1), requirements)

print(f"largest |du/dt| in rad/s^2; the FCBF's Lipschitz constant is {fcbf.lipschitz[0]:g}")
runs = {}
for offset in (0.3, 0.1, 0.01):
    for name, controller in (("HOCBF", hocbf), ("FCBF", fcbf)):
        run = simulate(controller, [-3.5, offset, 0.0], duration=3.6, dt=0.02, hold="rate")
        runs[name, offset] = run
        print(f"{offset:4} m off centre, {name:5}: {run.input_rate[0]:6.1f}, {run.outcome}")
