"""When a result, a silence or a finished day calls for an alert. Falls have their own package."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from wearabouts_messages.alerts import AlertKind
from wearabouts_messages.plan import AlertRules
from wearabouts_messages.reports import DaySummary
from wearabouts_messages.result import Result, Status
from wearabouts_models.events import Movement

LOW_BATTERY_PERCENT = 10
DEAD_SIGNAL_S = 600.0
LOST_SENSOR = timedelta(minutes=30)

_CROSSING_S = 70.0  # a limit is passed within one window, or one dropout that was bridged


class Trigger(NamedTuple):
    """A reason for an alert, apart from whose it is."""

    kind: AlertKind
    cause: str
    time: datetime
    message: str


def in_result(
    rules: AlertRules, result: Result, movement: Movement, battery_percent: Mapping[str, float]
) -> Iterator[Trigger]:
    """Yield the triggers for immobility, sensors not worn, a constant signal and low batteries."""
    worn, flat_s = result.status is not Status.NOT_WORN, movement.flat_s
    if began := _immobile_since(rules, result, result.still_s if worn else movement.inert_s):
        span = _span(60 * (rules.immobile_min or 0))
        if worn:
            message = f"No movement for {span}, or the sensors are off the body"
            yield Trigger(AlertKind.IMMOBILE, _second(began), result.end, message)
        else:  # someone who lies quite still looks the same, so this must not pass in silence
            message = f"The sensors seem not to be worn: they have not moved for {span}"
            yield Trigger(AlertKind.FLAT_SENSOR, f"not worn {_second(began)}", result.end, message)
    if not rules.flat_sensor:
        return
    if 0 <= flat_s - DEAD_SIGNAL_S < _CROSSING_S:
        cause = f"signal {_second(result.end - timedelta(seconds=flat_s))}"
        message = f"A sensor has given the very same reading for {_span(DEAD_SIGNAL_S)}"
        yield Trigger(AlertKind.FLAT_SENSOR, cause, result.end, message)
    for placement, percent in battery_percent.items():
        if percent <= LOW_BATTERY_PERCENT:
            cause = f"{placement} {result.end.astimezone(ZoneInfo(result.zone)).date()}"
            message = (
                f"The battery of the {placement.replace('_', ' ')} sensor is at {percent:.0f}%"
            )
            yield Trigger(AlertKind.FLAT_SENSOR, cause, result.end, message)


def in_silence(rules: AlertRules, heard: datetime, now: datetime) -> Iterator[Trigger]:
    """Yield a trigger if too long has passed since the patient was `heard`."""
    if rules.silent_h and now >= (due := heard + timedelta(hours=rules.silent_h)):
        message = f"Nothing has come from the patient's program for {_span(3600 * rules.silent_h)}"
        yield Trigger(AlertKind.SILENT, _second(heard), due, message)


def in_lost_signal(rules: AlertRules, since: datetime, until: datetime) -> Iterator[Trigger]:
    """Yield a trigger if no sensor was heard for too long between two times.

    The program still reports, but hears no sensor, as when a battery has run out.
    """
    if rules.flat_sensor and until - since >= LOST_SENSOR:
        message = f"No sensor has been heard for {_span(LOST_SENSOR.total_seconds())}"
        yield Trigger(AlertKind.FLAT_SENSOR, f"lost {_second(since)}", since + LOST_SENSOR, message)


def in_day(day: DaySummary, end: datetime) -> Iterator[Trigger]:
    """Yield a trigger for each goal that was missed on a day, which finished at `end`."""
    for goal in day.goals:
        if goal.met is False:
            message = f"Goal missed on {day.date}: {goal.goal} (did {goal.done:,.0f})"
            yield Trigger(AlertKind.MISSED_GOAL, f"{day.date} {goal.goal}", end, message)


def _immobile_since(rules: AlertRules, result: Result, still_s: float) -> datetime | None:
    """Return when the stillness began to count, if it passes the limit in this result."""
    if not rules.immobile_min or still_s < 60 * rules.immobile_min:
        return None
    local = result.end.astimezone(ZoneInfo(result.zone))
    began = result.end - timedelta(seconds=still_s)
    if rules.immobile_until_h - rules.immobile_from_h < 24:  # the night's rest does not count
        began = max(
            began, local.replace(hour=rules.immobile_from_h, minute=0, second=0, microsecond=0)
        )
    beyond_s = (result.end - began).total_seconds() - 60 * rules.immobile_min
    return began if 0 <= beyond_s < _CROSSING_S and local.hour < rules.immobile_until_h else None


def _second(moment: datetime) -> str:
    return f"{moment.timestamp():.0f}"


def _span(seconds: float) -> str:
    count, unit = (seconds / 60, "minute") if seconds < 7200 else (seconds / 3600, "hour")
    return f"{count:.3g} {unit}{'s' * (count != 1)}"
