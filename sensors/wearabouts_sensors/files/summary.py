"""What was read from a file, for a person to check."""

from collections import defaultdict
from datetime import UTC, datetime
from typing import Any

import numpy as np

from wearabouts_messages.recording import Recording, Span, gaps_after


def summarise(recording: Recording) -> dict[str, Any]:
    """Plain data. The sample figures are those of the first sensor."""
    track = next(track for track in recording.tracks if track.is_motion)
    magnitude_g = float(np.nanmedian(np.linalg.norm(track.values, axis=1)))
    start = datetime.fromtimestamp(recording.start_s, UTC) if recording.dated else None
    return {
        **recording.details,
        "samples": len(track.times_s),
        "rate_hz": round(track.rate_hz, 3),
        "start": start.isoformat(timespec="milliseconds") if start else None,
        "span_s": round(recording.end_s - recording.start_s, 3),
        "has_gravity": magnitude_g > 0.5,
        "median_magnitude_g": round(magnitude_g, 4),
        "channels": recording.channels,
        "gaps": [
            {
                "after_s": round(float(track.times_s[index]) - recording.start_s, 3),
                "length_s": round(float(track.times_s[index + 1] - track.times_s[index]), 3),
            }
            for index in gaps_after(track.times_s)
        ],
        "activity_seconds": _seconds(recording.activities),
        "context_seconds": _seconds(recording.contexts),
        "warnings": list(recording.warnings),
    }


def _seconds(spans: tuple[Span, ...]) -> dict[str, float]:
    totals: dict[str, float] = defaultdict(float)
    for span in spans:
        totals[span.label] += span.end_s - span.start_s
    return {label: round(total, 1) for label, total in totals.items()}
