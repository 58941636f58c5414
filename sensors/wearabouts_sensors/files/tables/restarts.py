"""Keep a clock that starts again from laying new samples among the earlier ones."""

from collections.abc import Iterator

import numpy as np

from wearabouts_messages.channels import axes_of
from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.recording import GAP_S
from wearabouts_messages.window import Floats
from wearabouts_sensors.files.intake import Intake

_PAUSE_S = 2 * GAP_S  # how long it stopped is not known, so no window may span the restart
_FEWEST_ROWS = 20  # after a step back; fewer are stray rows, or rows in no order
_MOST_COMPARED = 500
_NEAR_S = 0.1


class Restarts:
    """Moves what follows a restart of one device's clock to after what came before it.

    Rows that are only out of order, or are copies, keep their times and are sorted later.
    """

    def __init__(self, intake: Intake) -> None:
        self._intake = intake
        self._shift_s, self._last_s = 0.0, np.nan
        self._stepped_back = False

    def runs(self, times_s: Floats, axes: Floats, placement: str) -> Iterator[tuple[slice, Floats]]:
        """Yield the next rows in runs, with their times. Store each run before taking the next."""
        backs = np.flatnonzero(np.diff(times_s, prepend=self._last_s) < -GAP_S).tolist()
        self._last_s = times_s[-1]
        if len(backs) > 1 + len(times_s) / _FEWEST_ROWS:
            backs = []
        for first, end in zip([0, *backs], [*backs, len(times_s)], strict=True):
            rows = slice(first, end)
            if self._stepped_back and end - first >= _FEWEST_ROWS:
                self._check(times_s[rows] + self._shift_s, axes[:, rows], placement)
            if end > first:
                yield rows, times_s[rows] + self._shift_s
            # A step back among the last rows is judged by the next block.
            short = self._stepped_back and end - first < _FEWEST_ROWS
            self._stepped_back = end < len(times_s) or short

    def _check(self, times_s: Floats, axes: Floats, placement: str) -> None:
        intake = self._intake
        if placement not in intake.tallies or not self._overlaps(times_s, axes, placement):
            return
        earlier, start_s = intake.tallies[placement], float(np.nanmin(times_s))
        if intake.dated and not intake.options.start and start_s < earlier.earliest_s + GAP_S:
            raise InvalidInput(
                "it holds two recordings of the same time; put each in a file of its own, or name "
                "each row's device in a column called device. If its clock was reset, give --start"
            )
        self._shift_s += earlier.latest_s + _PAUSE_S - start_s
        intake.warn(
            f"the clock goes back after {earlier.latest_s - earlier.earliest_s:.0f} s; what "
            f"follows is put {_PAUSE_S:g} s after that, so its times are uncertain"
        )

    def _overlaps(self, times_s: Floats, axes: Floats, placement: str) -> bool:
        """Whether other samples are already stored for these times."""
        earlier, spool = self._intake.tallies[placement], self._intake.spool
        within = (times_s >= earlier.earliest_s) & (times_s <= earlier.latest_s)
        if len(rows := np.flatnonzero(within)[:_MOST_COMPARED]) < _FEWEST_ROWS / 2:
            return False
        stored = spool.stored(spool.part_at(times_s[rows[len(rows) // 2]]), axes_of(placement))
        if not stored.size:
            return False
        at = stored[0].searchsorted(times_s[rows] - 1e-6).clip(max=stored.shape[1] - 1)
        near = np.abs(stored[0, at] - times_s[rows]) < _NEAR_S
        zero = self._intake.zero_count
        differs = (np.abs(stored[1:, at] + zero - axes[:, rows]) > 1e-9).any(axis=0)
        return bool(np.mean(near & differs) > 0.5)
