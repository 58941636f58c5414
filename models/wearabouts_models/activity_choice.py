"""Choose each window's activity from what the starter and the trained model say of it.

When the starter is sure of a posture, no activity is given that cannot occur in it. When it is
unsure, training decides, and the more so the more the window is like the training data.
"""

from typing import Any

import numpy as np

from wearabouts_messages.postures import POSTURES, RESTING, postures_named
from wearabouts_messages.scenario import Scenario
from wearabouts_messages.window import Floats
from wearabouts_models.activity.model import ActivityModel
from wearabouts_models.activity_postures import Shown, postures_for
from wearabouts_models.compiled import compiled
from wearabouts_models.posture.evidence import (
    BY_HAND,
    BY_THIGH,
    ONLY_UP,
    SITTING,
    SPREAD_G,
    STANDING,
    TOLD,
    TRUNK_ALONE,
    WALKING,
)
from wearabouts_models.posture.postures import STILL_G, possible_in

# Why a window has no activity. An activity's index takes the place of these.
NO_DATA, UNFAMILIAR, OTHER_POSTURE, UNTAUGHT = range(-4, 0)

# The least chance of an activity's postures. The starter knows the everyday ones best.
_LEAST_FIT, _LEAST_EVERYDAY_FIT = 0.05, 0.3
_DOUBT, _OTHER_POSTURE_WEIGHT = 0.02, 0.25
_LEAST_CHANCE = 0.001  # no classifier rules an activity out
_HALF_TRUST_DISTANCE = 5.0
_FAMILIAR_DISTANCE = 6.0  # for a second choice, or one that an untaught activity might be taken for
_APPLIES = 0.25  # the least chance of a context in which the starter may name an activity
_MAY_APPLY = 0.05  # and of one in which a second choice may be given
_SURE = 0.7
_MANY_FEATURES = 20  # with fewer, much else looks familiar too

# The columns of the table of activities, after one for each posture in which it can occur.
_EVERYDAY, _NEVER_STILL, _DISTINCT, _COLUMNS = range(len(POSTURES), len(POSTURES) + 4)


class ActivityChoice:
    """The choice among a scenario's activities. The `model`'s come first in `names`."""

    def __init__(
        self, scenario: Scenario, model: ActivityModel | None, shown: Shown, *, places_taught: bool
    ) -> None:
        taught = model.activities if model else ()
        many_features = model is not None and len(model.features.names) >= _MANY_FEATURES
        self.names = [*taught, *(name for name in scenario.activities if name not in taught)]
        self._taught = len(taught)
        self._threshold = scenario.recognition.unknown_threshold or np.inf
        everyday = scenario.everyday_activities
        self._table = np.zeros((len(self.names), _COLUMNS))
        self.resting_postures: dict[str, str] = {}  # of the activities that mean just one
        for row, name in zip(self._table, self.names, strict=True):
            own = postures_for(scenario, name, shown.postures)
            row[:_EVERYDAY] = [posture in own for posture in POSTURES]
            row[_EVERYDAY] = POSTURES.index(everyday[name]) if name in everyday else -1
            row[_NEVER_STILL] = name in shown.never_still
            moving = name in shown.never_still or set(own).isdisjoint(RESTING)
            row[_DISTINCT] = many_features and moving and not scenario.postures_given(name)
            meant = [everyday[name]] if name in everyday else postures_named(name) or own
            if name in taught and len(meant) == 1 and meant[0] in RESTING:
                self.resting_postures[name] = meant[0]
        # The last row is for where no context fits.
        anywhere = (places_taught and scenario.common_activities) or self.names
        lists = [*map(scenario.activities_in, scenario.contexts), anywhere]
        self._applies = np.array([[name in own for name in self.names] for own in lists], float)
        if scenario.common_activities and taught:  # as the trained model has it
            self._applies[-1, : self._taught] = np.isin(taught, scenario.common_activities)

    def choose(
        self, postures: Floats, contexts: Floats, chances: Floats, distances: Floats
    ) -> tuple[Any, Floats]:
        """Return each window's activity or the reason for none, and (windows, names) chances.

        `postures` are the starter's rows. `chances` and `distances` are (windows, taught).
        """
        if chances.shape != distances.shape or chances.shape[1] != self._taught:
            raise ValueError("the model is misshapen")  # compiled code checks no index
        tables = self._table, self._applies, self._threshold
        return _choose(postures, possible_in(postures), contexts, chances, distances, *tables)


