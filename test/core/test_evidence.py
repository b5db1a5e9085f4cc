"""Returns that come and go: phantoms, a leg that is seldom seen, and noise."""

import math
import re
from itertools import count, groupby

import numpy as np
import pytest
from rig import OPEN, drive, make_filter, steady

from fcbf_ros.sim.defects import Defects
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.world import World

CORRIDOR = World(walls=[[-9, 0.6, 30, 0.6], [-9, -0.6, 30, -0.6]])


@pytest.mark.parametrize("seed", range(3))
def test_lone_phantoms_beside_the_way_do_not_steer_and_none_stays(seed):
    safety, rng, known = make_filter(), np.random.default_rng(seed), []

    def haunt(tick):
        """Each lies where a real post would be steered round, and apart from the last few."""
        if tick.scans and 1.0 <= tick.time < 2.5:
            place = complex(0.5 + 0.2 * (round(10 * tick.time) % 3), rng.uniform(0.2, 0.3))
            tick.scans[0].ranges[180 + round(math.degrees(np.angle(place)))] = abs(place)
        if tick.time >= 3.0:
            known.append(len(safety.scene().obstacles))

    trace = drive(steady(0.5), OPEN, safety=safety, hook=haunt, seconds=3.2)
    assert np.abs(trace.poses[:, 1:]).max() < 0.02 and trace.distance > 1.2
    assert not any(known)


@pytest.mark.parametrize("phase", range(3))
@pytest.mark.parametrize(("aside", "phantoms"), [(0.0, 0.0), (0.2, 0.0), (-0.1, 2.0)])
def test_a_chair_leg_that_one_beam_hits_in_one_scan_of_three_is_not_touched(phase, aside, phantoms):
    scans, leg = count(phase), complex(1.8, aside)

    def glimpse(tick):
        for scan in tick.scans:
            place = complex(tick.plant.pose.to_local(np.array([leg]))[0])
            beam = 180 + round(math.degrees(np.angle(place)))
            scan.ranges[np.abs(scan.ranges - abs(place)) < 0.02] = math.inf
            if next(scans) % 3 == 0:
                scan.ranges[beam % 360] = abs(place) - 0.0125

    world, laser = World([[leg.real, leg.imag, 0.0125]]), Laser(defects=Defects(phantoms=phantoms))
    fast = {"limits.max_speed": 0.8}
    trace = drive(steady(0.8), world, fast, laser=laser, hook=glimpse, seconds=3.5, seed=phase)
    assert 0.025 < trace.clearance.min() < 0.4


def noise_warnings(noise, margin):
    """At each tick."""
    laser, texts = Laser(noise=noise), []
    safety = make_filter({"margin": margin}, laser)

    def watch(tick):
        texts.append([w.text for w in safety.warnings if w.cause == "scan.noise"])

    drive(steady(0.5), CORRIDOR, safety=safety, laser=laser, hook=watch, seconds=2)
    return texts


@pytest.mark.parametrize(("noise", "margin"), [(0.03, 0.05), (0.015, 0.02)])
def test_too_much_noise_for_the_margin_is_one_warning_whose_advice_ends_it(noise, margin):
    texts = noise_warnings(noise, margin)
    assert [warned for warned, _ in groupby(map(bool, texts))] == [False, True]
    found = re.search(r"has ([\d.]+) m of noise.*set margin to ([\d.]+)", texts[-1][0])
    measured, advised = map(float, found.groups())
    assert measured == pytest.approx(noise, rel=0.2) and advised < 5 * noise
    assert not any(noise_warnings(noise, advised))


@pytest.mark.parametrize("noise", [0.0, 0.01])
def test_noise_that_the_margin_covers_is_no_warning(noise):
    assert not any(noise_warnings(noise, 0.05))
