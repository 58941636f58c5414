"""Check access again during a stream, download or upload, which outlasts its request's checks."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Annotated, Any, Self

from fastapi import Depends
from sqlalchemy import Select
from sqlalchemy.orm import Session

from wearabouts_messages.errors import NotLoggedIn
from wearabouts_server.accounts.access import BearerToken, may_see
from wearabouts_server.accounts.service import user_of
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import Sessions
from wearabouts_server.web.dependencies import SessionsDep


@dataclass(frozen=True)
class Permit:
    """Access that can be checked again.

    It holds while its login does, and while `condition` is true of the caller.
    """

    sessions: Sessions
    token: str
    condition: Callable[[Session, UserRow], bool] = lambda session, caller: True

    def to_see(self, user_id: int) -> Self:
        """Return a permit that lasts while this account is the caller's own, or their patient's."""

        def condition(session: Session, caller: UserRow) -> bool:
            subject = session.get(UserRow, user_id)
            if subject is None or subject.erasing:
                return False
            return subject is caller or may_see(caller, subject)

        return replace(self, condition=condition)

    def while_found(self, query: Select[*tuple[Any, ...]]) -> Self:
        """Return a permit that lasts while the query finds a row."""
        return replace(self, condition=lambda session, _: bool(session.execute(query).first()))

    def holds(self) -> bool:
        """Return whether the access still stands, by asking the database."""
        with self.sessions() as session:
            try:
                return self.condition(session, user_of(session, self.token))
            except NotLoggedIn:
                return False


async def _permit(token: BearerToken, sessions: SessionsDep) -> Permit:
    return Permit(sessions, token)


LoginPermit = Annotated[Permit, Depends(_permit)]
