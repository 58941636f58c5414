from typing import Annotated

from fastapi import APIRouter, Query
from pydantic import Field

from wearabouts_messages.accounts import AuditEntry, Consent, Role, User, Username
from wearabouts_messages.base import Message
from wearabouts_server.accounts import errors
from wearabouts_server.accounts.access import (
    Admin,
    AdminOrExpert,
    ExpertOrPatient,
    Patient,
    VisiblePatient,
    may_see,
)
from wearabouts_server.accounts.permits import LoginPermit
from wearabouts_server.accounts.service import find_user
from wearabouts_server.audit import service as audit
from wearabouts_server.privacy.archive import archive_of
from wearabouts_server.privacy.erasure import erase
from wearabouts_server.privacy.scrubbing import Scrubber
from wearabouts_server.privacy.withdrawal import withdraw
from wearabouts_server.reports.days import catch_up
from wearabouts_server.web.dependencies import (
    Db,
    JobQueueDep,
    NotifierDep,
    SessionsDep,
    SettingsDep,
    SubjectsDep,
    provided,
)
from wearabouts_server.web.downloads import Download

router = APIRouter(tags=["privacy"])

ScrubberDep = Annotated[Scrubber, provided(Scrubber)]


class AuditPage(Message):
    before: int | None = Field(default=None, ge=1, lt=2**53, description="An id, for older ones.")
    limit: int = Field(default=200, ge=1, le=5000)


class AuditQuery(AuditPage):
    actor: Username | None = None
    subject: Username | None = None


@router.put("/me/consent")
def set_consent(
    body: Consent, patient: Patient, session: Db, subjects: SubjectsDep, jobs: JobQueueDep
) -> User:
    """Say whether your training data may go into cohort models, and your results to researchers
    under a pseudonym. Withdrawing takes your share out of the models here. Patients only."""
    action = "give_consent" if body.consents else "withdraw_consent"
    audit.record(session, patient.username, action, [patient.username], changed=True)
    if body.consents:
        patient.consents = True
        session.commit()
    else:
        withdraw(session, subjects, jobs, patient)
    return patient.reply()


@router.get("/audit")
def list_audit(_: Admin, query: Annotated[AuditQuery, Query()], session: Db) -> list[AuditEntry]:
    """Who read or changed whose data, the newest first. Admins only."""
    return audit.entries(session, **query.model_dump())


@router.get("/patients/{patient}/audit")
def list_patient_audit(
    owner: VisiblePatient, page: Annotated[AuditPage, Query()], session: Db
) -> list[AuditEntry]:
    """Who read or changed this patient's data, the newest first."""
    return audit.entries(session, page.before, page.limit, subject=owner.username)


@router.get(
    "/patients/{patient}/archive", response_class=Download, responses=Download.described(["zip"])
)
def export_archive(
    caller: ExpertOrPatient,
    owner: VisiblePatient,
    session: Db,
    sessions: SessionsDep,
    subjects: SubjectsDep,
    permit: LoginPermit,
) -> Download:
    """All that is held on a patient, as a zip of JSON Lines and model files."""
    if caller.id == owner.id:
        audit.record(session, caller.username, "export_archive", [owner.username], changed=False)
        session.commit()
    catch_up(session, owner)
    content = archive_of(sessions, subjects, owner.id)
    return Download.of(content, "patient", "zip", permit.to_see(owner.id))


@router.delete("/patients/{patient}", status_code=204)
def erase_patient(
    patient: str,
    caller: AdminOrExpert,
    session: Db,
    subjects: SubjectsDep,
    jobs: JobQueueDep,
    notifier: NotifierDep,
    scrubber: ScrubberDep,
    settings: SettingsDep,
) -> None:
    """Erase a patient for good, and their share in others' models. Their expert or an admin."""
    row = find_user(session, patient)
    if (
        row is None
        or row.role != Role.PATIENT
        or not (caller.role == Role.ADMIN or may_see(caller, row))
    ):
        raise errors.no_such_patient(patient)
    audit.note(session, caller, [row])
    erase(session, subjects, jobs, row, settings.data_dir)
    notifier.notify(*filter(None, (row.id, row.expert_id)))  # streams end, alerts go
    scrubber.after_erasure()
