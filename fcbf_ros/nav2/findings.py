"""What a Nav2 file yields: settings with their origins, and notes for its owner."""

from typing import Any, Literal, NamedTuple

from fcbf_ros.core.config.commented_file import Setting

GUESS = "GUESS"  # starts the origin of a value that the user must check


class Note(NamedTuple):
    """A remark for the user.

    A `warning` asks for action. A `gap` describes narrow places that Nav2 plans through and the
    filter refuses. `left` names settings of Nav2's that were not carried over.
    """

    kind: Literal["warning", "gap", "left"]
    text: str


class Findings:
    """Collects the filter's settings, the notes, and which of Nav2's settings these cover."""

    def __init__(self) -> None:
        self.settings: dict[str, Setting] = {}
        self.notes: dict[Note, None] = {}  # each once, in order
        self._covered: set[str] = set()
        self._covered_groups: set[str] = set()

    def take(self, name: str, value: Any, origin: str, advice: str = "") -> None:
        """Carry over Nav2's setting `origin` as the filter's parameter `name`."""
        self.settings[name] = Setting(value, f"from {origin}" + (f"; {advice}" if advice else ""))
        self.cover(origin)

    def guess(self, name: str, value: Any, reason: str) -> None:
        """Set a parameter to a value that the user must check."""
        self.settings[name] = Setting(value, f"{GUESS}: {reason}")

    def choose(self, name: str, value: Any, advice: str) -> None:
        """Write out a default that the user may want to change."""
        self.settings[name] = Setting(value, f"the default: {advice}")

    def warn(self, text: str) -> None:
        self.notes[Note("warning", text)] = None

    def gap(self, text: str) -> None:
        self.notes[Note("gap", text)] = None

    def leave(self, text: str) -> None:
        self.notes[Note("left", text)] = None

    def cover(self, *origins: str) -> None:
        """Record that these settings of Nav2's were carried over, or that a note explains them."""
        self._covered.update(origins)

    def cover_group(self, origin: str) -> None:
        """The same for every setting of one plugin, source or dock."""
        self._covered_groups.add(f"{origin}.")

    def covers(self, origin: str) -> bool:
        return origin in self._covered or origin.startswith(tuple(self._covered_groups))
