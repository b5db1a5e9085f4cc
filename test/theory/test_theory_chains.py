import subprocess
import sys
from importlib.util import find_spec

import numpy as np
import pytest
import sympy

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.control.barrier import Sweep
from fcbf_ros.core.control.contacts import disc_contacts
from fcbf_ros.core.control.motion import Motion
from fcbf_ros.theory import (
    FCBF,
    HOCBF,
    Barrier,
    Bound,
    Lyapunov,
    Regulate,
    System,
    integrator_chain,
    low_pass,
    simulate,
)

x, y, theta, v, u, w, z, nu, mu, k = sympy.symbols("x y theta v u w z nu mu k")
CART = System([x, v], [u], [v, 0], [0, 1])
LAG = low_pass(u, 0.1)


def same(left, right):
    return sympy.expand(sympy.nsimplify(left - right)) == 0


@pytest.mark.parametrize("order", [1, 2, 5])
def test_a_chain_of_integrators_gives_the_product_of_its_gains(order):
    system = integrator_chain(x, order)
    chain = HOCBF(system, [Barrier(x, list(range(1, order + 1)))]).chains["barrier 1"]
    powers = sympy.Poly(sympy.prod(k + i for i in range(1, order + 1))).all_coeffs()[::-1]
    assert chain.degree == order
    assert same(chain.psi[-1], np.dot(powers, system.states + system.inputs))


def test_a_nonlinear_class_k_function_is_differentiated_along_the_chain():
    chain = HOCBF(CART, [Barrier(x, [lambda s: s**3, sympy.tanh])]).chains["barrier 1"]
    assert same(chain.psi[2], u + 3 * x**2 * v + sympy.tanh(v + x**3))


def test_an_input_that_cancels_does_not_count():
    hidden_zero = sympy.sin(x) ** 2 + sympy.cos(x) ** 2 - 1
    assert System([x, v], [u], [v, 0], [hidden_zero, 1]).relative_degree(x) == 2


def test_the_first_input_to_show_sets_the_degree_and_the_later_one_joins_the_filter_chain():
    plant = System.from_rates({x: v + w, v: u}, [u, w])
    controller = FCBF(plant, integrator_chain([u, w], 1), [Barrier(x, 2, 3, "wall")])
    assert controller.chains["wall"].inputs == (w,)
    nu_w = controller.system.inputs[1]
    assert same(controller.filter_chains["wall"].psi[-1], u + nu_w + 5 * (v + w) + 6 * x)


def test_a_filter_may_have_another_order_for_each_input():
    plant = System.from_rates({x: u, y: w}, [u, w])
    mixed = System.from_rates({u: nu, w: z, z: mu}, [nu, mu])
    controller = FCBF(plant, mixed, [Barrier(1 - y), Bound(u, -1, 1), Bound(w, -1, 1)])
    assert [chain.degree for chain in controller.bound_chains.values()] == [1, 1, 2, 2]
    assert controller.filter_chains["barrier 1"].degree == 2


def test_the_lipschitz_constant_is_the_steeper_first_gain_at_the_span():
    plant = System.from_rates({x: u, y: w}, [u, w])
    bound = Bound(u, -1, 2, gains=[2, 50], upper_gains=[lambda s: s**3, 1])
    assert FCBF(plant, low_pass([u, w], [1, 2], 2), [bound]).lipschitz.tolist() == [27, np.inf]


