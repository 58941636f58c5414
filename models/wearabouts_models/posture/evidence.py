"""What one sensor says of the posture in each window, before the sensors are joined."""

from typing import Any

import numpy as np

from wearabouts_messages.postures import POSTURES
from wearabouts_messages.recording import GAP_S
from wearabouts_messages.window import Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.posture.body_frame import FORWARD, SEATED, SITE, UP, WEIGHT
from wearabouts_models.posture.description import BLOCKS, LOG_VERTICAL, POSE, QUIET, SIZES, SPREADS

LYING, SITTING, STANDING, WALKING, RUNNING, CYCLING = range(len(POSTURES))
TRUNK, THIGH, WRIST, ANYWHERE, ELSEWHERE = range(5)  # in the order of `Site`, and then none

# How much a window tells, from the least to the most.
UNHEARD, NOT_WORN, BY_HAND, NO_WAY_UP, ONLY_UP, BY_THIGH, BY_TRUNK = range(7)

# A row of evidence has a chance for each posture, and then these. The turn and the lift are since
# the window before; a lift is above 0 for a rise. `SHOWN` is 1 while the wearer shows the way up.
# `TRUNK_ALONE` is 1 in a joined row if no thigh helps to tell sitting from standing.
TOLD, TURN_DEG, LIFT_G, SPREAD_G, NOT_WORN_S, SHOWN, TRUNK_ALONE, EVIDENCE_COLUMNS = range(6, 14)

# What carries over is the last window's pose, the unrest of its second half, and its sizes.
_UNREST_G, _SIZES = 3, 4
MEMORY_SIZE = _SIZES + BLOCKS

_SURE_OF_SITE = 0.8
_SITE_WINDOWS = 5  # of walking, before a phone's site is believed
_LYING_DEG, _LYING_DOUBT_DEG = 50.0, 5.0  # from upright, for a trunk whose forward is not known
# No one sits or stands with the trunk so far over. A reclining chair comes near the first.
_FLAT_DEG, _ON_ONE_SIDE_DEG, _FLAT_DOUBT_DEG = 85.0, 50.0, 3.0
_AIRBORNE_G = 0.65  # the spread of a trunk's bounce that needs both feet off the ground
_BUSY_G = 0.03  # as someone is who stoops
_FACE_DOWN_DEG = 110.0  # between the way that the chest faces and the sky
_SEATED_THIGH_DEG = 35.0
_SEATED_SHARE = 0.6  # of upright, for someone who has not been seen to walk

# Pushing up and then braking is a rise. The filter is odd, so a sensor's own bias cancels.
_LAGS_S = np.arange(-8, 9) / 4
_RISE = -_LAGS_S * np.exp(-2 * _LAGS_S**2)
_RISE /= np.abs(_RISE).sum()
_ALONE_BLOCKS = 6  # a lift is the strongest this far either side, or else it is another's edge


@compiled(fast=False)
def evidence_of(
    site: int,
    windows: Any,
    moves: Any,
    on_trunk: Any,
    on_thigh: Any,
    frames: Any,
    not_worn_s: Any,
    upright: Any,
    gaps_s: Any,
    memory: Any,
) -> Floats:
    """Return (windows, `EVIDENCE_COLUMNS`) for a sensor at a site, and update `memory`.

    `moves` are the chances with no way up. `on_trunk` and `on_thigh` are those for a sensor there.
    """
    evidence = np.zeros((len(windows), EVIDENCE_COLUMNS))
    for row in range(len(windows)):
        own, frame, out = windows[row], frames[row], evidence[row]
        if np.isnan(own[QUIET]) or not_worn_s[row] > 0 or site == ELSEWHERE:
            out[TOLD], out[NOT_WORN_S] = NOT_WORN if not_worn_s[row] else UNHEARD, not_worn_s[row]
            memory[:] = 0.0
            continue
        for posture in range(TOLD):
            out[posture] = moves[row, max(posture, STANDING)]
        for second in range(4):
            out[SPREAD_G] += own[SPREADS + second] / 4
        unrest_g = 0.0
        if memory[_SIZES] > 0:
            out[TURN_DEG], out[LIFT_G] = _angle_deg(memory, own[POSE:]), _lift_g(memory, own)
            unrest_g = max(memory[_UNREST_G], own[SPREADS], own[SPREADS + 1])
        known = frame[WEIGHT] > (_SITE_WINDOWS if site == ANYWHERE else 0)
        out[TOLD] = BY_HAND if site >= WRIST else NO_WAY_UP
        if known and frame[SITE + TRUNK] > _SURE_OF_SITE * frame[WEIGHT]:
            _join_views(on_trunk[row], moves[row], out)
            _lie_if_flat(frame, own[POSE:], out)
            out[TOLD] = BY_TRUNK
        elif known and frame[SITE + THIGH] > _SURE_OF_SITE * frame[WEIGHT]:
            _join_views(on_thigh[row], moves[row], out)
            out[TOLD], out[LYING] = BY_THIGH, out[SITTING]
        elif site < WRIST and (frame[UP] or frame[UP + 1] or frame[UP + 2]):
            _judge_by_lean(site, _angle_deg(frame[UP:], own[POSE:]), frame[SEATED] > 0, out)
        if site == TRUNK or out[TOLD] == BY_TRUNK:
            airborne = 1 / (1 + (_AIRBORNE_G / np.exp(own[LOG_VERTICAL])) ** 20)
            out[RUNNING] += airborne * out[WALKING]
            out[WALKING] *= 1 - airborne
            _temper(out, unrest_g, gaps_s[row] > GAP_S)
        if upright[row] and out[TOLD] > ONLY_UP:
            out[SHOWN], out[STANDING] = 1.0, 0.0
        for axis in range(3):
            memory[axis] = own[POSE + axis]
        memory[_UNREST_G] = max(own[SPREADS + 2], own[SPREADS + 3])
        for block in range(BLOCKS):
            memory[_SIZES + block] = own[SIZES + block]
    return evidence


