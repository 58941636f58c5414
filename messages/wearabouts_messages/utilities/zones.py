"""IANA time zones."""

from collections.abc import Collection, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from datetime import date, datetime, time, timedelta
from functools import cache
from zoneinfo import ZoneInfo, available_timezones

from tzlocal import get_localzone_name

from wearabouts_messages.errors import InvalidInput, quoted

_LOCAL: ContextVar[str | None] = ContextVar("local_zone", default=None)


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
        return check_zone(zone or _LOCAL.get() or get_localzone_name() or "UTC")
    except (ValueError, LookupError) as error:
        if zone:
            raise InvalidInput(str(error)) from None
        return "UTC"


@contextmanager
def taken_as_local(zone: str | None) -> Iterator[None]:
    """Let a zone stand for this machine's, as when a server reads a file on someone's behalf."""
    token = _LOCAL.set(zone)
    try:
        yield
    finally:
        _LOCAL.reset(token)


def zone_with_offsets(offsets_s: Collection[tuple[float, float]], until_s: float) -> str | None:
    """Return a zone that has each offset from UTC at its Unix time, or None if none has.

    This machine's comes first, since it also knows when the clocks change. Any other should keep
    the last offset up to `until_s`.
    """

    def fits(zone: str, wanted: Collection[tuple[float, float]]) -> bool:
        return zone in _zones() and all(offset_at_s(at_s, zone) == own_s for at_s, own_s in wanted)

    if fits(local := zone_or_local(None), offsets_s):
        return local
    last_s = max(offsets_s)[1]
    fixed = f"Etc/GMT{-round(last_s / 3600):+d}" if last_s else "UTC"  # these names turn the sign
    zones = [fixed, *sorted(zone for zone in _zones() if "/" in zone)]
    tries = ([*offsets_s, (until_s, last_s)], offsets_s)
    return next((zone for wanted in tries for zone in zones if fits(zone, wanted)), None)


def offset_at_s(time_s: float, zone: str) -> float:
    """Return a zone's offset from UTC at a Unix time."""
    offset = datetime.fromtimestamp(time_s, ZoneInfo(zone)).utcoffset()
    return (offset or timedelta()).total_seconds()


def day_of(time_s: float, zone: str) -> date:
    """Return the date in a zone at a Unix time."""
    return datetime.fromtimestamp(time_s, ZoneInfo(zone)).date()


def day_span_s(day: date, zone: str) -> tuple[float, float]:
    """Return the Unix times of a day's two midnights: 23 or 25 hours apart when clocks change."""
    start, end = (datetime.combine(day + timedelta(n), time(), ZoneInfo(zone)) for n in (0, 1))
    return start.timestamp(), end.timestamp()
