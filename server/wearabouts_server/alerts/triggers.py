"""When a result, a silence or a finished day calls for an alert. Falls have their own package."""

from collections.abc import Iterator, Mapping
from datetime import datetime, timedelta
from typing import NamedTuple
from zoneinfo import ZoneInfo

from wearabouts_messages.alerts import AlertKind
from wearabouts_messages.plan import AlertRules
from wearabouts_messages.reports import DaySummary
from wearabouts_messages.result import Result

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
    rules: AlertRules, result: Result, flat_s: float, battery_percent: Mapping[str, float]
) -> Iterator[Trigger]:
    """Yield the triggers for immobility, a signal constant for `flat_s`, and low batteries."""
    if rules.immobile_min and result.still_s >= 60 * rules.immobile_min:
        local = result.end.astimezone(ZoneInfo(result.zone))
        began = result.end - timedelta(seconds=result.still_s)
        if rules.immobile_until_h - rules.immobile_from_h < 24:  # the night's rest does not count
            morning = local.replace(hour=rules.immobile_from_h, minute=0, second=0, microsecond=0)
            began = max(began, morning)
        beyond_s = (result.end - began).total_seconds() - 60 * rules.immobile_min
        if 0 <= beyond_s < _CROSSING_S and local.hour < rules.immobile_until_h:
            message = f"No movement for {_span(60 * rules.immobile_min)}, or the sensors are off"
            yield Trigger(AlertKind.IMMOBILE, _second(began), result.end, f"{message} the body")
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


def _second(moment: datetime) -> str:
    return f"{moment.timestamp():.0f}"


def _span(seconds: float) -> str:
    count, unit = (seconds / 60, "minute") if seconds < 7200 else (seconds / 3600, "hour")
    return f"{count:.3g} {unit}{'s' * (count != 1)}"
