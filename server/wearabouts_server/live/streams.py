"""Server-sent events."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import suppress
from typing import Self

from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from wearabouts_server.accounts.permits import Permit
from wearabouts_server.runtime import Runtime

KEEP_ALIVE_S = 15.0

News = Callable[[Session], Iterable[str]]  # the events that have not been sent yet


class EventStream(StreamingResponse):
    """It ends when its caller may no longer see the account that it is about, when the server
    stops, and when the database is away."""

    media_type = "text/event-stream"

    @classmethod
    def of(cls, runtime: Runtime, token: str, about: int, news: News, opening: str = "") -> Self:
        headers = {"X-Accel-Buffering": "no"}
        return cls(_events(runtime, token, about, news, opening), headers=headers)


async def _events(
    runtime: Runtime, token: str, about: int, news: News, opening: str
) -> AsyncIterator[str]:
    permit = Permit(runtime.sessions, token).to_see(about)

    def read() -> str | None:
        with runtime.sessions() as session:
            events = "".join(news(session))
        return events if permit.holds() else None  # last, so nothing from after its end is sent

    yield f"{opening}retry: 2000\n\n"
    with runtime.notifier.listening(about) as woken, suppress(SQLAlchemyError):
        while not runtime.notifier.closed:
            woken.clear()
            if (events := await run_in_threadpool(read)) is None:
                return
            if events:
                yield events
                continue
            try:
                await asyncio.wait_for(woken.wait(), KEEP_ALIVE_S)
            except TimeoutError:
                yield ": still here\n\n"
