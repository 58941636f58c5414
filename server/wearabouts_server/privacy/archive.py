"""All that is held on one patient, as a zip of JSON Lines that is made as it is sent."""

import heapq
import zipfile
from collections.abc import Callable, Iterable, Iterator
from operator import itemgetter
from typing import Any, TypeVar

from pydantic_core import to_json
from sqlalchemy import select, tuple_

from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import Sessions
from wearabouts_server.declarations import ExportedFiles, ExportedLines, Subjects

T = TypeVar("T")


class _Sink(bytearray):
    def write(self, content: bytes) -> int:
        self += content
        return len(content)

    def flush(self) -> None: ...

    def taken(self) -> bytes:
        content, self[:] = bytes(self), b""
        return content


def archive_of(sessions: Sessions, subjects: Subjects, patient_id: int) -> Iterator[bytes]:
    """Yield the zip in pieces. No transaction is open between two, so a stall holds nothing up."""
    sink: Any = _Sink()
    with zipfile.ZipFile(sink, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, pieces in _members(sessions, subjects, patient_id):
            with archive.open(name, "w", force_zip64=True) as member:
                for piece in pieces:
                    member.write(piece)
                    if sink:
                        yield sink.taken()
    yield sink.taken()


def _members(
    sessions: Sessions, subjects: Subjects, patient_id: int
) -> Iterator[tuple[str, Iterable[bytes]]]:
    for rows in subjects.patient_rows:
        if not isinstance(export := rows.export, ExportedLines | ExportedFiles):
            continue
        with sessions() as session:
            if (patient := session.get(UserRow, patient_id)) is None:
                return  # erased meanwhile, so the download is cut off
            # One owner at a time, such as each scenario, as the indexes are.
            parts = [
                rows.owner == key for key in session.scalars(subjects.owner_keys(rows, patient))
            ]
        if isinstance(export, ExportedLines):
            yield export.name, _lines(sessions, export, parts)
            continue
        for part in parts:
            for _, (name, content) in _paged(
                sessions, export.order, part & export.wanted, export.file, 1
            ):
                yield name, [content]


def _lines(sessions: Sessions, export: ExportedLines, parts: list[Any]) -> Iterator[bytes]:
    found = (
        _paged(sessions, export.order, part, export.line, export.rows_at_once) for part in parts
    )
    for _, content in heapq.merge(*found, key=itemgetter(0)):
        yield (content if isinstance(content, bytes) else to_json(content)) + b"\n"


def _paged(
    sessions: Sessions, order: Any, wanted: Any, plain: Callable[[Any], T], at_once: int
) -> Iterator[tuple[Any, T]]:
    """Each row's value of `order`, and its plain form. Each page has a transaction of its own."""
    table = order.class_
    keys = [order, *(key for key in table.__table__.primary_key if key.name != order.key)]
    rows = rest = select(table, *keys).where(wanted).order_by(*keys).limit(at_once)
    while True:
        with sessions() as session:
            page = [(key, plain(row)) for row, *key in session.execute(rest).all()]
        yield from ((key[0], content) for key, content in page)
        if len(page) < at_once:
            return
        last = page[-1][0]
        rest = rows.where(order >= last[0], tuple_(*keys) > tuple(last))
