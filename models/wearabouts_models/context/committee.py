"""The context committee: members vote, and a rule that knows their record fuses the votes."""

from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property

import numpy as np

from wearabouts_messages.base import Reply
from wearabouts_messages.observation import Observation
from wearabouts_messages.result import MemberVote
from wearabouts_messages.scenario import Scenario
from wearabouts_messages.window import Floats
from wearabouts_models.context.held_out import held_out_votes, votes_of
from wearabouts_models.context.member import MEMBERS, ContextMember
from wearabouts_models.context.novelty_detector import NoveltyDetector
from wearabouts_models.fusion import RULES, MemberPerformance, select_members
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints, normalised

FRESH_S = 120.0  # a vote counts in full for this long,
EXPIRED_S = 600.0  # and fades to nothing by this age
_PLACE_SOURCES = ("wifi", "gps")  # the others have an answer anywhere, so they show nothing new


class Vote(Reply):
    """A member's latest opinion. It names contexts, so it outlives a change of model."""

    time_s: float
    probabilities: dict[str, float]  # empty when no context fits


@dataclass(frozen=True)
class Committee:
    """The trained members that detect the context, and what is known of their performance."""

    scenario: Scenario
    members: Mapping[str, ContextMember]
    performance: MemberPerformance
    novelty: NoveltyDetector | None

    @classmethod
    def fit(
        cls, scenario: Scenario, observations: Sequence[Observation], classes: Ints
    ) -> "Committee":
        """Train the scenario's members on observations and each one's context index.

        The observations of each context must be in the order in which they were made.
        """
        contexts = len(scenario.contexts)
        names = scenario.members or [name for name in MEMBERS if MEMBERS[name].default]
        members = {}
        for name in names:
            member = MEMBERS[name](contexts)
            if rows := [row for row, item in enumerate(observations) if member.reads(item)]:
                members[name] = member.fit([observations[row] for row in rows], classes[rows])
        votes = held_out_votes(list(members), contexts, observations, classes)
        # One that could not be tested, as the clock after one day, speaks only if none could be.
        kept = np.flatnonzero(votes.any(axis=(1, 2))).tolist() or list(range(len(members)))
        if scenario.select_members and kept:
            kept = [kept[i] for i in select_members(scenario.fusion, votes[kept], classes)]
        members = {name: member for i, (name, member) in enumerate(members.items()) if i in kept}

        novelty = None
        scanned = [row for row, item in enumerate(observations) if item.wifi is not None]
        if scenario.novelty != "off" and any(m.source == "wifi" for m in members.values()):
            scans = [observations[row] for row in scanned]
            novelty = NoveltyDetector.fit(scenario.novelty, scans, classes[scanned])
        return cls(scenario, members, MemberPerformance.of(votes[kept], classes), novelty)

    @cached_property
    def weights(self) -> dict[str, float]:
        """Each member's share of the say."""
        fitted = self.scenario.fusion == "weighted_product"
        weights = self.performance.pool_weights if fitted else self.performance.accuracies
        return dict(zip(self.members, normalised(weights + 1e-6).round(3).tolist(), strict=True))

    @property
    def sources(self) -> set[str]:
        """The fields of an observation that the members read, such as `wifi`."""
        return {member.source for member in self.members.values()}

    def poll(self, observations: Sequence[Observation]) -> Floats:
        """Return the members' votes, as (members, observations, contexts).

        Zeros mean "nowhere known", and NaN no opinion.
        """
        contexts = len(self.scenario.contexts)
        votes = np.array([votes_of(m, observations, contexts) for m in self.members.values()])
        scanned = np.flatnonzero([item.wifi is not None for item in observations])
        if self.novelty and len(scanned):
            ratios = self.novelty([observations[row] for row in scanned.tolist()])
            by_wifi = np.flatnonzero([member.source == "wifi" for member in self.members.values()])
            votes[np.ix_(by_wifi, scanned[ratios > self.scenario.novelty_threshold])] = 0
        return votes.reshape(len(self.members), len(observations), contexts)

    def votes_on(self, observation: Observation, time_s: float) -> dict[str, Vote]:
        """Return the votes of the members that read this observation."""
        contexts = self.scenario.context_names
        return {
            name: Vote(
                time_s=time_s,
                probabilities={c: p for c, p in zip(contexts, shares, strict=True) if p},
            )
            for name, shares in zip(
                self.members, self.poll([observation])[:, 0].round(6).tolist(), strict=True
            )
            if not np.isnan(shares[0])
        }

    def decide(self, votes: Mapping[str, Vote], times_s: Floats) -> Floats:
        """Return (times, contexts) probabilities from each member's latest vote."""
        contexts = self.scenario.context_names
        if not self.members:
            return np.full((len(times_s), len(contexts)), float(len(contexts) == 1))
        shares = np.zeros((len(self.members), len(times_s), len(contexts)))
        strengths = np.zeros(shares.shape[:2])
        for index, name in enumerate(self.members):
            if vote := votes.get(name):
                shares[index] = [vote.probabilities.get(context, 0) for context in contexts]
                strengths[index] = _freshness(times_s - vote.time_s)
        return self.fuse(shares, strengths)

    def fuse(self, votes: Floats, strengths: Floats) -> Floats:
        """Return (cases, contexts) probabilities from (members, cases, contexts) votes.

        `strengths` is (members, cases), from 1 for a fresh vote to 0 for none. A row of zeros means
        that no context fits.
        """
        fitting = strengths * votes.any(axis=2)
        fused = RULES[self.scenario.fusion](votes, fitting, self.performance)
        freshest = fitting.max(axis=0)[:, None]
        fused = freshest * fused + (1 - freshest) / votes.shape[2]
        # The sources that can know a new place outvote each other, not the clock or the sound.
        say = self._place_weights
        return np.asarray(
            fused * (freshest > 0) * (say @ fitting >= say @ (strengths - fitting))[:, None]
        )

    @cached_property
    def _place_weights(self) -> Floats:
        knows = [m.source in _PLACE_SOURCES and n != "gps_speed" for n, m in self.members.items()]
        return np.asarray(knows * (self.performance.accuracies + 0.01))

    def shown(self, votes: Mapping[str, Vote], time_s: float) -> dict[str, MemberVote]:
        """Return each member's unexpired vote at this time, as a result shows it."""
        shown = {}
        for name, weight in self.weights.items():
            if (vote := votes.get(name)) and abs(age_s := time_s - vote.time_s) < EXPIRED_S:
                best = max(vote.probabilities, key=vote.probabilities.__getitem__, default=None)
                shown[name] = MemberVote(
                    answer=best,
                    confidence=round(vote.probabilities[best], 3) if best else None,
                    weight=round(weight * float(_freshness(np.array(age_s))), 3),
                )
        return shown

    def to_data(self) -> Data:
        """Return its part of the model file."""
        return {
            "members": {name: member.to_data() for name, member in self.members.items()},
            "standing": asdict(self.performance),
            "strangeness": asdict(self.novelty) if self.novelty else None,
        }

    @classmethod
    def from_data(cls, scenario: Scenario, data: Data) -> "Committee":
        """Return the committee that `to_data` stored."""
        contexts = len(scenario.contexts)
        members = {name: MEMBERS[name](contexts).restore(d) for name, d in data["members"].items()}
        novelty = NoveltyDetector(**data["strangeness"]) if data["strangeness"] else None
        return cls(scenario, members, MemberPerformance(**data["standing"]), novelty)


def _freshness(ages_s: Floats) -> Floats:
    return np.interp(np.abs(ages_s), [FRESH_S, EXPIRED_S], [1, 0])
