"""Settle when a recording was made, and in which zone its days lie."""

import time
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.utilities.zones import offset_at_s, zone_or_local, zone_with_offsets
from wearabouts_sensors.files.intake import Intake

_EARLIEST_LIKELY = datetime(2005, 1, 1, tzinfo=UTC)  # clocks that lose power start again before it
_APPLE_EPOCH = datetime(2001, 1, 1, tzinfo=UTC)
_DAY_S = 86400.0


def settle_dates(intake: Intake) -> str | None:
    """Move the samples to `--start`, if it is given, and warn of a doubtful date or zone.

    Return the zone that the options or the file give, or None if neither does.
    """
    start_s = min(statistics.earliest_s for statistics in intake.tallies.values())
    length_s = max(statistics.latest_s for statistics in intake.tallies.values()) - start_s
    if (start := intake.options.start) is None:
        if not intake.dated:
            return None
        _check_date(intake, start_s, start_s + length_s)
        zone = _stated_zone(intake, intake.stated_offsets_s, start_s + length_s)
        if zone is None and intake.zone_warning:
            intake.warn(intake.zone_warning)
        if zone and intake.offset_s is None:
            intake.offset_s = offset_at_s(start_s, zone)
        return zone

    offset = start.utcoffset()
    given_s = start.replace(tzinfo=start.tzinfo or UTC).timestamp()
    # The file's offset still holds, though the date on which it states it does not.
    offsets_s = [own_s for _, own_s in intake.stated_offsets_s[:1]]
    if offset:  # a time in UTC says nothing of where the wearer was
        offsets_s = [offset.total_seconds()]
    zone = _stated_zone(intake, [(given_s, own_s) for own_s in offsets_s], given_s + length_s)
    if offset is None:
        given_s = start.replace(tzinfo=ZoneInfo(zone_or_local(zone))).timestamp()
        if zone is None:
            intake.warn(
                f"--start names no zone, so it was read as {zone_or_local(None)} (--zone sets it)"
            )
    intake.shift(given_s - start_s)
    intake.dated, intake.offset_s = True, offset_at_s(given_s, zone_or_local(zone))
    return zone


def _stated_zone(intake: Intake, offsets_s: list[tuple[float, float]], end_s: float) -> str | None:
    if intake.options.zone:
        return intake.options.zone
    if intake.zone:
        try:
            return zone_or_local(intake.zone)
        except InvalidInput:
            intake.warn("the zone that it names is not known (--zone sets it)")
    if not offsets_s:
        return None
    if zone := zone_with_offsets(offsets_s, end_s):
        return zone
    zone = zone_with_offsets([min(offsets_s)], end_s)
    intake.warn(
        f"no one zone has its offsets from UTC, so its days are those of {zone_or_local(zone)} "
        "(--zone sets it)"
    )
    return zone


def _check_date(intake: Intake, start_s: float, end_s: float) -> None:
    latest_s = time.time() + _DAY_S
    if start_s >= _EARLIEST_LIKELY.timestamp() and end_s <= latest_s:
        return
    start, end = (datetime.fromtimestamp(at_s, UTC).date() for at_s in (start_s, end_s))
    dates = f"date {start} is" if start == end else f"dates {start} to {end} are"
    warning = f"the {dates} implausible; if the clock was wrong, give the true time with --start"
    from_2001 = _APPLE_EPOCH + timedelta(seconds=start_s)
    if intake.details.get("times") in ("s", "ms") and from_2001.timestamp() < latest_s:
        warning += (
            f". Counted from 2001, as on Apple's devices, it is {from_2001:%Y-%m-%dT%H:%M:%SZ}"
        )
    intake.warn(warning)
