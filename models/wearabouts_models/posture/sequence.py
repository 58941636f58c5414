"""How postures follow each other: a hidden Markov model whose transitions depend on the signal.

Sitting and standing may look alike at the trunk, but one does not become the other unless the trunk
rises, sinks or turns. The constants are set by hand from that, and were not fitted.
"""

from typing import Any

import numpy as np

from wearabouts_messages.postures import POSTURES
from wearabouts_messages.recording import GAP_S
from wearabouts_messages.window import Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.posture.evidence import (
    BY_HAND,
    BY_THIGH,
    BY_TRUNK,
    CYCLING,
    EVIDENCE_COLUMNS,
    LIFT_G,
    LYING,
    NOT_WORN_S,
    ONLY_UP,
    SHOWN,
    SITTING,
    SPREAD_G,
    STANDING,
    TOLD,
    TRUNK_ALONE,
    TURN_DEG,
    WALKING,
)

_COUNT = len(POSTURES)
_FLOOR = 0.001  # no one sensor rules a posture out
_CYCLING_SHARE = 0.3  # the people that it learnt from cycled far more than most do

# The weight of each kind of change, where going on as before is 1.
_UNFELT, _RARE, _FELT_NO_LIFT = 0.001, 0.005, 0.01
_TURNED, _TURNED_TO_LYING, _LYING_TO_UPRIGHT = 0.1, 0.5, 0.1
_STARTS_OR_STOPS, _AFTER_A_GAP = 0.2, 0.5
_HAND_STARTS_OR_STOPS = 0.02  # a hand does much that looks like walking for a moment
_FULL_TURN_DEG = 30.0
_LEAST_LIFT_G, _FULL_LIFT_G = 0.018, 0.036


@compiled()
def follow(sensors: Any, gaps_s: Any, belief: Any, look_ahead: bool) -> Floats:
    """Join (sensors, windows, columns) of evidence, follow it through time, and update `belief`.

    Return a row like those of the evidence for each window. Its chances are from nothing later
    than itself, unless `look_ahead`.
    """
    count = sensors.shape[1]
    joined, evidence = np.zeros((count, EVIDENCE_COLUMNS)), np.ones((count, _COUNT))
    weights = np.empty((count, _COUNT, _COUNT))
    for row in range(count):
        own = joined[row]
        _join(sensors, row, evidence[row], own)
        fresh = gaps_s[row] > GAP_S or own[TOLD] < BY_HAND or own[SHOWN] > 0
        _weigh_changes(own, fresh, weights[row])
        for to in range(_COUNT):
            for since in range(_COUNT):
                own[to] += belief[since] * weights[row, since, to] * evidence[row, to]
        _normalise(own)
        for posture in range(_COUNT):
            belief[posture] = own[posture]
    later, ahead = np.ones(_COUNT), np.empty(_COUNT)
    for row in range(count - 2 if look_ahead else -1, -1, -1):
        for to in range(_COUNT):
            ahead[to], later[to] = later[to] * evidence[row + 1, to], 0.0
        for since in range(_COUNT):
            for to in range(_COUNT):
                later[since] += weights[row + 1, since, to] * ahead[to]
            joined[row, since] *= later[since]
        _normalise(later)
        _normalise(joined[row])
    return joined


@compiled()
def _join(sensors: Any, row: int, evidence: Any, out: Any) -> None:
    """Fill in a window's evidence from all sensors, and the rest of its row but for its chances."""
    by_trunk = by_thigh = False
    for sensor in range(len(sensors)):
        out[TOLD] = max(out[TOLD], sensors[sensor, row, TOLD])
    for sensor in range(len(sensors)):
        own = sensors[sensor, row]
        # A hand adds little to a sensor on the body, and is often busy with something else.
        if own[TOLD] > BY_HAND or own[TOLD] == out[TOLD] == BY_HAND:
            for posture in range(_COUNT):
                evidence[posture] *= own[posture] + _FLOOR
            out[SPREAD_G], out[SHOWN] = max(out[SPREAD_G], own[SPREAD_G]), out[SHOWN] + own[SHOWN]
        if own[NOT_WORN_S] and out[TOLD] < BY_HAND:  # since the last one was taken off
            out[NOT_WORN_S] = min(out[NOT_WORN_S] or own[NOT_WORN_S], own[NOT_WORN_S])
        if (own[TOLD] == BY_TRUNK or own[TOLD] == ONLY_UP) and not by_trunk:
            by_trunk, out[TURN_DEG], out[LIFT_G] = True, own[TURN_DEG], own[LIFT_G]
        by_thigh = by_thigh or own[TOLD] == BY_THIGH
    if by_trunk and by_thigh:
        out[TOLD] = BY_TRUNK
    evidence[CYCLING] *= _CYCLING_SHARE
    evidence[LYING] *= by_trunk
    evidence[SITTING] *= by_trunk or by_thigh
    out[TRUNK_ALONE] = by_trunk and not by_thigh


@compiled()
def _weigh_changes(joined: Any, fresh: bool, weights: Any) -> None:
    """Fill in (from, to): the weight of each change into a window."""
    turned = min(joined[TURN_DEG] / _FULL_TURN_DEG, 1.0)
    stepping = _HAND_STARTS_OR_STOPS if joined[TOLD] <= BY_HAND else _STARTS_OR_STOPS
    for since in range(_COUNT):
        for to in range(_COUNT):
            weights[since, to] = 1.0 if since == to else _AFTER_A_GAP if fresh else _RARE
    if fresh:
        return
    weights[STANDING, WALKING] = weights[WALKING, STANDING] = stepping
    for upright in (SITTING, STANDING, WALKING):
        weights[upright, LYING] = _UNFELT + _TURNED_TO_LYING * turned**2
        weights[LYING, upright] = _UNFELT + _LYING_TO_UPRIGHT * turned**2
    weights[LYING, SITTING] = weights[SITTING, LYING]
    if not joined[TRUNK_ALONE]:
        for upright in (STANDING, WALKING):
            weights[SITTING, upright] = weights[upright, SITTING] = stepping
        return
    lifted = (abs(joined[LIFT_G]) - _LEAST_LIFT_G) / (_FULL_LIFT_G - _LEAST_LIFT_G)
    lifted = min(max(lifted, 0.0), 1.0)
    rose, sank = (lifted, 0.0) if joined[LIFT_G] > 0 else (0.0, lifted)
    weights[SITTING, STANDING] = _UNFELT + _TURNED * turned + rose
    weights[STANDING, SITTING] = _UNFELT + _TURNED * turned + sank
    weights[SITTING, WALKING] = _FELT_NO_LIFT + _TURNED * turned + rose
    weights[WALKING, SITTING] = _FELT_NO_LIFT + _TURNED * turned + sank
    weights[LYING, STANDING] += rose
    weights[LYING, WALKING] += rose
    weights[SITTING, SITTING], weights[STANDING, STANDING] = 1 - 0.9 * rose, 1 - 0.9 * sank


@compiled()
def _normalise(chances: Any) -> None:
    total = 1e-300
    for posture in range(_COUNT):
        total += chances[posture]
    for posture in range(_COUNT):
        chances[posture] /= total
