"""Members that tell places apart by Wi-Fi."""

from abc import abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import ClassVar, Self

import numpy as np

from wearabouts_messages.observation import Observation
from wearabouts_messages.window import Floats
from wearabouts_models.context.densities import Histograms, LevelGaussian
from wearabouts_models.context.member import MEMBERS
from wearabouts_models.context.members.clock import clock_readings, minutes_apart
from wearabouts_models.context.scans import SIMILAR_DB, WifiMember, levels_of
from wearabouts_models.learners.forest import Forest
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints, normalised, softmax

_AUGMENTED_SCANS = 3000


class _FromScans(WifiMember):
    """Keeps the scans themselves, which are smaller than what is worked out from them."""

    def learn(self, levels_db: Floats, classes: Ints) -> Data:
        return {"levels_db": levels_db, "classes": classes}


class WifiKnn(_FromScans):
    """A member that votes as the most similar training scans do.

    After Xu 2011, 3.3.1, but over all access points, which tells rooms apart too. Every scan votes,
    with a weight that falls steeply with its distance.
    """

    default: ClassVar[bool] = True

    def judge(self, levels_db: Floats) -> Floats:
        membership = normalised(np.eye(self.contexts)[self.data["classes"]].T).T
        return normalised(softmax(-np.array(list(map(self._distances, levels_db)))) @ membership)

    def _distances(self, scan_db: Floats) -> Floats:
        heard, known_db = ~np.isnan(scan_db), self.data["levels_db"]
        apart_db = scan_db[heard] - known_db[:, heard]
        shared = ~np.isnan(apart_db)
        # Part of a shift in all the levels is the device or the pocket, not the place.
        apart_db -= (
            0.5 * np.nansum(apart_db, axis=1, keepdims=True) / (shared.sum(axis=1)[:, None] + 2)
        )
        differing = 3 * np.nansum(np.log1p(np.square(apart_db / SIMILAR_DB)), axis=1)
        # A strong access point where there was none says much; a scan often misses one, though.
        unexpected = ~shared @ (scan_db[heard] / 6 + 0.2)
        missed = np.nansum(known_db[:, ~heard] / 33 + 0.15, axis=1)
        return np.asarray(differing + unexpected + missed)


class WifiTable(_FromScans):
    """Xu's decision table tree (3.3.4).

    It answers the contexts whose level of any one access point is closest, or, when none is shared,
    the one nearest in the time of day.
    """

    def fit(self, observations: Sequence[Observation], classes: Ints) -> Self:
        timed = [index for index, item in enumerate(observations) if item.time]
        clock = {"minutes": clock_readings(observations)[:, 0], "timed_classes": classes[timed]}
        return self.restore(super().fit(observations, classes).data | clock)

    def judge(self, levels_db: Floats) -> Floats:
        votes = np.zeros((len(levels_db), self.contexts))
        for vote, scan_db in zip(votes, levels_db, strict=True):
            apart_db = np.nan_to_num(np.abs(self.data["levels_db"] - scan_db), nan=np.inf)
            if np.isfinite(closest_db := apart_db.min()):  # whole dB often tie, so count the ties
                vote += np.bincount(
                    self.data["classes"], (apart_db == closest_db).sum(axis=1), self.contexts
                )
        return normalised(votes)

    def predict_proba(self, observations: Sequence[Observation]) -> Floats:
        votes = self.judge(levels_of(observations, self.data["access_points"]))
        for vote, item in zip(votes, observations, strict=True):
            if not vote.any() and item.time and len(self.data["minutes"]):
                apart = minutes_apart(self.data["minutes"], clock_readings([item])[0, 0])
                vote[self.data["timed_classes"][apart.argmin()]] = 1
        return votes


class _Generative(_FromScans):
    @abstractmethod
    def density(self, levels_db: Floats) -> Histograms | LevelGaussian:
        """Return the density of one context's (scans, access points) levels."""

    @cached_property
    def _densities(self) -> dict[int, Histograms | LevelGaussian]:
        levels_db, classes = self.data["levels_db"], self.data["classes"]
        return {int(c): self.density(levels_db[classes == c]) for c in np.unique(classes)}

    def judge(self, levels_db: Floats) -> Floats:
        scores = np.full((len(levels_db), self.contexts), -np.inf)
        for context, density in self._densities.items():
            scores[:, context] = density.log_density(levels_db)
        return softmax(scores / 2)  # no model of scans is as sure as it thinks


class WifiHistogram(_Generative):
    """Naive Bayes on a histogram of each access point's level."""

    def density(self, levels_db: Floats) -> Histograms:
        return Histograms(levels_db, tree=False)


class WifiChowLiu(_Generative):
    """Histograms of levels, with the access points linked in a Chow-Liu tree."""

    def density(self, levels_db: Floats) -> Histograms:
        return Histograms(levels_db, tree=True)


class WifiGaussian(_Generative):
    """A joint Gaussian of the levels for each context."""

    default: ClassVar[bool] = True

    def density(self, levels_db: Floats) -> LevelGaussian:
        return LevelGaussian(levels_db)


class WifiForest(WifiMember):
    """Extremely randomised trees on the levels.

    Dewancker 2014, 2.3.4, with no limit on depth. It also learns from copies of the scans with
    access points dropped and levels shifted, as other days and phones will give.
    """

    default: ClassVar[bool] = True

    def learn(self, levels_db: Floats, classes: Ints) -> Data:
        random = np.random.default_rng(0)
        repeats = min(max(_AUGMENTED_SCANS // len(classes), 1), 20)
        copies = np.tile(levels_db, (repeats, 1))
        copies += random.normal(0, 3, (len(copies), 1)) + random.normal(0, 1, copies.shape)
        copies[random.random(copies.shape) < random.uniform(0, 0.4, (len(copies), 1))] = np.nan
        values = _with_relative_levels(np.vstack([levels_db, copies.clip(1)]))
        forest = Forest(self.contexts, "extra").fit(values, np.tile(classes, repeats + 1))
        return {"forest": forest.to_data()}

    @cached_property
    def _forest(self) -> Forest:
        return Forest(self.contexts).restore(self.data["forest"])

    def judge(self, levels_db: Floats) -> Floats:
        return self._forest.predict_proba(_with_relative_levels(levels_db))


def _with_relative_levels(levels_db: Floats) -> Floats:
    """A level over the scan's own mean is the same on any device."""
    heard = np.sum(~np.isnan(levels_db), axis=1, keepdims=True).clip(1)
    relative_db = levels_db - np.nansum(levels_db, axis=1, keepdims=True) / heard
    return np.hstack([np.nan_to_num(levels_db), np.nan_to_num(relative_db, nan=-40)])


MEMBERS.add("wifi_knn", WifiKnn)
MEMBERS.add("wifi_table", WifiTable)
MEMBERS.add("wifi_histogram", WifiHistogram)
MEMBERS.add("wifi_chow_liu", WifiChowLiu)
MEMBERS.add("wifi_gaussian", WifiGaussian)
MEMBERS.add("wifi_forest", WifiForest)
