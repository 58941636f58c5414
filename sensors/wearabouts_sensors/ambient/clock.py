"""The clock as a source of context."""

from datetime import UTC, datetime

import numpy as np

from wearabouts_messages.observation import Observation
from wearabouts_messages.recording import Recording

CLOCK_PERIOD_S = 60.0


def clock_observations(
    start_s: float, end_s: float, zone: str, context: str | None = None
) -> list[Observation]:
    """Return a reading of the clock each minute between two Unix times."""
    return [
        Observation.parse(
            {"time": datetime.fromtimestamp(t, UTC), "zone": zone, "context": context}
        )
        for t in np.arange(start_s, end_s, CLOCK_PERIOD_S)
    ]


def labelled_times(recording: Recording, zone: str) -> list[Observation]:
    """Return an observation of the clock for each minute that has a context label.

    They teach when the person was where. A recording with no dates gives none.
    """
    spans = recording.contexts if recording.dated else ()
    return [
        observation
        for span in spans
        for observation in clock_observations(span.start_s, span.end_s, zone, span.label)
    ]
