"""What a committee's members did on held-out data, which is all that a fusion rule may know."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.probability import Ints, normalised, softmax

DOUBT = 0.01  # of each vote is spread over all classes, so that no member has a veto
# Towards weights in step with skill, for each case: cases close in time repeat each other.
_PULL = 0.1
_HEAVIEST = 5.0


def log_votes(votes: Floats) -> Floats:
    """Return the log of the votes, each softened by `DOUBT`.

    An abstention, which is a row of zeros, favours no class.
    """
    return np.asarray(np.log(votes + DOUBT / votes.shape[-1]))


@dataclass(frozen=True, eq=False)
class MemberPerformance:
    """Each member's confusion matrix on held-out data, and its weight in a product of votes."""

    confusions: Floats  # (members, true class, answer)
    pool_weights: Floats  # (members,)

    @classmethod
    def of(cls, votes: Floats, truths: Ints) -> "MemberPerformance":
        """Return the performance that held-out votes show, given each case's true class.

        `votes` is (members, cases, classes), with zeros where a member abstained.
        """
        members, _, classes = votes.shape
        confusions = np.zeros((members, classes, classes))
        for confusion, own in zip(confusions, votes, strict=True):
            voted = own.any(axis=1)
            np.add.at(confusion, (truths[voted], own[voted].argmax(axis=1)), 1)
        tested = votes.any(axis=(0, 2))
        chance = 1 / max(len(set(truths)), 2)
        skills = (cls(confusions, np.empty(0)).accuracies - chance).clip(1e-3)
        return cls(confusions, _pool_weights(log_votes(votes[:, tested]), truths[tested], skills))

    @cached_property
    def accuracies(self) -> Floats:
        """The share of each member's answers that were right."""
        right = np.trace(self.confusions, axis1=1, axis2=2)
        return np.asarray(right / np.maximum(self.confusions.sum(axis=(1, 2)), 1))

    @cached_property
    def precisions(self) -> Floats:
        """(members, classes). Half a case each way keeps every share short of 0 and 1."""
        return np.asarray((self._right + 0.5) / (self.confusions.sum(axis=1) + 1))

    @cached_property
    def recalls(self) -> Floats:
        """(members, classes): the share of each class that a member found."""
        return np.asarray((self._right + 0.5) / (self.confusions.sum(axis=2) + 1))

    @cached_property
    def answer_chances(self) -> Floats:
        """P(answer | true class) for each member."""
        return normalised(self.confusions + 1 / self.confusions.shape[-1])

    @property
    def _right(self) -> Floats:
        return self.confusions.diagonal(axis1=1, axis2=2)


def _pool_weights(logs: Floats, truths: Ints, skills: Floats) -> Floats:
    """The powers to which the votes are raised so that their product predicts best."""
    from scipy.optimize import minimize  # slow to import, and only training needs it

    shares = normalised(skills)
    if not logs.size:
        return shares
    cases = np.arange(len(truths))
    of_truth = logs[:, cases, truths].sum(axis=1)

    def loss(weights: Floats) -> tuple[float, Floats]:
        pooled = softmax(np.tensordot(weights, logs, 1))
        uneven = weights - shares * (shares @ weights) / (shares @ shares)
        pull = _PULL * len(truths) + 2
        value = -np.log(pooled[cases, truths]).sum() + pull * uneven @ uneven + weights @ weights
        slope = np.tensordot(logs, pooled, 2) - of_truth + 2 * (pull * uneven + weights)
        return value, slope

    return np.asarray(
        minimize(loss, shares, jac=True, bounds=[(0, _HEAVIEST)] * len(logs)).x.round(6)
    )


def by_collaboration(votes: Floats, truths: Ints) -> list[int]:
    """Return the members in the order that Labrador and Lara's Algorithm 6.1 adds them.

    First is the most accurate, then always the one with the highest mean level of collaboration
    with those chosen. `votes` is (members, cases, classes).
    """
    right = ((votes.argmax(axis=2) == truths) & votes.any(axis=2)).astype(float)
    rescues = right @ (1 - right).T / max(len(truths), 1)  # [i, j]: i is right and j is wrong
    collaboration = rescues - rescues.T
    order = [int(right.sum(axis=1).argmax())]
    while rest := [member for member in range(len(votes)) if member not in order]:
        order.append(max(rest, key=lambda member: collaboration[member, order].mean()))
    return order
