"""How well a person's activities can be told apart, judged on their own held-out data."""

from collections.abc import Callable
from itertools import combinations

import numpy as np

from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.prescriptions import Confusion
from wearabouts_messages.scenario import Scenario
from wearabouts_models.activity.examples import Examples
from wearabouts_models.activity.model import ActivityModel
from wearabouts_models.probability import normalised

_FOLDS = 3
_NOTABLE_SHARE = 0.1


def validate(
    scenario: Scenario,
    activities: list[str],
    features: tuple[str, ...],
    examples: Examples,
    fit: Callable[[Examples], ActivityModel],
) -> tuple[float | None, list[Confusion]]:
    """Mean recall with the context known, and the pairs that are confused, the worst first.

    There is no figure when the recordings are too short to hold a part out.
    """
    counts = np.zeros((len(activities), len(activities)))
    for train, test in examples.splits_by_time(_FOLDS):
        try:
            model = fit(train)
        except InvalidInput:
            continue
        columns = [features.index(name) for name in model.features.names]
        for row, context in zip(np.eye(len(scenario.contexts)), scenario.contexts, strict=True):
            here = [i for i, a in enumerate(activities) if a in scenario.activities_in(context)]
            tested = test[np.isin(test.classes, here)]
            if len(tested.classes):
                contexts = np.tile(row, (len(tested.classes), 1))
                answers = model.predict_proba(tested.values[:, columns], contexts)
                np.add.at(counts, (tested.classes, answers.argmax(axis=1)), 1)
    if not counts.any(axis=1).all():
        return None, []
    shares = normalised(counts)
    confusions = [
        Confusion(activities=(activities[i], activities[j]), share=round(share, 3))
        for i, j in combinations(range(len(activities)), 2)
        if (share := float(shares[i, j] + shares[j, i]) / 2) >= _NOTABLE_SHARE
    ]
    return round(float(shares.diagonal().mean()), 3), sorted(confusions, key=lambda c: -c.share)
