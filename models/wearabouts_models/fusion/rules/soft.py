"""Rules that use the members' whole probabilities."""

from typing import Any

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.fusion.performance import DOUBT, MemberPerformance
from wearabouts_models.fusion.rule import rule
from wearabouts_models.probability import normalised


@rule("weighted_product")
def weighted_product(votes: Floats, strengths: Floats, performance: MemberPerformance) -> Floats:
    """Multiply the votes, each raised to its member's weight.

    The weights are fitted together, so two members that say the same do not count twice.
    """
    if performance.pool_weights.shape != votes.shape[:1]:
        raise ValueError("the model is misshapen")  # compiled code checks no index
    pooled = np.empty(votes.shape[1:])
    _pool(votes, performance.pool_weights[:, None] * strengths, pooled)
    return pooled


@compiled()
def _pool(votes: Any, weights: Any, pooled: Any) -> None:
    classes = votes.shape[2]
    for case in range(len(pooled)):
        total = 0.0
        for label in range(classes):
            evidence = 0.0
            for member in range(len(votes)):
                evidence += weights[member, case] * np.log(
                    votes[member, case, label] + DOUBT / classes
                )
            pooled[case, label] = np.exp(max(evidence, -700.0))
            total += pooled[case, label]
        for label in range(classes):
            pooled[case, label] /= total


@rule("weighted_vote")
def weighted_vote(votes: Floats, strengths: Floats, performance: MemberPerformance) -> Floats:
    """Add the votes, each weighted by its member's accuracy (Xu 2011, 2.5)."""
    weights = (performance.accuracies[:, None] + 1e-6) * strengths
    return normalised(np.einsum("mn,mnc->nc", weights, votes))
