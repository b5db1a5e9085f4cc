"""The scenes are honest, contacts get the right cause, and the suite reports and fails on them."""

import json

import numpy as np
import pytest

from fcbf_ros.bench import people_cost, people_suite, people_trial
from fcbf_ros.bench.people_cover import explain, last_chance
from fcbf_ros.bench.people_scenes import KINDS, crowded_hall, scene
from fcbf_ros.bench.people_trial import UNFILTERED, build, configure, drive, run_scene
from fcbf_ros.bench.suite import Options
from fcbf_ros.cli.main import main
from fcbf_ros.sim.laser import Laser
from fcbf_ros.sim.walkers import Walker, scripted
from fcbf_ros.sim.world import World


def test_scenes_cycle_through_every_kind_at_both_speeds_and_repeat():
    drawn = {scene(seed)[:2] for seed in range(2 * len(KINDS))}
    assert drawn == {(kind, speed) for kind in KINDS for speed in (0.5, 1.0)}
    first, again, other = (scene(seed).world.walkers[0].places[0] for seed in (3, 3, 19))
    assert first == again != other


def test_nobody_walks_through_a_wall_starts_on_the_robot_or_stays_in_its_way():
    for seed in range(48):
        world = scene(seed).world
        for walker in world.walkers:
            places = walker.centres(np.arange(0.0, 60.0, 0.25))
            assert min(world.clearance(at.real, at.imag) for at in places) > 0.25, seed
            assert abs(places[0]) > 0.7, seed
            assert abs(places[-1].imag) > 1.5 or not -1.0 < places[-1].real < 10.0, seed


def test_an_unfiltered_robot_hits_someone_in_most_scenes():
    results = [run_scene(seed, "clean", UNFILTERED) for seed in range(8, 16)]
    assert sum(bool(result.moving) for result in results) >= 6
    assert [result.seconds for result in results] == [result.empty_seconds for result in results]


def test_an_empty_scene_is_driven_once(monkeypatch):
    worlds = []
    monkeypatch.setattr(people_trial, "_empty_times", {})
    monkeypatch.setattr(
        people_trial, "drive", lambda *a, **k: worlds.append(a[1]) or drive(*a, **k)
    )
    for seed in (8, 13):  # both in the hall, at one speed
        run_scene(seed, "clean", UNFILTERED)
    assert [bool(world.walkers) for world in worlds] == [False, True, True]


def recorded(*rows):
    times, places = zip(*rows, strict=True)
    return Walker(np.array(times, dtype=float), np.array(places, dtype=complex))


DARTING = recorded((0, 4 + 2j), (3.3, 4 + 2j), (4.3, 4 - 0.5j))


@pytest.mark.parametrize(
    ("walker", "walls", "accel", "cause"),
    [
        (recorded((0, 4 + 4j), (8, 4 - 4j)), [], 0.5, "covered"),
        (recorded((0, 4 + 4j), (8, 4 - 4j)), [], 0.0, "covered"),
        (recorded((2, 4 + 2j), (8, 4 - 4j)), [], 0.5, "appeared"),
        (scripted([4 + 4j, 4 - 4j], 1.0, -0.5), [[-1, 0.6, 3.5, 0.6]], 0.5, "seen_late"),
        (DARTING, [], 0.5, "strayed"),
        (DARTING, [], 5.0, "covered"),
        (recorded((0, 4 + 3j), (2.5, 4 + 5j), (4.5, 4 - 1j)), [], 0.0, "strayed"),
    ],
)
def test_a_moving_contact_is_covered_unless_the_walker_broke_an_assumption(
    walker, walls, accel, cause
):
    world = World(walls=walls, goal=(5.5, 0.0), walkers=(walker,))
    parameters = {"limits.max_speed": 1.0, "moving.track_accel": accel}
    config = configure(world, "clean", UNFILTERED, parameters)
    trace = drive(build(UNFILTERED, config), world, config, "clean")
    (contact,) = trace.moving_contacts
    assert 1.2 < contact.time - last_chance(contact.time, trace, config) < 1.5
    assert explain(contact, walker, trace, config, Laser()).cause == cause


def test_the_tick_is_timed_with_ten_walkers_in_view(monkeypatch):
    monkeypatch.setattr(people_trial, "TIMEOUT", 1.5)
    cost = people_cost.tick_cost("cheap")
    assert cost["walkers"] == len(crowded_hall().walkers) == 10
    assert 9.0 < cost["in_view"] <= 10.0


def test_the_cost_of_walkers_is_the_crowded_tick_over_the_empty_one(monkeypatch):
    def replay(recording, setup):
        return [3e-3 if recording == "crowded" else 1e-3] * 5

    monkeypatch.setattr(
        people_cost, "_record", lambda world, _: ("crowded" if world.walkers else "empty", 0.0)
    )
    monkeypatch.setattr(people_cost.tick, "replay", replay)
    assert people_cost.tick_cost("cheap")["ratio"] == pytest.approx(3.0)


def test_time_lost_compares_each_place_with_and_without_tracking(tmp_path, monkeypatch):
    monkeypatch.setattr(people_cost, "WIDTHS", (2.4,))
    rows = people_cost.time_lost(Options(tmp_path, worlds=1, episodes=1, jobs=1), ["clean"])
    assert [row["place"] for row in rows] == ["clutter", "2.4 m corridor"]
    assert all(row["goals"] == row["untracked_goals"] == 1 for row in rows)
    assert rows[0]["lost"] == pytest.approx(rows[0]["seconds"] / rows[0]["untracked_seconds"] - 1)


def test_the_suite_lists_each_moving_contact_and_fails_on_it(tmp_path, capsys, monkeypatch):
    """With no filter in the filter's place."""
    monkeypatch.setitem(people_trial.CONTENDERS, "filter", people_trial.CONTENDERS[UNFILTERED])
    monkeypatch.setattr(people_trial, "_empty_times", {})
    monkeypatch.setattr(people_suite, "run_all", lambda run, jobs, *_: list(map(run, jobs)))
    monkeypatch.setattr(people_suite, "PROFILES", ("clean",))
    monkeypatch.setattr(people_suite, "CONTENDERS", ("filter", "nav2"))
    monkeypatch.setattr(people_cost, "time_lost", lambda *_: [])
    monkeypatch.setattr(people_trial, "TIMEOUT", 10.0)
    (walk := tmp_path / "walk.txt").write_text("0 1 0 0 0\n450 1 30 0 0\n")
    words = ["--episodes", "1", "--seed", "9", "--pedestrians", str(walk), "--out", str(tmp_path)]

    assert main(["bench", "people", *words]) == 1
    saved, out = (
        json.loads((tmp_path / "bench.json").read_text())["people"],
        capsys.readouterr().out,
    )
    assert [(row["runs"], row["in_view"]) for row in saved["scenes"]] == [(1, 1), (1, 1)]
    assert saved["crossings"][0]["covered"] == 1
    assert "| 9 (oncoming) " in out and "| 9 (recorded) " in out
    assert "Not met: crossings, clean: no moving contact" in out
    saved["scenes"][0]["in_view"] = saved["crossings"][0]["covered"] = 0
    assert not people_suite.failed(saved)
