"""How well activities can be told apart, judged on held-out training data."""

from collections.abc import Collection
from contextlib import suppress
from dataclasses import replace
from itertools import combinations

import numpy as np

from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.prescriptions import Confusion
from wearabouts_messages.window import Floats
from wearabouts_models.activity.examples import Examples, RowMask
from wearabouts_models.activity.fitting import Fitter
from wearabouts_models.activity.model import ActivityModel
from wearabouts_models.fusion import MemberPerformance
from wearabouts_models.probability import Ints, normalised

_NOTABLE_SHARE = 0.1


class Validation:
    """Models that each lack a part of the data, to be asked about that part."""

    def __init__(self, fitter: Fitter, examples: Examples) -> None:
        self.scenario, self.examples, self.features = fitter.scenario, examples, fitter.features
        self._activities = fitter.activities
        self._sources = np.array([name.partition(".")[0] for name in self.features])
        columns = {name: column for column, name in enumerate(self.features)}
        self._folds: list[tuple[ActivityModel, Ints, RowMask]] = []
        for train, test in examples.splits() if len(examples.classes) else ():
            with suppress(InvalidInput):  # too short to spare this part
                model = fitter(examples[train])
                self._folds.append(
                    (model, np.array([columns[n] for n in model.features.names]), test)
                )

    def weighed(self, model: ActivityModel) -> ActivityModel:
        """Return the model with its members' held-out performance.

        Other people also show how much to trust each member.
        """
        alike = [fold for fold in self._folds if fold[0].members.keys() == model.members.keys()]
        if not alike:
            return model
        votes = [
            m.votes(self.examples.values[test].take(columns, axis=1)) for m, columns, test in alike
        ]
        truths = np.concatenate([self.examples.classes[test] for _, _, test in alike])
        performance = MemberPerformance.of(np.concatenate(votes, axis=1), truths)
        if not self.examples.people.any():
            performance = replace(performance, pool_weights=model.performance.pool_weights)
        return replace(model, performance=performance)

    def answers(
        self, context: int | None, values: Floats | None = None, off: Collection[str] = ()
    ) -> tuple[Ints, Floats]:
        """Return the true classes and the held-out (rows, activities) probabilities.

        `context` is the index of the one whose rows are wanted, or None for all rows. `values`
        stands in for the examples' features, and the sensors in `off` are switched off.
        """
        values = self.examples.values if values is None else values
        own = (
            self._activities
            if context is None
            else self.scenario.activities_in(self.scenario.contexts[context])
        )
        here = np.isin(
            self.examples.classes, [i for i, a in enumerate(self._activities) if a in own]
        )
        silent = np.isin(self._sources, list(off))
        truths, chances = [np.empty(0, dtype=np.intp)], [np.empty((0, len(self._activities)))]
        for model, columns, test in self._folds:
            if (rows := test & here).any():
                given = np.where(silent, np.nan, values[rows]).take(columns, axis=1)
                truths.append(self.examples.classes[rows])
                if context is None:
                    chances.append(model.fused(model.votes(given)))
                else:
                    contexts = np.tile(
                        np.eye(len(self.scenario.contexts))[context], (len(given), 1)
                    )
                    chances.append(model.predict_proba(given, contexts))
        return np.concatenate(truths), np.concatenate(chances)

    def verdict(self) -> tuple[float | None, list[Confusion]]:
        """Return the mean recall with the context known, and the confused pairs, worst first.

        There is no figure when the recordings are too short to hold a part out.
        """
        counts = np.zeros((len(self._activities),) * 2)
        for truths, chances in map(self.answers, range(len(self.scenario.contexts))):
            np.add.at(counts, (truths, chances.argmax(axis=1)), 1)
        if not counts.any(axis=1).all():
            return None, []
        shares, names = normalised(counts), self._activities
        confusions = [
            Confusion(activities=(names[i], names[j]), share=round(share, 3))
            for i, j in combinations(range(len(names)), 2)
            if (share := float(shares[i, j] + shares[j, i]) / 2) >= _NOTABLE_SHARE
        ]
        return round(float(shares.diagonal().mean()), 3), sorted(confusions, key=lambda c: -c.share)
