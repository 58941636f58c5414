from datetime import date, timedelta
from typing import Annotated, Any

from fastapi import APIRouter, Depends, Query, Response
from pydantic import AfterValidator

from wearabouts_messages.accounts import PatientDetails
from wearabouts_messages.base import EARLIEST, LATEST, ClientId
from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.exports.day_table import day_table
from wearabouts_messages.reports import (
    MOST_REPORT_DAYS,
    Correction,
    DayView,
    NewCorrection,
    PatientStatus,
    Report,
)
from wearabouts_server.accounts.access import Expert, OwnPatients, VisiblePatient
from wearabouts_server.reports import corrections, overview, service
from wearabouts_server.reports.days import lock_days, summarise_all_again
from wearabouts_server.web.dependencies import Db, JobQueueDep

router = APIRouter(tags=["reports"])

_CSV: dict[int | str, Any] = {200: {"content": {"text/csv": {"schema": {"type": "string"}}}}}


def _in_range(day: date) -> date:
    if not EARLIEST.year <= day.year < LATEST.year:
        raise ValueError(f"the year must be from {EARLIEST.year} to {LATEST.year - 1}")
    return day


Day = Annotated[date, AfterValidator(_in_range)]


@router.get("/overview")
def get_overview(patients: OwnPatients, session: Db) -> list[PatientStatus]:
    """Your patients, with those who need attention first. Experts only."""
    return overview.statuses(session, patients)


def _range(
    owner: VisiblePatient,
    first: Annotated[Day | None, Query(description="By default six days before the last.")] = None,
    last: Annotated[Day | None, Query(description="Included; by default today.")] = None,
) -> tuple[date, date]:
    last = last or service.today_of(owner)
    first = first or last - timedelta(days=6)
    if not 0 <= (last - first).days < MOST_REPORT_DAYS:
        raise InvalidInput(f"a report covers 1 to {MOST_REPORT_DAYS} days, from first to last")
    return first, last


DayRange = Annotated[tuple[date, date], Depends(_range)]


@router.get("/patients/{patient}/report")
def get_report(owner: VisiblePatient, session: Db, days: DayRange) -> Report:
    """The measures of each day in the patient's zone, adherence, and where they went."""
    return service.report(session, owner, *days)


@router.get("/patients/{patient}/days", response_class=Response, responses=_CSV)
def export_days(owner: VisiblePatient, session: Db, days: DayRange) -> Response:
    """The same measures as CSV, a row for each day."""
    return Response(day_table(service.report(session, owner, *days).days), media_type="text/csv")


@router.get("/patients/{patient}/details")
def get_details(owner: VisiblePatient) -> PatientDetails:
    """A patient's height, birth date and record number."""
    return owner.details


@router.put("/patients/{patient}/details")
def set_details(
    body: PatientDetails, _: Expert, owner: VisiblePatient, session: Db
) -> PatientDetails:
    """Replace them. Speeds and levels of intensity are worked out again. Experts only."""
    owner.height_m, owner.birth_date = body.height_m, body.birth_date
    owner.record_number = body.record_number
    lock_days(session, owner)  # so that a fold under way, with the old details, is done again
    session.commit()
    summarise_all_again(session, owner)
    return body


@router.get("/patients/{patient}/days/{day}")
def get_day(day: Day, owner: VisiblePatient, session: Db) -> DayView:
    """A day's timeline, in which every gap says why, with its events and measures."""
    return service.day_view(session, owner, day)


@router.post("/patients/{patient}/corrections", status_code=201)
def add_correction(
    body: NewCorrection, expert: Expert, owner: VisiblePatient, session: Db, jobs: JobQueueDep
) -> Correction:
    """Correct a stretch of the timeline, and learn from it. Experts only.

    Timelines and reports follow it. The stored results stay as the model gave them.
    """
    return corrections.correct(session, jobs, expert, owner, body).reply()


@router.delete("/patients/{patient}/corrections/{correction_id}", status_code=204)
def undo_correction(
    correction_id: ClientId, _: Expert, owner: VisiblePatient, session: Db, jobs: JobQueueDep
) -> None:
    """Take a correction back, and train again without it. Experts only."""
    corrections.undo(session, jobs, owner, correction_id)
