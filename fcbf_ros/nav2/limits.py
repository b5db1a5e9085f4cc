"""Speeds, accelerations and deadband, from the velocity smoother or else from the controllers."""

from typing import NamedTuple

from fcbf_ros.core.config.parameters import parameter_table
from fcbf_ros.nav2.controllers import controller_limits
from fcbf_ros.nav2.findings import Findings
from fcbf_ros.nav2.nav2_file import Nav2File
from fcbf_ros.nav2.section import Figure, Section

# Nav2 works whether or not the base reaches its accelerations, so they are seldom measured. Every
# planned stop relies on ours. So Nav2's figures can only lower these, which are under any preset's.
CAUTIOUS_ACCEL = 0.5  # m/s^2, speeding up and braking
CAUTIOUS_TURN_ACCEL = 2.0  # rad/s^2
EMERGENCY_DECEL = 1.5  # m/s^2; no stop is planned with it
BACKUP_SPEED = 0.15  # m/s; the fastest that Nav2's stock behaviour trees back up
SPIN_RATE = 1.0  # rad/s; the default of its spin recovery
SMOOTHER_REVERSE = 0.5  # m/s; the default of its velocity smoother
AHEAD, SIDEWAYS, TURNING = range(3)
SMOOTHER = {  # the list and the axis for each quantity
    "forward": ("max_velocity", AHEAD),
    "reverse": ("min_velocity", AHEAD),
    "sideways": ("max_velocity", SIDEWAYS),
    "turn": ("max_velocity", TURNING),
    "turn_right": ("min_velocity", TURNING),
    "accel": ("max_accel", AHEAD),
    "decel": ("max_decel", AHEAD),
    "turn_accel": ("max_accel", TURNING),
    "turn_decel": ("max_decel", TURNING),
    "least_speed": ("deadband_velocity", AHEAD),
    "least_turn": ("deadband_velocity", TURNING),
}


class Stated(NamedTuple):
    """Nav2's figures as magnitudes, by quantity."""

    smoother: dict[str, Figure]
    controllers: dict[str, list[Figure]]

    def asked(self, quantity: str) -> Figure | None:
        """The most that any controller asks for."""
        return max(self.controllers.get(quantity, ()), default=None)

    def least(self, *quantities: str) -> Figure | None:
        """The tightest limit along the chain."""
        figures = [*map(self.smoother.get, quantities), *map(self.asked, quantities)]
        return _lowest(*figures)


def take_limits(nav2: Nav2File, findings: Findings) -> None:
    stated = Stated(
        _smoother_limits(nav2.node("velocity_smoother")),
        controller_limits(nav2.node("controller_server")),
    )
    behaviors = nav2.node("behavior_server")
    _take_speeds(
        stated, behaviors if behaviors.present else nav2.node("recoveries_server"), findings
    )
    _take_accelerations(stated, findings)
    _take_deadband(stated, findings)
    _take_drive(stated, nav2.node("planner_server"), findings)


def _smoother_limits(smoother: Section) -> dict[str, Figure]:
    limits = {}
    for quantity, (key, axis) in SMOOTHER.items():
        if axes := smoother.axes(key):
            value = -min(axes[axis].value, 0.0) if key == "min_velocity" else axes[axis].value
            limits[quantity] = axes[axis]._replace(value=abs(value))
    return limits


def _lowest(*figures: Figure | None) -> Figure | None:
    """Of those above 0, and the first of equals."""
    return min((f for f in figures if f and f.value), key=lambda f: f.value, default=None)


