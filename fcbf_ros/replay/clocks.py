"""The recorder's clock against the clock of the stamps, and gaps in the recording."""

from typing import NamedTuple

import numpy as np
from scipy.ndimage import median_filter

from fcbf_ros.core.geometry import FloatArray

TRANSPORT_DELAY = (-0.02, 0.25)  # s; the least age of odometry that its transport can explain
SYNC_WINDOW = 1.0  # s in which the least delayed message ties the two clocks together
LONGEST_SILENCE = 60.0  # s; the longest timeout that can be set. A longer silence is a gap
CLOCK_STEP = 60.0  # s by which the odometry's age must change for one clock to have been set
STEP_FILTER_WIDTH = 5  # messages; a change of age that lasts under half of this is a bad stamp


class _Segment(NamedTuple):
    """A part of the recording in which neither clock was set."""

    arrivals: FloatArray  # on the recorder's clock
    offsets: FloatArray  # s by which that is ahead of the stamps' clock at each


class RecorderClock:
    """Converts times on the recorder's clock to the clock of the odometry's stamps.

    The two may differ by an offset, run at different rates, or be set during the recording.
    `notes` says what was found.
    """

    def __init__(self, arrivals: FloatArray, stamps: FloatArray) -> None:
        """Both arrays describe the odometry's messages, in order of arrival."""
        ages = arrivals - stamps
        usual_ages = median_filter(ages, STEP_FILTER_WIDTH, mode="mirror")
        if (believable := np.abs(ages - usual_ages) <= CLOCK_STEP).any():
            arrivals, ages = arrivals[believable], ages[believable]
        steps = np.flatnonzero(np.abs(np.diff(ages)) > CLOCK_STEP) + 1
        self._boundaries = 0.5 * (arrivals[steps - 1] + arrivals[steps])
        parts = zip(np.split(arrivals, steps), np.split(ages, steps), strict=True)
        self._segments = [_synchronise(*part) for part in parts]

        self.notes = []
        if moved := next((part for part in self._segments if part.offsets.any()), None):
            offset = float(np.median(moved.offsets))
            self.notes.append(
                f"The recorder's clock is {abs(offset):.2f} s "
                f"{'ahead of' if offset > 0 else 'behind'} the odometry's stamps"
                f"{' in a part of the recording' if len(steps) else ''}, so arrivals were moved "
                "onto the stamps' clock. The filter must run on that clock (use_sim_time, or "
                "synchronise). The latency then includes the odometry's own."
            )

    def to_stamps(self, arrivals: FloatArray) -> FloatArray:
        """`arrivals` must be in order."""
        parts = np.split(arrivals, np.searchsorted(arrivals, self._boundaries))
        pairs = zip(parts, self._segments, strict=True)
        return np.concatenate([part - np.interp(part, *segment) for part, segment in pairs])


def _synchronise(arrivals: FloatArray, ages: FloatArray) -> _Segment:
    """The offset is the least age in each window, unless transport alone explains those ages."""
    breaks = np.flatnonzero(np.diff(arrivals // SYNC_WINDOW)) + 1
    windows = np.split(np.arange(len(ages)), breaks)
    least_delayed = [int(window[ages[window].argmin()]) for window in windows]
    low, high = np.percentile(ages[least_delayed], [10, 75])
    if TRANSPORT_DELAY[0] <= low and high <= TRANSPORT_DELAY[1]:
        return _Segment(arrivals[:1], np.zeros(1))
    anchors = sorted({0, *least_delayed, len(ages) - 1})
    return _Segment(arrivals[anchors], ages[anchors])


def continuous_spans(odometry: FloatArray, scans: FloatArray, commands: FloatArray) -> FloatArray:
    """The parts of a recording that are worth replaying, as N x 2 start and end times.

    The arguments are each topic's arrivals, in order. A span ends when all three fall silent for
    over `LONGEST_SILENCE`. It starts when the odometry and the laser have both been heard, or the
    one of them that is heard in it at all.
    """
    arrivals = np.sort(np.concatenate((odometry, scans, commands)))
    before_gaps = np.flatnonzero(np.diff(arrivals) > LONGEST_SILENCE)
    begins, ends = arrivals[np.append(0, before_gaps + 1)], arrivals[np.append(before_gaps, -1)]
    starts = np.full(len(begins), -np.inf)
    for sensor in (odometry, scans):
        first = np.append(sensor, np.inf)[np.searchsorted(sensor, begins)]
        starts = np.where(first <= ends, np.maximum(starts, first), starts)
    spans: FloatArray = np.column_stack((starts, ends))[starts >= max(odometry[0], scans[0])]
    return spans
