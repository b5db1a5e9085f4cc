"""Limits on the size of a recording. A replay at any one of them needs under 2 GB of memory."""

MAX_MESSAGES = 1_500_000  # of odometry, scans and commands together
MAX_RANGE_BYTES = 800_000_000  # of all scans; a range takes 4 bytes in a bag and 8 in a CARMEN log
MAX_MESSAGE_BYTES = 10_000_000  # of one message that is decoded; a scan of 100,000 beams has 0.8 MB
MAX_TF_FRAMES = 100_000
MAX_TICKS = 1_500_000  # 8 h 20 min at 50 Hz
MAX_LOG_BYTES = 500_000_000  # of a CARMEN log, unpacked
MAX_LOG_LINES = 1_000_000

REMEDY = "replay a part of the recording"


class RecordingTooLargeError(ValueError):
    """The recording is sound, but over one of the limits."""


def check_count(count: int, limit: int, what: str) -> None:
    """Raise RecordingTooLargeError if `count` is over `limit`. `what` is the plural counted."""
    if count > limit:
        raise RecordingTooLargeError(
            f"the recording has more than the limit of {limit:,} {what}; {REMEDY}"
        )
