"""The vote of the k nearest neighbours, whatever the distance."""

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.probability import Ints, normalised


def neighbours_vote(
    distances: Floats, classes: Ints, contexts: int, k: int, scale: float
) -> Floats:
    """Return each context's share of the vote, from one query's distances to the training cases.

    Those within `scale` count about equally. All that tie with the k-th take part, so the order of
    the training data does not matter.
    """
    k = min(k, len(distances))
    near = distances <= np.partition(distances, k - 1)[k - 1] + 1e-9
    weights = 1 / (distances[near] + scale)
    return normalised(np.bincount(classes[near], weights, contexts).astype(float))
