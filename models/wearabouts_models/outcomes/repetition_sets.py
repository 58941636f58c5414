"""Join like movements into sets, and keep each set from the sensor that shows it best."""

from bisect import bisect
from collections.abc import Callable, Iterable, Mapping
from itertools import pairwise
from math import inf
from statistics import fmean, median
from typing import NamedTuple

import numpy as np

from wearabouts_messages.window import Floats

FEWEST_REPETITIONS = 3
_USUAL_SET = 10
_LONGEST_PAUSE_S = 12.0
_LEAST_COSINE, _MOST_RATIO = 0.7, 2.2  # between like swings: in direction, and in size or duration

# Set by looking at the exercises of Yurtman and Barshan (2014), and at rest and walking.
_MOST_IRREGULARITY, _CHANCE = 0.46, 1.05
_PLAIN_DEG, _PLAIN_ALLOWANCE = 30.0, 1.1  # fidgeting seldom tilts a sensor further
_LEAST_TOTAL_DEG = 28.0
_WIDEST_STRIDE_DEG, _STRIDE_SHAKE_PER_S = 45.0, 0.08
_LONGEST_BREATH_S, _ROCKING_DEG, _MOST_SMALL_AND_QUICK = 5.0, 12.0, 15
_LONGEST_UNHELD_S = 4.0
_RANGE_POWER = 0.25  # a sensor that saw more of the set beats one that tilted somewhat further


class Repetition(NamedTuple):
    """One movement out and back, with any hold."""

    start_s: float
    end_s: float
    range_deg: float


class ExerciseSet(NamedTuple):
    """Like repetitions that follow each other, as one sensor saw them."""

    placement: str
    repetitions: list[Repetition]

    @property
    def start_s(self) -> float:
        return self.repetitions[0].start_s

    @property
    def end_s(self) -> float:
        return self.repetitions[-1].end_s


class _Swing(NamedTuple):
    """A row of the `repetitions` measure."""

    time_s: float
    duration_s: float
    range_deg: float
    lift_m_s: float
    shake: float
    way_x: float
    way_y: float
    way_z: float

    @property
    def start_s(self) -> float:
        return self.time_s - self.duration_s / 2

    @property
    def end_s(self) -> float:
        return self.time_s + self.duration_s / 2

    @property
    def size(self) -> float:
        return abs(self.lift_m_s) or self.range_deg

    def cosine(self, other: "_Swing") -> float:
        """Return how nearly the two go the same way, from -1 to 1."""
        if self.lift_m_s or other.lift_m_s:
            return float(self.lift_m_s * other.lift_m_s > 0)
        return self.way_x * other.way_x + self.way_y * other.way_y + self.way_z * other.way_z

    def is_like(self, other: "_Swing") -> bool:
        """Return whether the two could be repetitions of one exercise."""
        return (
            self.cosine(other) > _LEAST_COSINE
            and other.size / _MOST_RATIO < self.size < other.size * _MOST_RATIO
            and other.duration_s / _MOST_RATIO < self.duration_s < other.duration_s * _MOST_RATIO
        )


def sets_of(rows: Mapping[str, Floats]) -> list[ExerciseSet]:
    """Return the sets in time order, from each placement's rows of the `repetitions` measure.

    Where several sensors saw a set, it is taken from the one that saw most of it and tilted most.
    """
    found = [each for placement in sorted(rows) for each in _sets_at(placement, rows[placement])]
    return _best_apart(found, _clearness)


def _clearness(found: ExerciseSet) -> float:
    """By time and not by count, which would favour a sensor that sees each repetition twice."""
    range_deg = median(one.range_deg for one in found.repetitions)
    return float((found.end_s - found.start_s) * range_deg**_RANGE_POWER)


def _sets_at(placement: str, rows: Floats) -> list[ExerciseSet]:
    def sets_among(own: Floats) -> list[ExerciseSet]:
        chains = filter(_is_set, _chains(map(_Swing._make, own.tolist())))
        found = [ExerciseSet(placement, _repetitions(chain)) for chain in chains]
        # The pauses of a set make a chain too, but with one fewer.
        return _best_apart(found, lambda each: len(each.repetitions))

    # A trunk leans twice in each rise and sitting down, so its height counts before its tilt.
    lifted = rows[:, _Swing._fields.index("lift_m_s")] != 0
    lifts, tilts = sets_among(rows[lifted]), sets_among(rows[~lifted])
    return lifts + [
        tilt
        for tilt in tilts
        if not any(tilt.start_s < lift.end_s and lift.start_s < tilt.end_s for lift in lifts)
    ]


