"""The measures of a recording, made just as those of a live patient are."""

from collections.abc import Iterable, Sequence
from datetime import date, timedelta
from itertools import islice
from math import inf

from wearabouts_messages.measured import MeasuredBlock
from wearabouts_messages.observation import Observation
from wearabouts_messages.prescriptions import ModelSummary
from wearabouts_messages.reports import DaySummary
from wearabouts_messages.result import Status
from wearabouts_messages.scenario import Scenario
from wearabouts_messages.utilities.zones import day_of, day_span_s
from wearabouts_models.events.recordings import Moment
from wearabouts_models.measures.day import DayLog, WindowResult
from wearabouts_models.measures.goals import with_goals, with_not_named
from wearabouts_models.measures.lifespace import positions_of
from wearabouts_models.measures.outcomes import Wearer
from wearabouts_models.posture.wear import NOT_WORN_S

_DAY = timedelta(days=1)
_NEWLY_S = 600.0
_MOMENTS_AT_ONCE = 5000


def logs_by_day(
    moments: Iterable[Moment], zone: str | None, observations: Sequence[Observation] = ()
) -> dict[date | None, DayLog]:
    """Return a log for each of a recording's days in the IANA `zone`.

    With no `zone` the times are not dates, and the whole recording is one log.
    """
    logs: dict[date | None, DayLog] = {}
    blocks: list[MeasuredBlock] = []
    remaining, end_s = iter(moments), -inf
    while some := list(islice(remaining, _MOMENTS_AT_ONCE)):  # a week's would take much memory
        results = list(map(_window_result, some))
        blocks += (block for moment in some for block in moment.blocks)
        end_s = max(end_s, *(result.end_s for result in results))
        if zone is None:
            logs.setdefault(None, DayLog(results[0].start_s, inf)).add(results)
        else:
            for day, own in by_day(results, zone).items():
                logs.setdefault(day, DayLog(*day_span_s(day, zone))).add(own)
    if None in logs:
        logs[None].end_s = end_s + 1e-3
    for block in blocks:
        if log := logs.get(day_of(block.start_s, zone) if zone else None):
            log.add_block(block)
    positions = positions_of((o.time.timestamp(), o.gps) for o in observations if o.time and o.gps)
    for log in logs.values():
        log.add_positions(positions)
    return dict(sorted(logs.items(), key=lambda item: item[1].start_s))


def by_day(results: Iterable[WindowResult], zone: str) -> dict[date, list[WindowResult]]:
    """Return the results grouped by their day in the IANA `zone`.

    One that spans midnight, or finds something from before it, goes to both days. So does one that
    shows the sensors not to have been worn since before it.
    """
    days: dict[date, list[WindowResult]] = {}
    current: list[WindowResult] = []
    start_s = end_s = 0.0
    for result in results:
        if not start_s <= result.start_s < end_s:
            start_s, end_s = day_span_s(day := day_of(result.start_s, zone), zone)
            current = days.setdefault(day, [])
        current.append(result)
        # Only the results that first show it, or a week on a table would touch its first day.
        unworn_s = result.inert_s * (NOT_WORN_S <= result.inert_s < NOT_WORN_S + _NEWLY_S)
        if result.findings or result.end_s > end_s or unworn_s:
            times_s = [
                result.end_s - unworn_s if unworn_s else result.start_s,
                max(result.end_s - 1e-3, result.start_s),
                *(f.time_s for f in result.findings),
            ]
            for other in {day_of(s, zone) for s in times_s if not start_s <= s < end_s}:
                days.setdefault(other, []).append(result)
    return days


def summaries_of(
    logs: dict[date | None, DayLog],
    scenario: Scenario | None,
    model: ModelSummary | None = None,
    wearer: Wearer | None = None,
) -> list[DaySummary]:
    """Return each day's measures and progress towards goals, taking every day as over.

    Given the `model`, a goal for something that it cannot tell is neither met nor missed.
    """
    goals = scenario.goals if scenario else []
    days = [
        log.summary(day, log.timeline(), scenario, wearer, logs.get(day - _DAY) if day else None)[0]
        for day, log in logs.items()
    ]
    if scenario and model:
        days = [with_not_named(day, scenario, model) for day in days]
    return [with_goals(day, goals, over=True) for day in days]


def _window_result(moment: Moment) -> WindowResult:
    answer, movement = moment.answer, moment.movement
    return WindowResult(
        moment.start_s,
        moment.end_s,
        status=answer.status.value if answer else Status.NO_DATA.value,
        context=answer.context if answer else None,
        activity=answer.activity if answer else None,
        reason=answer.reason if answer else None,
        steps=movement.steps,
        still_s=movement.still_s,
        inert_s=movement.inert_s,
        findings=movement.findings,
        posture=answer.posture_text if answer else None,
    )
