from typing import Annotated

from fastapi import APIRouter, Query
from sqlalchemy import func, select
from sqlalchemy.orm import Session

from wearabouts_messages.base import Instant, Message
from wearabouts_messages.errors import NotFound, TooLarge, quoted
from wearabouts_messages.exports.timeline import Timeline
from wearabouts_messages.reports import DaySummary
from wearabouts_messages.result import UNKNOWN, Status
from wearabouts_messages.studies import Participant, TimelineFormat
from wearabouts_messages.utilities.zones import day_of
from wearabouts_server.accounts.access import Researcher, VisiblePatient
from wearabouts_server.accounts.permits import LoginPermit
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.audit import service as audit
from wearabouts_server.reports.days import catch_up
from wearabouts_server.reports.service import summaries
from wearabouts_server.reports.tables import DayRow
from wearabouts_server.results.tables import ResultRow
from wearabouts_server.web.dependencies import Db
from wearabouts_server.web.downloads import Download

router = APIRouter(tags=["exports"])

MOST_ROWS = 1_000_000  # a month and a half


class ExportQuery(Message):
    format: TimelineFormat = TimelineFormat.CSV
    since: Instant | None = None
    until: Instant | None = None
    postures: bool = False


@router.get(
    "/patients/{patient}/timeline",
    response_class=Download,
    responses=Download.described(TimelineFormat),
)
def export_patient(
    owner: VisiblePatient, query: Annotated[ExportQuery, Query()], session: Db, permit: LoginPermit
) -> Download:
    """A patient's results as a file, in their own time zone."""
    timeline = _timeline(session, owner, query, anonymous=False)
    content = timeline.export(query.format, owner.username, _days(session, owner, query))
    return Download.of(content, "timeline", query.format, permit.to_see(owner.id))


@router.get("/participants")
def list_participants(_: Researcher, session: Db) -> list[Participant]:
    """The patients who have consented, under pseudonyms. Researchers only."""
    names = session.scalars(select(UserRow.pseudonym).where(UserRow.consents))
    return [Participant(pseudonym=name) for name in sorted(names)]


@router.get(
    "/participants/{pseudonym}/timeline",
    response_class=Download,
    responses=Download.described(TimelineFormat),
)
def export_participant(
    pseudonym: str,
    caller: Researcher,
    query: Annotated[ExportQuery, Query()],
    session: Db,
    permit: LoginPermit,
) -> Download:
    """A participant's results. Contexts are numbered, since their names may identify someone."""
    consenting = select(UserRow).where(UserRow.consents, UserRow.pseudonym == pseudonym)
    if (patient := session.scalar(consenting) if pseudonym.isalnum() else None) is None:
        raise NotFound(f"there is no participant {quoted(pseudonym)}")
    audit.note(session, caller, [patient])
    timeline = _timeline(session, patient, query, anonymous=True)
    days = map(_without_cut_points, _days(session, patient, query))
    content = timeline.export(query.format, pseudonym, days)
    return Download.of(content, "timeline", query.format, permit.while_found(consenting))


def _days(session: Session, patient: UserRow, query: ExportQuery) -> list[DaySummary]:
    """Return each day that the query touches, whole, if its format carries days."""
    if query.format is not TimelineFormat.FHIR:
        return []
    catch_up(session, patient)
    stored = select(DayRow.date).filter_by(patient_id=patient.id).order_by(DayRow.date)
    if query.since:
        stored = stored.where(DayRow.date >= day_of(query.since.timestamp(), patient.zone))
    if query.until:
        stored = stored.where(DayRow.date <= day_of(query.until.timestamp() - 1e-3, patient.zone))
    dates = session.scalars(stored).all()
    return summaries(session, patient, dates[0], dates[-1]) if dates else []


def _without_cut_points(day: DaySummary) -> DaySummary:
    """They are chosen by age, which a researcher is not told."""
    intensity = day.intensity and day.intensity.model_copy(update={"cut_points": None})
    return day.model_copy(update={"intensity": intensity})


def _timeline(
    session: Session, patient: UserRow, query: ExportQuery, *, anonymous: bool
) -> Timeline:
    own = ResultRow.patient_id == patient.id, ResultRow.status != Status.CONTEXT_ONLY
    confidence = ResultRow.detail["confidence"].as_float()
    results = select(
        ResultRow.start,
        ResultRow.end,
        ResultRow.context,
        ResultRow.activity,
        ResultRow.status,
        confidence,
        ResultRow.detail["posture"].as_string(),
    ).where(*own)
    if query.since:
        results = results.where(ResultRow.start >= query.since)
    if query.until:
        results = results.where(ResultRow.start < query.until)
    if session.execute(results.offset(MOST_ROWS).limit(1)).first():
        raise TooLarge(f"there are over {MOST_ROWS:,} results; narrow them with since and until")
    names: dict[str | None, str] = {None: UNKNOWN}
    if anonymous:  # in the order of first use, so that the numbers are the same in every export
        used = select(ResultRow.context).where(*own, ResultRow.context.is_not(None))
        ordered = used.group_by(ResultRow.context).order_by(func.min(ResultRow.sequence))
        names |= {name: f"context {n}" for n, name in enumerate(session.scalars(ordered), 1)}
    found = session.execute(results.order_by(ResultRow.start, ResultRow.sequence))
    rows = (
        (
            start.timestamp(),
            end.timestamp(),
            names.get(context, context or ""),
            activity or status,
            sure,
            posture,
        )
        for start, end, context, activity, status, sure, posture in found
    )
    return Timeline.of_rows(rows, patient.zone).with_postures(query.postures)
