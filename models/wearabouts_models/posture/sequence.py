"""How postures follow each other: a hidden Markov model whose transitions depend on the signal.

Sitting and standing may look alike at the trunk, but one does not become the other unless the trunk
rises, sinks or turns. The constants are set by hand from that, and were not fitted.
"""

from typing import Any, NamedTuple

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.posture.body_frame import unit
from wearabouts_models.posture.description import BLOCKS, Description

POSTURES = ("lying", "sitting", "standing", "walking", "running", "cycling")
LYING, SITTING, STANDING, WALKING, RUNNING, CYCLING = range(len(POSTURES))
_COUNT = len(POSTURES)

# The weight of each kind of change, where going on as before is 1.
_UNFELT, _RARE, _FELT_NO_LIFT = 0.001, 0.005, 0.01
_TURNED, _TURNED_TO_LYING, _LYING_TO_UPRIGHT = 0.1, 0.5, 0.1
_STARTS_OR_STOPS, _AFTER_A_GAP = 0.2, 0.5
_HAND_STARTS_OR_STOPS = 0.02  # a hand does much that looks like walking for a moment
_FULL_TURN_DEG = 30.0
_LEAST_LIFT_G, _FULL_LIFT_G = 0.018, 0.036

# Pushing up and then braking is a rise. The filter is odd, so a sensor's own bias cancels.
_LAGS_S = np.arange(-8, 9) / 4
_RISE = -_LAGS_S * np.exp(-2 * _LAGS_S**2)
_RISE /= np.abs(_RISE).sum()
_ALONE_BLOCKS = 6  # a lift is the strongest this far either side, or else it is another's edge


class Changes(NamedTuple):
    """What one sensor felt between the window before and each window."""

    turn_deg: Floats
    unrest_g: Floats
    lift_g: Floats  # above 0 for a rise, and below for a sinking

    @classmethod
    def of(cls, before: Description, windows: Description) -> "Changes":
        """`before` has the window before each of `windows`. Where either is NaN, all is 0."""
        first, second = unit(before.poses_g.mean(axis=1)), unit(windows.poses_g.mean(axis=1))
        turn_deg = np.degrees(np.arccos((first * second).sum(axis=1).clip(-1, 1)))
        unrest_g = np.maximum(
            before.spreads_g[:, 2:].max(axis=1), windows.spreads_g[:, :2].max(axis=1)
        )
        lift_g = _lifts(np.concatenate([before.sizes_g, windows.sizes_g], axis=1), _RISE)
        return cls(
            *(np.where(np.isnan(turn_deg), 0, each) for each in (turn_deg, unrest_g, lift_g))
        )


def trunk_evidence(chances: Floats, changes: Changes, after_gap: Any) -> Floats:
    """Return a trunk sensor's chances, with less said for sitting against standing.

    A pose that has not changed gives the same error again, so it is little new evidence.
    """
    moved = np.maximum(changes.turn_deg / 10, (changes.unrest_g - 0.015) / 0.06).clip(0, 1)
    weight = 0.2 + 0.6 * np.maximum(moved, after_gap)
    upright = chances[:, SITTING] + chances[:, STANDING] + 1e-9
    seated = 0.02 + 0.96 * chances[:, SITTING] / upright
    both = np.column_stack([seated, 1 - seated]) ** weight[:, None]
    evidence = chances.copy()
    evidence[:, [SITTING, STANDING]] = upright[:, None] * both / both.max(axis=1, keepdims=True)
    return evidence


def transitions(trunk: Changes, by_trunk: Any, by_hand: Any, after_gap: Any) -> Floats:
    """Return (windows, from, to): the weight of each change into each window.

    `by_trunk` is true where only the trunk tells sitting from standing, and `by_hand` where only a
    wrist or a phone is heard.
    """
    return _transitions(trunk.turn_deg, trunk.lift_g, by_trunk, by_hand, after_gap)


