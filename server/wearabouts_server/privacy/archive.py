"""All that is held on one patient, as a zip of JSON Lines that is made as it is sent."""

import heapq
import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from operator import itemgetter
from typing import Any, TypeVar

from pydantic_core import to_json
from sqlalchemy import select, tuple_

from wearabouts_messages.window import WINDOW_S, signal_fields
from wearabouts_models.measures import DayLog
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.alerts.tables import AlertRow
from wearabouts_server.database import Sessions
from wearabouts_server.falls.tables import FallRow, FallWatchRow
from wearabouts_server.live.tables import ObservationRow, ResultRow, WindowRow
from wearabouts_server.privacy.tables import AuditRow
from wearabouts_server.reports.tables import CorrectionRow, DayRow
from wearabouts_server.scenarios.tables import ScenarioRow, ScenarioVersionRow
from wearabouts_server.training.tables import ModelRow, UploadRow

T = TypeVar("T")


class _Sink(bytearray):
    def write(self, content: bytes) -> int:
        self += content
        return len(content)

    def flush(self) -> None: ...

    def taken(self) -> bytes:
        content, self[:] = bytes(self), b""
        return content


def archive_of(sessions: Sessions, patient_id: int) -> Iterator[bytes]:
    """No transaction is open between two pieces, so a stalled download holds nothing up."""
    sink: Any = _Sink()
    with zipfile.ZipFile(sink, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, pieces in _members(sessions, patient_id):
            with archive.open(name, "w", force_zip64=True) as member:
                for piece in pieces:
                    member.write(piece)
                    if sink:
                        yield sink.taken()
    yield sink.taken()


def _members(sessions: Sessions, patient_id: int) -> Iterator[tuple[str, Iterable[bytes]]]:
    with sessions() as session:
        if (patient := session.get(UserRow, patient_id)) is None:
            return  # erased meanwhile, so the download is cut off
        own = select(ScenarioRow.id).filter_by(patient_id=patient.id)
        scenarios = session.scalars(own).all()

    def lines(order: Any, plain: Callable[[Any], object], at_once: int = 200) -> Iterator[bytes]:
        """The patient's rows of the table that the column `order` is in."""
        table = order.class_
        if table is AuditRow:
            parts = [AuditRow.subject == patient.username]
        elif hasattr(table, "patient_id"):
            parts = [table.patient_id == patient.id]
        else:  # one scenario at a time, as the indexes are
            parts = [table.scenario_id == scenario_id for scenario_id in scenarios]
        found = (_paged(sessions, order, part, plain, at_once) for part in parts)
        for _, content in heapq.merge(*found, key=itemgetter(0)):
            yield (content if isinstance(content, bytes) else to_json(content)) + b"\n"

    def reply(row: Any) -> object:
        return row.reply()

    account = patient.reply().model_dump() | {
        "pseudonym": patient.pseudonym,
        "created": patient.created,
    }
    yield "account.json", [to_json(account)]
    yield "scenarios.jsonl", lines(ScenarioVersionRow.created, _version)
    yield "results.jsonl", lines(ResultRow.start, reply)
    yield "windows.jsonl", lines(WindowRow.start, _window)
    yield "observations.jsonl", lines(ObservationRow.time, lambda row: row.body)
    yield "training.jsonl", lines(UploadRow.id, lambda row: zlib.decompress(row.body), at_once=1)
    yield "days.jsonl", lines(DayRow.date, _day, at_once=10)
    yield "corrections.jsonl", lines(CorrectionRow.start, reply)
    yield "alerts.jsonl", lines(AlertRow.time, reply)
    yield "falls.jsonl", lines(FallRow.time, _columns)
    yield "fall_watch.jsonl", lines(FallWatchRow.time, _columns)
    yield "audit.jsonl", lines(AuditRow.id, reply)
    models = ModelRow.scenario_id.in_(scenarios) & ~ModelRow.withdrawn & ModelRow.has_file
    for _, member in _paged(sessions, ModelRow.scenario_id, models, _model, at_once=1):
        yield member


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


def _model(row: ModelRow) -> tuple[str, list[bytes]]:
    return f"models/{row.scenario_id}-{row.version}.model", [row.content]


def _columns(row: FallRow | FallWatchRow) -> object:
    names = (column.name for column in row.__table__.columns)
    return {name: getattr(row, name) for name in names if name not in ("patient_id", "folded")}


def _version(row: ScenarioVersionRow) -> object:
    return {
        "id": row.scenario_id,
        "version": row.version,
        "created": row.created,
        "scenario": row.document,
    }


def _window(row: WindowRow) -> object:
    return {"sequence": row.sequence, "start": row.start, **signal_fields(row.arrays(), WINDOW_S)}


def _day(row: DayRow) -> object:
    return row.summary | row.outdoors | {"track": DayLog.from_bytes(row.log).track}
