"""Keep each patient's days up to date, so that a report reads a row a day and not 21,600.

Storing a window costs nothing extra: the results that have come since the last time are folded
in when someone asks, or at the patient's next check.
"""

from collections.abc import Iterable, Iterator, Sequence
from datetime import date, datetime, timedelta
from typing import Any

from sqlalchemy import BigInteger, Select, select, type_coerce, update
from sqlalchemy.orm import Session

from wearabouts_messages.measured import MeasuredBlock
from wearabouts_messages.observation import Fix
from wearabouts_messages.postures import SITTING_OR_LYING
from wearabouts_messages.result import FALL, LONGEST_CLIENT_RESULT, Status
from wearabouts_messages.utilities.zones import day_of, day_span_s
from wearabouts_models.activity_postures import postures_for
from wearabouts_models.events import Finding
from wearabouts_models.measures import DayLog, Wearer, WindowResult
from wearabouts_models.measures.day import FROM_SIGNAL, Amendment
from wearabouts_models.measures.goals import with_not_named
from wearabouts_models.measures.lifespace import Position, positions_of
from wearabouts_models.measures.recordings import by_day
from wearabouts_models.outcomes.measuring import MONITORED
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import from_seconds
from wearabouts_server.falls.tables import FallRow
from wearabouts_server.reports.blocks import blocks_sent, blocks_touched
from wearabouts_server.reports.logger_days import scenario_for_loggers, with_logger_days
from wearabouts_server.reports.tables import CorrectionRow, DayRow, LoggerDayRow, PatientCheckRow
from wearabouts_server.results.tables import ObservationRow, ResultRow
from wearabouts_server.scenarios.tables import ScenarioRow
from wearabouts_server.training.model_store import current_info

_DAY = timedelta(days=1)
_AT_ONCE = 25_000
_REACH_S = LONGEST_CLIENT_RESULT.total_seconds()  # how far outside a day a result may touch it


def catch_up(session: Session, patient: UserRow) -> None:
    """Fold the results and falls that have come since the last time into their days."""
    _fold_results(session, patient)
    _fold_falls(session, patient)


def _fold_results(session: Session, patient: UserRow) -> None:
    """The work is done with nothing locked, and thrown away if someone else did it first."""
    own = PatientCheckRow.patient_id == patient.id
    while watch := session.execute(
        select(PatientCheckRow.folded_sequence, PatientCheckRow.revision).where(own)
    ).first():
        newer = _results(patient).where(ResultRow.sequence > watch.folded_sequence)
        if not (rows := session.execute(newer.order_by(ResultRow.sequence).limit(_AT_ONCE)).all()):
            return
        days = _folded(session, patient, rows)
        moving = update(PatientCheckRow).where(own, PatientCheckRow.revision == watch.revision)
        moved = moving.values(folded_sequence=rows[-1].sequence, revision=watch.revision + 1)
        if first := session.scalar(moved.returning(PatientCheckRow.patient_id)):
            for day in days:
                session.merge(day)
        session.commit()
        if first and len(rows) < _AT_ONCE:
            return


def _fold_falls(session: Session, patient: UserRow) -> None:
    """A bare fall, or one found after its window was answered, is in no result."""
    unfolded = select(FallRow).filter_by(patient_id=patient.id, folded=False)
    if session.scalar(unfolded.limit(1)) is None:
        return
    lock_days(session, patient)
    for fall in session.scalars(unfolded).all():
        day = day_of(fall.time.timestamp(), patient.zone)
        row = session.get(DayRow, (patient.id, day), populate_existing=True)
        log = DayLog.from_bytes(row.log) if row else DayLog(*day_span_s(day, patient.zone))
        log.add_findings([Finding(fall.time.timestamp(), FALL, fall.detail)])
        scenario_id = (row.scenario_id if row else None) or fall.scenario_id
        session.merge(_summarised(session, patient, day, log, scenario_id))
        fall.folded = True
    session.commit()


def lock_days(session: Session, patient: UserRow) -> None:
    """Lock the patient's days until the commit."""
    held = update(PatientCheckRow).filter_by(patient_id=patient.id)
    session.execute(held.values(revision=PatientCheckRow.revision + 1))


def summarise_again(session: Session, patient: UserRow, start: datetime, end: datetime) -> None:
    """Work out again the summaries of the days that a correction touches. Lock the days first."""
    for day in {day_of(moment.timestamp(), patient.zone) for moment in (start, end)}:
        if row := session.get(DayRow, (patient.id, day), populate_existing=True):
            log = DayLog.from_bytes(row.log)
            session.merge(_summarised(session, patient, day, log, row.scenario_id))


