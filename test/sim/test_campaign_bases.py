"""The campaign draws every kind of base, and its plant is as the parameters say."""

from fcbf_ros.bench import campaign

SEEDS = range(40)


def test_every_kind_of_base_is_drawn_on_a_plant_that_has_it():
    kinds = set()
    for config, plant, *_ in map(campaign.draw_scenario, SEEDS):
        limits = config.limits
        for name in ("min_speed", "min_turn_rate", "min_turn_radius"):
            assert getattr(plant, name) == getattr(limits, name)
        drawn = {name: value > 0.0 for name, value in limits._asdict().items()}
        drawn["stronger"] = limits.max_decel > limits.max_accel
        drawn["weaker"] = limits.max_decel < limits.max_accel
        kinds.update(name for name, present in drawn.items() if present)
    assert kinds == {*limits._fields, "stronger", "weaker"}
