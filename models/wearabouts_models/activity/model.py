"""The activity networks of all a scenario's contexts, and how the context blends them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial

import numpy as np

from wearabouts_messages.errors import InvalidInput, TooLittleData
from wearabouts_messages.network import Network
from wearabouts_messages.scenario import Scenario
from wearabouts_messages.window import Floats
from wearabouts_models.activity.classifier import CLASSIFIERS, ActivityClassifier, Problem
from wearabouts_models.activity.examples import Examples
from wearabouts_models.activity.guidance import guided
from wearabouts_models.features.extraction import FeatureSet, default_features, expand
from wearabouts_models.model_file import Data
from wearabouts_models.probability import normalised


def features_of(network: Network | None, placements: Sequence[str]) -> list[str]:
    if network is None or not network.features:
        return default_features(placements)
    names = (name for node in network.features for name in expand(node.name, placements))
    return list(dict.fromkeys(names))


def features_for(scenario: Scenario, placements: Sequence[str]) -> FeatureSet:
    contexts = (context for context in scenario.contexts if scenario.activities_in(context))
    names = (name for context in contexts for name in features_of(context.network, placements))
    return FeatureSet(dict.fromkeys(names))


@dataclass(frozen=True)
class Fitted:
    """One fitted classifier, which may know only some of the activities and features."""

    kind: str
    problem: Problem
    classifier: ActivityClassifier

    def to_data(self) -> Data:
        return {
            "kind": self.kind,
            "activities": self.problem.activities,
            "features": self.problem.features,
            "parameters": self.classifier.to_data(),
        }

    @classmethod
    def from_data(cls, data: Data) -> "Fitted":
        problem = Problem(tuple(data["activities"]), tuple(data["features"]), Network())
        classifier = CLASSIFIERS[data["kind"]](problem).restore(data["parameters"])
        return cls(data["kind"], problem, classifier)


@dataclass(frozen=True)
class ActivityModel:
    """One general network over every activity serves each context that has none of its own, so
    each activity is learnt once."""

    scenario: Scenario
    general: Fitted
    own: Mapping[str, Fitted]  # by context

    @property
    def activities(self) -> tuple[str, ...]:
        return self.general.problem.activities

    @cached_property
    def features(self) -> FeatureSet:
        return FeatureSet(self.general.problem.features)

    @classmethod
    def fit(
        cls,
        scenario: Scenario,
        activities: Sequence[str],
        placements: Sequence[str],
        features: Sequence[str],
        examples: Examples,
    ) -> "ActivityModel":
        """`activities` and `features` name the examples' classes and columns."""
        # A feature that some activity lacks cannot be compared across them.
        known = ~np.isnan(examples.values)
        seen = [known[examples.classes == index].any(axis=0) for index in range(len(activities))]
        usable = [name for name, kept in zip(features, np.all(seen, axis=0), strict=True) if kept]
        if not usable:
            raise TooLittleData(
                "no sensor that the scenario uses was worn for all of the activities; "
                f"the recordings have {', '.join(placements)}"
            )
        columns = {name: column for column, name in enumerate(features)}

        def fit_one(names: Sequence[str], wanted: Sequence[str], network: Network) -> Fitted:
            indices = [activities.index(name) for name in names]  # in rising order
            rows = examples[np.isin(examples.classes, indices)]
            kind = "discrete" if network.is_discrete else "gaussian"
            problem = Problem(tuple(names), tuple(wanted), network)
            classifier = CLASSIFIERS[kind](problem).fit(
                rows.values[:, [columns[name] for name in wanted]],
                np.searchsorted(indices, rows.classes),
            )
            return Fitted(kind, problem, classifier)

        own = {}
        for context in scenario.contexts:
            names = [name for name in activities if name in scenario.activities_in(context)]
            network = context.network
            if names and network and (network.features or network.is_discrete):
                wanted = [name for name in features_of(network, placements) if name in usable]
                if not wanted:
                    raise InvalidInput(
                        f"context {context.name!r}: none of its features was recorded for every "
                        f"activity; the recordings have {', '.join(placements)}"
                    )
                own[context.name] = fit_one(names, wanted, network)
        return cls(scenario, fit_one(activities, usable, Network()), own)

    def predict_proba(self, values: Floats, contexts: Floats) -> Floats:
        """(windows, activities), from features and each window's context probabilities.

        A row of zeros in `contexts` means that none fits. A row of zeros comes back where there
        is no activity to choose from.
        """
        general = self.general.classifier.predict_proba(values)
        blend = guided(general, contexts, self._priors, partial(self._own_proba, values))
        lost = ~contexts.any(axis=1)
        blend[lost] = general[lost] * self._fallback
        return normalised(blend)

    def _own_proba(self, values: Floats, index: int) -> Floats | None:
        context = self.scenario.contexts[index].name
        if (fitted := self.own.get(context)) is None:
            return None
        columns, classes = self._own_indices[context]
        spread = np.zeros((len(values), len(self.activities)))
        spread[:, classes] = fitted.classifier.predict_proba(values[:, columns])
        return spread

    @cached_property
    def _own_indices(self) -> dict[str, tuple[list[int], list[int]]]:
        return {
            context: (
                [self.features.names.index(name) for name in fitted.problem.features],
                [self.activities.index(name) for name in fitted.problem.activities],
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

    def to_data(self) -> Data:
        own = {context: fitted.to_data() for context, fitted in self.own.items()}
        return {"general": self.general.to_data(), "own": own}

    @classmethod
    def from_data(cls, scenario: Scenario, data: Data) -> "ActivityModel":
        own = {context: Fitted.from_data(item) for context, item in data["own"].items()}
        return cls(scenario, Fitted.from_data(data["general"]), own)
