import numpy as np
import pytest
from scipy.integrate import solve_ivp

from fcbf_ros import FilterConfig
from fcbf_ros.core.control.barrier import Sweep
from fcbf_ros.core.control.contacts import bow_contacts, disc_contacts, outline_contacts
from fcbf_ros.core.control.motion import Motion
from fcbf_ros.core.geometry import Pose

H = 1e-4  # s between the samples of psi
LIMITS = {"limits.max_accel": 2.0, "limits.max_jerk": 10.0}
OUTLINE = {"robot.footprint": [0.4, 0.25, -0.2, 0.2, -0.2, -0.15, 0.3, -0.15]}
RADIUS = np.array([0.05])


def contacts(kind, sweep, centres, body):
    if kind == "disc":
        return disc_contacts(sweep, centres, RADIUS + body.radius)
    if kind == "bow":
        return bow_contacts(sweep, centres, RADIUS, body, 0.8)
    return outline_contacts(sweep, centres, RADIUS, body)


def later(motion, rates, seconds):
    def dynamics(_, state):
        _, _, yaw, v, a, w = state
        return [v * np.cos(yaw), v * np.sin(yaw), w, a, *rates]

    state = solve_ivp(dynamics, (0, seconds), [0, 0, 0, *motion], rtol=1e-13, atol=1e-14).y[:, -1]
    return Pose(*state[:3]), Motion(*state[3:])


def draw(seed, kind):
    rng = np.random.default_rng(seed)
    gains = {f"filter.k{n}": rng.uniform(2, 8) for n in (1, 2, 3)} if seed % 2 else {}
    config = FilterConfig.from_parameters(
        {**LIMITS, **gains, **({} if kind == "disc" else OUTLINE)}
    )
    way = rng.choice([-1.0, 1.0])
    motion = Motion(way * rng.uniform(0.5, 2.0), rng.uniform(-1, 1), rng.uniform(-1, 1))
    return rng, config, way, motion, rng.uniform(-8, 8, 2)


@pytest.mark.parametrize("velocity", [0j, -0.8 + 0.6j], ids=["still", "moving"])
@pytest.mark.parametrize("kind", ["disc", "bow", "outline"])
@pytest.mark.parametrize("seed", range(10))
def test_a_row_equals_the_finite_difference_of_its_barrier(seed, kind, velocity):
    rng, config, way, motion, rates = draw(seed, kind)
    sweep = Sweep.ahead(motion, way, config)
    beyond = 1.0 if kind == "outline" else rng.uniform(-0.5 * abs(sweep.length), 1.0)
    point = np.array(
        [complex(sweep.length + way * beyond, rng.choice([-0.8, 0.8]) * (1.2 - beyond))]
    )

    def psi(seconds):
        pose, then = later(motion, rates, seconds)
        return contacts(
            kind,
            Sweep.ahead(then, way, config),
            pose.to_local(point + velocity * seconds),
            config.body,
        ).gaps

    now = contacts(kind, sweep, point, config.body)
    rows = sweep.rows(now, now.gaps, velocity)
    rate = (psi(H) - psi(-H)) / (2 * H)

    row = rows.offset + rates @ (rows.jerk, rows.turn_accel)
    assert row == pytest.approx(rate + sweep.k3 * now.gaps, abs=0.005)
    assert -rate.min() - abs(velocity) <= sweep.fastest(
        *rates, config.radius + config.body.half_beam
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_gap_of_a_disc_is_the_least_along_its_sweep(seed):
    rng, config, way, motion, _ = draw(seed, "disc")
    sweep, points = Sweep.ahead(motion, way, config), rng.uniform(-1, 1, (50, 2)) @ [1, 1j]
    axles = sweep.poses(np.linspace(0, 1, 2000))[1]

    gaps = disc_contacts(sweep, points, np.zeros(50)).gaps
    ahead = way * points.real > 0
    assert gaps[ahead] == pytest.approx(
        np.abs(points - axles[:, None]).min(axis=0)[ahead], abs=1e-3
    )
