"""Measure impacts, and tell which are falls.

A fall is a hard impact that stops a body as it topples, and leaves it at rest in another posture.
Each daily movement lacks a part of that. A knock on the sensor changes no speed, dropping into a
chair turns the trunk too little, and lying down or turning in bed is slow or soft. Only magnitudes
and the angles between poses are used, so the sensor may be worn any way round.
"""

from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.events.blocks import GRAVITY_MPS2, angle_deg
from wearabouts_models.events.fall_blocks import (
    BLOCK_S,
    FREE_FALL,
    IMPACT,
    IMPACT_G,
    INDEX,
    MEAN,
    PEAK,
    POSE,
    SCALE,
)

# Lags are in blocks from the one with the peak.
_SECOND = round(1 / BLOCK_S)
_HALF_SECOND = _SECOND // 2
REACH = 3 * _SECOND  # nothing farther away is used
_BEFORE_END = -10  # the pose before the fall is taken up to here, and the pose after from `_SECOND`
_LEAST_BEFORE, _LEAST_AFTER = 3, _HALF_SECOND  # with less signal, an impact cannot be judged

_LEAST_TURN_DEG = 35.0
_RESTING_G = 0.35  # between blocks afterwards. Running and jumping exceed it; writhing does not
_GRAVITY_RANGE_G = (0.8, 1.2)  # what a badly calibrated sensor may read at rest
_DESCENT_WEIGHT = 0.5  # bending and rolling also lower the magnitude
_FULL_DROP_M, _FULL_UNLOADING_G = 1.0, 2.0
_ADDED_SWING_DEG = 10.0  # some falls land sitting, and topple only afterwards

_DROP_S = 0.22  # of free fall, which is 24 cm. No acted fall has more than 0.15 s
_BODY_STOPS_S = 0.125  # a bare sensor stops sooner
_INERT_G = 0.02


class Impact(NamedTuple):
    """The measures of one impact, from which `FallRule` tells whether it was a fall."""

    time_s: float
    peak_g: float
    speed_mps: float  # lost in the impact, plus a part of that gained in the second before
    drop_m: float  # the height lost in that time
    unloading_g: float  # 1 when what was up carries no weight, and more when it is struck backwards
    swing_deg: float  # the turn during that second
    turn_deg: float  # the turn that remains afterwards


class FallRule(NamedTuple):
    """The rule that tells a fall from other impacts.

    `benchmarks.falls` fits its constants. Beyond its `full` value a measure adds nothing, so no
    single one makes a fall, and a sensor's range and rate matter little.
    """

    full_peak_g: float = 3.0
    full_swing_deg: float = 90.0
    full_turn_deg: float = 75.0
    least_severity: float = 1.15

    def severity(self, impact: Impact) -> float:
        """Return the product of the measures, so that a lack of any one makes it small."""
        peak_g = min(impact.peak_g, self.full_peak_g) - 1
        drop = (1 + min(impact.drop_m / _FULL_DROP_M, 1)) / 2
        unloading_g = min(impact.unloading_g, _FULL_UNLOADING_G)
        swing_deg = min(impact.swing_deg, self.full_swing_deg)
        swing = (swing_deg + _ADDED_SWING_DEG) / (self.full_swing_deg + _ADDED_SWING_DEG)
        turn = min(impact.turn_deg / self.full_turn_deg, 1)
        return peak_g * impact.speed_mps * drop * unloading_g * swing * turn**2

    def is_fall(self, impact: Impact) -> bool:
        """Return whether the impact is severe enough to be a fall."""
        return self.severity(impact) >= self.least_severity


def impacts_in(blocks: Floats, later_than_s: float = -np.inf) -> Iterator[Impact]:
    """Yield the impacts that leave a body turned and at rest, however slight they are."""
    for at, first, before_end, after_start, end in _turning_peaks(blocks):
        # The middle of its quarter second, as changes of posture are timed.
        time_s = (int(blocks[at, INDEX]) | 1) * BLOCK_S
        if time_s <= later_than_s:
            continue
        before, after = (
            blocks[rows, POSE] / SCALE
            for rows in (slice(first, before_end), slice(after_start, end))
        )
        movement_g = np.median(np.linalg.norm(np.diff(after, axis=0), axis=1))
        near, lags = blocks[first:end] / SCALE, blocks[first:end, INDEX] - blocks[at, INDEX]
        # A body still bounces in the first second, so a signal that ends then cannot show rest.
        moved_on = movement_g > _RESTING_G and lags[-1] >= _SECOND + _HALF_SECOND - 1
        dropped = movement_g < _INERT_G and _fell_alone(near, lags)
        if not moved_on and not dropped:
            yield _measured(time_s, near, lags, before, after)


