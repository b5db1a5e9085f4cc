"""Whether a filter that has exited is started again."""

CANNOT_START = 1  # the exit code for a bad parameter, which a restart would not mend
SETTLED = 10.0  # s; a filter that lived this long did not die of its start
MOST_EARLY_DEATHS = 5  # in a row


class Respawn:
    """Times are seconds on a steady clock."""

    def __init__(self, enabled: bool, now: float) -> None:
        self._enabled = enabled
        self._started = now
        self._early_deaths = 0

    def objection(self, exit_code: int, now: float) -> str:
        """Why the launch must end instead; empty if the filter is to be started again."""
        self._early_deaths = self._early_deaths + 1 if now - self._started < SETTLED else 0
        self._started = now
        if not self._enabled:
            return "the filter has exited"
        if exit_code == CANNOT_START:
            return "the filter cannot start"
        if self._early_deaths >= MOST_EARLY_DEATHS:
            return f"the filter has died {self._early_deaths} times in a row, soon after its start"
        return ""
