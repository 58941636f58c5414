"""Find the events in a recording, as if it had arrived live."""

from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from wearabouts_messages.channels import axes_of, placements_in, trunk_among
from wearabouts_messages.measured import MeasuredBlock
from wearabouts_messages.observation import Observation
from wearabouts_messages.recording import Recording
from wearabouts_messages.result import Recognition
from wearabouts_messages.signals.windowing import WindowBatch, windows_of
from wearabouts_messages.window import WINDOW_S
from wearabouts_models.events.falls import AFTER_S, Fall, FallState, conclude_falls, detect_falls
from wearabouts_models.events.watch import EventState, Finding, Movement, findings_of, movement_in
from wearabouts_models.outcomes.measuring import Measurer
from wearabouts_models.recogniser import Recogniser
from wearabouts_models.starter_recogniser import StarterRecogniser


class Moment(NamedTuple):
    """One window of a recording, with the model's answer and the movement in it."""

    start_s: float
    end_s: float
    answer: Recognition | None
    movement: Movement
    blocks: Sequence[MeasuredBlock] = ()  # the last moment has those of the whole recording


def moments_of(
    recording: Recording | Iterable[Recording],
    model: Recogniser | StarterRecogniser | None,
    observations: Sequence[Observation] = (),
    context: str | None = None,
) -> Iterator[Moment]:
    """Yield a `Moment` for each window of a recording, or of its parts in time order.

    A fall that is reported outside the windows gets one of no length. Without a `model` there are
    no answers, and no measured blocks. `context` overrules detection from the observations.
    """
    measurer = Measurer(counting=isinstance(model, Recogniser) and bool(model.scenario.counted))
    last = None
    for moment in _moments(recording, model, observations, context, measurer):
        if last:
            yield last
        last = moment
    if last:
        measurer.finish()
        yield last._replace(blocks=measurer.blocks)


def _moments(
    recording: Recording | Iterable[Recording],
    model: Recogniser | StarterRecogniser | None,
    observations: Sequence[Observation],
    context: str | None,
    measurer: Measurer,
) -> Iterator[Moment]:
    falls: deque[Fall] = deque()
    parts = _searched_for_falls(recording, falls)
    if model and model.whole:  # then the last seconds before a gap are measured too
        parts = measurer.reading(parts)
    batches: Iterable[tuple[WindowBatch, Sequence[Recognition | None]]]
    if model:
        batches = model.classify_batches(parts, observations, context)
    else:
        batches = ((batch, [None] * len(batch)) for batch in windows_of(parts))
    event_state = EventState()
    for batch, answers in batches:
        if model and not model.whole:
            measurer.add_windows(batch, answers)
        for row, start_s in enumerate(batch.starts_s.tolist()):
            yield from map(_moment_of, _taken_before(start_s, falls))
            fell = _taken_before(start_s + WINDOW_S, falls)
            movement, event_state = movement_in(
                start_s, batch.row(row), answers[row], event_state, fell
            )
            yield Moment(start_s, start_s + WINDOW_S, answers[row], movement)
    yield from map(_moment_of, falls)


def falls_in(recording: Recording | Iterable[Recording]) -> list[Finding]:
    """Return the falls in a recording, or in its parts in time order.

    They are found from the trunk sensor alone, with no model, and timed on the recording's clock.
    """
    falls: deque[Fall] = deque()
    for _ in _searched_for_falls(recording, falls):
        pass
    return findings_of(falls)


def _searched_for_falls(
    recording: Recording | Iterable[Recording], falls: deque[Fall]
) -> Iterator[Recording]:
    """Yield each part, after adding to `falls` those that its trunk sensor's samples settle."""
    state, watched = FallState(), None
    for part in [recording] if isinstance(recording, Recording) else recording:
        trunk = trunk_among(placements_in(part.channels))
        if trunk != watched:  # two sensors' poses cannot be compared
            found, state = conclude_falls(state)
            falls.extend(found)
            state, watched = FallState(fell_s=state.fell_s), trunk
        for track in part.tracks:
            if trunk and track.channels == axes_of(trunk):
                found, state = detect_falls(state, track.times_s, track.values)
                falls.extend(found)
        yield part
    falls.extend(conclude_falls(state)[0])


def _taken_before(time_s: float, falls: deque[Fall]) -> list[Fall]:
    """Remove and return the falls that a live stream would have reported before this time."""
    taken = []
    while falls and falls[0].time_s + AFTER_S < time_s:
        taken.append(falls.popleft())
    return taken


def _moment_of(fall: Fall) -> Moment:
    return Moment(fall.time_s, fall.time_s, None, Movement(findings=tuple(findings_of([fall]))))
