"""Join like movements into sets, and keep each set from the sensor that shows it best."""

from collections.abc import Iterable, Mapping
from itertools import pairwise
from math import inf
from statistics import fmean
from typing import NamedTuple

import numpy as np

from wearabouts_messages.window import Floats

FEWEST_REPETITIONS = 3
_LONGEST_PAUSE_S = 12.0
_LEAST_COSINE, _MOST_RATIO = 0.7, 2.2  # between like swings: in direction, and in size or duration
_LONGEST_UNHELD_S = 4.0
_MOST_IRREGULARITY, _CHANCE, _USUAL_SET = 0.36, 0.8, 10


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

    Where several sensors saw a set, it is taken from the one that tilted furthest in all.
    """
    found = [each for placement in sorted(rows) for each in _sets_at(placement, rows[placement])]
    found.sort(key=lambda each: -sum(one.range_deg for one in each.repetitions))
    return _apart(found)


def _sets_at(placement: str, rows: Floats) -> list[ExerciseSet]:
    chains = [chain for chain in _chains(map(_Swing._make, rows.tolist())) if _is_set(chain)]
    # A trunk leans twice in each rise and sitting down, so its height counts before its tilt.
    # The pauses of a set make a chain too, but with one fewer.
    chains.sort(key=lambda c: (not c[0].lift_m_s, -len(c), c[0].time_s))
    return _apart(ExerciseSet(placement, _repetitions(chain)) for chain in chains)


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
    """A short chain must be the more regular, since it comes about by chance more easily."""
    if len(chain) < FEWEST_REPETITIONS:
        return False
    return _irregularity(chain) < _MOST_IRREGULARITY - _CHANCE / min(len(chain), _USUAL_SET)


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


def _apart(best_first: Iterable[ExerciseSet]) -> list[ExerciseSet]:
    """Those that no better one overlaps by more than a repetition, in time order."""
    kept: list[ExerciseSet] = []
    for each in best_first:
        from_s, until_s = each.repetitions[0].end_s, each.repetitions[-1].start_s
        if not any(from_s < other.end_s and other.start_s < until_s for other in kept):
            kept.append(each)
    return sorted(kept, key=lambda each: each.start_s)
