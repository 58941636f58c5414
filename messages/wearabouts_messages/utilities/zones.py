"""IANA time zones."""

from datetime import date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from tzlocal import get_localzone_name

from wearabouts_messages.errors import InvalidInput, quoted


@cache
def _zones() -> frozenset[str]:
    return frozenset(available_timezones())


def check_zone(zone: str) -> str:
    """Return the name of a zone, or raise `ValueError` if there is no such zone."""
    if zone not in _zones():
        raise ValueError(f"unknown time zone {quoted(zone)}; use a name such as Europe/London")
    return zone


def zone_or_local(zone: str | None) -> str:
    """Return the given zone, checked, or else this machine's."""
    try:
        return check_zone(zone or get_localzone_name() or "UTC")
    except (ValueError, LookupError) as error:
        if zone:
            raise InvalidInput(str(error)) from None
        return "UTC"


def day_of(time_s: float, zone: str) -> date:
    """Return the date in a zone at a Unix time."""
    return datetime.fromtimestamp(time_s, ZoneInfo(zone)).date()


def day_span_s(day: date, zone: str) -> tuple[float, float]:
    """Return the Unix times of a day's two midnights: 23 or 25 hours apart when clocks change."""
    start, end = (datetime.combine(day + timedelta(n), time(), ZoneInfo(zone)) for n in (0, 1))
    return start.timestamp(), end.timestamp()
