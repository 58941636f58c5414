"""What a fusion rule is, and the registry of them. Both committees use them."""

from collections.abc import Callable
from typing import Protocol

import numpy as np

from wearabouts_messages.utilities.registry import Registry
from wearabouts_messages.window import Floats
from wearabouts_models.fusion.performance import MemberPerformance, by_collaboration
from wearabouts_models.probability import Ints


class FusionRule(Protocol):
    """A function that turns the members' votes into one answer."""

    def __call__(
        self, votes: Floats, strengths: Floats, performance: MemberPerformance, /
    ) -> Floats:
        """Return (cases, classes) probabilities from (members, cases, classes) votes.

        `strengths` is (members, cases): 1 for a fresh vote, down to 0 for none.
        """


RULES: Registry[FusionRule] = Registry("fusion rule", "wearabouts_models.fusion.rules")


def rule(name: str) -> Callable[[FusionRule], FusionRule]:
    """Return a decorator that registers a fusion rule under this name."""

    def register(function: FusionRule) -> FusionRule:
        RULES.add(name, function)
        return function

    return register


def fuse(name: str, votes: Floats, standing: MemberPerformance) -> Floats:
    """Return (cases, classes) probabilities from (members, cases, classes) votes.

    `name` is the rule's, and `standing` the members' held-out performance. Each vote is either
    fresh, or absent and all zeros.
    """
    return RULES[name](votes, votes.any(axis=2).astype(float), standing)


def select_members(name: str, votes: Floats, truths: Ints) -> list[int]:
    """Return the indices of the members that do best together on held-out votes.

    They are the shortest such run of the collaboration order, fused by the named rule.
    """
    order = by_collaboration(votes, truths)

    def right(members: list[int]) -> int:
        fused = fuse(name, votes[members], MemberPerformance.of(votes[members], truths))
        return int(np.sum(fused.argmax(axis=1) == truths))

    return sorted(max((order[: size + 1] for size in range(len(order))), key=right))
