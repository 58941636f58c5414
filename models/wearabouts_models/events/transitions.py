"""Changes of posture, found in the movement between two settled windows.

The classifier says what came before and after. Sitting and standing may look alike to it, but
between them the trunk plainly rises or sinks, and that also shows when.
"""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.activity.postures import GAIT, LIE, SIT, STAND
from wearabouts_models.compiled import compiled
from wearabouts_models.events.blocks import (
    BLOCK_S,
    MEAN,
    PER_WINDOW,
    POSE,
    SPREAD,
    angle_deg,
    pose_of,
)

Chances = Mapping[str | None, float]  # by posture

_SECOND = round(1 / BLOCK_S)
_RESTING_COSINE, _STEPPING_COSINE = np.cos(np.radians([5, 8]))
_RESTING_G, _STEPPING_G = 0.04, 0.06
_LEAST_LYING_TURN_DEG = 35.0
_LEAST_TURN_DEG = 15.0
_LEAST_THIGH_TURN_DEG = 25.0
_LEAST_LIFT_G = 0.029
_SEATED_LEAN_DEG, _DEG_PER_NAT = 11.0, 1.8
_PLAIN_CHANGE, _PLAUSIBLE, _RULED_OUT = 0.7, 0.2, 0.015  # in the chance of sitting

# Pushing up and then braking is a rise. The filter is odd, so a sensor's own bias cancels.
_REACH = 2 * _SECOND
_LAGS_S = np.arange(-_REACH, _REACH + 1) * BLOCK_S
_RISE = -_LAGS_S * np.exp(-2 * _LAGS_S**2)
_RISE /= np.abs(_RISE).sum()


class Change(NamedTuple):
    """A change from one posture to another, at a block of an episode."""

    block: int
    before: str
    after: str


def is_settled(window: Floats, chances: Chances) -> bool:
    """Return whether the trunk holds one pose throughout, at rest or stepping evenly."""
    steadiness, unrest_g, restless_share = _steadiness(window)
    if chances.get(GAIT, 0) > 0.6 and restless_share > 0.75:
        return bool(steadiness > _STEPPING_COSINE)
    return bool(chances and steadiness > _RESTING_COSINE and unrest_g < _RESTING_G)