@compiled(fast=False)
def _choose(
    postures: Any,
    possible: Any,
    contexts: Any,
    chances: Any,
    distances: Any,
    table: Any,
    applies_in: Any,
    threshold: float,
) -> tuple[Any, Floats]:
    choices, shares = np.empty(len(postures), np.int64), np.zeros((len(postures), len(table)))
    applies = np.empty(len(table))
    for row in range(len(postures)):
        _fill_applies(contexts[row], applies_in, applies)
        own, out = postures[row], shares[row]
        best = _weigh(own, possible[row], chances[row], distances[row], table, applies, out)
        best = _if_familiar(best, chances[row], distances[row], applies, out, threshold)
        named = _everyday_activity(own, table, applies)
        if named >= 0 and best != named:
            posture = int(table[named, _EVERYDAY])
            # No classifier has seen an untaught activity, so it would be taken for a taught one.
            doubtful = best >= 0 and named >= chances.shape[1]
            other = doubtful and table[best, _EVERYDAY] >= 0 and own[posture] > _SURE
            if best < 0 or other or (doubtful and distances[row, best] > _FAMILIAR_DISTANCE):
                best, out[:] = named, 0.0
                out[named] = own[posture]
        for a in range(chances.shape[1], len(table) if best < 0 else 0):
            if best == OTHER_POSTURE and applies[a] * _fit(possible[row], table[a]) >= _LEAST_FIT:
                best = UNTAUGHT
        choices[row] = best
    return choices, shares


@compiled()
def _fill_applies(contexts: Any, applies_in: Any, applies: Any) -> None:
    """Fill in the chance that the context is one in which each activity matters."""
    total, applies[:] = 0.0, 0.0
    for context in range(len(applies_in)):
        share = contexts[context] if context < len(applies_in) - 1 else 1.0 * (total == 0)
        total += share
        for a in range(len(applies)):
            applies[a] += share * applies_in[context, a]


@compiled(fast=False)
def _weigh(
    starter: Any, possible: Any, chances: Any, distances: Any, table: Any, applies: Any, out: Any
) -> int:
    """Fill in the taught activities' chances, and return the best or the reason for none."""
    nearest, sits, stands = np.inf, False, False
    for a in range(len(chances)):
        if np.isnan(distances[a]):
            return NO_DATA
        nearest = min(nearest, distances[a])
        sits, stands = sits or table[a, SITTING] > 0, stands or table[a, STANDING] > 0
    heard = starter[TOLD] >= BY_HAND
    trust = 1 / (1 + (nearest / _HALF_TRUST_DISTANCE) ** 2) if heard else 1.0
    # The trunk's own word on sitting against standing is too weak to overrule training in both.
    upright = possible[SITTING] + possible[STANDING]
    weak = sits and stands and starter[TRUNK_ALONE] > 0
    total, best = 0.0, OTHER_POSTURE
    for a in range(len(chances)):
        everyday, fit = int(table[a, _EVERYDAY]), _fit(possible, table[a])
        # The starter has never seen most exercises, nor a hand on a walking frame. So it cannot be
        # sure against such a movement, if that is just as it was taught.
        familiar = table[a, _DISTINCT] > 0 and distances[a] < _FAMILIAR_DISTANCE
        support = fit = 1.0 if familiar and (everyday < 0 or starter[TOLD] == BY_HAND) else fit
        if everyday >= 0:
            support = possible[everyday] + _OTHER_POSTURE_WEIGHT * (fit - possible[everyday])
        if weak and table[a, SITTING] + table[a, STANDING] > 0:
            fit = max(fit, upright)
            support = (possible[everyday] if everyday >= 0 else support) / 2 + upright / 4
        still = heard and table[a, _NEVER_STILL] > 0 and starter[SPREAD_G] < STILL_G
        if fit >= (_LEAST_EVERYDAY_FIT if everyday >= 0 else _LEAST_FIT) and not still:
            chance = chances[a] + _LEAST_CHANCE * applies[a] * heard
            out[a] = chance**trust * applies[a] ** (1 - trust) * (support + _DOUBT)
            total += out[a]
            best = a if out[a] > (out[best] if best >= 0 else 0.0) else best
    for a in range(len(chances) if total else 0):
        out[a] /= total
    return best


@compiled(fast=False)
def _if_familiar(
    best: int, chances: Any, distances: Any, applies: Any, out: Any, threshold: float
) -> int:
    """Return `best`, unless the window is too far from all that it could be."""
    if best < 0:
        return best
    first, nearest = 0, np.inf
    for a in range(len(chances)):
        first = a if chances[a] > chances[first] else first
        nearest = min(nearest, distances[a]) if out[a] > 0 or chances[a] == 0 else nearest
    if out[first] == 0 and (distances[best] > _FAMILIAR_DISTANCE or applies[best] < _MAY_APPLY):
        return OTHER_POSTURE
    return UNFAMILIAR if nearest > threshold else best


@compiled()
def _everyday_activity(starter: Any, table: Any, applies: Any) -> int:
    """Return the activity that is just the posture that the starter names, or -1."""
    posture, told = 0, starter[TOLD]
    for other in range(TOLD):
        posture = other if starter[other] > starter[posture] else posture
    upright = posture in (SITTING, STANDING)
    if told < BY_HAND or (posture < WALKING and told < (BY_THIGH if upright else ONLY_UP)):
        return -1
    for a in range(len(table)):
        if table[a, _EVERYDAY] == posture and applies[a] >= _APPLIES:
            return a
    return -1


@compiled()
def _fit(possible: Any, activity: Any) -> float:
    fit = 0.0
    for posture in range(_EVERYDAY):
        fit += possible[posture] * activity[posture]
    return min(fit, 1.0)
