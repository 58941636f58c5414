"""GPS tracks in files: GPX, and logs of NMEA or gpsd."""

from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from xml.etree.ElementTree import ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.observation import Observation
from wearabouts_sensors.ambient.gps import GpsDecoder


def read_gpx(text: str, path: Path) -> list[Observation]:
    """Return an observation for each track point in GPX text. `path` is named in errors."""
    try:
        root = fromstring(text.lstrip())
    except (ParseError, DefusedXmlException) as error:
        raise InvalidInput(f"{path}: not valid GPX: {error}") from None
    observations = []
    for number, point in enumerate(root.iterfind(".//{*}trkpt"), start=1):
        time: datetime | str | None = (point.findtext("{*}time") or "").strip() or None
        if isinstance(time, str):
            with suppress(ValueError):  # validation names the fault
                time = datetime.fromisoformat(time)
                time = time if time.tzinfo else time.replace(tzinfo=UTC)  # as GPX prescribes
        fix = {"latitude": point.get("lat"), "longitude": point.get("lon")}
        observations.append(
            Observation.parse({"time": time, "gps": fix}, f"{path}, point {number}")
        )
    return observations


def read_gps_log(text: str) -> list[Observation]:
    """Return an observation for each fix in a log of NMEA or gpsd.

    A receiver gives several sentences for one moment; the last is kept.
    """
    fixes = filter(None, map(GpsDecoder().decode, text.splitlines()))
    return list({fix.time or index: fix for index, fix in enumerate(fixes)}.values())
