from datetime import date, timedelta
from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import AfterValidator

from wearabouts_messages.base import EARLIEST, LATEST, ClientId
from wearabouts_messages.errors import InvalidInput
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
from wearabouts_server.web.dependencies import Db, JobQueueDep

router = APIRouter(tags=["reports"])


def _in_range(day: date) -> date:
    if not EARLIEST.year <= day.year < LATEST.year:
        raise ValueError(f"the year must be from {EARLIEST.year} to {LATEST.year - 1}")
    return day


Day = Annotated[date, AfterValidator(_in_range)]


@router.get("/overview")
def get_overview(patients: OwnPatients, session: Db) -> list[PatientStatus]:
    """Your patients, with those who need attention first. Experts only."""
    return overview.statuses(session, patients)


@router.get("/patients/{patient}/report")
def get_report(
    owner: VisiblePatient,
    session: Db,
    first: Annotated[Day | None, Query(description="By default six days before the last.")] = None,
    last: Annotated[Day | None, Query(description="Included; by default today.")] = None,
) -> Report:
    """The measures of each day in the patient's zone, adherence, and where they went."""
    last = last or service.today_of(owner)
    first = first or last - timedelta(days=6)
    if not 0 <= (last - first).days < MOST_REPORT_DAYS:
        raise InvalidInput(f"a report covers 1 to {MOST_REPORT_DAYS} days, from first to last")
    return service.report(session, owner, first, last)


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
