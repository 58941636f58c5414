"""Fit an activity model to examples, on top of a prior model if there is one."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import compress

import numpy as np

from wearabouts_messages.base import name_key
from wearabouts_messages.channels import placements_in
from wearabouts_messages.errors import InvalidInput, TooLittleData
from wearabouts_messages.network import Network
from wearabouts_messages.scenario import Scenario
from wearabouts_models.activity.classifier import CLASSIFIERS, Problem
from wearabouts_models.activity.classifiers.gaussian import GaussianClassifier
from wearabouts_models.activity.examples import Examples, RowMask
from wearabouts_models.activity.fitted import FittedClassifier
from wearabouts_models.activity.model import NETWORK, ActivityModel, features_of
from wearabouts_models.fusion import MemberPerformance

# The weights where no other people are at hand to fit them on. Held-out stretches of one
# recording are too easy to say how far a member can be trusted on another day.
_USUAL_TOTAL_WEIGHT = 1.3
_OWN_WINDOWS_FOR_HALF = 16.0  # of an activity, at which own trees count as much as the cohort's


@dataclass(frozen=True)
class Fitter:
    """A callable that fits an `ActivityModel` to examples.

    `activities` and `features` name the classes and columns of the examples.
    """

    scenario: Scenario
    activities: Sequence[str]
    channels: Sequence[str]
    features: Sequence[str]
    prior: ActivityModel | None = None
    unwanted: frozenset[str] = frozenset()  # placements
    choose: Callable[[Examples, list[str]], list[str]] | None = None  # among the usable features

    def __call__(self, examples: Examples) -> ActivityModel:
        usable = self._usable(examples)
        members = {NETWORK: self._fit("gaussian", examples, self.activities, usable, Network())}
        shares = {NETWORK: 1.0}
        counts = np.bincount(examples.classes, minlength=len(self.activities))
        inherited = self._inherited(usable)
        own_share = float(counts.min() / (counts.min() + _OWN_WINDOWS_FOR_HALF)) if inherited else 1
        seen = set(compress(self.features, np.ravel(self._seen(examples).all(axis=0))))
        recorded = [name for name in usable if name in seen]  # by this person, in every activity
        for kind in self.scenario.recognition.classifiers if recorded else ():
            members[kind] = self._fit(kind, examples, self.activities, recorded, Network())
            shares[kind] = own_share
        for name, fitted in inherited.items():
            members[name], shares[name] = fitted, 1 - own_share
        weights = np.array(list(shares.values()))
        confusions = np.zeros((len(members), len(self.activities), len(self.activities)))
        performance = MemberPerformance(confusions, _USUAL_TOTAL_WEIGHT * weights / weights.sum())
        return ActivityModel(self.scenario, members, performance, self._own(examples, usable))

    def _seen(self, examples: Examples) -> RowMask:
        known = ~np.isnan(examples.values)
        return np.array(
            [known[examples.classes == index].any(axis=0) for index in range(len(self.activities))]
        )

    def _usable(self, examples: Examples) -> list[str]:
        """A feature that some activity lacks cannot be compared across them."""
        seen = self._seen(examples)
        if self.prior:
            taught = np.isin(
                list(map(name_key, self.activities)), list(map(name_key, self.prior.activities))
            )
            seen |= np.outer(taught, np.isin(self.features, self.prior.features.names))
        if not (usable := list(compress(self.features, np.ravel(seen.all(axis=0))))):
            raise TooLittleData(
                "no sensor that the scenario uses was worn for all of the activities; "
                f"the recordings have {', '.join(placements_in(self.channels))}"
            )
        usable = [name for name in usable if name.partition(".")[0] not in self.unwanted]
        return self.choose(examples, usable) if self.choose else usable

    def _inherited(self, usable: list[str]) -> dict[str, FittedClassifier]:
        """The prior's other members cannot be updated, but can vote if they know everything."""
        if not self.prior or not set(map(name_key, self.activities)) <= set(
            map(name_key, self.prior.activities)
        ):
            return {}
        return {
            f"prior {name}": fitted
            for name, fitted in self.prior.members.items()
            if name != NETWORK and set(fitted.problem.features) <= set(usable)
        }

    def _own(self, examples: Examples, usable: list[str]) -> dict[str, FittedClassifier]:
        own = {}
        for context in self.scenario.contexts:
            names = [
                name for name in self.activities if name in self.scenario.activities_in(context)
            ]
            network = context.network
            if not (names and network and (network.features or network.is_discrete)):
                continue
            vitals = self.scenario.recognition.vital_signs
            wanted = [n for n in features_of(network, self.channels, vitals=vitals) if n in usable]
            if not wanted:
                raise InvalidInput(
                    f"context {context.name!r}: none of its features was recorded for every "
                    f"activity; the recordings have {', '.join(placements_in(self.channels))}"
                )
            # A prior holds no bins, so until the person has enrolled the committee stands in.
            enrolled = np.isin(
                [self.activities.index(name) for name in names], examples.classes
            ).all()
            if enrolled or not network.is_discrete:
                kind = "discrete" if network.is_discrete else "gaussian"
                own[context.name] = self._fit(kind, examples, names, wanted, network)
        return own

    def _fit(
        self,
        kind: str,
        examples: Examples,
        names: Sequence[str],
        wanted: Sequence[str],
        network: Network,
    ) -> FittedClassifier:
        indices = [self.activities.index(name) for name in names]  # in rising order
        columns = {name: column for column, name in enumerate(self.features)}
        rows = examples[np.isin(examples.classes, indices)]
        problem = Problem(tuple(names), tuple(wanted), network)
        classifier = CLASSIFIERS[kind](problem)
        leader = self.prior.members[NETWORK].classifier if self.prior else None
        if isinstance(classifier, GaussianClassifier) and isinstance(leader, GaussianClassifier):
            classifier.start_from(leader)
        values = rows.values.take([columns[name] for name in wanted], axis=1)
        return FittedClassifier(
            kind, problem, classifier.fit(values, np.searchsorted(indices, rows.classes))
        )
