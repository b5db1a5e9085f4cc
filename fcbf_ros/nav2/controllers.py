"""What each of Nav2's controllers calls its limits, and what it does where none is stated."""

import re
from typing import NamedTuple

from fcbf_ros.nav2.section import Figure, Section


class Dialect(NamedTuple):
    """One controller's names for its limits."""

    names: dict[str, str]  # the parameters for each quantity, with spaces between
    defaults: dict[str, float]  # speeds only: a default acceleration says nothing of the robot


# By the package that provides the plugin.
DIALECTS = {
    "nav2_mppi_controller": Dialect(
        {
            "forward": "vx_max",
            "reverse": "vx_min",
            "turn": "wz_max",
            "accel": "ax_max",
            "decel": "ax_min",
            "turn_accel": "az_max",
        },
        {"forward": 0.5, "reverse": -0.35, "turn": 1.9},
    ),
    "nav2_regulated_pure_pursuit_controller": Dialect(
        {
            "forward": "desired_linear_vel max_linear_vel",
            "turn": "max_angular_vel rotate_to_heading_angular_vel",
            "accel": "max_linear_accel",
            "decel": "max_linear_decel",
            "turn_accel": "max_angular_accel",
        },
        {"forward": 0.5, "turn": 1.8},
    ),
    "nav2_graceful_controller": Dialect(
        {"forward": "v_linear_max", "turn": "v_angular_max"}, {"forward": 0.5, "turn": 1.0}
    ),
    "nav2_rotation_shim_controller": Dialect(
        {"turn": "rotate_to_heading_angular_vel", "turn_accel": "max_angular_accel"}, {"turn": 1.8}
    ),
    "dwb_core": Dialect(
        {
            "forward": "max_vel_x",
            "reverse": "min_vel_x",
            "sideways": "max_vel_y",
            "turn": "max_vel_theta max_rot_vel",
            "accel": "acc_lim_x",
            "decel": "decel_lim_x",
            "turn_accel": "acc_lim_theta",
            "turn_decel": "decel_lim_theta",
            "turn_radius": "min_turning_radius",
        },
        {},
    ),
}
# A plugin from any other package may borrow any of those names, most often DWB's, which therefore
# come first. Its defaults are unknown.
THIRD_PARTY = Dialect(
    {
        quantity: " ".join(
            dialect.names.get(quantity, "")
            for dialect in (DIALECTS["dwb_core"], *DIALECTS.values())
        )
        for quantity in DIALECTS["dwb_core"].names
    },
    {},
)
DEFAULT_PACKAGE = "dwb_core"  # of a controller that names no plugin
MPPI_TURN_RADIUS = 0.2  # m; the defaults for its car-like and its holonomic model
MPPI_SIDEWAYS = 0.5  # m/s


def controller_limits(server: Section) -> dict[str, list[Figure]]:
    """For each quantity, the magnitudes above 0 that the controllers in use have."""
    limits: dict[str, list[Figure]] = {}
    for name in server.names("controller_plugins") or ["FollowPath"]:
        for section, plugin in _with_primary(server.part(name)):
            for quantity, figure in _limits(section, plugin).items():
                if figure and figure.value:
                    limits.setdefault(quantity, []).append(figure._replace(value=abs(figure.value)))
    return limits


def _with_primary(controller: Section) -> list[tuple[Section, str]]:
    """A rotation shim shares its section with the controller behind it, or holds that one's."""
    inner = controller.part("primary_controller")
    behind = [(controller, controller.text("primary_controller")), (inner, inner.text("plugin"))]
    return [(controller, controller.text("plugin")), *(pair for pair in behind if pair[1])]


def _limits(section: Section, plugin: str) -> dict[str, Figure | None]:
    """One controller's limits. pluginlib spells `plugin` as `package::Class` or `package/Class`."""
    package = re.split("::|/", plugin)[0] or DEFAULT_PACKAGE
    dialect = DIALECTS.get(package, THIRD_PARTY)
    limits = {
        quantity: _stated(section, names, dialect.defaults.get(quantity))
        for quantity, names in dialect.names.items()
    }
    if (least := limits.get("reverse")) and least.value > 0.0:  # a least forward speed
        del limits["reverse"]
    if backwards := section.figure("max_vel_x_backwards"):
        limits["reverse"] = backwards
    if not limits.get("reverse") and any(map(section.flag, ("allow_reversing", "allow_backward"))):
        limits["reverse"] = limits.get("forward")
    if package == "nav2_mppi_controller" or dialect is THIRD_PARTY:
        model = section.text("motion_model")
        kind = (section.part(model).text("plugin") or model).lower()
        if "ackermann" in kind:
            names = f"AckermannConstraints.min_turning_r {model}.min_turning_r"
            limits["turn_radius"] = _stated(section, names, MPPI_TURN_RADIUS)
        elif "omni" in kind:
            limits["sideways"] = _stated(section, "vy_max", MPPI_SIDEWAYS)
    return limits


def _stated(section: Section, names: str, default: float | None) -> Figure | None:
    keys = names.split()
    if stated := next(filter(None, map(section.figure, keys)), None):
        return stated
    if default is None or any(map(section.has, keys)):
        return None
    return Figure(default, f"Nav2's default for {section.origin(keys[-1])}")
