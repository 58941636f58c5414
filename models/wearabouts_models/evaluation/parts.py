"""A study's recording whose samples stay on disk until they are needed."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import groupby

import numpy as np

from wearabouts_messages.recording import Recording, Span, joined
from wearabouts_messages.signals.windowing import LONGEST_HOLD_S, clips_of
from wearabouts_messages.window import LONGEST_CLIP_S, ActivityClip


@dataclass(frozen=True)
class RecordingInParts(Recording):
    """A recording's labels, with only the first sample of each track.

    `parts` yields, in time order, the parts that hold the samples between two times.
    """

    parts: Callable[[float, float], Iterable[Recording]] = field(kw_only=True)


def signal_of(recording: Recording) -> Recording | Iterable[Recording]:
    """Return a recording without its labels, whole or in parts, for a model to classify."""
    if isinstance(recording, RecordingInParts):
        return recording.parts(-np.inf, np.inf)
    return replace(recording, activities=(), contexts=())


def training_clips(recording: Recording) -> Iterator[ActivityClip]:
    """Yield what `clips_of` does, holding only the parts that the next few clips need."""
    if not isinstance(recording, RecordingInParts):
        yield from clips_of(recording)
        return
    pieces = (
        Span(start_s, min(start_s + LONGEST_CLIP_S, span.end_s), span.label)
        for span in recording.activities
        for start_s in np.arange(span.start_s, span.end_s, LONGEST_CLIP_S).tolist()
    )
    for _, group in groupby(pieces, lambda piece: piece.start_s // LONGEST_CLIP_S):
        spans = tuple(group)
        near = recording.parts(spans[0].start_s - LONGEST_HOLD_S, spans[-1].end_s + LONGEST_HOLD_S)
        found = {track.channels: track for track in (joined(near) or recording).tracks}
        tracks = tuple(found.get(first.channels, first) for first in recording.tracks)
        yield from clips_of(Recording(tracks, recording.dated, spans))
