"""The context committee: members vote, weighted by how well each did on held-out data."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages.base import Reply
from wearabouts_messages.observation import Observation
from wearabouts_messages.window import Floats
from wearabouts_models.context.member import MEMBERS, ContextMember
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints, normalised

FRESH_S = 120.0  # a vote counts in full for this long,
EXPIRED_S = 600.0  # and fades to nothing by this age
_FOLDS = 3
_SMALLEST_WEIGHT = 0.01


class Vote(Reply):
    """A member's latest opinion. It names contexts, so it outlives a change of model."""

    time_s: float
    probabilities: dict[str, float]


@dataclass(frozen=True)
class Committee:
    contexts: tuple[str, ...]
    members: Mapping[str, ContextMember]
    weights: Mapping[str, float]

    @classmethod
    def fit(
        cls,
        contexts: Sequence[str],
        member_names: Sequence[str] | None,
        observations: Sequence[Observation],
        classes: Ints,
    ) -> "Committee":
        """The observations of each context must be in the order in which they were made."""
        members, skills = {}, {}
        for name in member_names or [name for name in MEMBERS if MEMBERS[name].default]:
            member = MEMBERS[name](len(contexts))
            rows = [row for row, item in enumerate(observations) if member.reads(item)]
            if rows:
                own = [observations[row] for row in rows]
                members[name] = member.fit(own, classes[rows])
                skills[name] = _held_out_skill(name, len(contexts), own, classes[rows])
        # A member that has shown no skill only speaks when there is no one better.
        proven = {name: skill for name, skill in skills.items() if skill >= _SMALLEST_WEIGHT}
        weights = proven or dict.fromkeys(skills, 1.0)
        return cls(tuple(contexts), {name: members[name] for name in weights}, weights)

    def votes_on(self, observation: Observation, time_s: float) -> dict[str, Vote]:
        """The votes of the members that read this observation."""
        votes = {}
        for name, member in self.members.items():
            if member.reads(observation):
                shares = zip(self.contexts, member.predict_proba([observation])[0], strict=True)
                votes[name] = Vote(time_s=time_s, probabilities={c: p for c, p in shares if p > 0})
        return votes

    def decide(self, votes: Mapping[str, Vote], times_s: Floats) -> Floats:
        """(times, contexts): Xu's weighted vote. A row of zeros means that no context fits."""
        if len(self.contexts) == 1 and not self.members:
            return np.ones((len(times_s), 1))
        support = np.zeros((len(times_s), len(self.contexts)))
        against = np.zeros(len(times_s))
        for name, vote in votes.items():
            age_s = np.abs(times_s - vote.time_s)
            fresh = np.interp(age_s, [FRESH_S, EXPIRED_S], [1, 0])
            weight = self.weights.get(name, 0) * fresh
            shares = np.array([vote.probabilities.get(context, 0) for context in self.contexts])
            if shares.any():
                support += weight[:, None] * (
                    np.outer(fresh, shares) + (1 - fresh[:, None]) / len(shares)
                )
            else:
                against += weight
        return normalised(support * (support.sum(axis=1) > against)[:, None])

    def to_data(self) -> Data:
        return {
            name: {"weight": self.weights[name], "parameters": member.to_data()}
            for name, member in self.members.items()
        }

    @classmethod
    def from_data(cls, contexts: Sequence[str], data: Data) -> "Committee":
        members = {
            name: MEMBERS[name](len(contexts)).restore(item["parameters"])
            for name, item in data.items()
        }
        return cls(tuple(contexts), members, {name: item["weight"] for name, item in data.items()})


def _held_out_skill(
    name: str, contexts: int, observations: Sequence[Observation], classes: Ints
) -> float:
    """Held-out accuracy, scaled so that guessing is 0 and no mistakes is 1."""
    right = tested = 0
    for held_out in _folds(observations, classes, MEMBERS[name].judged_by_day):
        train, test = np.flatnonzero(~held_out).tolist(), np.flatnonzero(held_out).tolist()
        if train and test:
            member = MEMBERS[name](contexts).fit([observations[i] for i in train], classes[train])
            shares = member.predict_proba([observations[i] for i in test])
            right += int(((shares.argmax(axis=1) == classes[test]) & shares.any(axis=1)).sum())
            tested += len(test)
    chance = 1 / max(len(set(classes)), 2)
    return (right / tested - chance) / (1 - chance) if tested else 0.0


def _folds(
    observations: Sequence[Observation], classes: Ints, by_day: bool
) -> Iterator[NDArray[np.bool_]]:
    if by_day:
        days = [time.toordinal() if (time := item.local_time) else 0 for item in observations]
        ranks = np.unique(days, return_inverse=True)[1]
        fold = ranks * _FOLDS // (ranks.max() + 1)
    else:
        fold = np.empty(len(classes), dtype=np.intp)
        for index in np.unique(classes):
            rows = np.flatnonzero(classes == index)
            fold[rows] = np.arange(len(rows)) * _FOLDS // len(rows)
    return (fold == index for index in range(_FOLDS))
