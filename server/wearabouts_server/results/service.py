"""Read stored results: a page of a span of time, or a stream of the new ones."""

from collections.abc import Iterator
from datetime import datetime
from typing import Annotated, Any

from pydantic import Field
from sqlalchemy import Select, func, or_, select
from sqlalchemy.orm import Session

from wearabouts_messages.base import Instant, Message
from wearabouts_messages.result import ResultPage, Status
from wearabouts_server.database import from_microseconds, to_microseconds
from wearabouts_server.results.tables import ResultRow, WindowRow
from wearabouts_server.web.event_streams import News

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
    """Return one page of a patient's results, in time order."""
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
    """Return the sequence of the patient's last stored result, or 0."""
    return (
        session.scalar(select(func.max(ResultRow.sequence)).filter_by(patient_id=patient_id)) or 0
    )


def new_results(patient_id: int, after: int, context_only: bool) -> News:
    """Return a reader that gives each result after a sequence once, as a server-sent event."""

    def news(session: Session) -> Iterator[str]:
        nonlocal after
        results = _results_of(patient_id, context_only).where(ResultRow.sequence > after)
        for row in session.scalars(results.order_by(ResultRow.sequence).limit(_STREAM_BATCH)):
            after = row.sequence
            yield f"id: {after}\nevent: result\ndata: {row.reply().model_dump_json()}\n\n"

    return news


def window_before(scenario_id: str, start: datetime) -> Select[dict[str, Any], bytes | None]:
    """Select the carry and the trail of the latest window that starts before this one."""
    return (
        select(WindowRow.carry, WindowRow.trail)
        .where(WindowRow.scenario_id == scenario_id, WindowRow.start < start)
        .order_by(WindowRow.start.desc(), WindowRow.sequence.desc())
        .limit(1)
    )
