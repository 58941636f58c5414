"""Server-sent events."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import suppress
from typing import Self

from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from wearabouts_messages.errors import NotLoggedIn
from wearabouts_server.accounts.service import user_of
from wearabouts_server.runtime import Runtime

KEEP_ALIVE_S = 15.0

News = Callable[[Session], Iterable[str]]  # the events that have not been sent yet


class EventStream(StreamingResponse):
    """It ends when its token does, or the server stops, or the database is away."""

    media_type = "text/event-stream"

    @classmethod
    def of(cls, runtime: Runtime, token: str, about: int, news: News, opening: str = "") -> Self:
        headers = {"X-Accel-Buffering": "no"}
        return cls(_events(runtime, token, about, news, opening), headers=headers)


async def _events(
    runtime: Runtime, token: str, about: int, news: News, opening: str
) -> AsyncIterator[str]:
    def read() -> str:
        with runtime.sessions() as session:
            user_of(session, token)
            return "".join(news(session))

    yield f"{opening}retry: 2000\n\n"
    with runtime.notifier.listening(about) as woken, suppress(NotLoggedIn, SQLAlchemyError):
        while not runtime.notifier.closed:
            woken.clear()
            if events := await run_in_threadpool(read):
                yield events
                continue
            try:
                await asyncio.wait_for(woken.wait(), KEEP_ALIVE_S)
            except TimeoutError:
                yield ": still here\n\n"