@pytest.mark.parametrize(
    ("state", "failing"),
    [
        ([1, 0, 0], []),
        ([-1, 2, 0], ["psi_0 of wall (Theorem 1)"]),
        ([1, -1.2, 2], ["psi_1 of wall (Theorem 1)"]),
        ([1, 0, -1.5], ["psi_0,f of wall (Theorem 2)"]),
        ([1, 0, 3], ["psi_0 of the upper bound of u (Theorem 3)"]),
    ],
)
def test_the_failing_initial_condition_is_named(state, failing):
    controller = FCBF(CART, LAG, [Barrier(x, name="wall"), Bound(u, -2, 2)])
    assert [condition.name for condition in controller.violations(state)] == failing


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: System([x, v], [u], [v], [0, 1]), "f must have shape 2 x 1"),
        (lambda: System([x, v], [u, w], [v, 0], [0, 1]), "g must have shape 2 x 2"),
        (lambda: System([x], [u], [k * x], [1]), "f has unknown symbols: k"),
        (lambda: System([x, x], [u], [0, 0], [0, 1]), "x stands twice"),
        (lambda: System(["x"], [u], [0], [1]), "must be SymPy symbols"),
        (lambda: System([u], [nu], [sympy.tanh(nu)], [0]), "not affine in nu"),
        (lambda: System.from_rates({u: nu**3}, nu), "not affine in nu"),
        (lambda: HOCBF(System([x, v], [u], [-x, 0], [0, 1]), [Barrier(x)]), "no relative degree"),
        (lambda: HOCBF(CART, [Barrier(x - k)]), "barrier 1 has unknown symbols: k"),
        (lambda: HOCBF(CART, [Barrier(x >= 0)]), "must be a scalar SymPy expression"),
        (lambda: HOCBF(CART, [Barrier(1 - abs(x))]), "not differentiable"),
        (lambda: HOCBF(CART, [Barrier(x, [1])]), "needs 2 gains, not 1"),
        (lambda: HOCBF(CART, [Barrier(x, -1)]), "must be a positive"),
        (lambda: HOCBF(CART, [Barrier(x, lambda s: s + 1)]), "not class K"),
        (lambda: HOCBF(CART, [Barrier(x, sympy.sin)]), "not class K"),
        (lambda: HOCBF(CART, [Barrier(x, np.tanh)]), "must be written with SymPy"),
        (lambda: HOCBF(CART, [Lyapunov(x**2)]), "relative degree 2, not 1"),
        (lambda: HOCBF(CART, [Regulate(x, weight=0)]), "weight must be a positive"),
        (lambda: HOCBF(CART, [Bound(v, 0, 1)]), "the inputs are u"),
        (lambda: HOCBF(CART, [x]), "is not a Barrier"),
        (lambda: HOCBF(CART, [], nominal=[1, 2]), "one expression for each of u"),
        (lambda: HOCBF(CART, []).step([0, np.nan]), "NaN or infinite in v"),
        (lambda: Bound(u, 2, 1), "is above the upper"),
        (lambda: Bound(u, 0, np.inf), "must be finite"),
        (lambda: low_pass(u, 0), "tau must be a positive"),
        (lambda: integrator_chain(u, 0), "order must be"),
        (lambda: FCBF(CART, low_pass(w, 1), []), "must include the plant's input u"),
        (lambda: FCBF(CART, System([u], [nu], [-u], [0]), []), "no relative degree"),
        (lambda: FCBF(CART, LAG, []).step([0, 0]), r"needs 3 values \(x, v, u\)"),
        (lambda: simulate(HOCBF(CART, []), [0, 0], 1, 0), "dt must be a positive"),
        (lambda: simulate(HOCBF(CART, []), [0, 0], 1, 1, hold="u"), "hold must be"),
        (lambda: simulate(HOCBF(CART, []), [0, 0], 1, 1, until=x), "must be an inequality"),
    ],
)
def test_a_mistake_is_named(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()


def test_head_on_the_nodes_rows_are_the_ones_the_library_derives():
    k1, k2, k3 = 1.5, 2.5, 4.0
    config = FilterConfig.from_parameters({"filter.k1": k1, "filter.k2": k2, "filter.k3": k3})
    cart = System.from_rates({x: v, v: u}, [u])
    barrier = Barrier(9 - x, [k1, k2], k3)
    controller = FCBF(cart, integrator_chain(u, 1), [barrier])  # nu is the jerk
    for place, speed, accel in np.random.default_rng(0).uniform((0, 0.5, -1), (3, 2, 1), (50, 3)):
        sweep = Sweep.ahead(Motion(speed, accel, 0.0), 1.0, config)
        contacts = disc_contacts(sweep, np.array([9.0 - place + 0j]), np.zeros(1))
        jerk, _, offset = np.ravel(sweep.rows(contacts, contacts.gaps)) * k1 * k2
        expected = controller.problem([place, speed, accel]).hard[0]
        assert [jerk, offset] == pytest.approx(expected, abs=1e-4)


@pytest.mark.parametrize(
    ("module", "unwanted"),
    [
        ("fcbf_ros.core.node.filter_node", ("sympy", "fcbf_ros.theory", "fcbf_ros.paper")),
        ("fcbf_ros.theory", ("rclpy", "fcbf_ros.core.", "fcbf_ros.sim")),
    ],
)
def test_the_node_and_the_library_do_not_import_each_other(module, unwanted):
    if "node" in module and not find_spec("rclpy"):
        pytest.skip("needs ROS 2")
    code = f"import sys, {module}; print(*sys.modules)"
    result = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    loaded = result.stdout.split()
    assert module in loaded, result.stderr
    assert {name for name in loaded if name.startswith(unwanted)} <= {
        "fcbf_ros.core.solver",
        "fcbf_ros.core.solver.workspace",
    }
