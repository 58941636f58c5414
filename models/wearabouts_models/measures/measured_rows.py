"""A day's measured blocks, joined again into each measure's rows."""

from collections.abc import Iterable, Sequence

import numpy as np

from wearabouts_messages.measured import MeasuredBlock, MeasuredRows
from wearabouts_messages.reports import Cover
from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_models.measures.stretches import Stretch
from wearabouts_models.outcomes import MEASURES
from wearabouts_models.probability import Ints

MONITORED = (Cover.RECOGNISED, Cover.UNKNOWN)
STEP_MEASURES = ("gait", "steps")  # a row of either is a step

_LONGEST_STEP_S = 2.0


class DayRows:
    """The rows of some blocks, with their times on the day's clock."""

    def __init__(self, blocks: Iterable[MeasuredBlock]) -> None:
        self.rates_hz: dict[str, float] = {}  # by placement
        self._found: dict[str, dict[str, list[tuple[float, MeasuredRows]]]] = {}
        for block in blocks:
            self.rates_hz |= block.rates_hz
            for rows in block.found:
                # A program of another version may have other measures.
                if rows.measure in MEASURES and rows.columns == len(MEASURES[rows.measure].columns):
                    own = self._found.setdefault(rows.measure, {})
                    own.setdefault(rows.placement, []).append((block.start_s, rows))

    def placements(self, measure: str) -> list[str]:
        """Return the sensors that a measure was taken from, the one heard for longest first."""
        own = self._found.get(measure, {})
        return sorted(own, key=lambda name: (-np.diff(self.heard_s(measure, name)).sum(), name))

    def heard_s(self, measure: str, placement: str) -> Floats:
        """Return (spans, 2): from and until when the measure had a signal from the sensor."""
        own = self._found[measure][placement]
        spans = [(at_s + a, at_s + b) for at_s, rows in own for a, b in rows.heard_s]
        return np.array(spans).reshape(-1, 2)

    def of(self, measure: str, placement: str, timeline: Sequence[Stretch] | None = None) -> Floats:
        """Return a measure's rows from one sensor; given a `timeline`, those in monitored time."""
        own = self._found.get(measure, {}).get(placement, [])
        parts = [rows.array() for _, rows in own]
        for part, (start_s, _) in zip(parts, own, strict=True):
            part[:, 0] += start_s
        rows = np.concatenate([np.empty((0, len(MEASURES[measure].columns))), *parts])
        rows = rows[np.argsort(rows[:, 0], kind="stable")]
        if timeline is None:
            return rows
        monitored = [stretch for stretch in timeline if stretch.cover in MONITORED]
        return np.asarray(rows[stretch_at(monitored, rows[:, 0]) >= 0])


def stretch_at(stretches: Sequence[Stretch], times_s: Floats) -> Ints:
    """Return the index of the stretch that each time belongs to, or -1.

    The end of a file, which is too short for a window, belongs to the stretch before it.
    """
    index = np.searchsorted([stretch.start_s for stretch in stretches], times_s, "right") - 1
    ends_s = np.array([*(stretch.end_s for stretch in stretches), -np.inf])
    return np.where(times_s < ends_s[index] + WINDOW_S, index, -1)


def with_counted_steps(stretches: Sequence[Stretch], rows: DayRows) -> Sequence[Stretch]:
    """Return the stretches with the steps that were measured, in place of the windows' estimates.

    An estimate stays where no block was measured, as for results from the first release's program.
    """
    sources = [(name, placement) for name in STEP_MEASURES for placement in rows.placements(name)]
    if not (sources and stretches):
        return stretches
    times_s = np.sort(np.concatenate([rows.of(*source)[:, 0] for source in sources]))
    # The last step of a walk is taken to be as long as the one before it.
    apart_s = np.diff(times_s, prepend=-np.inf, append=np.inf)
    lengths_s = np.where(apart_s[1:] <= _LONGEST_STEP_S, apart_s[1:], apart_s[:-1])
    index = stretch_at(stretches, times_s) + 1
    steps, stepping_s = (
        np.bincount(index, weights, len(stretches) + 1)[1:].tolist()
        for weights in (None, lengths_s.clip(max=_LONGEST_STEP_S))
    )
    spans_s = np.concatenate([rows.heard_s(*source) for source in sources])
    edges_s = np.array([(stretch.start_s, stretch.end_s) for stretch in stretches])
    covered = np.diff(_time_before_s(spans_s, edges_s))[:, 0] / np.diff(edges_s)[:, 0]
    return [
        own._replace(steps=count + own.steps * rest, stepping_s=seconds + own.stepping_s * rest)
        for own, count, seconds, rest in zip(
            stretches, steps, stepping_s, (1 - covered).clip(0).round(3).tolist(), strict=True
        )
    ]


def _time_before_s(spans_s: Floats, times_s: Floats) -> Floats:
    """Return how much of the spans lies before each time."""
    if not len(spans_s):
        return np.zeros(times_s.shape)
    spans_s = spans_s[np.argsort(spans_s[:, 0])]
    totals_s = np.cumsum(lengths_s := np.diff(spans_s)[:, 0])
    knots_s = np.maximum.accumulate(spans_s.ravel())
    return np.asarray(
        np.interp(times_s, knots_s, np.column_stack([totals_s - lengths_s, totals_s]).ravel())
    )
