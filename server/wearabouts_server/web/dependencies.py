"""What a route can ask for in its signature. The runtime provides each of them by its class."""

import asyncio
from collections.abc import AsyncIterator
from dataclasses import dataclass, field
from typing import Annotated, Any, Protocol

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool
from sqlalchemy.orm import Session, sessionmaker

from wearabouts_messages.errors import ServerUnavailable
from wearabouts_server.audit.service import AuditScope, Recent
from wearabouts_server.database import Sessions
from wearabouts_server.declarations import Subjects
from wearabouts_server.jobs.queue import JobQueue
from wearabouts_server.notifications.notifier import Notifier
from wearabouts_server.settings import Settings

_LONGEST_WAIT_S = 5.0
_MOST_SESSIONS = 32  # of requests, at once; each may hold a connection


def provided(kind: type) -> Any:
    """Return a dependency on the server's one object of this class."""

    async def find(request: Request) -> object:
        return request.app.state.provided[kind]

    return Depends(find)


@dataclass(frozen=True)
class RequestState:
    """How many requests may use the database at once, and which readings were audited lately."""

    slots: asyncio.Semaphore = field(default_factory=lambda: asyncio.Semaphore(_MOST_SESSIONS))
    recently_audited: Recent = field(default_factory=dict)


class AccessCheck(Protocol):
    """Access that a long reply must check again and again."""

    def holds(self) -> bool: ...


JobQueueDep = Annotated[JobQueue, provided(JobQueue)]
NotifierDep = Annotated[Notifier, provided(Notifier)]
RequestStateDep = Annotated[RequestState, provided(RequestState)]
SessionsDep = Annotated[Sessions, provided(sessionmaker)]
SettingsDep = Annotated[Settings, provided(Settings)]
SubjectsDep = Annotated[Subjects, provided(Subjects)]


async def _session(
    request: Request, sessions: SessionsDep, state: RequestStateDep
) -> AsyncIterator[Session]:
    """Services commit, so that a reply follows the commit. What they leave is rolled back."""
    try:
        await asyncio.wait_for(state.slots.acquire(), _LONGEST_WAIT_S)
    except TimeoutError:
        raise ServerUnavailable("the server is too busy; nothing was stored") from None
    session = sessions()
    action, changes = request.scope["route"].name, request.method != "GET"
    audited = AuditScope(action, changes, state.recently_audited).attach(session)

    def finish(succeeded: bool) -> None:
        with session:
            if succeeded and audited.unwritten:
                session.rollback()
                session.commit()

    succeeded = False
    try:
        yield session
        succeeded = True
    finally:
        try:
            await run_in_threadpool(finish, succeeded)
        finally:
            state.slots.release()


Db = Annotated[Session, Depends(_session, scope="function")]