@compiled()
def _transitions(turn_deg: Any, lift_g: Any, by_trunk: Any, by_hand: Any, after_gap: Any) -> Floats:
    weights = np.full((len(turn_deg), _COUNT, _COUNT), _RARE)
    for row in range(len(weights)):
        own, turned = weights[row], min(turn_deg[row] / _FULL_TURN_DEG, 1.0)
        stepping = _HAND_STARTS_OR_STOPS if by_hand[row] else _STARTS_OR_STOPS
        own[STANDING, WALKING] = own[WALKING, STANDING] = stepping
        for upright in (SITTING, STANDING, WALKING):
            own[upright, LYING] = _UNFELT + _TURNED_TO_LYING * turned**2
            own[LYING, upright] = _UNFELT + _LYING_TO_UPRIGHT * turned**2
        own[LYING, SITTING] = own[SITTING, LYING]
        for posture in range(_COUNT):
            own[posture, posture] = 1.0
        if after_gap[row]:
            own[:] = np.maximum(own, _AFTER_A_GAP)
        elif by_trunk[row]:
            lifted = (abs(lift_g[row]) - _LEAST_LIFT_G) / (_FULL_LIFT_G - _LEAST_LIFT_G)
            lifted = min(max(lifted, 0.0), 1.0)
            rose, sank = (lifted, 0.0) if lift_g[row] > 0 else (0.0, lifted)
            own[SITTING, STANDING] = _UNFELT + _TURNED * turned + rose
            own[STANDING, SITTING] = _UNFELT + _TURNED * turned + sank
            own[SITTING, WALKING], own[WALKING, SITTING] = (
                _FELT_NO_LIFT + rose,
                _FELT_NO_LIFT + sank,
            )
            own[LYING, STANDING] += rose
            own[LYING, WALKING] += rose
            own[SITTING, SITTING], own[STANDING, STANDING] = 1 - 0.9 * rose, 1 - 0.9 * sank
        else:
            for upright in (STANDING, WALKING):
                own[SITTING, upright] = own[upright, SITTING] = stepping
    return weights


@compiled()
def filtered(evidence: Any, weights: Any, belief: Any) -> Floats:
    """Return each window's chances given nothing later, from the `belief` before the first."""
    beliefs = np.zeros(evidence.shape)
    for row in range(len(evidence)):
        for to in range(_COUNT):
            for since in range(_COUNT):
                beliefs[row, to] += belief[since] * weights[row, since, to] * evidence[row, to]
        beliefs[row] /= beliefs[row].sum()
        belief = beliefs[row]
    return beliefs


@compiled()
def smoothed(evidence: Any, weights: Any, beliefs: Any) -> Floats:
    """Return each window's chances given all windows, from what `filtered` gave."""
    chances, later = beliefs.copy(), np.ones(_COUNT)
    for row in range(len(evidence) - 2, -1, -1):
        ahead = later * evidence[row + 1]
        for since in range(_COUNT):
            later[since] = (weights[row + 1, since] * ahead).sum()
        later /= later.sum()
        chances[row] *= later
        chances[row] /= chances[row].sum()
    return np.asarray(chances)


@compiled(fast=False)
def _lifts(sizes_g: Any, rise: Any) -> Floats:
    """Return the strongest lift in each pair of windows, from late in the first to mid-second."""
    strongest_g, lifts_g, reach = np.zeros(len(sizes_g)), np.zeros(2 * BLOCKS), len(rise) // 2
    for row in range(len(sizes_g)):
        # A sensor reads 1 g a little differently in each pose, so the baseline follows it.
        baseline_g = np.linspace(
            sizes_g[row, :BLOCKS].mean(), sizes_g[row, BLOCKS:].mean(), 2 * BLOCKS
        )
        pushes_g = sizes_g[row] - baseline_g
        lifts_g[:] = 0.0
        for at in range(2 * BLOCKS):
            for block in range(max(at - reach, 0), min(at + reach + 1, 2 * BLOCKS)):
                lifts_g[at] += pushes_g[block] * rise[block - at + reach]
        sizes = np.abs(lifts_g)
        for at in range(BLOCKS - _ALONE_BLOCKS, 2 * BLOCKS - _ALONE_BLOCKS):
            alone = sizes[at] >= sizes[at - _ALONE_BLOCKS - 1 : at + _ALONE_BLOCKS + 1].max()
            if alone and sizes[at] > abs(strongest_g[row]):
                strongest_g[row] = lifts_g[at]
    return strongest_g
