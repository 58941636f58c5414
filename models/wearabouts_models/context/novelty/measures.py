"""Dewancker's five (2014, 2.4). The distances count only the access points that were heard, so a
scan that missed some is no stranger for it."""

from collections.abc import Callable

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.context.densities import Histograms, LevelGaussian
from wearabouts_models.context.novelty_detector import MEASURES, NoveltyMeasure

Distance = Callable[[Floats], Floats]


def _per_heard(totals: Floats, levels_db: Floats) -> Floats:
    return np.asarray(totals / (np.sum(~np.isnan(levels_db), axis=1) + 1))


def nearest_neighbour(known_db: Floats) -> Distance:
    """Return a function that gives each scan's distance from the nearest known scan."""
    known_db = np.nan_to_num(known_db)

    def distance(levels_db: Floats) -> Floats:
        totals = [np.nansum(np.abs(known_db - scan_db), axis=1).min() for scan_db in levels_db]
        return _per_heard(np.array(totals), levels_db)

    return distance


def centroid(known_db: Floats) -> Distance:
    """Return a function that gives each scan's distance from the mean of the known scans."""
    middle_db = np.nansum(known_db, axis=0) / np.sum(~np.isnan(known_db), axis=0).clip(1)
    return lambda levels: np.sqrt(_per_heard(np.nansum((levels - middle_db) ** 2, axis=1), levels))


def mahalanobis(known_db: Floats) -> Distance:
    """Return a function that gives each scan's Mahalanobis distance from the known scans."""
    gaussian = LevelGaussian(known_db)
    return lambda levels: np.sqrt(
        _per_heard(np.array([gaussian.mahalanobis(s)[0] for s in levels]), levels)
    )


def _surprise(known_db: Floats, *, tree: bool) -> Distance:
    histograms = Histograms(known_db, tree=tree)
    return lambda levels: _per_heard(-histograms.log_density(levels), levels)


MEASURES.add("nearest_neighbour", NoveltyMeasure(nearest_neighbour, least_scale=2.0))
MEASURES.add("centroid", NoveltyMeasure(centroid, least_scale=3.0))
MEASURES.add("mahalanobis", NoveltyMeasure(mahalanobis, least_scale=0.7))
MEASURES.add(
    "naive_bayes", NoveltyMeasure(lambda known: _surprise(known, tree=False), least_scale=1.0)
)
MEASURES.add("chow_liu", NoveltyMeasure(lambda known: _surprise(known, tree=True), least_scale=1.0))
