"""The privilege that a route needs, as a type in its signature."""

from typing import Annotated, Any

from fastapi import Depends
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from sqlalchemy import select

from wearabouts_messages.accounts import Role
from wearabouts_messages.errors import NotFound, NotLoggedIn, quoted
from wearabouts_server.accounts import errors, service
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.audit import service as audit
from wearabouts_server.web.dependencies import Db

_bearer = HTTPBearer(auto_error=False, description="The token from POST /v1/login.")


async def _token(given: Annotated[HTTPAuthorizationCredentials | None, Depends(_bearer)]) -> str:
    if given is None:
        raise NotLoggedIn("log in at POST /v1/login, and send `Authorization: Bearer <token>`")
    return given.credentials


BearerToken = Annotated[str, Depends(_token)]


def _one_of(*roles: Role) -> Any:
    def caller(token: BearerToken, session: Db) -> UserRow:
        user = service.user_of(session, token)
        errors.require_role(user.username, user.role, *roles)
        return user

    return Depends(caller)


Anyone = Annotated[UserRow, _one_of(*Role)]
Admin = Annotated[UserRow, _one_of(Role.ADMIN)]
Expert = Annotated[UserRow, _one_of(Role.EXPERT)]
Patient = Annotated[UserRow, _one_of(Role.PATIENT)]
Researcher = Annotated[UserRow, _one_of(Role.RESEARCHER)]
AdminOrExpert = Annotated[UserRow, _one_of(Role.ADMIN, Role.EXPERT)]
JobOwner = Annotated[UserRow, _one_of(Role.EXPERT, Role.PATIENT, Role.RESEARCHER)]
ExpertOrPatient = Annotated[UserRow, _one_of(Role.EXPERT, Role.PATIENT)]


def may_see(caller: UserRow, patient: UserRow) -> bool:
    """Return whether the caller is this patient, or their expert."""
    return patient.role == Role.PATIENT and caller.id in (patient.id, patient.expert_id)


def visible_patient(patient: str, caller: ExpertOrPatient, session: Db) -> UserRow:
    """Return the patient with this username, and audit the reading.

    Someone else's patient gets the same answer as one who does not exist.
    """
    row = service.find_user(session, patient)
    if row is None or not may_see(caller, row):
        raise errors.no_such_patient(patient)
    audit.note(session, caller, [row])
    return row


VisiblePatient = Annotated[UserRow, Depends(visible_patient)]


def _own_patients(expert: Expert, session: Db) -> list[UserRow]:
    own = select(UserRow).where(UserRow.expert_id == expert.id).order_by(UserRow.username)
    audit.note(session, expert, patients := list(session.scalars(own)))
    return patients


OwnPatients = Annotated[list[UserRow], Depends(_own_patients)]


def _managed(username: str, admin: Admin, session: Db) -> UserRow:
    if (user := service.find_user(session, username)) is None:
        raise NotFound(f"there is no user {quoted(username)}")
    audit.note(session, admin, [user])
    return user


ManagedUser = Annotated[UserRow, Depends(_managed)]
