"""Learn which activities are done in which context, from recordings labelled with both."""

from collections import defaultdict
from collections.abc import Sequence

from wearabouts_messages.base import name_key
from wearabouts_messages.errors import TooLittleData
from wearabouts_messages.recording import Recording
from wearabouts_messages.scenario import Scenario

_ADDED_S = 1.0  # of every activity in every context, so that none is ruled out


def seconds_together(recordings: Sequence[Recording]) -> dict[tuple[str, str], float]:
    """Return the labelled seconds of each (context, activity) that occurs, keyed by `name_key`."""
    seconds: dict[tuple[str, str], float] = defaultdict(float)
    for recording in recordings:
        for place in recording.contexts:
            for span in recording.activities:
                overlap_s = min(place.end_s, span.end_s) - max(place.start_s, span.start_s)
                if overlap_s > 0:
                    seconds[name_key(place.label), name_key(span.label)] += overlap_s
    return dict(seconds)


def with_learnt_priors(scenario: Scenario, recordings: Sequence[Recording]) -> Scenario:
    """Return the scenario with priors for each recorded context that has none.

    An activity's prior is the percentage of its time that was spent in that context. So the context
    counts as evidence, but recording an activity for longer does not favour it.
    """
    seconds = seconds_together(recordings)
    if not seconds:
        raise TooLittleData("to learn priors, label the recordings with `activity` and `context`")

    def spent_s(context: str, activity: str) -> float:
        return seconds.get((name_key(context), name_key(activity)), 0) + _ADDED_S

    totals_s = {
        activity: sum(spent_s(context, activity) for context in scenario.context_names)
        for activity in scenario.activities
    }
    recorded = {context for context, _ in seconds}
    document = scenario.model_dump(mode="json", exclude_defaults=True)
    for context, fields in zip(scenario.contexts, document["contexts"], strict=True):
        if name_key(context.name) in recorded and not (context.network and context.network.priors):
            fields.setdefault("network", {})["priors"] = {
                activity: 100 * spent_s(context.name, activity) / totals_s[activity]
                for activity in scenario.activities_in(context)
            }
    return Scenario.parse(document)
