"""`wearabouts observe`"""

import math
import time
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import Annotated

import typer

from wearabouts_messages import Observation
from wearabouts_messages.observation import SOURCES
from wearabouts_messages.terminal import GpsOption, ReadingsOption, say

_SOUND_SIGNATURES = (b"RIFF", b"fLaC", b"OggS", b"FORM", b"ID3")


def observe(
    files: Annotated[
        list[Path] | None,
        typer.Argument(help="Sound files or GPS tracks.", show_default="this machine's sources"),
    ] = None,
    context: Annotated[str | None, typer.Option(help="Label them with this context.")] = None,
    seconds: Annotated[float | None, typer.Option(min=0, show_default="until Ctrl-C")] = None,
    sound: Annotated[bool, typer.Option("--sound", help="Use the microphone too.")] = False,
    beacons: Annotated[bool, typer.Option("--beacons", help="Listen for beacons too.")] = False,
    gps: GpsOption = None,
    readings: ReadingsOption = None,
) -> None:
    """Print context observations as JSON Lines, for `train` and `classify`."""
    label = Observation.parse({"context": context}).model_dump(exclude_none=True)
    asked = {"sound": sound, "beacons": beacons}
    names = [name for name in SOURCES if asked.get(name, True)]
    observations = (
        (seen for path in files for seen in _from_file(path))
        if files
        else _live(names, gps, readings, math.inf if seconds is None else seconds)
    )
    for seen in observations:
        print(seen.model_copy(update=label).model_dump_json(exclude_none=True), flush=True)


def _from_file(path: Path) -> list[Observation]:
    from wearabouts_sensors import read_observations
    from wearabouts_sensors.ambient.sound import samples_in

    with path.open("rb") as file:
        is_sound = file.read(4).startswith(_SOUND_SIGNATURES)
    return (
        [Observation(sound=item) for item in samples_in(path)]
        if is_sound
        else read_observations(path)
    )


def _live(
    names: list[str], gps: str | None, readings: Path | None, seconds: float
) -> Iterator[Observation]:
    from wearabouts_sensors.ambient.sensing import LiveSurroundings, sources_for

    end_s = time.monotonic() + seconds
    surroundings = LiveSurroundings(sources_for(names, gps, readings), say, quick=True)
    with closing(surroundings), suppress(KeyboardInterrupt):
        while time.monotonic() < end_s:
            time.sleep(0.2)
            for seen in surroundings.take(datetime.now(UTC)):
                yield seen.model_copy(update={"time": seen.time and seen.time.astimezone()})
