"""A scenario's activity committee and its contexts' own networks."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict, dataclass
from functools import cached_property, lru_cache

import numpy as np

from wearabouts_messages.channels import placements_in
from wearabouts_messages.network import Network
from wearabouts_messages.scenario import Scenario
from wearabouts_messages.window import Floats
from wearabouts_models.activity.classifiers.gaussian import GaussianClassifier
from wearabouts_models.activity.fitted import FittedClassifier
from wearabouts_models.activity.guidance import guided
from wearabouts_models.features.extraction import (
    FeatureSet,
    default_features,
    expand,
    vital_features,
)
from wearabouts_models.fusion import RULES, MemberPerformance
from wearabouts_models.model_file import Data

NETWORK = "network"  # the member that leads

_shared_feature_set = lru_cache(64)(FeatureSet)  # most patients' models use the same features


def features_of(network: Network | None, channels: Sequence[str], *, vitals: bool) -> list[str]:
    """Return the names of the features that a network uses, given the recorded channels.

    One that names none gets the defaults, with those of vital signs if `vitals` is set.
    """
    placements = placements_in(channels)
    if network is None or not network.features:
        return default_features(placements) + vital_features(channels if vitals else ())
    names = (name for node in network.features for name in expand(node.name, placements))
    return list(dict.fromkeys(names))


def features_for(scenario: Scenario, channels: Sequence[str]) -> list[str]:
    """Return the name of every feature that some context of the scenario needs."""
    contexts = (context for context in scenario.contexts if scenario.activities_in(context))
    vitals = scenario.recognition.vital_signs
    return list(
        dict.fromkeys(n for c in contexts for n in features_of(c.network, channels, vitals=vitals))
    )


@dataclass(frozen=True)
class ActivityModel:
    """The classifiers that turn a window's features into activity probabilities.

    One committee over every activity serves each context that has no network of its own, so each
    activity is learnt once.
    """

    scenario: Scenario
    members: Mapping[str, FittedClassifier]
    performance: MemberPerformance
    own: Mapping[str, FittedClassifier]  # by context

    @property
    def activities(self) -> tuple[str, ...]:
        return self.members[NETWORK].problem.activities

    @cached_property
    def features(self) -> FeatureSet:
        return _shared_feature_set(self.members[NETWORK].problem.features)

    def votes(self, values: Floats) -> Floats:
        """Return (members, windows, activities) votes on (windows, features) values.

        They are zeros where a member abstains.
        """
        return np.array([predict(values) for predict in self._members])

    def fused(self, votes: Floats) -> Floats:
        """Return (windows, activities) probabilities from `votes`, by the scenario's rule."""
        strengths = np.sign(votes.sum(axis=2))
        if not strengths.all():  # those who are left share the say of those who abstain
            weights = self.performance.pool_weights + 1e-6
            strengths *= weights.sum() / (weights @ strengths + 1e-9)
        return self._rule(votes, strengths, self.performance)

    def predict_proba(
        self, values: Floats, contexts: Floats, general: Floats | None = None
    ) -> Floats:
        """Return (windows, activities) probabilities from features and context probabilities.

        `values` is (windows, features), and `contexts` is (windows, contexts) with a row of zeros
        where none fits. `general` is the fused vote, if the caller has it. A row of zeros comes
        back where there is no activity to choose from.
        """
        general = self.fused(self.votes(values)) if general is None else general
        own = {
            index: predict(values)
            for index, predict in self._own.items()
            if contexts[:, index].any()
        }
        return guided(general, contexts, self._priors, own, self._fallback)

    @cached_property
    def _rule(self) -> Callable[[Floats, Floats, MemberPerformance], Floats]:
        return RULES[self.scenario.recognition.fusion]

    @cached_property
    def _members(self) -> list[Callable[[Floats], Floats]]:
        return [
            member.within(self.activities, self.features.names) for member in self.members.values()
        ]

    @cached_property
    def _own(self) -> dict[int, Callable[[Floats], Floats]]:
        return {
            self.scenario.context_names.index(context): fitted.within(
                self.activities, self.features.names
            )
            for context, fitted in self.own.items()
        }

    @cached_property
    def _priors(self) -> Floats:
        """(contexts, activities): how common each is there, and 0 where it does not apply."""
        priors = np.zeros((len(self.scenario.contexts), len(self.activities)))
        for row, context in zip(priors, self.scenario.contexts, strict=True):
            given = context.network.priors if context.network else {}
            applies = self.scenario.activities_in(context)
            row[:] = [given.get(name, 1) if name in applies else 0 for name in self.activities]
        return priors

    @cached_property
    def _fallback(self) -> Floats:
        allowed = self.scenario.common_activities or self.activities
        return np.array([name in allowed for name in self.activities], dtype=float)

    @property
    def gaussians(self) -> list[GaussianClassifier]:
        """The Gaussian classifiers among the members and the contexts' own networks."""
        fitted = (*self.members.values(), *self.own.values())
        return [f.classifier for f in fitted if isinstance(f.classifier, GaussianClassifier)]

    def to_data(self) -> Data:
        """Return its part of the model file."""
        return {
            "members": {name: fitted.to_data() for name, fitted in self.members.items()},
            "standing": asdict(self.performance),
            "own": {context: fitted.to_data() for context, fitted in self.own.items()},
        }

    @classmethod
    def from_data(cls, scenario: Scenario, data: Data) -> "ActivityModel":
        """Return the model that `to_data` stored."""
        members, own = (
            {name: FittedClassifier.from_data(d) for name, d in data[part].items()}
            for part in ("members", "own")
        )
        return cls(scenario, members, MemberPerformance(**data["standing"]), own)
