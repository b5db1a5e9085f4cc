"""From a Nav2 file to the filter's whole set-up."""

from collections.abc import Mapping
from os import PathLike
from typing import Any, NamedTuple

from fcbf_ros.core.config import FilterConfig
from fcbf_ros.core.config.commented_file import Setting
from fcbf_ros.core.config.files import read_mapping, without_ros_keys
from fcbf_ros.core.config.parameters import ParameterError, parameter_table, source_names
from fcbf_ros.nav2.body import note_gaps, take_body
from fcbf_ros.nav2.chain import Chain, take_chain
from fcbf_ros.nav2.findings import GUESS, Findings, Note
from fcbf_ros.nav2.limits import take_limits
from fcbf_ros.nav2.nav2_file import Nav2File
from fcbf_ros.nav2.section import Section
from fcbf_ros.nav2.sensors import take_sensors
from fcbf_ros.nav2.unconverted import list_unconverted
from fcbf_ros.presets import replaced_by

LATENCY = 0.2  # s; the longest of any preset
CHOICES = {
    "margin": "the clearance to keep",
    "limits.max_jerk": "lower is smoother",
    "filter.steering": "0 leaves all steering to Nav2",
}


class Setup(NamedTuple):
    settings: dict[str, Setting]  # checked, each with its origin
    notes: tuple[Note, ...]
    chain: Chain
    namespace: str  # the one asked for, or else the file's own; no slash at either end

    @property
    def parameters(self) -> dict[str, Any]:
        """By dotted name, ready for the node. Lists are tuples."""
        return {name: setting.value for name, setting in self.settings.items()}

    @property
    def guessed(self) -> list[str]:
        """The parameters that nobody has vouched for."""
        return [name for name, entry in self.settings.items() if entry.origin.startswith(GUESS)]


def read_nav2(
    path: str | PathLike[str],
    namespace: str = "",
    variables: Mapping[str, str] | None = None,
    overrides: Mapping[str, Any] | None = None,
) -> Setup:
    """Read one robot's part of a Nav2 parameter file. Raises ValueError, naming the file.

    `variables` fill the file's placeholders. A section `fcbf_filter` in it outranks what follows
    from Nav2's own, and `overrides`, the filter's parameters by dotted name, outrank both.
    """
    findings = Findings()
    content = read_mapping(
        path, lambda repeat: findings.warn(f"On {repeat}. As in Nav2, the last one counts.")
    )
    try:
        nav2 = Nav2File(content, namespace, variables or {}, findings)
        take_body(nav2, findings)
        take_limits(nav2, findings)
        _add_what_nav2_lacks(findings)
        take_sensors(nav2, findings)
        chain = take_chain(nav2, findings)
        own = _values(nav2.node("fcbf_filter", wildcards=False))
        _override(findings, own, "the file's own section fcbf_filter")
        _override(findings, overrides or {}, "your parameters")
        config = _checked(findings.settings)
        note_gaps(nav2, config, findings)
    except ValueError as error:
        raise ValueError(f"{path}: {' '.join(str(error).split())}") from error
    _note_motion(config, findings)
    list_unconverted(nav2, findings)
    settings = {k: s._replace(value=config.parameters[k]) for k, s in findings.settings.items()}
    return Setup(settings, tuple(findings.notes), chain, nav2.namespace)


def _add_what_nav2_lacks(findings: Findings) -> None:
    findings.guess("robot.latency", LATENCY, "Nav2 has no such figure; `fcbf replay` estimates it")
    for name, meaning in CHOICES.items():
        findings.choose(name, parameter_table()[name].default, meaning)


def _values(section: Section) -> dict[str, Any]:
    """A placeholder must not hide a figure that was meant for the filter."""
    values = {key: section.get(key) for key in without_ros_keys(section.values)}
    for key, value in values.items():
        if value is None and section.has(key):
            raise section.refusal(key, "filled in")
    return values


def _override(findings: Findings, values: Mapping[str, Any], origin: str) -> None:
    values = without_ros_keys(values)
    dropped = replaced_by(values) - values.keys()
    if values.get("robot.footprint"):
        dropped.add("robot.radius")
    if "sources" in values and "sources" in findings.settings:
        unused = {*findings.settings["sources"].value} - {*source_names(values)}
        dropped |= {name for name in findings.settings if name.partition(".")[0] in unused}
    for name in dropped:
        findings.settings.pop(name, None)
    for name, value in values.items():
        findings.take(name, value, origin)


def _checked(settings: Mapping[str, Setting]) -> FilterConfig:
    """A refusal starts with the filter's name for a value; the user needs Nav2's too."""
    try:
        return FilterConfig.from_parameters({name: value for name, (value, _) in settings.items()})
    except ParameterError as error:
        refused = settings.get(str(error).partition(" ")[0])
        origin = f" ({refused.origin.removeprefix(f'{GUESS}: ')})" if refused else ""
        raise ValueError(f"{error}{origin}") from error


def _note_motion(config: FilterConfig, findings: Findings) -> None:
    limits, braking = config.limits, findings.settings.get("limits.max_decel")
    if braking and braking.origin.startswith(GUESS):
        findings.warn(
            "Measure the brakes. Every planned stop relies on limits.max_decel, and Nav2's "
            f"accelerations are wishes, so only {limits.max_decel:g} m/s^2 is assumed. `fcbf "
            "replay` estimates it from a bag. Give Nav2's controller no more than the filter has, "
            "or it will overshoot."
        )
    if limits.min_turn_radius and limits.max_curvature < 1.0 / limits.min_turn_radius:
        findings.warn(
            f"limits.max_turn_accel widens the tightest turn to {1.0 / limits.max_curvature:.2f} "
            f"m, but Nav2 steers arcs of {limits.min_turn_radius:g} m."
        )
    for note in config.notes:
        findings.warn(f"{note}.")
