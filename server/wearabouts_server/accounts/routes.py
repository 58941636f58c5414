from fastapi import APIRouter
from sqlalchemy import select

from wearabouts_messages.accounts import (
    Consent,
    Invitation,
    Invitee,
    Login,
    NewPassword,
    NewPatient,
    NewUser,
    Role,
    Token,
    User,
)
from wearabouts_messages.errors import NotFound, quoted
from wearabouts_server.accounts import invitations, service
from wearabouts_server.accounts.access import (
    Admin,
    Anyone,
    BearerToken,
    Expert,
    OwnPatients,
    Patient,
    VisiblePatient,
)
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.dependencies import Db, Shared

router = APIRouter(tags=["accounts"])


@router.post("/login")
def login(body: Login, session: Db, runtime: Shared) -> Token:
    """Exchange a password for a token that expires (Xu's Login)."""
    return service.log_in(session, body, runtime.settings)


@router.post("/logout", status_code=204)
def logout(_: Anyone, token: BearerToken, session: Db) -> None:
    """Revoke the token that this request carries."""
    service.revoke(session, token)


@router.get("/me")
def me(caller: Anyone) -> User:
    """Who the token belongs to."""
    return caller.reply()


@router.put("/me/consent")
def set_consent(body: Consent, patient: Patient, session: Db) -> User:
    """Say whether your training data may go into cohort models, and your results to researchers
    under a pseudonym. Patients only."""
    patient.consents = body.consents
    session.commit()
    return patient.reply()


@router.get("/users")
def list_users(_: Admin, session: Db) -> list[User]:
    """Every account. Admins only."""
    return [user.reply() for user in session.scalars(select(UserRow).order_by(UserRow.username))]


@router.post("/users", status_code=201)
def add_user(body: NewUser, _: Admin, session: Db) -> User:
    """Make an account of any role. Admins only."""
    return service.add_user(session, body, body.role, service.expert_for(session, body)).reply()


@router.delete("/users/{username}/tokens", status_code=204)
def revoke_tokens(username: str, _: Admin, session: Db) -> None:
    """Log someone out everywhere, as when a device is lost. Admins only."""
    if (user := service.find_user(session, username)) is None:
        raise NotFound(f"there is no user {quoted(username)}")
    service.revoke_all(session, user)


@router.get("/patients")
def list_patients(patients: OwnPatients) -> list[User]:
    """The calling expert's own patients (Xu's GetUsers)."""
    return [patient.reply() for patient in patients]


@router.post("/patients", status_code=201)
def add_patient(body: NewPatient, expert: Expert, session: Db) -> User:
    """Make an account for a patient of the calling expert."""
    return service.add_user(session, body, Role.PATIENT, expert).reply()


@router.post("/invitations", status_code=201)
def invite_patient(body: Invitee, expert: Expert, session: Db) -> Invitation:
    """Add a patient who will choose their own password, with the code that this returns."""
    return invitations.invite(session, service.add_user(session, body, Role.PATIENT, expert))


@router.post("/patients/{patient}/invitation", status_code=201)
def invite_patient_again(_: Expert, owner: VisiblePatient, session: Db) -> Invitation:
    """A new code for a patient who has lost the first, or their password. Experts only."""
    return invitations.invite(session, owner)


@router.post("/invitations/accept")
def accept_invitation(body: NewPassword, session: Db, runtime: Shared) -> Token:
    """Use a code to choose a password. It logs you in here, and out everywhere else."""
    return service.new_token(session, invitations.accept(session, body), runtime.settings)
