from fastapi import APIRouter
from sqlalchemy import select

from wearabouts_messages.accounts import (
    Invitation,
    Invitee,
    Login,
    NewPassword,
    NewPatient,
    NewUser,
    PasswordChange,
    Role,
    Token,
    User,
)
from wearabouts_messages.errors import Forbidden
from wearabouts_server.accounts import invitations, service
from wearabouts_server.accounts.access import (
    Admin,
    Anyone,
    BearerToken,
    Expert,
    ManagedUser,
    OwnPatients,
    VisiblePatient,
)
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.audit import service as audit
from wearabouts_server.web.dependencies import Db, NotifierDep, SettingsDep, SubjectsDep

router = APIRouter(tags=["accounts"])


@router.post("/login")
def login(body: Login, session: Db, settings: SettingsDep) -> Token:
    """Exchange a password for a token that expires (Xu's Login)."""
    return service.log_in(session, body, settings)


@router.post("/logout", status_code=204)
def logout(_: Anyone, token: BearerToken, session: Db) -> None:
    """Revoke the token that this request carries."""
    service.revoke(session, token)


@router.get("/me")
def me(caller: Anyone) -> User:
    """Who the token belongs to."""
    return caller.reply()


@router.put("/me/password")
def change_password(
    body: PasswordChange, caller: Anyone, session: Db, subjects: SubjectsDep, settings: SettingsDep
) -> Token:
    """Every login ends, and this one goes on with the token that is returned."""
    if service.password_holder(session, caller.username, body.current) is None:
        raise Forbidden("the present password is wrong")
    audit.note(session, caller, [caller])
    service.set_password(session, subjects, caller, body.new)
    return service.new_token(session, caller, settings)


@router.get("/users")
def list_users(_: Admin, session: Db) -> list[User]:
    """Every account. Admins only."""
    return [user.reply() for user in session.scalars(select(UserRow).order_by(UserRow.username))]


@router.post("/users", status_code=201)
def add_user(body: NewUser, admin: Admin, session: Db, subjects: SubjectsDep) -> User:
    """Make an account of any role. Admins only."""
    user = service.add_user(session, subjects, body, body.role, service.expert_for(session, body))
    audit.note(session, admin, [user])
    return user.reply()


@router.delete("/users/{username}/tokens", status_code=204)
def revoke_tokens(
    user: ManagedUser, session: Db, subjects: SubjectsDep, notifier: NotifierDep
) -> None:
    """Log someone out everywhere, phones included, as when a device is lost. Admins only."""
    service.revoke_all(session, subjects, user)
    notifier.notify(user.id)


@router.post("/users/{username}/invitation", status_code=201)
def reset_password(user: ManagedUser, session: Db) -> Invitation:
    """A code with which someone chooses a new password. Admins only."""
    return invitations.invite(session, user)


@router.get("/patients")
def list_patients(patients: OwnPatients) -> list[User]:
    """The calling expert's own patients (Xu's GetUsers)."""
    return [patient.reply() for patient in patients]


@router.post("/patients", status_code=201)
def add_patient(body: NewPatient, expert: Expert, session: Db, subjects: SubjectsDep) -> User:
    """Make an account for a patient of the calling expert."""
    audit.note(
        session, expert, [user := service.add_user(session, subjects, body, Role.PATIENT, expert)]
    )
    return user.reply()


@router.post("/invitations", status_code=201)
def invite_patient(body: Invitee, expert: Expert, session: Db, subjects: SubjectsDep) -> Invitation:
    """Add a patient who will choose their own password, with the code that this returns."""
    audit.note(
        session, expert, [user := service.add_user(session, subjects, body, Role.PATIENT, expert)]
    )
    return invitations.invite(session, user)


@router.post("/patients/{patient}/invitation", status_code=201)
def invite_patient_again(_: Expert, owner: VisiblePatient, session: Db) -> Invitation:
    """A new code for a patient who has lost the first, or their password. Experts only."""
    return invitations.invite(session, owner)


@router.post("/invitations/accept")
def accept_invitation(
    body: NewPassword, session: Db, subjects: SubjectsDep, settings: SettingsDep
) -> Token:
    """Use a code to choose a password. It logs you in here, and out everywhere else."""
    audit.note(session, user := invitations.accept(session, subjects, body), [user])
    return service.new_token(session, user, settings)
