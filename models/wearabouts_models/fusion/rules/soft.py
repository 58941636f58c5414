"""Rules that use the members' whole probabilities."""

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.fusion.rule import rule
from wearabouts_models.fusion.standing import Standing, log_votes
from wearabouts_models.probability import normalised, softmax


@rule("weighted_product")
def weighted_product(votes: Floats, strengths: Floats, standing: Standing) -> Floats:
    """The weights are fitted together, so two members that say the same do not count twice."""
    weights = standing.pool_weights[:, None] * strengths
    return softmax(np.einsum("mn,mnc->nc", weights, log_votes(votes)))


@rule("weighted_vote")
def weighted_vote(votes: Floats, strengths: Floats, standing: Standing) -> Floats:
    """Xu 2011, 2.5: a linear combination, weighted by accuracy."""
    weights = (standing.accuracies[:, None] + 1e-6) * strengths
    return normalised(np.einsum("mn,mnc->nc", weights, votes))
