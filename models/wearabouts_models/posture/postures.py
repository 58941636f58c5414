"""The starter's answers for some windows."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.postures import AT_REST, MOVING, POSTURES
from wearabouts_messages.result import Status
from wearabouts_messages.window import Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.posture.evidence import (
    BY_HAND,
    BY_THIGH,
    CYCLING,
    LYING,
    NO_WAY_UP,
    NOT_WORN,
    ONLY_UP,
    SITTING,
    SPREAD_G,
    STANDING,
    TOLD,
)

STILL_G = 0.02  # a window that spreads less holds no exercise

_MOVING_G = 0.05
_TOLD_BY_A_RISE = 0.8  # with no forward, only a felt rise or sinking tells sitting from standing


class Postures(NamedTuple):
    """A row for each window, with the columns of `evidence`, and what each sensor showed."""

    starts_s: Floats
    rows: Floats
    not_worn_s: Mapping[str, Floats] = {}  # by placement; 0 while it is worn
    frames: Mapping[str, Floats] = {}  # by placement

    @property
    def chances(self) -> Floats:
        """(windows, 6), in the order of `POSTURES`.

        With a thigh alone, sitting includes lying. With no way up, or at the wrist, standing
        includes both.
        """
        return self.rows[:, :TOLD]

    @property
    def names(self) -> list[str | None]:
        """Each window's posture, or `not_worn`. It is None where no usable sensor was heard."""
        return [
            Status.NOT_WORN.value
            if row[TOLD] == NOT_WORN
            else max(shares := shares_in(row), key=shares.__getitem__, default=None)
            for row in self.rows.tolist()
        ]

    def of(self, starts_s: Floats) -> "Postures":
        """Return the answers for a run of these windows, or raise `InvalidInput` for others."""
        first = int(self.starts_s.searchsorted(starts_s[0]))
        if not np.array_equal(self.starts_s[first : (end := first + len(starts_s))], starts_s):
            raise InvalidInput("this is not the recording that was read beforehand")
        not_worn_s, frames = (
            {name: own[first:end] for name, own in each.items()} for each in self[2:]
        )
        return Postures(self.starts_s[first:end], self.rows[first:end], not_worn_s, frames)


def shares_in(row: list[float]) -> dict[str, float]:
    """Return the chance of each posture in a row, with those that it cannot tell apart as one."""
    told = row[TOLD]
    if told < BY_HAND:
        return {}
    shares: dict[str, float] = {n: p for n, p in zip(POSTURES, row, strict=False) if p}
    upright = row[SITTING] + row[STANDING]
    by_rise = told == ONLY_UP and max(row[SITTING], row[STANDING]) > _TOLD_BY_A_RISE * upright
    if told < BY_THIGH and upright and not by_rise:
        name = MOVING if told == BY_HAND and row[SPREAD_G] > _MOVING_G else AT_REST
        shares[name] = shares.pop("sitting", 0) + shares.pop("standing", 0)
    return shares


@compiled()
def possible_in(rows: Any) -> Floats:
    """Return (windows, 6): the chance that each posture is, or cannot be told from, the true one.

    All are possible where nothing was heard.
    """
    possible = np.ones((len(rows), TOLD))
    for row in range(len(rows)):
        own, out, told = rows[row], possible[row], rows[row, TOLD]
        for posture in range(TOLD if told >= BY_HAND else 0):
            out[posture] = own[posture]
        if told == BY_THIGH:
            out[LYING] = own[SITTING]
        elif told in (BY_HAND, NO_WAY_UP):
            out[LYING] = out[SITTING] = own[STANDING]
            out[CYCLING] += own[STANDING] * (told == BY_HAND)
    return possible
