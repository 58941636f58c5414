"""The patient's right to switch off a context or an activity (Xu 2011, 2.6).

A context is noticed only at the next observation, by when the patient may have been there for a
while. So nothing is sent until observations on both sides of it show that it was not private.
"""

from collections import deque
from collections.abc import Mapping, Set
from typing import NamedTuple

from wearabouts_enduser.account import Preferences
from wearabouts_messages import Recognition
from wearabouts_messages.base import name_key
from wearabouts_messages.postures import everyday_posture, postures_named
from wearabouts_models import Recogniser
from wearabouts_models.context.committee import FRESH_S

_DOUBT = 0.25  # a fair chance of being private is enough


class Hidden(NamedTuple):
    """What the patient keeps to themselves. Names are as `name_key` gives them."""

    places: frozenset[str]
    places_without_falls: frozenset[str]  # those from which not even a bare fall may be sent
    activities: frozenset[str]
    untaught_places: frozenset[str]  # the patient could be in one at any time
    signals: bool  # and observations: only results are sent
    postures: frozenset[str]  # those that would give a hidden activity away
    bare_postures: bool  # any posture might, where no other activity is named
    measures: bool  # such as sleep, which might show an activity that cannot be recognised

    @classmethod
    def of(cls, preferences: Preferences, recogniser: Recogniser) -> "Hidden":
        """Return what these choices hide, given what the model can tell."""
        places = frozenset(map(name_key, preferences.private_contexts))
        activities = frozenset(map(name_key, preferences.private_activities))
        agreed = {name for name, allowed in preferences.bare_falls.items() if allowed}
        model, scenario = recogniser.summary, recogniser.scenario
        untaught_places = places - set(map(name_key, model.contexts))
        # No result names an activity that was never taught, but its signal would show it.
        untaught = activities - set(map(name_key, model.activities))
        signals = preferences.results_only or bool(untaught)
        everyday = {name_key(name): own for name, own in scenario.everyday_activities.items()}
        postures, bare = set[str](), False
        for name in activities:
            if posture := everyday.get(name) or everyday_posture(name):
                postures.add(posture)
            elif name in untaught:
                postures.update(own := scenario.postures_given(name) or postures_named(name))
                bare = bare or not own
        return cls(
            places,
            places - agreed,
            activities,
            untaught_places,
            signals,
            frozenset(postures),
            bare,
            bool(untaught),
        )

    def covers(self, answer: Recognition, activities: Mapping[str, float]) -> bool:
        """Return whether a window may be of a hidden activity, given its `activities`' chances."""
        return (
            is_private(activities, self.activities)
            or is_private(answer.posture_probabilities, self.postures)
            or (answer.may_be_lying and "lying" in self.postures)
        )

    def shown_of(self, answer: Recognition) -> Recognition:
        """Return what may be sent of the answer for a window that is not private."""
        if answer.activity or not self.bare_postures:
            return answer
        return answer.model_copy(
            update={"posture": None, "posture_probabilities": {}, "may_be_lying": False}
        )

    def joined(self, other: "Hidden") -> "Hidden":
        """Return what either hides. What was private when it happened stays so."""
        return Hidden(
            self.places | other.places,
            self.places_without_falls | other.places_without_falls,
            self.activities | other.activities,
            self.untaught_places | other.untaught_places,
            self.signals or other.signals,
            self.postures | other.postures,
            self.bare_postures or other.bare_postures,
            self.measures or other.measures,
        )


def is_private(probabilities: Mapping[str, float], private: Set[str]) -> bool:
    """Return whether there is a fair chance of one of the private contexts or activities."""
    return sum(p for name, p in probabilities.items() if name_key(name) in private) >= _DOUBT


class _ContextEstimate(NamedTuple):
    time_s: float
    contexts: Mapping[str, float]
    sensed: bool  # the clock alone may show that a place is likely, but not that it is not


class ContextHistory:
    """The contexts at recent observations, which tell whether the patient was in some place."""

    def __init__(self) -> None:
        self._estimates: deque[_ContextEstimate] = deque()

    def add(self, time_s: float, contexts: Mapping[str, float], *, sensed: bool) -> None:
        """Note each context's probability at a time. `sensed` is false if only the clock spoke."""
        self._estimates.append(_ContextEstimate(time_s, contexts, sensed))
        while self._estimates[0].time_s < time_s - 3 * FRESH_S:
            self._estimates.popleft()

    def now_in(self, places: Set[str], now_s: float) -> bool | None:
        """Return whether the latest observation is in one of the places; None if none is recent."""
        if not places:
            return False
        recent = [
            inside for at_s, inside in self._inside_by_time(places) if now_s - at_s <= FRESH_S
        ]
        return recent[-1] if recent else None

    def was_in(self, places: Set[str], start_s: float, end_s: float, now_s: float) -> bool | None:
        """Return whether the patient was in one of the places between two times.

        In doubt they were. Return None while the next observation may still show that they were
        not.
        """
        if not places:
            return False
        judged = self._inside_by_time(places)
        before = [inside for at_s, inside in judged if start_s - FRESH_S <= at_s <= start_s][-1:]
        during = [inside for at_s, inside in judged if start_s < at_s < end_s]
        after = [inside for at_s, inside in judged if end_s <= at_s <= end_s + FRESH_S][:1]
        if any([*before, *during, *after]) or not (before or during):
            return True
        if after:
            return False
        return None if now_s <= end_s + FRESH_S else True

    def _inside_by_time(self, places: Set[str]) -> list[tuple[float, bool]]:
        judged = ((item, is_private(item.contexts, places)) for item in self._estimates)
        return [(item.time_s, inside) for item, inside in judged if inside or item.sensed]
