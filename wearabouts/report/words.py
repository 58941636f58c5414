"""Times and amounts as the page words them."""

from datetime import date, datetime
from zoneinfo import ZoneInfo


def duration_text(minutes: float) -> str:
    """Return such as `7 h 05 min`, `12 min` or `40 s`."""
    if 0 < minutes < 1:
        return f"{60 * minutes:.0f} s"
    hours, rest = divmod(round(minutes), 60)
    return f"{hours} h {rest:02} min" if hours else f"{rest} min"


def day_text(day: date | None) -> str:
    """Return such as `Mon 4 Mar`."""
    return f"{day:%a} {day.day} {day:%b}" if day else "Whole recording"


def clock_text(time_s: float, zone: str | None) -> str:
    """Return the time of day or, with no zone, the hours and minutes on the file's own clock."""
    if zone:
        return f"{datetime.fromtimestamp(time_s, ZoneInfo(zone)):%H:%M}"
    return f"{time_s // 3600:.0f}:{time_s % 3600 // 60:02.0f}"


def time_text(time_s: float, zone: str | None) -> str:
    """Return such as `Mon 4 Mar 2024, 14:05` or, with no zone, the file's own seconds."""
    if zone is None:
        return f"{time_s:.0f} s"
    instant = datetime.fromtimestamp(time_s, ZoneInfo(zone))
    return f"{day_text(instant)} {instant:%Y, %H:%M}"


def counted(count: int, noun: str) -> str:
    """Return such as `1 day` or `3 days`."""
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def sentence(text: str) -> str:
    """Return the text with a capital and a full stop."""
    return f"{text[:1].upper()}{text[1:].rstrip('.')}."