def summarise_all_again(session: Session, patient: UserRow) -> None:
    """Work out again, and commit one by one, the days that the patient's details bear on."""
    own = select(DayRow.date, DayRow.summary).filter_by(patient_id=patient.id)
    for day, summary in session.execute(own.order_by(DayRow.date.desc())).all():
        if summary.get("gait") or summary.get("intensity"):
            lock_days(session, patient)
            start = from_seconds(day_span_s(day, patient.zone)[0])
            summarise_again(session, patient, start, start)
            session.commit()


def summarise_with_loggers(session: Session, patient: UserRow, day: date) -> None:
    """Work out a day whose files have changed, and the next one's night. Lock the days first."""
    for each in (day, day + _DAY):
        row = session.get(DayRow, (patient.id, each), populate_existing=True)
        logged = select(LoggerDayRow.file_id).filter_by(patient_id=patient.id, date=each)
        if (row and row.scenario_id) or session.scalar(logged.limit(1)):
            log = DayLog.from_bytes(row.log) if row else DayLog(*day_span_s(each, patient.zone))
            session.merge(
                _summarised(session, patient, each, log, row.scenario_id if row else None)
            )
        elif row:
            session.delete(row)


def corrections_in(session: Session, patient: UserRow, log: DayLog) -> Sequence[CorrectionRow]:
    """Return the corrections that touch this day, in time order."""
    touching = select(CorrectionRow).where(
        CorrectionRow.patient_id == patient.id,
        CorrectionRow.start < from_seconds(log.end_s),
        CorrectionRow.end > from_seconds(log.start_s),
    )
    return session.scalars(touching.order_by(CorrectionRow.start)).all()


def amendments_of(
    session: Session, scenario_id: str | None, corrections: Sequence[CorrectionRow]
) -> list[Amendment]:
    """Return a day's corrections in the form that its log takes, given the scenario of that day."""
    if not (corrections and scenario_id):
        return []
    row = session.get_one(ScenarioRow, scenario_id)
    scenario, model = row.document(session), current_info(session, row)
    return [
        Amendment(
            each.start.timestamp(),
            each.end.timestamp(),
            each.context,
            each.activity,
            postures_for(scenario, each.activity or "", model.postures if model else {}),
        )
        for each in corrections
    ]


def _results(patient: UserRow) -> Select[*tuple[Any, ...]]:
    """Select plain columns, with times in microseconds, since there may be a day's worth."""
    return select(
        type_coerce(ResultRow.start, BigInteger).label("start_us"),
        type_coerce(ResultRow.end, BigInteger).label("end_us"),
        ResultRow.status,
        ResultRow.context,
        ResultRow.activity,
        ResultRow.detail["reason"].as_string().label("reason"),
        ResultRow.steps,
        ResultRow.still_s,
        ResultRow.inert_s,
        ResultRow.events,
        ResultRow.detail["posture"].as_string().label("posture"),
        ResultRow.detail["may_be_lying"].as_boolean().label("may_be_lying"),
        ResultRow.sequence,
        ResultRow.scenario_id,
    ).where(ResultRow.patient_id == patient.id)


def _window_results(rows: Iterable[Any]) -> list[WindowResult]:
    found = []
    for row in rows:  # unpacked, because a row's attributes are several times as slow
        start_us, end_us, status, context, activity, reason, steps, still_s, *rest = row
        inert_s, events, posture, may_be_lying, *_ = rest
        if status != Status.CONTEXT_ONLY:
            findings = _findings(events) if events else ()
            start_s, end_s = start_us / 1e6, end_us / 1e6
            found.append(
                WindowResult(
                    start_s,
                    end_s,
                    status,
                    context,
                    activity,
                    reason,
                    steps,
                    still_s,
                    inert_s,
                    findings,
                    SITTING_OR_LYING if may_be_lying else posture,
                )
            )
    return sorted(found, key=lambda result: result.start_s)


def _findings(events: list[dict[str, Any]]) -> list[Finding]:
    return [
        Finding(datetime.fromisoformat(event["time"]).timestamp(), event["kind"], event["detail"])
        for event in events
    ]


