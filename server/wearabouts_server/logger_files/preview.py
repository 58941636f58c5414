"""Say what a logger's file holds, when it was worn, and what it cannot settle."""

from collections.abc import Iterable
from datetime import datetime, timedelta
from typing import Literal
from zoneinfo import ZoneInfo

import numpy as np

from wearabouts_messages.channels import UNNAMED
from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.logger_files import LoggerPreview, LoggerReading
from wearabouts_messages.recording import Recording
from wearabouts_models.posture.sites import check_placements
from wearabouts_models.posture.wear_span import Minutes, minutes_of, proposed_wear_s
from wearabouts_sensors import OpenRecording
from wearabouts_server.database import from_seconds, now

_MOST_BARS = 240
_EARLIEST_YEAR = 2005  # a logger whose clock was never set starts in 1970 or 2000
_CLOCK_AHEAD = timedelta(days=1)


def preview_of(
    opened: OpenRecording, parts: Iterable[Recording], request: LoggerReading, zone: str
) -> tuple[LoggerPreview, tuple[float, float] | None]:
    """Return the preview, and the time that counts if that is not all. `zone` is the patient's."""
    placements = [opened.names[name] for name, own in opened.sensors.items() if own.has_gravity]
    if not placements:
        raise InvalidInput("gravity has been taken out of this recording, so it shows no posture")
    check_placements(placements)
    minutes = minutes_of(parts)
    worn_s = proposed_wear_s(minutes)
    from_s, until_s = worn_s or (-np.inf, np.inf)
    if request.worn_from or request.worn_until:
        from_s, until_s = worn_s = (
            _seconds(request.worn_from, zone, from_s),
            _seconds(request.worn_until, zone, until_s),
        )
    from_s, until_s = max(from_s, opened.start_s), min(until_s, opened.end_s)
    if from_s >= until_s:
        raise InvalidInput("the file has nothing between the start and the end of wear")
    start, end = from_seconds(opened.start_s), from_seconds(opened.end_s)
    needs: list[Literal["placement", "start"]] = ["placement"] if UNNAMED in placements else []
    if not opened.dated or start.year < _EARLIEST_YEAR or end > now() + _CLOCK_AHEAD:
        needs.append("start")
    preview = LoggerPreview(
        format=opened.intake.format,
        placements=placements,
        needs=needs,
        zone=request.options.zone or (zone if opened.zone_is_guessed else None),
        start=start,
        end=end,
        worn_from=from_seconds(from_s),
        worn_until=from_seconds(until_s),
        movement_mg=_movement_mg(minutes, opened.start_s, opened.end_s),
        warnings=[own for own in opened.warnings if "no zone" not in own],  # `zone` asks for it
    )
    return preview, worn_s


def _seconds(given: datetime | None, zone: str, default_s: float) -> float:
    return given.replace(tzinfo=given.tzinfo or ZoneInfo(zone)).timestamp() if given else default_s


def _movement_mg(minutes: Minutes, start_s: float, end_s: float) -> list[float | None]:
    bars = int(np.clip((end_s - start_s) // 60, 1, _MOST_BARS))
    heard = np.isfinite(minutes.spread_g)
    times_s = minutes.starts_s[heard].clip(start_s, end_s)
    counts, sums_g = (
        np.histogram(times_s, bars, (start_s, end_s), weights=weights)[0].tolist()
        for weights in (None, minutes.spread_g[heard])
    )
    return [round(1000 * g / n, 1) if n else None for n, g in zip(counts, sums_g, strict=True)]
