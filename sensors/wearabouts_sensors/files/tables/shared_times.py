"""Give each row a time of its own, where the times are written too coarsely for the rate."""

import numpy as np

from wearabouts_messages.window import Floats

_LEAST_SHARED = 0.2  # of the times, for them to be too coarse
_LONGEST_STRETCHED_S = 10.0  # a longer step with rows missing has a hole, not an uneven rate


class SharedTimes:
    """Spreads the rows that share a time, for one device and a block of rows at a time."""

    def __init__(self) -> None:
        self._step_s: float | None = None
        self._usual_count = 0.0
        self._last_s = np.nan

    def are_coarse(self, times_s: Floats) -> bool:
        """Return whether rows share their times. The first rows settle it."""
        if self._step_s is None and len(times_s) > 1:
            steps_s = np.diff(times_s)
            if np.mean(steps_s[:20_000] == 0) <= _LEAST_SHARED:
                self._step_s = 0.0
            elif (steps_s > 0).any():
                self._step_s = float(np.quantile(steps_s[steps_s > 0], 0.5, method="lower"))
            else:
                return True  # the step will show in later rows
        return bool(self._step_s and len(times_s))

    @property
    def is_known(self) -> bool:
        """Whether the step between the times has been found."""
        return bool(self._step_s)

    def spread(self, times_s: Floats, next_s: float) -> Floats:
        """Return the times spread evenly. `next_s` is that of the row after them, or NaN.

        A second or minute in which recording began or ended is only partly filled, so its rows
        keep the rate of the whole ones.
        """
        step_s = self._step_s or 0.0
        firsts = np.flatnonzero(np.diff(times_s, prepend=np.nan) != 0)
        counts = np.diff(firsts, append=len(times_s))
        apart_s = np.diff(times_s[firsts], prepend=self._last_s, append=next_s)
        joined = (apart_s > 0) & (apart_s < 1.5 * step_s)
        follows, is_followed = joined[:-1], joined[1:]
        if (whole := follows & is_followed).any():
            self._usual_count = float(np.median(counts[whole]))
        usual = self._usual_count or float(counts.max())
        has_hole = (step_s >= _LONGEST_STRETCHED_S) & (counts < 0.95 * usual)
        shares = np.where(whole & ~has_hole, counts, np.maximum(counts, usual))
        before = np.where(is_followed & ~follows, shares - counts, 0)
        places = np.arange(len(times_s)) + np.repeat(before - firsts, counts)
        room_s, self._last_s = np.where(is_followed, apart_s[1:], step_s), times_s[-1]
        return np.asarray(times_s + places * np.repeat(room_s / shares, counts))

    @property
    def warning(self) -> str:
        """What to tell the user, once all the rows are spread."""
        warning = "rows share their times, and were spread evenly between them"
        doubt = "; too few times are given to be sure of the rate, which --rate sets"
        return warning if self._usual_count else warning + doubt


def are_only_doubled(times_s: Floats, axes: Floats) -> bool:
    """Return whether the rows that share a time are copies, which count once."""
    again = np.flatnonzero(np.diff(times_s) == 0)
    return bool(np.diff(axes).any() and (axes[:, again] == axes[:, again + 1]).all())