def _take_speeds(stated: Stated, behaviors: Section, findings: Findings) -> None:
    """The smoother's speeds are what the base gets today. Without them, recoveries count too."""
    smoother = stated.smoother
    forward = _lowest(smoother.get("forward")) or stated.asked("forward")
    reverse, turn = stated.asked("reverse"), stated.asked("turn")
    if behaviors.present:
        plugins = behaviors.names("behavior_plugins") or behaviors.names("recovery_plugins")
        recoveries = "".join(plugins).lower().replace("_", "") or "spin backup"
        if "backup" in recoveries:
            backup = _lowest(Figure(BACKUP_SPEED, f"{behaviors.name}'s backup recovery"), forward)
            reverse = max(filter(None, (reverse, backup)))
        if "spin" in recoveries and turn:
            spin = behaviors.figure("max_rotational_vel")
            turn = max(turn, spin or Figure(SPIN_RATE, f"{behaviors.name}'s spin recovery"))
    reverse = smoother.get("reverse") or reverse
    turn = _lowest(smoother.get("turn"), smoother.get("turn_right")) or turn
    if not reverse and stated.asked("forward"):
        reverse = Figure(0.0, "controller_server, which never reverses")
    elif not reverse and forward:
        reverse = _lowest(Figure(SMOOTHER_REVERSE, "the smoother's default min_velocity"), forward)

    table = parameter_table()
    for name, quantity, figure in (
        ("limits.max_speed", "forward", forward),
        ("limits.max_reverse_speed", "reverse", reverse),
        ("limits.max_turn_rate", "turn", turn),
    ):
        row = table[name]
        if figure is None or figure.value > (row.high or 0.0):
            reason = (
                f"{figure.origin} is out of its range" if figure else "the file does not state it"
            )
            findings.guess(name, row.default, reason)
            findings.warn(f"{name} is left at {row.default:g}: {reason}.")
            continue
        findings.take(name, figure.value, figure.origin)
        if (asked := stated.asked(quantity)) and asked.value > figure.value:
            findings.leave(
                f"{asked.origin}, {asked.value:g}: the smoother allows {figure.value:g}."
            )
            findings.cover(asked.origin)
        elif asked and asked.value == figure.value:
            findings.cover(asked.origin)
    _note_speeds(stated, findings)


def _note_speeds(stated: Stated, findings: Findings) -> None:
    allowed, asked = stated.smoother.get("forward"), stated.asked("forward")
    if allowed and asked and allowed.value > asked.value:
        findings.warn(
            f"The smoother allows {allowed.value:g} m/s, but {asked.origin} is {asked.value:g}. "
            "Lower the filter's speeds if the base cannot reach them."
        )
    if not findings.settings["limits.max_reverse_speed"].value:
        findings.warn("Reversing is forbidden, so the robot cannot back up or leave a dock astern.")


def _take_accelerations(stated: Stated, findings: Findings) -> None:
    braking = stated.least("decel") or stated.least("accel")
    for name, figure, most in (
        ("limits.max_accel", stated.least("accel"), CAUTIOUS_ACCEL),
        ("limits.max_decel", braking, CAUTIOUS_ACCEL),
        ("limits.emergency_decel", braking, EMERGENCY_DECEL),
        ("limits.max_turn_accel", stated.least("turn_accel", "turn_decel"), CAUTIOUS_TURN_ACCEL),
    ):
        if figure is None:
            findings.guess(name, most, "a cautious figure; the file states none")
        elif figure.value > most:
            findings.guess(name, most, f"lowered from the {figure.value:g} of {figure.origin}")
        else:
            findings.guess(name, figure.value, f"as {figure.origin}, which may not be measured")
            findings.cover(figure.origin)


def _take_deadband(stated: Stated, findings: Findings) -> None:
    for name, quantity, limit in (
        ("robot.min_speed", "least_speed", "limits.max_speed"),
        ("robot.min_turn_rate", "least_turn", "limits.max_turn_rate"),
    ):
        if figure := stated.smoother.get(quantity):
            if figure.value < findings.settings[limit].value:
                findings.take(name, figure.value, figure.origin)
            else:
                findings.leave(f"{figure.origin}, {figure.value:g}: it is not under {limit}.")


def _take_drive(stated: Stated, planner: Section, findings: Findings) -> None:
    """Whether the base is car-like or holonomic."""
    if radius := min(stated.controllers.get("turn_radius", ()), default=None):
        findings.take("robot.min_turn_radius", radius.value, radius.origin)
    else:
        for name in planner.parts_with("minimum_turning_radius"):
            findings.leave(
                f"{planner.part(name).origin('minimum_turning_radius')}: robots that turn on the "
                "spot use it too. If yours steers like a car, set robot.min_turn_radius."
            )
    sideways = stated.smoother.get("sideways") or stated.asked("sideways")
    if sideways and sideways.value:
        findings.warn(
            f"{sideways.origin} lets the robot move sideways, but the filter passes on only speed "
            "and turn rate. Set Nav2's controller up for a differential drive."
        )
