import runpy
from pathlib import Path

import numpy as np
import pytest
import sympy

from fcbf_ros.theory import (
    FCBF,
    HOCBF,
    Barrier,
    Bound,
    Regulate,
    System,
    integrator_chain,
    low_pass,
    simulate,
)

ROOT = Path(__file__).parents[2]
x, v, u, z, nu = sympy.symbols("x v u z nu")
CART = System([x, v], [u], [v, 0], [0, 1])
FILTERS = {
    "low-pass": low_pass(u, 0.2),
    "third-order low-pass": low_pass(u, 0.2, order=3),
    "integrator chain": integrator_chain(u, 2),
    "own F and G": System([u, z], [nu], f=[z - u**3, -z], g=[0, 2 + sympy.cos(u)]),
}


@pytest.mark.parametrize("hold", ["nu", "rate"])
@pytest.mark.parametrize("name", FILTERS)
def test_a_cart_pushed_at_a_wall_keeps_the_theorems_promises(name, hold):
    walls = [Barrier(1 - x, 2, 3), Barrier(1 + x, [2, lambda s: 2 * s + s**3], 3)]
    controller = FCBF(CART, FILTERS[name], [*walls, Bound(u, -2, 2, 4)], nominal=1)
    run = simulate(controller, [0, 0], 2.5, 0.05, hold=hold)
    assert (run.outcome, run.violations, run.safe) == ("finished", [], True)
    assert run[x][-1] > 0.5
    assert np.abs(run[u]).max() <= 2
    assert run.peak_rate[0] <= controller.lipschitz[0]


def test_holding_nu_delivers_a_fraction_of_the_rate_and_holding_the_rate_all_of_it():
    controller = FCBF(CART, low_pass(u, 0.002), [], nominal=1)  # asks for du/dt = 500
    assert simulate(controller, [0, 0], 0.1, 0.1).input_rate == pytest.approx([10])
    assert simulate(controller, [0, 0], 0.1, 0.1, hold="rate").input_rate == pytest.approx([500])


@pytest.mark.parametrize("order", [1, 2, 3])
def test_regulating_the_input_draws_it_to_zero(order):
    controller = FCBF(CART, integrator_chain(u, order), [Regulate(CART.inputs, 1.0, 1e5)])
    start = [0, 0, 1] + [0] * (order - 1)
    assert abs(simulate(controller, start, 4, 0.05)[u][-1]) < 0.15  # V = u^2 e^-4 at least


def test_a_dip_between_samples_is_found():
    thin_post = Barrier((x - 0.512) ** 2 - 1e-4, gains=1000)
    run = simulate(HOCBF(CART, [thin_post]), [0, 1], 1, 1)
    assert ((run[x] - 0.512) ** 2 > 1e-4).all()
    assert run.least["barrier 1"] == pytest.approx(-1e-4, rel=1e-3)
    assert not run.safe


def test_the_smoothness_penalty_pulls_towards_the_previous_input():
    decision = HOCBF(CART, [], nominal=1, smoothness=3).step([0, 0], previous=[5])
    assert decision.input == pytest.approx([4])


def test_a_run_that_cannot_go_on_says_why():
    too_fast = simulate(HOCBF(CART, [Barrier(1 - x), Bound(u, -1, 1)]), [0, 5], 1, 0.1)
    assert too_fast.outcome == "infeasible"
    assert str(too_fast.violations[0]).startswith("psi_1 of barrier 1 (Theorem 1) is -4")
    assert simulate(HOCBF(CART, [Barrier(sympy.sqrt(x))]), [-1, 0], 1, 1).outcome == "undefined"
    assert simulate(HOCBF(System(x, u, x**2, 1), []), [1], 2, 2).outcome == "diverged"


@pytest.mark.parametrize("function", [sympy.sqrt, sympy.log, sympy.acos, sympy.atanh])
def test_a_function_outside_its_domain_is_undefined_not_complex(function):
    assert HOCBF(CART, [], nominal=function(x)).step([-2, 0]).status == "undefined"


def test_special_functions_can_be_used():
    decision = HOCBF(CART, [], nominal=sympy.erf(x) + sympy.besselj(0, v)).step([1, 0])
    assert decision.input == pytest.approx([1.8427008])


def test_the_unicycles_hocbf_rate_blows_up_and_the_fcbfs_does_not():
    example = runpy.run_path(str(ROOT / "examples/unicycle.py"))
    runs, bound = example["runs"], example["fcbf"].lipschitz[0]
    rates = [run.input_rate[0] for (name, _), run in runs.items() if name == "HOCBF"]
    assert rates == sorted(rates) and rates[0] < bound and rates[-1] > 5 * bound
    for (name, offset), run in runs.items():
        if name == "FCBF":
            assert run.safe and run.peak_rate[0] <= bound
            assert run.outcome == ("infeasible" if offset == 0.01 else "finished")


def test_the_cruising_car_speeds_up_then_settles_behind_the_leader():
    example = runpy.run_path(str(ROOT / "examples/cruise_control.py"))
    run = example["run"]
    speeds = run[example["speed"]]
    assert (run.outcome, run.violations) == ("finished", [])
    assert speeds.max() > 19 and speeds[-1] == pytest.approx(14, abs=0.1)
    assert 0 <= run.least["the gap"] < 0.5
    assert run.peak_rate[0] <= example["controller"].lipschitz[0]


def test_the_manuals_example_prints_what_it_says(capsys):
    code = (ROOT / "docs/library.md").read_text().split("```python")[1].split("```")[0]
    exec(code, {})
    promised = [line.split("# ")[1] for line in code.splitlines() if line.startswith("print")]
    assert capsys.readouterr().out.splitlines() == promised