@compiled()
def _join_views(postures: Any, moves: Any, out: Any) -> None:
    """Join two views of a window, so that a wrong way up does not decide a movement."""
    at_rest, total = postures[LYING] + postures[SITTING] + postures[STANDING] + 1e-9, 1e-12
    for posture in range(TOLD):
        if posture < WALKING:
            out[posture] = np.sqrt(at_rest * moves[STANDING]) * postures[posture] / at_rest
        else:
            out[posture] = np.sqrt(postures[posture] * moves[posture])
        total += out[posture]
    for posture in range(TOLD):
        out[posture] /= total


@compiled()
def _lie_if_flat(frame: Any, pose_g: Any, out: Any) -> None:
    """The network has seen few ways of lying, and may take another for sitting or standing."""
    lean_deg, ahead_deg = _angle_deg(frame[UP:], pose_g), _angle_deg(frame[FORWARD:], pose_g)
    if out[SPREAD_G] < _BUSY_G or ahead_deg < _FACE_DOWN_DEG:  # else they may be stooping
        aside = 1 - np.cos(np.radians(lean_deg)) ** 2 - np.cos(np.radians(ahead_deg)) ** 2
        aside_deg = np.degrees(np.arcsin(np.sqrt(max(aside, 0.0))))
        beyond_deg = max(lean_deg - _FLAT_DEG, aside_deg - _ON_ONE_SIDE_DEG)
        upright = 1 / (1 + np.exp(beyond_deg / _FLAT_DOUBT_DEG))
        out[LYING] += (1 - upright) * (out[SITTING] + out[STANDING])
        out[SITTING], out[STANDING] = upright * out[SITTING], upright * out[STANDING]


@compiled()
def _judge_by_lean(site: int, lean_deg: float, seated: bool, out: Any) -> None:
    """For a sensor whose way up is known, but not its forward. A thigh's is that of sitting."""
    if site == TRUNK:
        lying = 1 / (1 + np.exp((_LYING_DEG - lean_deg) / _LYING_DOUBT_DEG))
        share = _SEATED_SHARE if seated else 0.5
        out[LYING] *= lying
        out[SITTING] *= (1 - lying) * share
        out[STANDING] *= (1 - lying) * (1 - share)
        out[TOLD] = BY_TRUNK if seated else ONLY_UP
    elif lean_deg < _SEATED_THIGH_DEG:  # any other pose may be standing, or lying on one side
        out[TOLD], out[STANDING] = BY_THIGH, 0.0


@compiled()
def _temper(out: Any, unrest_g: float, after_gap: bool) -> None:
    """Say less for sitting against standing: an unchanged pose gives the same error again."""
    if out[TOLD] >= ONLY_UP:
        moved = min(max(out[TURN_DEG] / 10, (unrest_g - 0.015) / 0.06, 1.0 * after_gap), 1.0)
        upright = out[SITTING] + out[STANDING] + 1e-9
        seated = 0.02 + 0.96 * out[SITTING] / upright
        odds = (seated / (1 - seated)) ** (0.2 + 0.6 * moved)
        out[SITTING], out[STANDING] = upright * min(odds, 1.0), upright * min(1 / odds, 1.0)


@compiled()
def _angle_deg(first: Any, second: Any) -> float:
    both = own = other = 1e-18
    for axis in range(3):
        both += first[axis] * second[axis]
        own, other = own + first[axis] ** 2, other + second[axis] ** 2
    return float(np.degrees(np.arccos(min(max(both / np.sqrt(own * other), -1.0), 1.0))))


@compiled()
def _lift_g(memory: Any, window: Any) -> float:
    """Return the strongest lift from late in the window before to the middle of this one."""
    pushes_g, lifts_g, reach = np.empty(2 * BLOCKS), np.zeros(2 * BLOCKS), len(_RISE) // 2
    first_g = last_g = strongest_g = 0.0
    for block in range(BLOCKS):
        pushes_g[block], pushes_g[BLOCKS + block] = memory[_SIZES + block], window[SIZES + block]
        first_g += pushes_g[block] / BLOCKS
        last_g += pushes_g[BLOCKS + block] / BLOCKS
    # A sensor reads 1 g a little differently in each pose, so the baseline follows it.
    for block in range(2 * BLOCKS):
        pushes_g[block] -= first_g + (last_g - first_g) * block / (2 * BLOCKS - 1)
    for at in range(2 * BLOCKS):
        for block in range(max(at - reach, 0), min(at + reach + 1, 2 * BLOCKS)):
            lifts_g[at] += pushes_g[block] * _RISE[block - at + reach]
    for at in range(BLOCKS - _ALONE_BLOCKS, 2 * BLOCKS - _ALONE_BLOCKS):
        alone = abs(lifts_g[at]) > abs(strongest_g)
        for other in range(at - _ALONE_BLOCKS - 1, at + _ALONE_BLOCKS + 1):
            alone = alone and abs(lifts_g[at]) >= abs(lifts_g[other])
        if alone:
            strongest_g = lifts_g[at]
    return strongest_g