def _chains(swings: Iterable[_Swing]) -> list[list[_Swing]]:
    """Each swing joins the longest chain of like ones that has just paused, or begins its own."""
    chains: list[list[_Swing]] = []
    recent: list[list[_Swing]] = []
    for swing in swings:
        since_s = swing.start_s - _LONGEST_PAUSE_S
        recent = [chain for chain in recent if chain[-1].end_s >= since_s]
        if like := [chain for chain in recent if _continues(swing, chain)]:
            max(like, key=len).append(swing)
        else:
            chains.append([swing])
            recent.append(chains[-1])
    return chains


def _continues(swing: _Swing, chain: list[_Swing]) -> bool:
    # Looking back two keeps one odd repetition from ending a set.
    return swing.start_s > chain[-1].time_s and any(map(swing.is_like, chain[-2:]))


def _is_set(chain: list[_Swing]) -> bool:
    if (count := len(chain)) < FEWEST_REPETITIONS:
        return False
    # A short chain must be the more regular, since it comes about by chance more easily.
    allowed = _MOST_IRREGULARITY - _CHANCE / min(count, _USUAL_SET)
    range_deg = median(swing.range_deg for swing in chain)
    lifts = bool(chain[0].lift_m_s)
    if range_deg * count < _LEAST_TOTAL_DEG and not (lifts and count >= _USUAL_SET / 2):
        return False  # settling in a chair or a bed, or an elevator's stops
    shake_per_s = median(swing.shake / swing.duration_s for swing in chain)
    if not lifts and range_deg < _WIDEST_STRIDE_DEG and shake_per_s > _STRIDE_SHAKE_PER_S:
        return False  # slow strides, or pedalling
    if lifts or range_deg > _PLAIN_DEG:
        return _irregularity(chain) < allowed * _PLAIN_ALLOWANCE
    if median(b.time_s - a.time_s for a, b in pairwise(chain)) < _LONGEST_BREATH_S:
        if range_deg < _ROCKING_DEG and count > _MOST_SMALL_AND_QUICK:
            return False  # breathing or rocking, which go on for longer than a set
        allowed *= min(count / _USUAL_SET, 1)  # swaying, which comes a few at a time
    return _irregularity(chain) < allowed


def _irregularity(chain: list[_Swing]) -> float:
    """How much each swing differs from the next, plus how shaky they are, as shares of one."""
    times_s, durations_s, sizes, shakes = np.array(
        [(swing.time_s, swing.duration_s, swing.size, swing.shake) for swing in chain]
    ).T
    changes = [_usual(np.abs(np.diff(np.log(x)))) for x in (np.diff(times_s), durations_s, sizes)]
    veer_rad = _usual(np.arccos(np.minimum([a.cosine(b) for a, b in pairwise(chain)], 1)))
    # A long repetition is mostly a hold, which is quiet, unlike a flight of stairs.
    shake = _usual(shakes) * max(1, _usual(durations_s) / _LONGEST_UNHELD_S)
    return sum(changes) / 3 + (veer_rad + shake) / 2


def _usual(values: Floats) -> float:
    """The mean without the greatest fifth, which a stumble or a breather would be among."""
    return fmean(sorted(values.tolist())[: len(values) - len(values) // 5])


def _repetitions(chain: list[_Swing]) -> list[Repetition]:
    """Where two overlap, they meet in the middle."""
    meetings_s = [-inf, *((a.end_s + b.start_s) / 2 for a, b in pairwise(chain)), inf]
    return [
        Repetition(max(swing.start_s, after_s), min(swing.end_s, before_s), swing.range_deg)
        for swing, (after_s, before_s) in zip(chain, pairwise(meetings_s), strict=True)
    ]


def _best_apart(
    found: list[ExerciseSet], worth: Callable[[ExerciseSet], float]
) -> list[ExerciseSet]:
    """The sets that are worth most together and do not overlap: weighted interval scheduling."""
    found = sorted(found, key=lambda each: each.end_s)
    ends_s = [each.end_s for each in found]
    earlier = [bisect(ends_s, each.start_s) for each in found]
    totals = [0.0]  # the best from the first so many
    for each, before in zip(found, earlier, strict=True):
        totals.append(max(totals[-1], totals[before] + worth(each)))
    kept, left = [], len(found)
    while left:
        if totals[left] > totals[left - 1]:
            kept.append(found[left - 1])
            left = earlier[left - 1]
        else:
            left -= 1
    return kept[::-1]
