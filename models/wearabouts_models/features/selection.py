"""Choose a few features that say much about the class and little about each other."""

import numpy as np
from scipy.special import entr

from wearabouts_messages.window import Floats
from wearabouts_models.bayes.structure import mutual_information
from wearabouts_models.probability import Ints

_BINS = 6
_MOST_ROWS = 3000


def select_features(values: Floats, classes: Ints, method: str, most: int) -> list[int]:
    """Return the chosen columns of (rows, features) values, in rising order.

    The method `mrmr` (Peng, Long and Ding 2005) takes `most`; `cfs` (Hall 1999) stops when its
    merit does. Both add one feature at a time.
    """
    step = len(classes) // _MOST_ROWS + 1
    values, classes = values[::step], classes[::step]
    cuts = np.nanquantile(values, np.arange(1, _BINS) / _BINS, axis=0)
    bins = np.where(np.isnan(values), -1, (values[:, None] > cuts).sum(axis=1)).T
    entropies = np.array([_entropy(column) for column in bins])

    def shared_with(other: Ints) -> Floats:
        information = np.array([mutual_information(column, other, 0 * classes) for column in bins])
        return (
            2 * information / (entropies + _entropy(other) + 1e-12)
            if method == "cfs"
            else information
        )

    relevance, redundancy = shared_with(classes), np.zeros(len(bins))
    chosen: list[int] = []
    among_chosen = merit = 0.0
    while len(chosen) < min(most, len(bins)):
        if method == "cfs":
            scores = (relevance[chosen].sum() + relevance) / np.sqrt(
                len(chosen) + 1 + 2 * (among_chosen + redundancy)
            )
        else:
            scores = relevance - redundancy / max(len(chosen), 1)
        scores[chosen] = -np.inf
        best = int(scores.argmax())
        if method == "cfs" and chosen and scores[best] <= merit:
            break
        chosen.append(best)
        among_chosen, merit = among_chosen + redundancy[best], scores[best]
        redundancy += shared_with(bins[best])
    return sorted(chosen)


def _entropy(labels: Ints) -> float:
    known = labels[labels >= 0]
    return float(entr(np.bincount(known) / max(len(known), 1)).sum())