@compiled()
def _steadiness(window: Any) -> tuple[float, float, float]:
    seconds, whole, level = np.zeros((len(window) // _SECOND, 3)), np.zeros(3), 0.0
    for row in range(len(window)):
        level += window[row, MEAN] / len(window)
        for axis in range(3):
            seconds[row // _SECOND, axis] += window[row, axis]
            whole[axis] += window[row, axis]
    least, unrest_g, restless = 1.0, 0.0, 0.0
    for pose in seconds:
        both = own = other = 1e-12
        for axis in range(3):
            both += pose[axis] * whole[axis]
            own, other = own + pose[axis] ** 2, other + whole[axis] ** 2
        least = min(least, both / np.sqrt(own * other))
    for row in range(len(window)):
        unrest_g = max(unrest_g, abs(window[row, MEAN] - level))
        restless += (window[row, SPREAD] > _STEPPING_G) / len(window)
    return least, unrest_g, restless


class PostureState(NamedTuple):
    """What was known of the posture in the last settled window."""

    posture: str | None = None
    seated: float = 0.0  # the classifier's chance of sitting
    stood: bool = False  # has walked or risen, and not sat since


def changes_in(
    episode: Floats, was: PostureState, chances: Chances
) -> tuple[list[Change], PostureState]:
    """Return the changes of posture in an episode's blocks, and the posture at its end.

    The episode begins with the last settled window, and ends with this one, whose probabilities by
    posture are `chances`.
    """
    seated, stepping = chances.get(SIT, 0), chances.get(GAIT, 0) > 0.5
    shares = {name: chances.get(name, 0) for name in (LIE, SIT, STAND, None)}
    shares[STAND] += chances.get(GAIT, 0)
    posture, changes = max(shares, key=shares.__getitem__), list[Change]()
    if was.posture and posture and LIE not in (was.posture, posture):
        moved = len(episode) > 2 * PER_WINDOW
        if moved or was.posture != posture or (stepping and not was.stood):
            changes = _upright_changes(episode, was, seated, stepping)
        posture = STAND if stepping else changes[-1].after if changes else was.posture
    elif was.posture and posture and was.posture != posture:
        if posture == STAND and not stepping and seated > _RULED_OUT:
            # Sitting is on the way up, and on the edge of a bed it looks much like standing.
            posture = STAND if seated < _PLAUSIBLE and _rises_in(episode) else SIT
        if _turn_deg(episode) > _LEAST_LYING_TURN_DEG:
            changes = [Change(_halfway(episode), was.posture, posture)]
    stood = posture == STAND and (was.stood or stepping or bool(changes))
    return changes, PostureState(posture, seated, stood)


def thigh_changes_in(
    episode: Floats, was: PostureState, chances: Chances
) -> tuple[list[Change], PostureState]:
    """Return the same from a thigh, which shows a rise so plainly that nothing need settle first.

    The episode is the last few windows.
    """
    shares = {name: chances.get(name, 0) for name in (None, LIE, SIT, STAND)}
    shares[STAND] += chances.get(GAIT, 0)
    posture, changes = max(shares, key=shares.__getitem__), []
    if was.posture and posture and posture != was.posture:
        turned_deg = angle_deg(pose_of(episode[:_SECOND]), episode[:, POSE]).max()
        if LIE in (was.posture, posture) or turned_deg > _LEAST_THIGH_TURN_DEG:
            changes = [Change(_halfway(episode), was.posture, posture)]
    return changes, PostureState(posture, shares[SIT], posture == STAND)


def _upright_changes(
    episode: Floats, was: PostureState, seated: float, stepping: bool
) -> list[Change]:
    begins_seated = was.posture == SIT or was.seated >= _PLAUSIBLE
    ends_seated = seated >= _PLAUSIBLE
    lifts = _lifts(episode)
    if lifts and lifts[0].after == STAND and not begins_seated:
        del lifts[0]
    if lifts and lifts[-1].after == SIT and not ends_seated:
        del lifts[-1]
    if lifts and (begins_seated or ends_seated):  # down and up again alone may be a stoop
        return lifts
    # Too slow to feel, as the frail may be, so the pose must tell.
    if stepping:  # a trunk leans in walking much as it does in standing
        evidence_deg = _DEG_PER_NAT * np.log((was.seated + 0.01) / (1.01 - was.seated))
        rose = not was.stood and _turn_deg(episode) + evidence_deg > _SEATED_LEAN_DEG
        return [Change(_halfway(episode), SIT, STAND)] if rose else []
    before, after = (STAND, SIT) if seated > was.seated else (SIT, STAND)
    plain = abs(was.seated - seated) > _PLAIN_CHANGE and _turn_deg(episode) > _LEAST_TURN_DEG
    return [Change(_halfway(episode), before, after)] if plain and was.posture == before else []


def _turn_deg(episode: Floats) -> float:
    return float(angle_deg(pose_of(episode[:_SECOND]), pose_of(episode[-_SECOND:])))


def _rises_in(episode: Floats) -> bool:
    return any(lift.after == STAND for lift in _lifts(episode))


def _along(episode: Floats) -> Floats:
    """How far each block's pose has come, from 0 at the start to 1 at the end."""
    start, end = pose_of(episode[:_SECOND]), pose_of(episode[-_SECOND:])
    way = end - start
    return np.asarray(((episode[:, POSE] - start) @ way / (way @ way + 1e-3)).clip(0, 1))


def _halfway(episode: Floats) -> int:
    return int((_along(episode) < 0.5).sum())


def _lifts(episode: Floats) -> list[Change]:
    """The rises and sinkings, in turn."""
    # A sensor reads 1 g a little differently in each pose, so the baseline turns with it.
    first, last = episode[:PER_WINDOW, MEAN].mean(), episode[-PER_WINDOW:, MEAN].mean()
    pushes = episode[:, MEAN] - first - (last - first) * _along(episode)
    lifts = np.correlate(np.pad(pushes, _REACH), _RISE, "valid")
    sizes, found = np.abs(lifts), list[Change]()
    for at in np.flatnonzero(sizes > _LEAST_LIFT_G).tolist():
        change = Change(at, SIT, STAND) if lifts[at] > 0 else Change(at, STAND, SIT)
        greatest = sizes[at] == sizes[max(at - _SECOND - 2, 0) : at + _SECOND + 3].max()
        if greatest and not (found and found[-1].after == change.after):
            found.append(change)
    return found
