"""Accounts for the time that has no windows, so that every gap says why."""

from collections.abc import Callable
from typing import NamedTuple

from wearabouts_messages import WINDOW_S, Recognition, Status
from wearabouts_messages.result import LONGEST_CLIENT_RESULT

PAUSED = Recognition(status=Status.PAUSED, reason="paused by the patient")
PRIVATE = Recognition(status=Status.PAUSED, reason="private")
NO_SENSOR = Recognition(status=Status.NO_DATA, reason="sensor lost")

_SLACK_S = 1e-3
_WAKING_S = 8.0  # a sensor takes a moment to start, and is not lost meanwhile


class _ExplainedGap(NamedTuple):
    start_s: float
    end_s: float
    reason: Recognition


class GapReporter:
    """Calls `report` with the start, end and reason of each stretch that no window covers."""

    def __init__(self, start_s: float, report: Callable[[float, float, Recognition], None]) -> None:
        self.accounted_until_s = start_s
        self._report = report
        self._explained: list[_ExplainedGap] = []

    def explain(self, start_s: float, end_s: float, reason: Recognition) -> None:
        """Note why a stretch has no windows. Time with no reason counts as a lost sensor."""
        for index, (first_s, last_s, known) in enumerate(self._explained):
            if known == reason and start_s <= last_s + WINDOW_S and first_s <= end_s + WINDOW_S:
                self._explained[index] = _ExplainedGap(
                    min(first_s, start_s), max(last_s, end_s), reason
                )
                return
        self._explained.append(_ExplainedGap(start_s, end_s, reason))

    def cover(self, start_s: float, end_s: float) -> None:
        """Note that a window has been sent for this time, and report any gap before it."""
        self.account_for(start_s)
        self.accounted_until_s = max(self.accounted_until_s, end_s)

    def account_for(self, until_s: float) -> None:
        """Report the gaps up to a time before which no more windows will come."""
        while (start_s := self.accounted_until_s) < until_s - _SLACK_S:
            self._explained = sorted(
                (s for s in self._explained if s.end_s > start_s + _SLACK_S),
                key=lambda s: s.start_s,
            )
            next_s, end_s, reason = (
                self._explained[0] if self._explained else (until_s, until_s, NO_SENSOR)
            )
            if next_s > start_s + _SLACK_S:
                end_s, reason = next_s, NO_SENSOR
            end_s = min(end_s, until_s, start_s + LONGEST_CLIENT_RESULT.total_seconds() - 1)
            if end_s - start_s >= (_WAKING_S if reason is NO_SENSOR else 1):
                self._report(start_s, end_s, reason)
            self.accounted_until_s = end_s
