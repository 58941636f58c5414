"""Choose sensors that do not repeat each other (Keally et al. 2011, 7)."""

from collections.abc import Sequence
from functools import cache

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.activity.validation import Validation


def select_sensors(
    validation: Validation, placements: Sequence[str], method: str, keep: int
) -> list[str]:
    """Return `keep` placements that repeat each other least.

    Begin with the most accurate, and always add the one least correlated with those chosen: by its
    signal (`raw`), by being right and wrong when each of them is (`pair_decision`), or when they
    are together (`cluster_decision`). Its own accuracy is counted in its favour.
    """

    @cache
    def right(*on: str) -> Floats:
        truths, chances = validation.answers(None, off=set(placements) - set(on))
        return np.asarray(chances[np.arange(len(truths)), truths])

    @cache
    def signal(placement: str) -> Floats:
        own = [
            i
            for i, name in enumerate(validation.features)
            if name.startswith(f"{placement}.") and name.endswith((".mean", "std"))
        ]
        return np.nan_to_num(validation.examples.values[:, own])

    def likeness(candidate: str) -> float:
        if method == "cluster_decision":
            return _correlation(right(candidate), right(*chosen))
        if method == "pair_decision":
            return max(_correlation(right(candidate), right(other)) for other in chosen)
        return max(
            float(
                np.mean(
                    [
                        abs(_correlation(a, b))
                        for a, b in zip(signal(candidate).T, signal(other).T, strict=False)
                    ]
                    or [0]
                )
            )
            for other in chosen
        )

    if not len(right(*placements)):  # too little data to hold any out
        return list(placements)
    chosen = [name for name in placements if name in validation.scenario.sensors.always_on]
    chosen = chosen or [max(placements, key=lambda name: right(name).mean())]
    while len(chosen) < min(keep, len(placements)):
        rest = (name for name in placements if name not in chosen)
        chosen.append(min(rest, key=lambda name: likeness(name) - right(name).mean()))
    return [name for name in placements if name in chosen]


def _correlation(first: Floats, second: Floats) -> float:
    first, second = first - first.mean(), second - second.mean()
    return float(first @ second / np.sqrt((first @ first) * (second @ second) + 1e-24))
