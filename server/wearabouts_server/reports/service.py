"""Read a patient's days: one in full, or a range as a report."""

from collections.abc import Callable
from datetime import date, timedelta
from typing import Any

from sqlalchemy import Select, func, select
from sqlalchemy.orm import Session

from wearabouts_messages.plan import Goal
from wearabouts_messages.reports import Cover, DaySummary, DayView, Report, Segment
from wearabouts_messages.scenario import Scenario
from wearabouts_messages.utilities.zones import day_of, day_span_s
from wearabouts_models.measures import DayLog, adherence_over, with_goals
from wearabouts_models.measures.lifespace import heat_of
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import from_seconds, now
from wearabouts_server.reports.days import amendments_of, catch_up, corrections_in
from wearabouts_server.reports.logger_days import scenario_for_loggers, with_logger_days
from wearabouts_server.reports.tables import DayRow
from wearabouts_server.scenarios.tables import ScenarioRow, ScenarioVersionRow


def today_of(patient: UserRow) -> date:
    """Return today's date in the patient's zone."""
    return day_of(now().timestamp(), patient.zone)


def report(session: Session, patient: UserRow, first: date, last: date) -> Report:
    """Return the days from `first` to `last`, both included, with adherence and where they went."""
    catch_up(session, patient)
    days, today = summaries(session, patient, first, last), today_of(patient)
    outdoors = session.scalars(_between(select(DayRow.outdoors), patient, first, last)).all()
    return Report(
        patient=patient.reply(),
        days=days,
        adherence=adherence_over(day for day in days if day.date and day.date < today),
        heat=heat_of(cell for day in outdoors for cell in day["heat"]),
        home=next((day["home"] for day in reversed(outdoors) if day["home"]), None),
        details=patient.details,
        first_week=_first_week(session, patient),
    )


def _first_week(session: Session, patient: UserRow) -> list[DaySummary]:
    worn = select(func.min(DayRow.date)).where(
        DayRow.patient_id == patient.id, DayRow.summary["enough_wear"].as_boolean()
    )
    if (first := session.scalar(worn)) is None:
        return []
    last = min(first + timedelta(days=6), today_of(patient) - timedelta(days=1))
    return [day for day in summaries(session, patient, first, last) if day.enough_wear]


def summaries(session: Session, patient: UserRow, first: date, last: date) -> list[DaySummary]:
    """Return a summary for each day, with or without data, as far as the days are caught up."""
    wanted = _between(select(DayRow.date, DayRow.summary, DayRow.scenario_id), patient, first, last)
    stored = {row.date: row for row in session.execute(wanted)}
    goals_on, now_s, days = _goals_by_day(session, patient), now().timestamp(), []
    for day in (first + timedelta(days=n) for n in range((last - first).days + 1)):
        start_s, end_s = day_span_s(day, patient.zone)
        row = stored.get(day)
        fields: dict[str, Any] = row.summary if row else {"date": day, "cover_min": {}}
        cover_min = {name: m for name, m in fields["cover_min"].items() if name != Cover.OFFLINE}
        heard_min = sum(cover_min.values())
        minutes = round(max((min(now_s, end_s) - start_s) / 60, heard_min * (now_s < end_s)), 3)
        if (offline_min := round(minutes - heard_min, 3)) > 0:
            cover_min[Cover.OFFLINE] = offline_min
        summary = DaySummary.model_validate(fields | {"minutes": minutes, "cover_min": cover_min})
        goals = goals_on(end_s, row.scenario_id if row else None)
        days.append(with_goals(summary, goals, over=now_s >= end_s))
    return days


def day_view(session: Session, patient: UserRow, day: date) -> DayView:
    """Return one day's timeline, events, corrections and summary."""
    catch_up(session, patient)
    log, scenario = DayLog(*day_span_s(day, patient.zone)), None
    if row := session.get(DayRow, (patient.id, day)):
        if row.scenario_id:
            version = session.get_one(ScenarioVersionRow, (row.scenario_id, row.scenario_version))
            scenario = Scenario.model_validate(version.document)
        else:
            scenario = scenario_for_loggers(session, patient)
        log = with_logger_days(session, patient, day, DayLog.from_bytes(row.log), scenario)
    corrections = corrections_in(session, patient, log)
    timeline = log.timeline(amendments_of(session, row.scenario_id, corrections) if row else ())
    if timeline[-1].cover == Cover.OFFLINE:  # what has not yet happened is no gap
        last, now_s = timeline.pop(), now().timestamp()
        timeline += [last.between(last.start_s, now_s)] if now_s > last.start_s else []
    return DayView(
        start=from_seconds(log.start_s),
        end=from_seconds(log.end_s),
        summary=summaries(session, patient, day, day)[0],
        segments=[
            Segment(start=from_seconds(s.start_s), end=from_seconds(s.end_s), **s._asdict())
            for s in timeline
        ],
        events=[finding.event for finding in log.events(timeline, scenario)],
        corrections=[correction.reply() for correction in corrections],
    )


def _between(
    columns: Select[*tuple[Any, ...]], patient: UserRow, first: date, last: date
) -> Select[*tuple[Any, ...]]:
    own = columns.where(DayRow.patient_id == patient.id, DayRow.date.between(first, last))
    return own.order_by(DayRow.date)


def _goals_by_day(session: Session, patient: UserRow) -> Callable[[float, str | None], list[Goal]]:
    """A day is judged by the goals that stood at its end, so a new goal rewrites no history."""
    versions = session.execute(
        select(ScenarioRow.id, ScenarioRow.removed, ScenarioVersionRow.created)
        .add_columns(ScenarioVersionRow.document["goals"])
        .join(ScenarioVersionRow, ScenarioVersionRow.scenario_id == ScenarioRow.id)
        .where(ScenarioRow.patient_id == patient.id)
        .order_by(ScenarioRow.name_key, ScenarioVersionRow.version)
    )
    known = [
        (i, removed, at, list(map(Goal.parse, goals or ()))) for i, removed, at, goals in versions
    ]

    def goals_on(end_s: float, used: str | None) -> list[Goal]:
        standing: dict[str, list[Goal]] = {}
        for scenario_id, removed, created, goals in known:
            replayed = scenario_id == used and scenario_id not in standing  # from before its time
            if (created.timestamp() < end_s or replayed) and not (
                removed and removed.timestamp() < end_s
            ):
                standing[scenario_id] = goals
        return [goal for goals in standing.values() for goal in goals]

    return goals_on
