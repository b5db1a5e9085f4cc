"""Finds one robot's nodes in a Nav2 parameter file, under namespaces and wildcards."""

import re
from collections.abc import Mapping
from typing import Any

from fcbf_ros.core.config.files import ROS_SECTION, applies_to, flatten, node_sections
from fcbf_ros.nav2.findings import Findings
from fcbf_ros.nav2.placeholders import PLACEHOLDER, Placeholders
from fcbf_ros.nav2.section import Section

COSTMAPS = ("local_costmap", "global_costmap")  # each is in a namespace of its own name
TELLING = (*COSTMAPS, "controller_server", "velocity_smoother", "collision_monitor")
ANY_ROBOT = "_"  # stands for a namespace that is not known, so that `/*/` matches


class Nav2File:
    """Raises ValueError if the content is not Nav2's, or not clearly one robot's."""

    def __init__(
        self,
        content: Mapping[Any, Any],
        namespace: str,
        variables: Mapping[str, str],
        findings: Findings,
    ) -> None:
        namespace, self._findings = namespace.strip("/"), findings
        keys = Placeholders(namespace, variables)
        self._sections = [
            (_tidied(keys.fill(name)), flatten(values))
            for name, values in node_sections(content).items()
        ]
        self.namespace = _choose_robot([name for name, _ in self._sections], namespace)
        self._placeholders = Placeholders(self.namespace, variables)

    def node_names(self) -> list[str]:
        """The nodes that the file has a section for, without their namespaces."""
        names = (section.rpartition("/")[2] for section, _ in self._sections)
        return list(dict.fromkeys(name for name in names if "*" not in name))

    def node(self, name: str, wildcards: bool = True) -> Section:
        """Sections count in the file's order. Those outside any namespace count for every robot,
        because Nav2's launch files move them into it."""
        paths = [f"/{name}/{name}", f"/{name}"] if name in COSTMAPS else [f"/{name}"]
        paths += [f"/{self.namespace or ANY_ROBOT}{path}" for path in paths]
        values, present = {}, False
        for section, parameters in self._sections:
            named = section.endswith(f"/{name}")
            if (named or wildcards) and any(applies_to(section, path) for path in paths):
                values.update(parameters)
                present |= named
                if named and name in COSTMAPS and not section.endswith((paths[0], f"*/{name}")):
                    self._findings.warn(
                        f"Nav2 ignores the section {name} unless that key is nested in itself. "
                        "It was read all the same."
                    )
        return Section(name, values, present, self._placeholders, self._findings)


def _tidied(name: str) -> str:
    """A namespace that only the launch file knows may be any."""
    return re.sub("/+", "/", PLACEHOLDER.sub("**", name))


def _choose_robot(sections: list[str], wanted: str) -> str:
    robots: dict[str, None] = {}
    for section in sections:
        namespace, _, node = section.rpartition("/")
        if node in TELLING:
            robots[namespace.removesuffix(f"/{node}").strip("/")] = None
    if not robots:
        raise ValueError(
            f"is not a Nav2 parameter file: it has no {ROS_SECTION} for "
            f"{', '.join(TELLING[:-1])} or {TELLING[-1]}"
        )
    named = [robot for robot in robots if robot and "*" not in robot]
    if not named or wanted in robots:
        return wanted
    if not wanted and len(named) == 1:
        return named[0]
    if wanted and len(named) < len(robots):  # it has only the sections that all robots share
        return wanted
    problem = f"not {wanted}" if wanted else "so name one as the namespace"
    raise ValueError(f"describes {', '.join(named)}, {problem}")
