"""Novelty detection: is this scan from a place that was never trained?

Dewancker sets the threshold by the distance of an empty scan. Here each context has its own, from
how far its held-out scans lie, which suits a small room and a large hall alike.
"""

from collections.abc import Callable, Sequence, Set
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from wearabouts_messages.observation import Observation
from wearabouts_messages.utilities.registry import Registry
from wearabouts_messages.window import Floats
from wearabouts_models.context.scans import as_if_unheard, known_access_points, levels_of
from wearabouts_models.probability import Ints

_FOLDS = 5
_USUAL_SHARE = 0.95
_POOLED_WEIGHT = 20  # scans' worth of belief that a context is like the others
_ROAMING_SHARE = 0.2


class NoveltyMeasure(NamedTuple):
    """One way of measuring how far a scan is from a context's scans."""

    fit: Callable[[Floats], Callable[[Floats], Floats]]  # known scans -> scans -> distances
    least_scale: float  # scans made in one spot within a minute are more alike than later ones


MEASURES: Registry[NoveltyMeasure] = Registry(
    "novelty measure", "wearabouts_models.context.novelty"
)


@dataclass(frozen=True, eq=False)
class NoveltyDetector:
    """A callable that says how far each scan is from every trained context."""

    measure: str
    access_points: list[str]
    levels_db: Floats
    classes: Ints
    scales: Floats  # by context: the distance that few of its own scans exceed
    roaming: bool  # whether in some context, such as a bus, a scan often has nothing known in it
    source: str = "wifi"

    @classmethod
    def fit(
        cls, measure: str, scans: Sequence[Observation], classes: Ints, source: str = "wifi"
    ) -> "NoveltyDetector":
        """Return the detector for scans and their context indices, by the named measure."""
        names = known_access_points(scans, source)
        levels_db = levels_of(scans, names, source)
        distances, roaming = {}, False
        for context in np.unique(classes):
            distances[context], blank_share = _held_out(
                MEASURES[measure], levels_db[classes == context]
            )
            roaming |= blank_share > _ROAMING_SHARE
        pooled = np.quantile(np.concatenate(list(distances.values())), _USUAL_SHARE)
        scales = np.zeros(classes.max() + 1)
        for context, own in distances.items():
            usual = np.average(
                [np.quantile(own, _USUAL_SHARE), pooled], weights=[len(own), _POOLED_WEIGHT]
            )
            # A few scans cannot have shown the whole room.
            scales[context] = max(usual, MEASURES[measure].least_scale) * (1 + 2 / len(own))
        return cls(measure, names, levels_db, classes, scales, roaming, source)

    def without(self, gone: Set[str]) -> "NoveltyDetector":
        """Return the detector as it would be had it never heard these access points."""
        return replace(self, levels_db=as_if_unheard(self.levels_db, self.access_points, gone))

    @cached_property
    def often_blank(self) -> bool:
        """Whether in some context a training scan often holds no access point."""
        blank = np.asarray(np.isnan(self.levels_db).all(axis=1))
        return any(blank[self.classes == c].mean() > _ROAMING_SHARE for c in set(self.classes))

    @cached_property
    def _distances(self) -> dict[int, Callable[[Floats], Floats]]:
        fit = MEASURES[self.measure].fit
        return {int(c): fit(self.levels_db[self.classes == c]) for c in np.unique(self.classes)}

    def __call__(self, scans: Sequence[Observation]) -> Floats:
        """Return each scan's distance from the nearest context, where 1 is usual there."""
        levels_db = levels_of(scans, self.access_points, self.source)
        ratios = [distance(levels_db) / self.scales[c] for c, distance in self._distances.items()]
        return np.where(
            np.isnan(levels_db).all(axis=1), 0 if self.roaming else np.inf, np.min(ratios, axis=0)
        )


def _held_out(measure: NoveltyMeasure, levels_db: Floats) -> tuple[Floats, float]:
    """Each scan's distance from the rest of its context, and the share with nothing known."""
    fold = np.arange(len(levels_db)) * _FOLDS // len(levels_db)
    distances, blank = np.zeros(len(levels_db)), 0
    for index in np.unique(fold) if len(levels_db) > 1 else ():
        known_db, held_db = levels_db[fold != index], levels_db[fold == index]
        distances[fold == index] = measure.fit(known_db)(held_db)
        blank += np.isnan(held_db[:, ~np.isnan(known_db).all(axis=0)]).all(axis=1).sum()
    return distances, blank / len(levels_db)
