"""Open a recording as a model needs it, with the observations that go with it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from datetime import UTC, datetime
from pathlib import Path

from wearabouts_messages import (
    Observation,
    ReadOptions,
    Recording,
)
from wearabouts_messages.channels import placements_in
from wearabouts_messages.terminal import slow_progress, warn
from wearabouts_messages.utilities.zones import zone_or_local
from wearabouts_models import Recogniser
from wearabouts_sensors import OpenRecording, open_recording, read_observations
from wearabouts_sensors.ambient.clock import clock_observations
from wearabouts_sensors.ambient.gps import with_speed_channel
from wearabouts_sensors.ambient.surroundings import timed_beside
from wearabouts_sensors.files.opened import placement_to_take


@contextmanager
def open_for_model(
    recogniser: Recogniser | None, file: Path, scans: Path | None, options: ReadOptions
) -> Iterator[tuple[OpenRecording, Iterable[Recording], list[Observation]]]:
    """Open a recording, and give it with its parts and its observations. Print its warnings.

    A lone sensor takes the model's placement. The observations are those in the file `scans`, or
    else the clock's.
    """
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
