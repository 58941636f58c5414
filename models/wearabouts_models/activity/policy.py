"""The fewest sensors, at the lowest rate, that each context needs (Xu 2011, 2.7 and 5.2.5)."""

from collections.abc import Callable, Sequence
from functools import cache
from itertools import combinations

import numpy as np

from wearabouts_messages.prescriptions import SensorNeed
from wearabouts_messages.window import Floats
from wearabouts_models.activity.validation import Validation

RATES_HZ = (10.0, 20.0)  # features use nothing above 10 Hz, so a faster rate only avoids aliasing
_MOST_SEARCHED_WHOLLY = 6
_SPENT_SHARE = 0.25


def sensor_policy(
    validation: Validation, placements: Sequence[str], slowed: Callable[[float], Floats]
) -> dict[str, SensorNeed]:
    """Return the sensors and the rate that each context needs, by the context's name.

    `slowed` gives the examples' features from sensors at some rate.
    """
    return {
        context.name: _need(validation, index, placements, slowed)
        for index, context in enumerate(validation.scenario.contexts)
    }


def _need(
    validation: Validation,
    context: int,
    placements: Sequence[str],
    slowed: Callable[[float], Floats],
) -> SensorNeed:
    rules = validation.scenario.sensors
    fixed = tuple(name for name in placements if name in rules.always_on)
    spare = [name for name in placements if name not in fixed]

    if not validation.scenario.activities_in(validation.scenario.contexts[context]):
        return SensorNeed(placements=list(fixed), rate_hz=None, loss=0)
    truths, whole = validation.answers(context)
    if not len(truths):  # untested, so nothing is known to be spare
        return SensorNeed(placements=list(placements), rate_hz=None, loss=0)
    weights = 1 / np.bincount(truths)[truths]

    @cache
    def loss(on: tuple[str, ...], rate_hz: float | None = None) -> float:
        """In points of expected accuracy, which also sees a margin that is wearing thin."""
        values = slowed(rate_hz) if rate_hz else None
        fewer = validation.answers(context, values, set(spare) - set(on))[1]
        return 100 * float(
            np.average((whole - fewer)[np.arange(len(truths)), truths], weights=weights)
        )

    # The best of many sets looks better than it is, so only part of the allowance is spent.
    allowed = _SPENT_SHARE * rules.allowed_loss
    best: tuple[str, ...] = ()
    for size in range(0 if fixed else 1, len(spare) + 1):
        if len(spare) <= _MOST_SEARCHED_WHOLLY or not best:
            best = min(combinations(spare, size), key=loss)
        else:
            best = min(((*best, name) for name in spare if name not in best), key=loss)
        if loss(best) <= allowed:
            break
    rate_hz = next((hz for hz in RATES_HZ if loss(best, hz) <= allowed), None)
    return SensorNeed(
        placements=[*fixed, *best], rate_hz=rate_hz, loss=round(max(loss(best, rate_hz), 0), 2)
    )
