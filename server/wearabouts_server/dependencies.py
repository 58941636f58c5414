"""What a route can ask for in its signature."""

import asyncio
from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import Depends, Request
from fastapi.concurrency import run_in_threadpool
from sqlalchemy.orm import Session

from wearabouts_messages.errors import ServerUnavailable
from wearabouts_server.privacy.audit import Visit
from wearabouts_server.runtime import Runtime

_LONGEST_WAIT_S = 5.0


async def _runtime(request: Request) -> Runtime:
    runtime: Runtime = request.app.state.runtime
    return runtime


Shared = Annotated[Runtime, Depends(_runtime)]


async def _session(request: Request, runtime: Shared) -> AsyncIterator[Session]:
    """Services commit, so that a reply follows the commit. What they leave is rolled back."""
    try:
        await asyncio.wait_for(runtime.turns.acquire(), _LONGEST_WAIT_S)
    except TimeoutError:
        raise ServerUnavailable("the server is too busy; nothing was stored") from None
    session = runtime.sessions()
    action, changes = request.scope["route"].name, request.method != "GET"
    visit = Visit(action, changes, runtime.recently_audited).attach(session)

    def finish(succeeded: bool) -> None:
        with session:
            if succeeded and visit.unwritten:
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
            runtime.turns.release()


Db = Annotated[Session, Depends(_session, scope="function")]
