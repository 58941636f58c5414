"""The work behind `wearabouts classify`, which is slow to import."""

import sys
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from wearabouts_messages import (
    WINDOW_S,
    InvalidInput,
    Observation,
    ReadOptions,
    Recording,
    TooLittleData,
)
from wearabouts_messages.channels import placements_in
from wearabouts_messages.exports.result_table import ResultTable
from wearabouts_messages.exports.timeline import Timeline
from wearabouts_messages.terminal import slow_progress, warn
from wearabouts_messages.utilities.zones import zone_or_local
from wearabouts_models import Recogniser, State
from wearabouts_models.recogniser import TimedRecognition
from wearabouts_sensors import OpenRecording, open_recording, read_observations
from wearabouts_sensors.ambient.clock import clock_observations
from wearabouts_sensors.ambient.gps import with_speed_channel
from wearabouts_sensors.ambient.source import timed_beside
from wearabouts_sensors.files.opened import placement_to_take


def print_contexts(recogniser: Recogniser, file: Path, zone: str | None) -> None:
    if not recogniser.committee.members:
        raise InvalidInput("this model has learnt no contexts; train it on observations too")
    observations = read_observations(file, zone=zone)
    table, state = ResultTable(sys.stdout), State()
    for observation in observations:
        answer, state = recogniser.observe(observation, state)
        table.add(observation.local_time, observation.local_time, answer)


@contextmanager
def prepared(
    recogniser: Recogniser | None, file: Path, scans: Path | None, options: ReadOptions
) -> Iterator[tuple[OpenRecording, Iterable[Recording], list[Observation]]]:
    """A recording's parts as the model needs them, and the observations that go with them."""
    zone = zone_or_local(options.zone)
    with open_recording(file, options, progress=slow_progress("read")) as opened:
        wanted = placements_in(recogniser.summary.channels) if recogniser else []
        if placement := placement_to_take(list(opened.names.values()), wanted):
            opened.wear_at(placement)
            opened.warnings.append(f"its sensor is taken to be the model's, worn at {placement}")
        warn(f"{file}: {warning}" for warning in opened.warnings)
        parts: Iterable[Recording] = opened.parts()
        observations = []
        if scans:
            start = datetime.fromtimestamp(opened.start_s, UTC)
            observations = timed_beside(read_observations(scans, zone=zone), opened, start)
            parts = (with_speed_channel(part, observations) for part in parts)
        elif opened.dated and recogniser and recogniser.committee.members:
            observations = [
                o for span in opened.stretches_s for o in clock_observations(*span, zone)
            ]
        yield opened, parts, observations


def timeline_of(
    recogniser: Recogniser,
    file: Path,
    context: str | None,
    scans: Path | None,
    options: ReadOptions,
) -> Timeline:
    with prepared(recogniser, file, scans, options) as (opened, parts, observations):
        answers = _watched(recogniser.classify(parts, observations, context=context), opened)
        timeline = Timeline.of(answers, zone_or_local(options.zone) if opened.dated else None)
    if not len(timeline.frame):
        raise TooLittleData(f"{file}: there are no {WINDOW_S:g} s without a gap to classify")
    return timeline


def _watched(
    answers: Iterable[TimedRecognition], opened: OpenRecording
) -> Iterator[TimedRecognition]:
    progress, turned = slow_progress("classified"), set[str]()
    for answer in answers:
        progress((after_s := answer.start_s - opened.start_s) / (opened.end_s - opened.start_s))
        for name in sorted(set(answer.recognition.turned_sensors) - turned):
            turned.add(name)
            warn([f"after {after_s:.0f} s, {name} seems turned and is corrected for"])
        yield answer
