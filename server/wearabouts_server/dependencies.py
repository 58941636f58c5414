"""What a route can ask for in its signature."""

from collections.abc import AsyncIterator
from typing import Annotated

from fastapi import Depends, Request
from sqlalchemy.orm import Session

from wearabouts_server.runtime import Runtime


async def _runtime(request: Request) -> Runtime:
    runtime: Runtime = request.app.state.runtime
    return runtime


Shared = Annotated[Runtime, Depends(_runtime)]


async def _session(runtime: Shared) -> AsyncIterator[Session]:
    """Services commit, so that a reply follows the commit. What they leave is rolled back."""
    with runtime.sessions() as session:
        yield session


Db = Annotated[Session, Depends(_session, scope="function")]
