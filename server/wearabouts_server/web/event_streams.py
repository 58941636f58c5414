"""Server-sent events."""

import asyncio
from collections.abc import AsyncIterator, Callable, Iterable
from contextlib import suppress
from typing import Self

from fastapi.concurrency import run_in_threadpool
from fastapi.responses import StreamingResponse
from sqlalchemy.exc import SQLAlchemyError
from sqlalchemy.orm import Session

from wearabouts_server.database import Sessions
from wearabouts_server.notifications.notifier import Notifier
from wearabouts_server.web.dependencies import AccessCheck

KEEP_ALIVE_S = 15.0

News = Callable[[Session], Iterable[str]]  # the events that have not been sent yet


class EventStream(StreamingResponse):
    """A reply of server-sent events.

    It ends when its caller may no longer see the account that it is about, when the server stops,
    and when the database is away.
    """

    media_type = "text/event-stream"

    @classmethod
    def of(
        cls,
        sessions: Sessions,
        notifier: Notifier,
        permit: AccessCheck,
        about: int,
        news: News,
        opening: str = "",
    ) -> Self:
        """Return a stream that sends `news` whenever the user with the id `about` is notified."""
        events = _events(sessions, notifier, permit, about, news, opening)
        return cls(events, headers={"X-Accel-Buffering": "no"})


async def _events(
    sessions: Sessions,
    notifier: Notifier,
    permit: AccessCheck,
    about: int,
    news: News,
    opening: str,
) -> AsyncIterator[str]:
    def read() -> str | None:
        with sessions() as session:
            events = "".join(news(session))
        return events if permit.holds() else None  # last, so nothing from after its end is sent

    yield f"{opening}retry: 2000\n\n"
    with notifier.listening(about) as woken, suppress(SQLAlchemyError):
        while not notifier.closed:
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