def _folded(session: Session, patient: UserRow, rows: Sequence[Any]) -> list[DayRow]:
    window_results = _window_results(rows)
    results = by_day(window_results, patient.zone)
    positions: dict[date, list[Position]] = {}
    for position in _positions(session, patient, rows):
        positions.setdefault(day_of(position.time_s, patient.zone), []).append(position)
    blocks: dict[date, list[tuple[str, MeasuredBlock]]] = {}
    for origin, block in _blocks(session, patient, rows, window_results):
        blocks.setdefault(day_of(block.start_s, patient.zone), []).append((origin, block))
    logs: dict[date, DayLog] = {}
    days = []
    for day in sorted(results.keys() | positions.keys() | blocks.keys()):
        log = _stored_log(session, patient, day) or DayLog(*day_span_s(day, patient.zone))
        new = results.get(day, [])
        if new and new[0].start_s <= log.seen_until_s:  # late or answered again: begin anew
            log = log.without_results()
            whole = _results(patient).where(
                ResultRow.start >= from_seconds(log.start_s - _REACH_S),
                ResultRow.start < from_seconds(log.end_s + _REACH_S),
            )
            found = session.execute(whole.order_by(ResultRow.start, ResultRow.sequence))
            known = _window_results(row for row in found if row.sequence <= rows[-1].sequence)
            new = by_day(known, patient.zone).get(day, [])
        log.add(new)
        log.add_positions(positions.get(day, ()))
        for origin, block in blocks.get(day, ()):
            log.add_block(block, origin)
        last = next((row for row in reversed(rows) if row.start_us / 1e6 < log.end_s), rows[0])
        days.append(_summarised(session, patient, day, log, last.scenario_id, logs.get(day - _DAY)))
        logs[day] = log
    for day, log in logs.items():  # an evening that came late changes the next morning's night
        if day + _DAY in logs or not log.has_sleep:
            continue
        if row := session.get(DayRow, (patient.id, day + _DAY), populate_existing=True):
            after = DayLog.from_bytes(row.log)
            days.append(_summarised(session, patient, row.date, after, row.scenario_id, log))
    return days


def _stored_log(session: Session, patient: UserRow, day: date) -> DayLog | None:
    stored = session.scalar(select(DayRow.log).filter_by(patient_id=patient.id, date=day))
    return DayLog.from_bytes(stored) if stored else None


def _blocks(
    session: Session, patient: UserRow, rows: Sequence[Any], results: Sequence[WindowResult]
) -> Iterator[tuple[str, MeasuredBlock]]:
    """Yield each block that these results brought or touch, with its origin."""
    if any(row.status == Status.CONTEXT_ONLY for row in rows):
        yield from blocks_sent(session, patient.id, rows[0].sequence, rows[-1].sequence)
    used = (session.get_one(ScenarioRow, each) for each in {row.scenario_id for row in rows})
    counting = any(scenario.document(session).counted for scenario in used)
    starts_s = (result.start_s for result in results if result.status in MONITORED)
    for block in blocks_touched(session, patient.id, starts_s, counting=counting):
        yield FROM_SIGNAL, block


def _positions(session: Session, patient: UserRow, rows: Sequence[Any]) -> list[Position]:
    if not any(row.status == Status.CONTEXT_ONLY for row in rows):
        return []
    observed = session.execute(
        select(ObservationRow.time, ObservationRow.body["gps"])
        .join(ResultRow, ResultRow.sequence == ObservationRow.sequence)
        .where(ResultRow.patient_id == patient.id)
        .where(ResultRow.sequence.between(rows[0].sequence, rows[-1].sequence))
    )
    return positions_of((time.timestamp(), Fix.parse(fix)) for time, fix in observed if fix)


def _summarised(
    session: Session,
    patient: UserRow,
    day: date,
    live: DayLog,
    scenario_id: str | None,
    before: DayLog | None = None,
) -> DayRow:
    """`before` is the live log of the day before, if the caller has a newer one than is stored."""
    scenario = session.get_one(ScenarioRow, scenario_id) if scenario_id else None
    document = scenario.document(session) if scenario else scenario_for_loggers(session, patient)
    log = with_logger_days(session, patient, day, live, document)
    timeline = log.timeline(
        amendments_of(session, scenario_id, corrections_in(session, patient, log))
    )
    before = (before or _stored_log(session, patient, day - _DAY)) if log.has_sleep else None
    before = before and with_logger_days(session, patient, day - _DAY, before, document)
    wearer = Wearer(patient.height_m, patient.details.age_years_on(day))
    summary, day_lifespace = log.summary(day, timeline, document, wearer, before)
    if document:  # a logger's time has no place, and no activity that was taught
        model = current_info(session, scenario) if scenario and log is live else None
        summary = with_not_named(summary, document, model)
    heat = [(cell.latitude, cell.longitude, cell.minutes) for cell in day_lifespace.heat]
    return DayRow(
        patient_id=patient.id,
        date=day,
        scenario_id=scenario_id,
        scenario_version=scenario.version if scenario else None,
        summary=summary.model_dump(mode="json"),
        outdoors={"home": day_lifespace.home, "heat": heat},
        log=live.to_bytes(),
    )
