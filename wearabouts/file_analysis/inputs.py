"""Open a recording as a model needs it, with the observations that go with it."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple
from zoneinfo import ZoneInfo

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages import (
    InvalidInput,
    Observation,
    ReadOptions,
    Recording,
)
from wearabouts_messages.channels import UNNAMED, axes_of, placements_in
from wearabouts_messages.errors import quoted
from wearabouts_messages.exports.result_table import time_text
from wearabouts_messages.postures import is_starter
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_messages.terminal import slow_progress, warn
from wearabouts_messages.utilities.prefetch import prefetched
from wearabouts_messages.utilities.zones import zone_or_local
from wearabouts_messages.window import UPRIGHT_S, WINDOW_S, Floats
from wearabouts_models import Recogniser
from wearabouts_models.posture.sites import Site, check_placements, postures_told_by, site_of
from wearabouts_models.posture.starter import Starter
from wearabouts_models.starter_recogniser import StarterRecogniser
from wearabouts_sensors import OpenRecording, open_recording, read_observations
from wearabouts_sensors.ambient.clock import clock_observations
from wearabouts_sensors.ambient.gps import with_speed_channel
from wearabouts_sensors.ambient.surroundings import timed_beside
from wearabouts_sensors.files.opened import placement_to_take

Model = Recogniser | StarterRecogniser


class WayUp(NamedTuple):
    """How a recording shows which way up its sensors are."""

    look_ahead: bool = True  # so that a walk, or time not worn, applies from its start
    upright_at_s: float | None = None  # from its start


class FileSensor:
    """One sensor of an open recording: its signal, its clock, and when it was not worn."""

    def __init__(self, opened: OpenRecording, placement: str) -> None:
        properties = {name: opened.sensors[stored] for stored, name in opened.names.items()}
        if placement not in properties:
            raise InvalidInput(
                f"there is no sensor {quoted(placement)}, only {', '.join(properties)}"
            )
        self._opened, self.placement, self.properties = opened, placement, properties[placement]
        self.zone = opened.zone
        postures = Starter.shipped().read_whole(windows_of(self.parts()))
        self._not_worn_from_s = postures.starts_s[
            postures.not_worn_s.get(placement, np.empty(0)) > 0
        ]

    def parts(self) -> Iterator[Recording]:
        """Yield its signal, half an hour at a time."""
        for part in prefetched(self._opened.parts()):
            if own := tuple(t for t in part.tracks if t.channels == axes_of(self.placement)):
                yield Recording(own, part.dated)

    def not_worn(self, starts_s: Floats, epoch_s: float) -> NDArray[np.bool_]:
        """Return whether it was not worn at the middle of each epoch."""
        middles_s = starts_s + epoch_s / 2
        begun, ended = self._not_worn_from_s.searchsorted(
            [middles_s, middles_s - WINDOW_S], "right"
        )
        return np.asarray(begun > ended)

    def time_text(self, time_s: float) -> str:
        """Return a time in seconds where the file's are, or else in ISO 8601."""
        return time_text(
            datetime.fromtimestamp(time_s, ZoneInfo(self.zone)) if self.zone else time_s
        )


def warn_of_guessed_zone(opened: OpenRecording, file: Path) -> None:
    """Say whose days these are, if neither the file nor an earlier warning has."""
    if opened.zone_is_guessed and not any("--zone" in warning for warning in opened.warnings):
        warn([f"{file}: it names no zone, so its days are those of {opened.zone} (--zone sets it)"])


def load_model(path: Path) -> Model:
    """Return the model in a file or, for `starter` where there is no such file, the starter."""
    return StarterRecogniser() if is_starter(path) else Recogniser.load(path)


def fitted_to(model: Model, opened: OpenRecording, way_up: WayUp) -> Model:
    """Return the model with which to answer this recording, which it may first read whole."""
    if isinstance(model, StarterRecogniser):
        _check_for_starter(opened)
    elif _is_worn_elsewhere(model, opened):
        model = Recogniser.untrained(model.scenario)
    if way_up.upright_at_s is not None:
        from_s = opened.start_s + way_up.upright_at_s
        if not from_s + UPRIGHT_S <= opened.end_s:
            length = f"{opened.end_s - opened.start_s:.0f} s"
            raise InvalidInput(f"--upright-at must leave {UPRIGHT_S:g} s of the file's {length}")
        model = replace(model, upright_s=(from_s, from_s + UPRIGHT_S))
    return model.after_reading(prefetched(opened.parts())) if way_up.look_ahead else model


def _is_worn_elsewhere(model: Recogniser, opened: OpenRecording) -> bool:
    """Return whether the file's header names a placement that the model was not trained on.

    What was taught then cannot apply, but the starter can still name everyday activities.
    """
    stated, wanted = opened.intake.names.get(UNNAMED), placements_in(model.summary.channels)
    if list(opened.names.values()) != [stated] or not wanted or stated in wanted:
        return False
    if set(postures_told_by([stated or ""])).isdisjoint(
        model.scenario.everyday_activities.values()
    ):
        return False
    problem = f"the file says {stated}, and the model was trained on {', '.join(wanted)}"
    warn([f"{problem}, so only the starter answers; --placement overrules the file"])
    return True


def _check_for_starter(opened: OpenRecording) -> None:
    usable = [opened.names[name] for name, sensor in opened.sensors.items() if sensor.has_gravity]
    if not usable:
        raise InvalidInput("the starter needs gravity, which has been taken out of this recording")
    check_placements(usable)
    for name in (name for name in usable if site_of(name) is Site.ANYWHERE):
        warn([f"{name} may be worn anywhere, so only a walk can show where; or give --placement"])
    if all(site_of(name) is not Site.TRUNK for name in usable) and Site.THIGH in map(
        site_of, usable
    ):
        warn(["at the thigh, sitting means sitting or lying"])


@contextmanager
def open_for_model(
    model: Model | None, file: Path, scans: Path | None, options: ReadOptions
) -> Iterator[tuple[OpenRecording, Iterable[Recording], list[Observation]]]:
    """Open a recording, and give it with its parts and its observations. Print its warnings.

    A lone sensor takes the model's placement. The observations are those in the file `scans`, or
    else the clock's.
    """
    recogniser = model if isinstance(model, Recogniser) else None
    with open_recording(file, options, progress=slow_progress("read")) as opened:
        zone = zone_or_local(opened.zone or options.zone)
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
