"""Whether the messages on one input can be trusted: present, in order, fresh and on our clock."""

import math

from fcbf_ros.core.output import Reason

FUTURE = 0.25  # s that a stamp may be ahead of the filter's clock


class Stream:
    """Call `admit` for each message, then `accept`, `ignore` or `invalidate` for its content."""

    def __init__(self, name: str) -> None:
        self.name = self.topic = name
        self.reset()

    def reset(self) -> None:
        self.stamp = -math.inf  # of the newest accepted message
        self.arrival = -math.inf  # of the newest message of any kind
        self._offset = 0.0  # how old that message was when it came
        self._invalid: Reason | None = None
        self._ignored = ""

    def admit(self, stamp: float, now: float) -> bool:
        """Whether a message with this stamp is news."""
        self.arrival, self._offset = now, now - stamp
        if not math.isfinite(stamp):
            self.invalidate(f"has the stamp {stamp}")
        elif stamp > now + FUTURE:
            self._invalid = self.reason("clock", self._clock_text())
        elif stamp < self.stamp:
            self.ignore(f"is out of order: stamps went back {self.stamp - stamp:.2f} s")
        else:
            return True
        return False

    def accept(self, stamp: float) -> None:
        self._invalid = None
        if stamp > self.stamp:
            self.stamp, self._ignored = stamp, ""
        else:
            self.ignore("is frozen: its stamp does not advance")

    def ignore(self, text: str) -> None:
        """Drop a message. It becomes a fault only if the last good one grows too old."""
        self._ignored = text

    def invalidate(self, text: str, kind: str = "invalid") -> None:
        """A fault from now until the next good message."""
        self._invalid = self.reason(kind, text)

    def fault(self, now: float, timeout: float) -> Reason | None:
        if self._invalid or now - self.stamp <= timeout:
            return self._invalid
        if self.arrival == -math.inf:
            return self.reason("missing", "is missing: no message yet")
        clues = []
        if now - self.arrival <= timeout:  # messages do come, so say what is wrong with them
            clues = [self._ignored, self._clock_text() if self._offset > timeout else ""]
        age = now - (self.stamp if self.stamp > -math.inf else self.arrival)
        text = "; it ".join(filter(None, clues)) or f"is stale: {age:.2f} s old"
        return self.reason("stale", f"{text} (timeout {timeout:g} s)")

    def reason(self, kind: str, text: str) -> Reason:
        plain = self.topic.lstrip("/") == self.name.lstrip("/")
        label = self.name if plain else f"{self.name} ({self.topic})"
        return Reason(f"{self.name}.{kind}", f"{label} {text}")

    def _clock_text(self) -> str:
        side = "behind" if self._offset > 0.0 else "ahead of"
        stamps = "zero stamps," if self._offset == self.arrival else "stamps"
        return (
            f"has {stamps} {abs(self._offset):.2f} s {side} this node's clock: "
            "check use_sim_time and clock synchronisation"
        )


def frames_differ(one: str, other: str) -> bool:
    """An empty frame id stands for any frame."""
    return bool(one and other) and one.lstrip("/") != other.lstrip("/")
