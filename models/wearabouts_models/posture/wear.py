"""Tell when a sensor is not worn: it has lain in one pose for an hour, but for a nudge or two.

A sleeper may lie as still, but not for so long without ending up in another pose.
"""

from typing import Any, NamedTuple

import numpy as np

from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.posture.description import Description

NOT_WORN_S = 3600.0

_INERT_G = 0.013  # on two axes, since one may be noisy
_SAME_POSE_G = 0.05
_LONGEST_NUDGE_S = 8.0
_BETWEEN_NUDGES_S = 600.0


class WearState(NamedTuple):
    """What carries over between windows. `WearState()` is a sensor that has just moved."""

    lain_s: float = 0.0
    moving_s: float = 0.0  # until now, without a break
    since_moving_s: float = np.inf
    pose_g: Floats = np.zeros(3)  # in which it has lain


def time_lain_s(windows: Description, state: WearState) -> tuple[Floats, WearState]:
    """Return for how long the sensor has lain by the end of each window, and the state after."""
    pose_g, lain_s = state.pose_g.copy(), np.zeros(len(windows.quiet_g))
    after = _follow(windows.quiet_g, windows.poses_g.mean(axis=1), *state[:3], pose_g, lain_s)
    return lain_s, WearState(*after, pose_g)


def not_worn_of_whole(windows: Description) -> Any:
    """Return, for each window, whether it is in a spell that lasts long enough in the end."""
    lain_s = time_lain_s(windows, WearState())[0]
    starts = np.flatnonzero(np.diff(lain_s, prepend=np.inf) < 0)
    longest_s = np.maximum.reduceat(lain_s, starts).repeat(np.diff(starts, append=len(lain_s)))
    return (lain_s > 0) & (longest_s >= NOT_WORN_S)


@compiled(fast=False)
def _follow(
    quiet_g: Any,
    poses_g: Any,
    lain_s: float,
    moving_s: float,
    since_s: float,
    pose_g: Any,
    out_s: Any,
) -> tuple[float, float, float]:
    for row in range(len(quiet_g)):
        if quiet_g[row] > _INERT_G:
            nudged = moving_s < _LONGEST_NUDGE_S and (moving_s > 0 or since_s >= _BETWEEN_NUDGES_S)
            lain_s = lain_s + WINDOW_S if lain_s and nudged else 0.0
            moving_s, since_s = moving_s + WINDOW_S, 0.0
        elif not np.isnan(quiet_g[row]):  # time without signal neither counts nor ends a spell
            if not lain_s or np.sqrt(((poses_g[row] - pose_g) ** 2).sum()) > _SAME_POSE_G:
                lain_s, pose_g[:] = 0.0, poses_g[row]
            lain_s, moving_s, since_s = lain_s + WINDOW_S, 0.0, since_s + WINDOW_S
        out_s[row] = lain_s
    return lain_s, moving_s, since_s
