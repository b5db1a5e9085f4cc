"""The places in a Nav2 file that a launch file fills in: `$(var x)`, `$(env X)`, `<x>`, `${x}`."""

import os
import re
from collections.abc import Mapping

PLACEHOLDER = re.compile(r"\$\(([^()]*)\)|\$\{(\w+)\}|<(\w+)>")
NAMESPACE_NAMES = ("namespace", "robot_namespace")


class Placeholders:
    def __init__(self, namespace: str, variables: Mapping[str, str]) -> None:
        self._namespace = namespace
        self._variables = {**dict.fromkeys(NAMESPACE_NAMES, namespace), **variables}

    def fill(self, text: str) -> str:
        """What is not known stays as it is. Nothing is evaluated or run."""
        filled = PLACEHOLDER.sub(self._value, text)
        # `$(var namespace)/scan` is a full name, however the namespace was spelt.
        in_full = PLACEHOLDER.match(text) and filled.startswith(f"{self._namespace}/")
        return f"/{filled}" if in_full and self._namespace else filled

    def _value(self, match: re.Match[str]) -> str:
        call, braced, angled = match.groups()
        if angled in NAMESPACE_NAMES:  # as Nav2's bring-up fills it, with the leading slash
            return f"/{self._namespace}" if self._namespace else ""
        if call is None:
            return self._variables.get(braced or angled, match[0])
        function, *arguments = call.split() or [""]
        if function not in ("var", "env") or not arguments:
            return match[0]
        name, *default = arguments
        known = self._variables if function == "var" else {**os.environ, **self._variables}
        return known.get(name, " ".join(default).strip("'\"") if default else match[0])


def is_unfilled(text: str) -> bool:
    return "$(" in text or bool(PLACEHOLDER.search(text))
