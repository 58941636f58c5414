"""Tell when a sensor is not worn: it has lain in one pose for an hour, but for a nudge or two.

A sleeper may lie as still, but not for so long without ending up in another pose.
"""

from typing import Any

import numpy as np

from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.posture.description import POSE, QUIET

NOT_WORN_S = 3600.0

_INERT_G = 0.013  # on two axes, since one may be noisy
_SAME_POSE_G = 0.05
_LONGEST_NUDGE_S = 8.0
_BETWEEN_NUDGES_S = 600.0

# What carries over between windows. All zeros is a sensor that has just moved.
_LAIN_S, _MOVING_S, _NO_NUDGE_FOR_S, _POSE = range(4)  # the pose is that in which it has lain
MEMORY_SIZE = _POSE + 3


def not_worn_s_so_far(windows: Floats, memory: Any) -> Floats:
    """Return, for each window, how long the sensor has not been worn, or 0. It updates `memory`."""
    return _time_lain_s(windows, memory, NOT_WORN_S)


def not_worn_s_of_whole(windows: Floats) -> Floats:
    """Return the same, but from the start of each spell that lasts long enough in the end."""
    lain_s = _time_lain_s(windows, np.zeros(MEMORY_SIZE, "f4"), 0.0)
    starts = np.flatnonzero(np.diff(lain_s, prepend=np.inf) < 0)
    longest_s = np.maximum.reduceat(lain_s, starts).repeat(np.diff(starts, append=len(lain_s)))
    return np.asarray(lain_s * (longest_s >= NOT_WORN_S))


@compiled(fast=False)
def _time_lain_s(windows: Any, memory: Any, least_s: float) -> Floats:
    lain_s = np.zeros(len(windows))
    for row in range(len(windows)):
        own = windows[row]
        if own[QUIET] > _INERT_G:
            allowed = memory[_MOVING_S] > 0 or memory[_NO_NUDGE_FOR_S] == 0
            nudged = allowed and memory[_MOVING_S] < _LONGEST_NUDGE_S and memory[_LAIN_S] > 0
            memory[_LAIN_S] = memory[_LAIN_S] + WINDOW_S if nudged else 0.0
            memory[_MOVING_S] += WINDOW_S
            memory[_NO_NUDGE_FOR_S] = _BETWEEN_NUDGES_S
        elif not np.isnan(own[QUIET]):  # time without signal neither counts nor ends a spell
            moved = 0.0
            for axis in range(3):
                moved += (own[POSE + axis] - memory[_POSE + axis]) ** 2
            if memory[_LAIN_S] == 0 or moved > _SAME_POSE_G**2:
                memory[_LAIN_S] = 0.0
                for axis in range(3):
                    memory[_POSE + axis] = own[POSE + axis]
            memory[_LAIN_S] += WINDOW_S
            memory[_MOVING_S] = 0.0
            memory[_NO_NUDGE_FOR_S] = max(memory[_NO_NUDGE_FOR_S] - WINDOW_S, 0.0)
        if memory[_LAIN_S] >= least_s:
            lain_s[row] = memory[_LAIN_S]
    return lain_s
