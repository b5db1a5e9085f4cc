"""What a beam without a range means. Drivers say "no return" with +inf, with 0 or with NaN.

A beam that may be taken so is silent, +inf from here on. Any other is NaN: it tells nothing.
"""

import math

import numpy as np

from fcbf_ros.core.config import SourceConfig
from fcbf_ros.core.geometry import BoolArray
from fcbf_ros.core.sensing.noise import HOLE, STEP
from fcbf_ros.core.sensing.scan import BLIND_SLIVER, ERROR_CODES, Scan

FARTHEST = 100.0  # m; stands in for an unbounded range_max
AT_THE_LIMIT = 0.85  # share of a sensor's reach from which a surface is about to leave it
LONG_RANGE = 5.0  # m; a lesser longest range may be just the size of the room
STRAYS = 0.05  # share of a scan's beams that may be phantoms


class Silence:
    def __init__(self, name: str) -> None:
        self._name = name
        self.longest = 0.0  # m; the longest range ever measured
        self._code = ""  # how this driver mostly says "no return"
        self.advice = ""  # how to open up beams that tell nothing only for want of a parameter
        self._nan_is_far = False
        self._has_shown = False  # whether a scan has ever held more than strays
        self._empty = False  # whether one has held no range at all, and none has held more since

    @property
    def parameter(self) -> str:
        """The one that says what this driver's way to say "no return" means."""
        return f"{self._code or 'inf'}_is"

    def read(self, scan: Scan, settings: SourceConfig) -> Scan:
        """A copy with true range limits, whose beams without a range are +inf, -inf or NaN."""
        ranges = scan.ranges.copy()
        least = settings.range_min or scan.range_min
        most = min(settings.range_max or scan.range_max, FARTHEST)
        returns = (ranges >= _floor(scan)) & (ranges < most)
        self.advice = ""
        if np.count_nonzero(returns):
            self.longest = max(self.longest, float(ranges[returns].max()))
        if not returns.all():
            codes = {"inf": ranges >= most, "zero": _zeros(scan), "nan": np.isnan(ranges)}
            ranges[(ranges < 0.0) & (ranges > -math.inf)] = np.nan
            meanings = {"inf": settings.inf_is, "zero": settings.zero_is, "nan": settings.nan_is}
            if meanings["nan"] == "auto":
                meanings["nan"] = self._work_out_nan(scan, codes["nan"], returns, most)
                most = min(most, max(self.longest, 2.0 * least)) if self._nan_is_far else most
            counts = {}
            for code, beams in codes.items():
                if count := int(np.count_nonzero(beams)):
                    silent = meanings[code] != "unknown"
                    ranges[beams], counts[code] = math.inf if silent else math.nan, count * silent
            if any(counts.values()):
                self._code = max(counts, key=counts.__getitem__)
        return scan._replace(ranges=ranges, range_min=least, range_max=most)

    def complaint(self, scan: Scan, settings: SourceConfig) -> tuple[str, str] | None:
        """The text and kind of a fault, for a scan that a dead sensor would send as well.

        Stray ranges do not start such a fault, but neither do they end one: they may be phantoms.
        """
        heard = scan.ranges >= _floor(scan)
        if _shows_something(scan, heard):
            self._has_shown, self._empty = True, False
            return None
        self._empty |= not heard.any()
        if not self._empty:
            return None
        if _only_error_codes(scan):
            return "has only -inf or negative ranges: is it covered, or has it failed?", "blind"
        remedy = "if that is how its driver says that nothing is in range, set"
        only_nan = np.isnan(scan.ranges[~heard]).all()
        if settings.nan_is != "free" and not self._nan_is_far and only_nan:
            return f"has only NaN ranges; {remedy} {self._name}.nan_is to free", "invalid"
        works = self._has_shown and self.longest
        proven = settings.zero_is == "auto" and works and self._code in ("", "zero")
        if settings.zero_is != "free" and not proven:
            zeros = (
                f"has only zero ranges: has it stopped? Or, {remedy} {self._name}.zero_is to free"
            )
            return (zeros, "blind") if _zeros(scan).any() else None
        return None

    def _work_out_nan(self, scan: Scan, nans: BoolArray, returns: BoolArray, most: float) -> str:
        """NaN means "far" if nothing else does, and surfaces end in it at the sensor's reach."""
        count = np.count_nonzero(nans)
        if count and not self._nan_is_far and not self._code and not (scan.ranges >= most).any():
            starts = nans[:-3] & nans[1:-2] & returns[2:-1] & returns[3:]
            ends = returns[:-3] & returns[1:-2] & nans[2:-1] & nans[3:]
            flanks = np.concatenate((scan.ranges[2:-1][starts], scan.ranges[1:-2][ends]))
            far = np.count_nonzero(flanks > max(AT_THE_LIMIT * self.longest, LONG_RANGE))
            self._nan_is_far = bool(far >= 2 or (flanks > AT_THE_LIMIT * most).any())
        if self._nan_is_far:
            return "free"
        if count * abs(scan.angle_increment) > BLIND_SLIVER:
            self.advice = (
                f"if NaN ranges mean that nothing is there, set {self._name}.nan_is to free"
            )
        return "unknown"


def _shows_something(scan: Scan, heard: BoolArray) -> bool:
    """Whether it holds more than codes and a few stray ranges, which no neighbour bears out."""
    if np.count_nonzero(heard) > STRAYS * len(heard):
        return True
    beams, ranges = heard.nonzero()[0], scan.ranges[heard]
    if (ranges >= scan.range_max).any():
        return True
    return bool(((np.diff(beams) <= HOLE + 1) & (np.abs(np.diff(ranges)) < STEP)).any())


def _only_error_codes(scan: Scan) -> bool:
    """Whether a scan without ranges says that its sensor is covered or has failed.

    An obstacle that is too close to measure can fill a narrow view with -inf, but not a wide one.
    """
    wide = len(scan.ranges) * abs(scan.angle_increment) > math.pi
    failed = (scan.ranges < 0.0) & (wide | (scan.ranges > -math.inf))
    return bool(failed.any() and not _zeros(scan).any())


def _floor(scan: Scan) -> float:
    """Readings from here up are ranges, and those under it codes."""
    return max(min(ERROR_CODES, scan.range_min), 1e-9)


def _zeros(scan: Scan) -> BoolArray:
    return (scan.ranges >= 0.0) & (scan.ranges < _floor(scan))
