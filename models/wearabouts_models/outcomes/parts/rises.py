"""How long each movement that may be a rise from a chair lasts. Posture decides which are rises."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.measure import MEASURES, Run
from wearabouts_models.outcomes.repetition_motion import (
    LEAST_RATE_HZ,
    RATE_HZ,
    Motion,
    directions,
    filtered,
    furthest_deg,
    hann,
    lengths,
    low_pass,
    spread_over,
)
from wearabouts_models.outcomes.repetition_peaks import humps, peaks_above
from wearabouts_models.posture.sites import Site, site_of
from wearabouts_models.probability import Ints

_DEG_PER_M = 100.0  # a rise of 0.4 m weighs as much as a lean of 40 degrees
_LEAST_PACE_DEG_S = 6.0
_LEAST_TRUNK_DEG, _LEAST_THIGH_DEG = 8.0, 20.0
_REACH = 6 * RATE_HZ  # from a movement's fastest moment to its ends
_EDGE_SHARE = 0.1  # of the greatest pace
_LESSER_SHARE = 0.7  # of a neighbour's turn
_TRUNK_POSE, _TRUNK_PACE = low_pass(1.3, 1.0), hann(0.3)  # steps disturb it less than a thigh


class _Moves(NamedTuple):
    """Places in the signal, in ticks, with an entry for each movement."""

    start: Floats
    fastest: Ints
    end: Floats
    pace_deg_s: Floats


class Rises:
    """A row for each movement, timed from where its pace builds up to where that dies away."""

    columns = ("time_s", "duration_s")

    def suits(self, placement: str, rate_hz: float) -> bool:
        return site_of(placement) not in (None, Site.WRIST) and rate_hz >= LEAST_RATE_HZ

    def rows(self, run: Run) -> Floats:
        motion, on_thigh = Motion.of(run), site_of(run.placement) is Site.THIGH
        least_deg = _LEAST_THIGH_DEG if on_thigh else _LEAST_TRUNK_DEG
        if motion.is_still(np.radians(least_deg)):
            return np.empty((0, len(self.columns)))
        poses = directions(motion.slow_g)
        moves = _thigh_moves(poses) if on_thigh else _trunk_moves(motion)
        turned_deg = furthest_deg(poses[:, spread_over(moves.start, moves.end, poses.shape[1])])
        times_s = motion.time_s((moves.start + moves.end) / 2)
        rows = np.column_stack([times_s, (moves.end - moves.start) / RATE_HZ])
        rows = rows[(turned_deg >= least_deg) & ~_overshadowed(moves, turned_deg)]
        return np.asarray(rows[np.argsort(rows[:, 0], kind="stable")])


def _trunk_moves(motion: Motion) -> _Moves:
    pace = lengths(_turns_deg_s(directions(filtered(motion.values_g, _TRUNK_POSE))))
    # A trunk stops turning between leaning and straightening, but is rising then.
    pace = filtered(pace + _DEG_PER_M * np.maximum(motion.upward_m_s(), 0), _TRUNK_PACE)
    peaks, _, [(starts, ends)] = humps(pace, _LEAST_PACE_DEG_S, _REACH, [_EDGE_SHARE])
    return _Moves(starts, peaks, ends, pace[peaks])


def _thigh_moves(poses: Floats) -> _Moves:
    """Each lasts while the thigh turns the same way, so that the first step back ends it."""
    turns = _turns_deg_s(poses)
    pace = lengths(turns)
    peaks = peaks_above(pace, _LEAST_PACE_DEG_S)

    def edges(side: int) -> Floats:
        ticks = (peaks[:, None] + side * np.arange(_REACH)).clip(0, len(pace) - 1)
        shares = (turns[:, ticks] * turns[:, peaks, None]).sum(axis=0) / pace[peaks, None] ** 2
        shares[:, -1] = 0
        past = (shares < _EDGE_SHARE).argmax(axis=1)
        below, above = (shares[np.arange(len(peaks)), tick] for tick in (past, past - 1))
        reach = past - (_EDGE_SHARE - below) / (above - below)
        return np.asarray(peaks + side * reach).clip(0, len(pace) - 1)

    return _Moves(edges(-1), peaks, edges(1), pace[peaks])


def _turns_deg_s(poses: Floats) -> Floats:
    return np.asarray(np.degrees(np.gradient(poses, axis=1)) * RATE_HZ)


def _overshadowed(moves: _Moves, turned_deg: Floats) -> NDArray[np.bool_]:
    """Which are part of a faster movement, or a shuffle or a step within a second of one."""
    outside = np.maximum(moves.start - moves.fastest[:, None], moves.fastest[:, None] - moves.end)
    lesser = (outside < RATE_HZ) & (turned_deg[:, None] < _LESSER_SHARE * turned_deg)
    slower = moves.pace_deg_s[:, None] < moves.pace_deg_s
    return np.asarray((slower & ((outside < 0) | lesser)).any(axis=1))


MEASURES.add("rises", Rises())
