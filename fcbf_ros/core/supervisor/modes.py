"""The filter's mode: which of its ways of deciding a tick applies.

    STARTING --the robot rests, or has been taken over--> DRIVING
    DRIVING --limits or margin tightened--> RETUNING --a stop fits the new ones--> DRIVING

STOPPED, CLOSING, INACTIVE and BYPASSED are asked for from outside, and last while they are, in that
order of rank. STOPPED is entered at once and left only after a tick. INACTIVE is left by STARTING.
Bypass waits for the other modes' work.
"""

from enum import Enum, auto


class Mode(Enum):
    STARTING = auto()
    DRIVING = auto()
    RETUNING = auto()
    BYPASSED = auto()
    INACTIVE = auto()
    CLOSING = auto()
    STOPPED = auto()


class Modes:
    def __init__(self) -> None:
        self.mode = Mode.STARTING
        self.asked: set[Mode] = set()

    def ask(self, mode: Mode, wanted: bool = True) -> None:
        (self.asked.add if wanted else self.asked.discard)(mode)
        if self.mode is not Mode.STOPPED:
            self._settle(self.mode)

    def tighten(self) -> None:
        if self.mode in (Mode.DRIVING, Mode.BYPASSED):
            self.mode = Mode.RETUNING

    def finish(self, mode: Mode) -> None:
        """The work of `mode` is done, if that is the present one."""
        if self.mode is mode:
            self._settle(Mode.DRIVING)

    def _settle(self, working: Mode) -> None:
        if Mode.STOPPED in self.asked:
            self.mode = Mode.STOPPED
        elif Mode.CLOSING in self.asked:
            self.mode = Mode.CLOSING
        elif Mode.INACTIVE in self.asked:
            self.mode = Mode.INACTIVE
        elif working is Mode.INACTIVE:
            self.mode = Mode.STARTING
        elif working in (Mode.STARTING, Mode.RETUNING):
            self.mode = working
        else:
            self.mode = Mode.BYPASSED if Mode.BYPASSED in self.asked else Mode.DRIVING
