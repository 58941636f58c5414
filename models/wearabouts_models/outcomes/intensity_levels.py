"""Sort epochs into levels of intensity, by published cut-points for ENMO."""

import re
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.intensity_magnitude import CORRECTED_ENMO_MG, HEARD_S, merged

LEVELS = ("inactive", "light", "moderate", "vigorous")

_LIMB = re.compile(r"thigh|pocket|leg|hand")
_WRIST = re.compile(r"wrist|watch|forearm")
_HIP = re.compile(r"waist|hip|(?<!upper_)back|lumbar|pelvis|belt")
_ADULT_YEARS = 40.0


class CutPoints(NamedTuple):
    """The ENMO at which each level above inactive begins, and the ages that were studied."""

    name: str
    ages_years: tuple[float, float]
    from_mg: tuple[float, ...]

    @property
    def levels(self) -> tuple[str, ...]:
        """With no cut-point for vigorous, moderate includes it."""
        return LEVELS[: len(self.from_mg) + 1]

    def level_numbers(self, enmo_mg: Floats) -> NDArray[np.intp]:
        """Return each amount's place in `levels`."""
        return np.digitize(enmo_mg, self.from_mg)


_AT_WRIST = (
    CutPoints("Hildebrand, wrist, ages 21 to 61", (21, 61), (44.8, 100.6, 428.8)),
    CutPoints("Hildebrand, wrist, ages 7 to 11", (7, 11), (35.6, 201.4, 707.0)),
    CutPoints("Migueles 2021, wrist, ages 70 and over", (70, np.inf), (18.0, 60.0)),
)
_AT_HIP = (
    CutPoints("Hildebrand, hip, ages 21 to 61", (21, 61), (47.4, 69.1, 258.7)),
    CutPoints("Migueles 2021, hip, ages 70 and over", (70, np.inf), (7.0, 14.0)),
)


def cut_points_for(placement: str, age_years: float | None) -> CutPoints | None:
    """Return those for the nearest age, or for adults. The lower back takes the hip's.

    There are none for the thigh, the chest or anywhere else.
    """
    if _WRIST.search(placement):
        studied: tuple[CutPoints, ...] = _AT_WRIST
    elif _HIP.search(placement) and not _LIMB.search(placement):
        studied = _AT_HIP
    else:
        return None
    age = _ADULT_YEARS if age_years is None else age_years
    return min(studied, key=lambda each: max(each.ages_years[0] - age, age - each.ages_years[1]))


def minutes_by_level(rows: Floats, cut_points: CutPoints) -> dict[str, float]:
    """Return the minutes heard at each level, from rows of the measure `intensity` in any order.

    Rows with no gravity count towards none.
    """
    rows = merged(rows)
    numbers = cut_points.level_numbers(rows[:, CORRECTED_ENMO_MG])
    return {
        level: float(rows[numbers == number, HEARD_S].sum()) / 60
        for number, level in enumerate(cut_points.levels)
    }
