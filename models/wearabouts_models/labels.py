"""What to learn when there is no scenario: the labels that the data holds."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from statistics import median

from wearabouts_messages.base import name_key
from wearabouts_messages.errors import TooLittleData
from wearabouts_messages.observation import Observation
from wearabouts_messages.recording import Recording
from wearabouts_messages.result import UNKNOWN
from wearabouts_messages.scenario import Scenario, why_not_an_activity

ANYWHERE = "anywhere"

_POSTURE = "(sit|stand|lie|lay|lying|walk)(ting|ing)?"
_CHANGE_OF_POSTURE = re.compile(f"{_POSTURE}_to_{_POSTURE}")
_LONGEST_CHANGE_S = 10.0


def event_labels(recordings: Iterable[Recording]) -> set[str]:
    """Return the labels that mark a moment, not an activity.

    `sit_to_stand` for minutes is an exercise.
    """
    durations_s = defaultdict(list)
    for recording in recordings:
        for span in recording.activities:
            durations_s[span.label].append(span.end_s - span.start_s)
    return {
        label
        for label, lengths_s in durations_s.items()
        if why_not_an_activity(label)
        or (_CHANGE_OF_POSTURE.fullmatch(name_key(label)) and median(lengths_s) < _LONGEST_CHANGE_S)
    }


def scenario_from_labels(
    recordings: Sequence[Recording],
    observations: Sequence[Observation] = (),
    in_prior: Sequence[str] = (),
) -> Scenario:
    """Return a scenario of the labels in the data, and of the activities `in_prior`.

    Every activity found applies in every context found: a short recording shows where an activity
    was done, but not that it is done nowhere else.
    """
    events = event_labels(recordings)
    found = (span.label for item in recordings for span in item.activities)
    activities = _distinct([*in_prior, *(label for label in found if label not in events)])
    places = [span.label for item in recordings for span in item.contexts]
    places += [item.context for item in observations if item.context]
    contexts = _distinct(name for name in places if name_key(name) != UNKNOWN)
    if not activities and not contexts:
        raise TooLittleData("there are no labels to learn; add an `activity` or `context` column")
    return Scenario.parse(
        {"name": "labels", "contexts": contexts or [ANYWHERE], "common_activities": activities},
        "the labels",
    )


def _distinct(names: Iterable[str]) -> list[str]:
    spellings: dict[str, str] = {}
    for name in names:
        spellings.setdefault(name_key(name), name)
    return sorted(spellings.values())
