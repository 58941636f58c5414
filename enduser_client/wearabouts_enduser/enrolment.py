"""Send labelled recordings and observations as a scenario's training data."""

import hashlib
from collections.abc import Iterator, Sequence

from wearabouts_messages import (
    ActivityClip,
    ContextSamples,
    Observation,
    Recording,
    Scenario,
    clips_of,
)
from wearabouts_messages.base import name_key
from wearabouts_sensors.ambient.access_points import with_hashed_access_points

_OBSERVATIONS_PER_UPLOAD = 1000


def clips_for(scenario: Scenario, recordings: Sequence[Recording]) -> Iterator[ActivityClip]:
    """Only what the scenario names leaves the machine."""
    wanted = set(map(name_key, scenario.activities))
    clips = (clip for recording in recordings for clip in clips_of(recording))
    return (clip for clip in clips if name_key(clip.activity) in wanted)


def samples_for(
    scenario: Scenario, observations: Sequence[Observation], wifi_key: bytes
) -> Iterator[ContextSamples]:
    for context in scenario.context_names:
        own = [
            with_hashed_access_points(item, wifi_key).model_copy(update={"context": None})
            for item in observations
            if name_key(item.context or "") == name_key(context)
        ]
        for first in range(0, len(own), _OBSERVATIONS_PER_UPLOAD):
            part = own[first : first + _OBSERVATIONS_PER_UPLOAD]
            # An id made from the content lets the same file be sent twice and stored once.
            content = context + "".join(item.model_dump_json(exclude_none=True) for item in part)
            identity = hashlib.sha256(content.encode()).hexdigest()[:32]
            yield ContextSamples.parse({"id": identity, "context": context, "observations": part})
