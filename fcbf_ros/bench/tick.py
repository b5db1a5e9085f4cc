"""The `tick` suite: what one tick costs among obstacles, beside CBFpy's QP on the same rows.

Episodes are recorded and their calls replayed into a fresh filter, so the simulator is not timed.
"""

import math
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from importlib.util import find_spec
from typing import Any, NamedTuple
from unittest import mock

import numpy as np

from fcbf_ros.bench import cbfpy_qp
from fcbf_ros.bench.parallel import progress
from fcbf_ros.bench.suite import Figures, Options, Suite, shown, table
from fcbf_ros.bench.timing import REPEATS, spread
from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.control import controller
from fcbf_ros.core.safety_filter import SafetyFilter
from fcbf_ros.core.solver.qp import SLACK_WEIGHT, Problem, Solution, Solver, SolverError
from fcbf_ros.sim import barn
from fcbf_ros.sim.world import World

WORLDS = 10
RECTANGLE = [0.21, 0.165, -0.21, 0.165, -0.21, -0.165, 0.21, -0.165]  # within the BARN run's disc

Calls = list[tuple[str, tuple[Any, ...]]]  # one tick's methods and their arguments


class DaqpSolver:
    """The tick's QP, all rows at once, by an active-set solver."""

    def __init__(self) -> None:
        import daqp

        self._solve = daqp.solve
        self._cost = np.diag([1.0, 1.0, SLACK_WEIGHT]), np.zeros(3)

    def solve(self, problem: Problem) -> Solution:
        normals, needs, low, high = problem
        rows = np.ones((len(needs), 3))
        rows[:, :2] = normals.T
        upper = np.full(len(needs) + 2, math.inf)
        upper[:2] = high  # DAQP takes the first bounds as the variables' own
        x, _, status, _ = self._solve(*self._cost, rows, upper, np.concatenate((low, needs)))
        if status != 1:
            raise SolverError(f"DAQP: status {status}")
        return Solution((float(x[0]), float(x[1])), float(x[2]))


class Setup(NamedTuple):
    """A variation on the BARN run."""

    beams: int = 360
    parameters: Mapping[str, object] | None = None
    solver: Callable[[], Solver | DaqpSolver] = Solver
    needs: str = "osqp"  # without this module, the setup is left out


REFERENCE = "360 beams"
SETUPS = {
    REFERENCE: Setup(),
    "3,600 beams": Setup(beams=3600),
    "360 beams, footprint": Setup(parameters={"robot.footprint": RECTANGLE}),
    "360 beams, DAQP for OSQP": Setup(solver=DaqpSolver, needs="daqp"),
}


class Recorder:
    """A filter that notes its calls, and the problem that each tick gives its solver."""

    def __init__(self, config: FilterConfig, setup: Setup) -> None:
        self.ticks: list[Calls] = [[]]
        self.problems: dict[int, Problem] = {}
        self._solver = setup.solver()
        self._filter = _filter_with(config, self)

    def solve(self, problem: Problem) -> Solution:
        self.problems[len(self.ticks) - 1] = problem
        return self._solver.solve(problem)

    def __getattr__(self, name: str) -> Callable[..., Any]:
        def call(*arguments: Any) -> Any:
            self.ticks[-1].append((name, arguments))
            answer = getattr(self._filter, name)(*arguments)
            if name == "step":
                self.ticks.append([])
            return answer

        return call


class Recording(NamedTuple):
    """One drive's calls, the ticks inside the obstacle field, and the problems those solved."""

    config: FilterConfig
    ticks: list[Calls]
    inside: list[int]
    problems: list[Problem]


def record(setup: Setup, world: World, field: tuple[float, float]) -> Recording:
    config = barn.barn_config(overrides=setup.parameters)
    recorder: Any = Recorder(config, setup)
    y = barn.drive(recorder, world, config, replace(barn.LASER, beams=setup.beams)).poses[:, 1]
    inside = np.flatnonzero((field[0] < y) & (y < field[1])).tolist()
    if not inside:
        raise ValueError("the robot never reached the obstacles of a world")
    problems = [recorder.problems[tick] for tick in inside if tick in recorder.problems]
    return Recording(config, recorder.ticks[: inside[-1] + 1], inside, problems)


def measure(options: Options) -> Figures:
    """The setups take turns, so that a change in the machine's speed meets them all alike."""
    course = options.course(WORLDS)
    setups = {name: setup for name, setup in SETUPS.items() if find_spec(setup.needs)}
    seconds: dict[str, list[float]] = {name: [] for name in setups}
    problems: dict[str, list[Problem]] = {name: [] for name in setups}
    for world in progress(course.worlds.values(), "tick", len(course.worlds)):
        drives = {name: record(setup, world, course.field) for name, setup in setups.items()}
        rounds = [{n: replay(drives[n], setups[n]) for n in setups} for _ in range(REPEATS)]
        for name, drive in drives.items():
            seconds[name] += np.min([times[name] for times in rounds], axis=0).tolist()
            problems[name] += drive.problems
    rows = {
        name: {**spread(each), "ticks": len(each), "solver_share": len(problems[name]) / len(each)}
        for name, each in seconds.items()
    }
    return {
        "course": course.name,
        "worlds": len(course.worlds),
        "setups": rows,
        "cbfpy": cbfpy_qp.measure(problems[REFERENCE], options.quick),
    }


def report(figures: Figures) -> str:
    reference = figures["setups"][REFERENCE]["mean_us"]
    ours = table(
        ["Whole tick", "Mean, µs", "99th percentile, µs", "Relative", "Ticks that solve", "Ticks"],
        (
            [
                name,
                *(shown(row[key], ".0f") for key in ("mean_us", "p99_us")),
                f"{row['mean_us'] / reference:.2f}",
                f"{row['solver_share']:.0%}",
                row["ticks"],
            ]
            for name, row in figures["setups"].items()
        ),
    )
    title = f"Inside the obstacle fields of {figures['worlds']} {figures['course']} worlds:"
    return "\n\n".join([title, ours, cbfpy_qp.report(figures["cbfpy"], reference)])


def _filter_with(config: FilterConfig, solver: object) -> SafetyFilter:
    with mock.patch.object(controller, "Solver", return_value=solver):
        return SafetyFilter(config)


def replay(drive: Recording, setup: Setup) -> list[float]:
    """Seconds for each tick inside the obstacle field."""
    safety, seconds = _filter_with(drive.config, setup.solver()), []
    for calls in drive.ticks:
        began = time.perf_counter()
        for name, arguments in calls:
            getattr(safety, name)(*arguments)
        seconds.append(time.perf_counter() - began)
    return [seconds[tick] for tick in drive.inside]


SUITE = Suite(measure, report)
