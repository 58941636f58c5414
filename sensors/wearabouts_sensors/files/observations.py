"""Context observations in files."""

import json
import re
from collections.abc import Iterator
from datetime import datetime
from pathlib import Path
from typing import Any
from zoneinfo import ZoneInfo

from wearabouts_messages.base import name_key
from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.observation import SCAN_SOURCES, Observation
from wearabouts_messages.utilities.text_files import read_text
from wearabouts_messages.utilities.zones import zone_or_local
from wearabouts_sensors.ambient.access_points import tidy_address
from wearabouts_sensors.ambient.gps import with_speeds
from wearabouts_sensors.files.gps_files import read_gps_log, read_gpx
from wearabouts_sensors.files.source import Source
from wearabouts_sensors.files.tables.cells import tidy_label

LARGEST_FILE_BYTES = 256 << 20
_GPX = re.compile(r"^\s*<.*?<?gpx\b", re.DOTALL)
_COMMENT = re.compile(r"^[ \t]*(#|//).*", re.MULTILINE)
_GPS_LOG = re.compile(r'^(\$G[A-Z]{4},|\{"class": ?"(VERSION|DEVICES|TPV|SKY)")', re.MULTILINE)


def holds_observations(path: Path) -> bool:
    """Return whether a file holds observations, and so is not a recording."""
    try:
        head = Source.of(path).unpacked().head_text[:4096]
    except InvalidInput as error:
        raise type(error)(f"{path}: {error}") from None
    return _COMMENT.sub("", head).lstrip().startswith(("{", "[")) or bool(
        _GPX.search(head) or _GPS_LOG.search(head)
    )


def read_observations(path: Path | str, *, zone: str | None = None) -> list[Observation]:
    """Return the observations in JSON Lines, GPX, or a log of NMEA or gpsd.

    Fixes are given their interval speed. A time in JSON with no offset is read in `zone`, by
    default this machine's.
    """
    path = Path(path)
    text = read_text(path, LARGEST_FILE_BYTES)
    if _GPX.search(text[:4096]):
        observations = read_gpx(text, path)
    elif _GPS_LOG.search(text[:4096]):
        observations = read_gps_log(text)
    else:
        observations = [
            _observation(item, place, zone) for place, item in _items(_COMMENT.sub("", text), path)
        ]
    if not observations:
        raise InvalidInput(f"{path}: there are no observations")
    return with_speeds(observations)


def _observation(item: object, place: str, zone: str | None) -> Observation:
    if not isinstance(item, dict):
        raise InvalidInput(f'{place}: expected an object such as {{"wifi": ...}}')
    return Observation.parse(_tidied(item, zone), place)


def _items(text: str, path: Path) -> Iterator[tuple[str, object]]:
    """Each value in turn, also when they are spread over lines or wrapped in one list."""
    decoder = json.JSONDecoder()
    position, line = 0, 1
    while (start := json.decoder.WHITESPACE.match(text, position).end()) < len(text):  # type: ignore[attr-defined]
        line += text.count("\n", position, start)
        try:
            value, position = decoder.raw_decode(text, start)
        except (ValueError, RecursionError) as error:
            cause = getattr(error, "msg", "too deep or too long")
            raise InvalidInput(f"{path}, line {line}: not valid JSON ({cause})") from None
        if isinstance(value, list):
            yield from ((f"{path}, item {i}", item) for i, item in enumerate(value, start=1))
        else:
            yield f"{path}, line {line}", value
        line += text.count("\n", start, position)


def _tidied(item: dict[str, Any], zone: str | None) -> dict[str, Any]:
    # Loggers add fields of their own, and write an empty string for what they lack.
    fields = {name_key(key): value for key, value in item.items() if value != ""}
    fields = {
        key: value for key, value in fields.items() if key in Observation.model_fields
    } or item
    if isinstance(context := fields.get("context"), str):
        fields["context"] = tidy_label(context) or None
    for source in SCAN_SOURCES:
        if isinstance(scan := fields.get(source), dict):
            fields[source] = {tidy_address(n): dbm for n, dbm in scan.items() if dbm is not None}
    if isinstance(text := fields.get("time"), str):
        try:
            time = datetime.fromisoformat(text.strip())
        except ValueError:
            return fields  # validation names the fault
        fields["time"] = time if time.tzinfo else time.replace(tzinfo=ZoneInfo(zone_or_local(zone)))
    return fields
