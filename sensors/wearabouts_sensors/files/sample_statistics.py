"""Running facts about one sensor's samples, in the file's own order and unit."""

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages.recording import GAP_S
from wearabouts_messages.window import Floats

_MOST_MEASURED = 100_000  # magnitudes in the first block, and a tenth as many in each later one
_QUANTILES = np.linspace(0, 1, 1001)
_HUGE = 1e30


def runs_of(flags: NDArray[np.bool_]) -> NDArray[np.intp]:
    """Return (runs, 2) indices: where each run of True begins, and where it has ended."""
    return np.flatnonzero(np.diff(flags, prepend=False, append=False)).reshape(-1, 2)


class SampleStatistics:
    """Counts, extremes and time steps of one sensor's samples, gathered a block at a time."""

    def __init__(self, shortest_idle_s: float) -> None:
        self._shortest_idle_s = shortest_idle_s
        self.samples = self.repeated_times = self.backward_steps = 0
        self.zero_rows = self.changes = self.missing = 0
        self.first = self.last = np.full(4, np.nan)  # time, x, y, z
        self.earliest_s, self.latest_s, self.longest_step_s = np.inf, -np.inf, 0.0
        self.lowest, self.highest = np.full(3, np.inf), np.full(3, -np.inf)
        self.resolution = np.inf
        self.unchanging_s: list[tuple[float, float]] = []  # long runs of the very same values
        self._steps, self._steps_s = 0, 0.0
        self._magnitudes: list[tuple[Floats, int]] = []  # quantiles, and how many they stand for

    def add(self, block: Floats) -> None:
        """Take a (time and axes, samples) block. Its absurd values are set to NaN in place."""
        times_s, axes = block[0], block[1:]
        if not np.abs(axes).max() < _HUGE:
            unsound = ~(np.abs(axes) < _HUGE).all(axis=0)
            axes[:, unsound], self.missing = np.nan, self.missing + int(unsound.sum())
        if not self.samples:
            self.first = block[:, 0].copy()
        steps_s = np.diff(times_s, prepend=self.last[0]) if self.samples else np.diff(times_s)
        self.samples, self.last = self.samples + len(times_s), block[:, -1].copy()
        self.earliest_s = min(self.earliest_s, float(times_s.min()))
        self.latest_s = max(self.latest_s, float(times_s.max()))
        self._add_steps(steps_s)
        self.lowest = np.fmin(self.lowest, np.fmin.reduce(axes, axis=1))
        self.highest = np.fmax(self.highest, np.fmax.reduce(axes, axis=1))

        same = (axes[:, 1:] == axes[:, :-1]).all(axis=0)
        self.changes += len(same) - int(np.count_nonzero(same))
        runs_s = np.sort(times_s[runs_of(same)], axis=1)
        self.unchanging_s += map(
            tuple, runs_s[np.ptp(runs_s, axis=1) >= self._shortest_idle_s].tolist()
        )
        zeros = int(np.count_nonzero((axes == 0).all(axis=0)))
        self.zero_rows += zeros
        some = axes[:, :: len(times_s) * (10 if self._magnitudes else 1) // _MOST_MEASURED + 1]
        magnitudes = np.sqrt(np.square(some).sum(axis=0))
        if (magnitudes := np.sort(magnitudes[magnitudes > 0])).size:
            places = _QUANTILES * (len(magnitudes) - 1)
            quantiles = np.interp(places, np.arange(len(magnitudes)), magnitudes)
            self._magnitudes.append((quantiles, len(times_s) - zeros))
        moves = np.abs(np.diff(some[:, :5000]))
        self.resolution = float(moves[moves > 0].min(initial=self.resolution))

    def shift(self, by_s: float) -> None:
        """Move every time, once all the samples are in."""
        self.first[0] += by_s
        self.last[0] += by_s
        self.earliest_s, self.latest_s = self.earliest_s + by_s, self.latest_s + by_s
        self.unchanging_s = [(start_s + by_s, end_s + by_s) for start_s, end_s in self.unchanging_s]

    def _add_steps(self, steps_s: Floats) -> None:
        self.repeated_times += int(np.count_nonzero(steps_s == 0))
        self.backward_steps += int(np.count_nonzero(steps_s < 0))
        self.longest_step_s = float(steps_s.max(initial=self.longest_step_s))
        ordinary = (steps_s >= 0) & (steps_s <= GAP_S)
        self._steps += int(np.count_nonzero(ordinary))
        self._steps_s += float(steps_s.sum(where=ordinary))

    @property
    def measured_rate_hz(self) -> float | None:
        """The mean rate, leaving out backward steps and gaps. None if the rows run backwards."""
        return (
            self._steps / self._steps_s
            if self._steps_s and self._steps > self.backward_steps
            else None
        )

    def median_magnitude(self, *, with_zeros: bool) -> float:
        """Return about the median magnitude in the file's unit, with or without rows of zeros."""
        parts = [*self._magnitudes, (np.zeros(1), self.zero_rows if with_zeros else 0)]
        values = np.concatenate([own for own, _ in parts])
        weights = np.concatenate([np.full(len(own), count / len(own)) for own, count in parts])
        order = np.argsort(values)
        reached = np.cumsum(weights[order])
        return float(values[order][np.searchsorted(reached, reached[-1] / 2)])
