"""Watch a recording as if it had arrived live."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wearabouts_messages.channels import axes_of, placements_in, trunk_among
from wearabouts_messages.observation import Observation
from wearabouts_messages.recording import Recording, joined
from wearabouts_messages.result import Recognition
from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_messages.windowing import WindowBatch, on_grid, samples_per_window, windows_of
from wearabouts_models.events.blocks import BLOCK_S, COLUMNS, blocks_of
from wearabouts_models.events.watch import Finding, Movement, Trail, last_falls, watch
from wearabouts_models.features.signals import bridged, resampled
from wearabouts_models.recogniser import Recogniser


class Moment(NamedTuple):
    start_s: float
    end_s: float
    answer: Recognition | None
    movement: Movement


def moments_of(
    recording: Recording | Iterable[Recording],
    model: Recogniser | None,
    observations: Sequence[Observation] = (),
    context: str | None = None,
) -> Iterator[Moment]:
    """One for each window, and then one of no length for a fall in the last seconds."""
    last_parts: deque[Recording] = deque(maxlen=2)

    def parts() -> Iterator[Recording]:
        for part in [recording] if isinstance(recording, Recording) else recording:
            last_parts.append(part)
            yield part

    batches: Iterable[tuple[WindowBatch, Sequence[Recognition | None]]]
    if model:
        batches = model.classify_batches(parts(), observations, context)
    else:
        batches = ((batch, [None] * len(batch)) for batch in windows_of(parts()))
    trail = Trail()
    for batch, answers in batches:
        for row, start_s in enumerate(batch.starts_s.tolist()):
            movement, trail = watch(start_s, batch.row(row), answers[row], trail)
            yield Moment(start_s, start_s + WINDOW_S, answers[row], movement)
    if len(trail.blocks) and (ending := joined(last_parts)):
        fell = last_falls(trail, _blocks_after(ending, trail.end_s))
        yield from (Moment(f.time_s, f.time_s, None, Movement(findings=(f,))) for f in fell)


def falls_in(recording: Recording | Iterable[Recording]) -> list[Finding]:
    """They need no model."""
    return [fall for moment in moments_of(recording, None) for fall in moment.movement.findings]


def _blocks_after(recording: Recording, start_s: float) -> Floats:
    """Of the samples that are too few to fill a window."""
    axes = axes_of(trunk_among(placements_in(recording.channels)) or "")
    for track in (track for track in recording.tracks if track.channels == axes):
        offsets_s = np.linspace(0, WINDOW_S, samples_per_window(track), endpoint=False)
        rows = np.array(list(on_grid(track, start_s + offsets_s).values()))
        if len(heard_s := offsets_s[~np.isnan(rows[0])]):
            return blocks_of(resampled(bridged(rows, 0)))[: int(heard_s[-1] / BLOCK_S)]
    return np.empty((0, COLUMNS))
