"""Whether the robot turns about the frame that its odometry tracks, as the filter assumes.

A frame that lies d metres ahead of the axle moves sideways at d times the turn rate. So d is the
least-squares slope of the sideways speed over the turn rate, both taken from the pose.
"""

import math

from fcbf_ros.core.inputs.twist_check import TwistCheck

LEAST_TURN_RATE = 0.2  # rad/s; a slower turn shows too little
TOP_SPEED = 0.2  # m/s; any faster, and a heading that is reported late looks like an offset
LEAST_TURN = 1.5  # rad of turning that make an estimate
LEAST_STRIDES = 3.0  # samples that make an estimate of its error
TURN_MEMORY = 20.0  # rad of turning over which old evidence fades
NOTICEABLE = 0.05  # m; the default margin absorbs a smaller offset
SIGMAS = 3.0  # standard errors by which the estimate must exceed that


class PivotEstimate:
    """`offset` is how far the tracked frame is ahead of the axle, in m; 0 unless that is clear."""

    def __init__(self) -> None:
        self.offset = 0.0
        self._used_until = math.nan  # the end of the last stride that was used
        self._turned = 0.0  # rad
        self._strides = 0.0
        self._turn_squares = self._products = self._sideways_squares = 0.0

    def update(self, twist: TwistCheck) -> None:
        """Learn from the newest stride, unless it overlaps the last."""
        along, about, sideways = (axis.stride for axis in (*twist.axes, twist.sideways))
        if along is None or about is None or sideways is None:
            return
        if about.start < self._used_until <= about.end:
            return
        self._used_until = about.end
        if abs(about.rate) < LEAST_TURN_RATE or abs(along.rate) > TOP_SPEED:
            return

        turn = abs(about.rate) * (about.end - about.start)
        kept = math.exp(-turn / TURN_MEMORY)
        self._turned += turn
        self._strides = kept * self._strides + 1.0
        self._turn_squares = kept * self._turn_squares + about.rate**2
        self._products = kept * self._products + about.rate * sideways.rate
        self._sideways_squares = kept * self._sideways_squares + sideways.rate**2
        if self._turned < LEAST_TURN or self._strides < LEAST_STRIDES:
            return

        slope = self._products / self._turn_squares
        residual = max(self._sideways_squares - slope * self._products, 0.0)
        error = math.sqrt(residual / ((self._strides - 1.0) * self._turn_squares))
        self.offset = slope if abs(slope) - SIGMAS * error > NOTICEABLE else 0.0
