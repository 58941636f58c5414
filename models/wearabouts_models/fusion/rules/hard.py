"""Rules that use only each member's answer (Labrador and Lara 2014, 6.3 and 6.4).

The book's rules give one class. Here their scores are scaled to sum to 1, with the same winner.
"""

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.fusion.performance import MemberPerformance
from wearabouts_models.fusion.rule import rule
from wearabouts_models.probability import normalised, softmax

_SHARPNESS = 8.0  # of the scores that are not probabilities


def _ballots(votes: Floats, strengths: Floats) -> Floats:
    """Each member's strength on the class that it answers, and 0 elsewhere."""
    return np.asarray(
        np.eye(votes.shape[2])[votes.argmax(axis=2)] * strengths.clip(0, 1)[..., None]
    )


@rule("plurality")
def plurality(votes: Floats, strengths: Floats, performance: MemberPerformance) -> Floats:
    """Score each class by its number of votes. The more accurate members break a tie."""
    tie_break = 1 + 1e-6 * performance.accuracies[:, None, None]
    return normalised((_ballots(votes, strengths) * tie_break).sum(axis=0))


@rule("naive_bayes")
def naive_bayes(votes: Floats, strengths: Floats, performance: MemberPerformance) -> Floats:
    """Score each class by how likely it makes the answers, taken as independent."""
    evidence = np.einsum(
        "mna,mca->nc", _ballots(votes, strengths), np.log(performance.answer_chances)
    )
    return softmax(evidence + np.log(performance.confusions.sum(axis=2).max(axis=0) + 1))


@rule("local_class_accuracy")
def local_class_accuracy(
    votes: Floats, strengths: Floats, performance: MemberPerformance
) -> Floats:
    """Score each class by the best precision among the members that answer it."""
    best = (_ballots(votes, strengths) * performance.precisions[:, None]).max(axis=0)
    return normalised(best**_SHARPNESS)


@rule("failure_product")
def failure_product(votes: Floats, strengths: Floats, performance: MemberPerformance) -> Floats:
    """Score each class by how unlikely it is that all who answer it are wrong."""
    log_failure = (_ballots(votes, strengths) * np.log1p(-performance.precisions)[:, None]).sum(
        axis=0
    )
    return normalised(np.expm1(-log_failure))  # the odds that not all its voters are wrong


@rule("precision_recall_difference")
def precision_recall_difference(
    votes: Floats, strengths: Floats, performance: MemberPerformance
) -> Floats:
    """Score each class by its voters' best precision, less its dissenters' best recall."""
    ballots = _ballots(votes, strengths)
    precision = (ballots * performance.precisions[:, None]).max(axis=0)
    dissent = ((strengths.clip(0, 1)[..., None] - ballots) * performance.recalls[:, None]).max(
        axis=0
    )
    return normalised(ballots.any(axis=0) * np.exp(_SHARPNESS * (precision - dissent)))
