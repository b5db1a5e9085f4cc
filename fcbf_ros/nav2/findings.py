"""What a Nav2 file yields: settings with their origins, and notes for its owner."""

from typing import Any, Literal, NamedTuple

from fcbf_ros.core.config.commented_file import Setting

GUESS = "GUESS"  # starts the origin of a value that the user must check


class Note(NamedTuple):
    """A `warning` asks for action, and a `gap` is the one about narrow places. `left` is a
    setting of Nav2's that has no counterpart."""

    kind: Literal["warning", "gap", "left"]
    text: str


class Findings:
    def __init__(self) -> None:
        self.settings: dict[str, Setting] = {}
        self.notes: dict[Note, None] = {}  # each once, in order

    def take(self, name: str, value: Any, origin: str) -> None:
        self.settings[name] = Setting(value, f"from {origin}")

    def guess(self, name: str, value: Any, reason: str) -> None:
        self.settings[name] = Setting(value, f"{GUESS}: {reason}")

    def choose(self, name: str, value: Any, advice: str) -> None:
        self.settings[name] = Setting(value, f"the default: {advice}")

    def warn(self, text: str) -> None:
        self.notes[Note("warning", text)] = None

    def gap(self, text: str) -> None:
        self.notes[Note("gap", text)] = None

    def leave(self, text: str) -> None:
        self.notes[Note("left", text)] = None