@compiled(fast=False)
def _turning_peaks(blocks: Any) -> list[tuple[int, int, int, int, int]]:
    """Return the row of each peak between two poses, and the bounds of the poses' rows.

    Compiled, because every step of a brisk walk is a peak.
    """
    found = []
    for at in range(len(blocks)):
        index, peak = blocks[at, INDEX], blocks[at, PEAK]
        if peak <= IMPACT_G * SCALE:
            continue
        first, before_end, after_start, end, highest = at, 0, at, at, True
        while first > 0 and blocks[first - 1, INDEX] >= index - REACH:
            first -= 1
        while end < len(blocks) and blocks[end, INDEX] < index + REACH:
            end += 1
        for row in range(first, end):
            lag = blocks[row, INDEX] - index
            if row == first or lag < _BEFORE_END:
                before_end = row + 1
            # Where the signal is short, its last half second stands for the pose afterwards.
            if lag <= 0 or (lag < _SECOND and row < end - _HALF_SECOND):
                after_start = row + 1
            if -_HALF_SECOND <= lag <= _HALF_SECOND and blocks[row, PEAK] > peak:
                highest = False
        heard_before, heard_after = index - blocks[first, INDEX], blocks[end - 1, INDEX] - index
        too_short = heard_before < _LEAST_BEFORE or heard_after < _LEAST_AFTER
        if not highest or too_short or end - after_start < 2:
            continue
        product = before_squared = after_squared = 0.0
        for axis in range(1, 4):
            before = after = 0.0
            for row in range(first, before_end):
                before += blocks[row, axis]
            for row in range(after_start, end):
                after += blocks[row, axis]
            product += before * after
            before_squared += before * before
            after_squared += after * after
        if product < np.cos(np.radians(_LEAST_TURN_DEG)) * np.sqrt(before_squared * after_squared):
            found.append((at, first, before_end, after_start, end))
    return found


def _within(lags: Floats, first: int, end: int) -> slice:
    return slice(*lags.searchsorted([first, end]))


def _measured(time_s: float, near: Floats, lags: Floats, before: Floats, after: Floats) -> Impact:
    fall, up = _within(lags, -_SECOND, _HALF_SECOND + 1), before.mean(axis=0)
    changes_mps = (near[:, MEAN] - _gravity_g(near, before, after)) * GRAVITY_MPS2 * BLOCK_S
    gained_mps = _largest_run(-changes_mps[_within(lags, -_SECOND, 1)])
    lost_mps = _largest_run(changes_mps[np.abs(lags) <= _HALF_SECOND])
    rise_mps = np.cumsum(changes_mps[fall])
    rise_mps -= np.linspace(0, rise_mps[-1], len(rise_mps))  # the body ends at rest
    swing_from = near[_within(lags, -_SECOND, 1 - _HALF_SECOND), POSE]
    swing_from = swing_from.mean(axis=0) if len(swing_from) else up
    swing_to = near[_within(lags, 0, _HALF_SECOND), POSE].mean(axis=0)
    return Impact(
        time_s,
        peak_g=float(near[lags == 0, PEAK][0]),
        speed_mps=lost_mps + _DESCENT_WEIGHT * gained_mps,
        drop_m=max(-float(rise_mps.sum()) * BLOCK_S, 0),
        unloading_g=max(1 - float((near[fall, POSE] @ up).min() / np.linalg.norm(up)), 0),
        swing_deg=float(angle_deg(swing_from, swing_to)),
        turn_deg=float(angle_deg(up, after.mean(axis=0))),
    )


def _gravity_g(near: Floats, before: Floats, after: Floats) -> Floats:
    """Return for each block what the sensor read at rest in the nearer of the two poses.

    An axis may be 0.15 g off, which over a second would pass for a descent.
    """
    poses = (before, after)
    before_g, after_g = (np.median(np.linalg.norm(pose, axis=1)) for pose in poses)
    from_before, from_after = (angle_deg(near[:, POSE], pose.mean(axis=0)) for pose in poses)
    return np.asarray(np.where(from_before < from_after, before_g, after_g).clip(*_GRAVITY_RANGE_G))


def _largest_run(values: Floats) -> float:
    """Return the largest sum of consecutive values."""
    totals = np.cumsum(np.append(0, values))
    return float((totals - np.minimum.accumulate(totals)).max())


def _fell_alone(near: Floats, lags: Floats) -> bool:
    """Whether the sensor fell freely, and stopped too quickly to have been on a body."""
    fall = near[_within(lags, _BEFORE_END, _SECOND)]
    # Within three blocks, so that a runner's flights or a sensor's bounces do not add up.
    free_s, impact_s = (
        np.convolve(fall[:, column], np.full(3, BLOCK_S)).max() for column in (FREE_FALL, IMPACT)
    )
    return bool(free_s >= _DROP_S and impact_s < _BODY_STOPS_S)
