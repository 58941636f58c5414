"""Classify the windows of a recording, or a file of observations."""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from wearabouts.file_analysis.inputs import Model, WayUp, fitted_to, open_for_model
from wearabouts_messages import (
    WINDOW_S,
    InvalidInput,
    ReadOptions,
    TooLittleData,
)
from wearabouts_messages.exports.result_table import ResultTable
from wearabouts_messages.exports.timeline import Timeline
from wearabouts_messages.terminal import slow_progress, warn
from wearabouts_models import Recogniser, State
from wearabouts_models.recogniser import TimedRecognition
from wearabouts_sensors import OpenRecording, read_observations


def print_contexts(recogniser: Model, file: Path, zone: str | None) -> None:
    """Print, as CSV, the context after each observation in a file."""
    if not (isinstance(recogniser, Recogniser) and recogniser.committee.members):
        raise InvalidInput("this model has learnt no contexts; train it on observations too")
    observations = read_observations(file, zone=zone)
    table, state = ResultTable(sys.stdout), State()
    for observation in observations:
        answer, state = recogniser.observe(observation, state)
        table.add(observation.local_time, observation.local_time, answer)


def timeline_of(
    recogniser: Model,
    file: Path,
    context: str | None,
    scans: Path | None,
    options: ReadOptions,
    way_up: WayUp,
) -> Timeline:
    """Classify each window of a recording, and return the timeline.

    `context`, if named, is taken as given. `scans` is a file of observations to detect it from.
    """
    with open_for_model(recogniser, file, scans, options) as (opened, parts, observations):
        recogniser = fitted_to(recogniser, opened, way_up)
        answers = _with_progress(recogniser.classify(parts, observations, context=context), opened)
        timeline = Timeline.of(answers, opened.zone, postures=True)
    if not len(timeline.frame):
        raise TooLittleData(f"{file}: there are no {WINDOW_S:g} s without a gap to classify")
    return timeline


def _with_progress(
    answers: Iterable[TimedRecognition], opened: OpenRecording
) -> Iterator[TimedRecognition]:
    progress, turned = slow_progress("classified"), set[str]()
    for answer in answers:
        progress((after_s := answer.start_s - opened.start_s) / (opened.end_s - opened.start_s))
        for name in sorted(set(answer.recognition.turned_sensors) - turned):
            turned.add(name)
            warn([f"after {after_s:.0f} s, {name} seems turned and is corrected for"])
        yield answer
