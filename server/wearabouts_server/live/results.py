"""Read stored results: a page of a span of time, or a stream of the new ones."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import suppress
from typing import Annotated

from fastapi.concurrency import run_in_threadpool
from pydantic import Field
from sqlalchemy import Select, func, or_, select
from sqlalchemy.orm import Session

from wearabouts_messages.base import Instant, Message
from wearabouts_messages.errors import NotLoggedIn
from wearabouts_messages.result import Result, ResultPage, Status
from wearabouts_server.accounts.service import user_of
from wearabouts_server.database import from_microseconds, to_microseconds
from wearabouts_server.live.tables import ResultRow
from wearabouts_server.runtime import Runtime

KEEP_ALIVE_S = 15.0
_STREAM_BATCH = 500

ContextOnly = Annotated[bool, Field(description="Include the answers to observations.")]


class ResultQuery(Message):
    since: Instant | None = Field(default=None, description="The earliest start.")
    until: Instant | None = Field(default=None, description="Only starts before this.")
    context_only: ContextOnly = False
    limit: int = Field(default=1000, ge=1, le=10_000)
    page: str | None = Field(default=None, pattern=r"^[0-9]{1,16}-[0-9]{1,18}$")


def _results_of(patient_id: int, context_only: bool) -> Select[ResultRow]:
    results = select(ResultRow).filter_by(patient_id=patient_id)
    return results if context_only else results.where(ResultRow.status != Status.CONTEXT_ONLY)


def page_of(session: Session, patient_id: int, query: ResultQuery) -> ResultPage:
    results = _results_of(patient_id, query.context_only)
    if query.since:
        results = results.where(ResultRow.start >= query.since)
    if query.until:
        results = results.where(ResultRow.start < query.until)
    if query.page:
        microseconds, sequence = map(int, query.page.split("-"))
        start = from_microseconds(microseconds)
        results = results.where(
            ResultRow.start >= start, or_(ResultRow.start > start, ResultRow.sequence >= sequence)
        )
    ordered = results.order_by(ResultRow.start, ResultRow.sequence).limit(query.limit + 1)
    rows = list(session.scalars(ordered))
    beyond = rows.pop() if len(rows) > query.limit else None
    return ResultPage(
        results=[row.reply() for row in rows],
        next=f"{to_microseconds(beyond.start)}-{beyond.sequence}" if beyond else None,
    )


def latest_sequence(session: Session, patient_id: int) -> int:
    return (
        session.scalar(select(func.max(ResultRow.sequence)).filter_by(patient_id=patient_id)) or 0
    )


async def events(
    runtime: Runtime, token: str, patient_id: int, after: int, context_only: bool
) -> AsyncIterator[str]:
    """Server-sent events, until the token stops being valid or the server stops."""

    def newer() -> list[Result]:
        with runtime.sessions() as session:
            user_of(session, token)
            results = _results_of(patient_id, context_only).where(ResultRow.sequence > after)
            rows = session.scalars(results.order_by(ResultRow.sequence).limit(_STREAM_BATCH))
            return [row.reply() for row in rows]

    # The first id lets a subscriber who is cut off before any result resume without a hole.
    yield f"id: {after}\nretry: 2000\n\n"
    with runtime.notifier.listening(patient_id) as news, suppress(NotLoggedIn):
        while not runtime.notifier.closed:
            news.clear()
            results = await run_in_threadpool(newer)
            for result in results:
                after = result.sequence
                yield f"id: {after}\nevent: result\ndata: {result.model_dump_json()}\n\n"
            if len(results) < _STREAM_BATCH:
                try:
                    await asyncio.wait_for(news.wait(), KEEP_ALIVE_S)
                except TimeoutError:
                    yield ": still here\n\n"
