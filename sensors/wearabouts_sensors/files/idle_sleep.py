"""Fill in the time for which a logger slept, since it sleeps only while it is still."""

from dataclasses import replace

import numpy as np

from wearabouts_messages.recording import Track
from wearabouts_messages.signals.windowing import LONGEST_FILLED_HOLE_S
from wearabouts_messages.window import Floats

LONGEST_SLEEP_S = 24 * 3600.0  # a longer gap is left as one
_STILL_BEFORE_S = 2.0
_STILL_G = 0.03  # a hole after more movement than this has some other cause


class IdleSleepFiller:
    """Repeats one sensor's last sample through each gap that follows stillness."""

    def __init__(self) -> None:
        self._times_s: Floats = np.empty(0)  # of the last samples before the part in hand
        self._values_g: Floats = np.empty((0, 3))

    def filled(self, track: Track, start_s: float, end_s: float) -> Track:
        """Return the sensor's next part with its sleep filled in, from `start_s` until `end_s`."""
        times_s = np.concatenate([self._times_s, track.times_s])
        values_g = np.concatenate([self._values_g, track.values])
        if not len(times_s):
            return track
        next_s = np.append(times_s[1:], end_s)
        added_s, added_g = [track.times_s], [track.values]
        for last in np.flatnonzero(next_s - times_s > LONGEST_FILLED_HOLE_S):
            before_g = values_g[times_s.searchsorted(times_s[last] - _STILL_BEFORE_S) : last + 1]
            if len(before_g) >= track.rate_hz and before_g.std(axis=0).max() < _STILL_G:
                until_s = min(next_s[last], times_s[last] + LONGEST_SLEEP_S)
                added_s.append(_grid_s(times_s[last], start_s, until_s, track.rate_hz))
                added_g.append(np.tile(values_g[last], (len(added_s[-1]), 1)))
        recent = times_s >= times_s[-1] - _STILL_BEFORE_S
        self._times_s, self._values_g = times_s[recent], values_g[recent]
        if len(added_s) == 1:
            return track
        order = (all_s := np.concatenate(added_s)).argsort(kind="stable")
        return replace(track, times_s=all_s[order], values=np.concatenate(added_g)[order])


def _grid_s(last_s: float, start_s: float, until_s: float, rate_hz: float) -> Floats:
    """Return the times of the samples that would have followed the one at `last_s`."""
    first, end = (np.ceil((edge_s - last_s) * rate_hz - 0.5) for edge_s in (start_s, until_s))
    return last_s + np.arange(max(first, 1), end) / rate_hz
