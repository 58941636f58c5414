"""All that is held on one patient, as a zip of JSON Lines that is made as it is sent."""

import zipfile
import zlib
from collections.abc import Callable, Iterable, Iterator
from typing import Any

from pydantic_core import to_json
from sqlalchemy import Select, select
from sqlalchemy.orm import Session

from wearabouts_messages.window import WINDOW_S, signal_fields
from wearabouts_models.measures import DayLog
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.alerts.tables import AlertRow
from wearabouts_server.database import Sessions
from wearabouts_server.live.tables import ObservationRow, ResultRow, WindowRow
from wearabouts_server.privacy.tables import AuditRow
from wearabouts_server.reports.tables import CorrectionRow, DayRow
from wearabouts_server.scenarios.tables import ScenarioRow, ScenarioVersionRow
from wearabouts_server.training.tables import ModelRow, UploadRow


class _Sink(bytearray):
    def write(self, content: bytes) -> int:
        self += content
        return len(content)

    def flush(self) -> None: ...

    def taken(self) -> bytes:
        content, self[:] = bytes(self), b""
        return content


def archive_of(sessions: Sessions, patient_id: int) -> Iterator[bytes]:
    sink: Any = _Sink()
    with (
        sessions() as session,
        zipfile.ZipFile(sink, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
    ):
        for name, pieces in _members(session, session.get_one(UserRow, patient_id)):
            with archive.open(name, "w", force_zip64=True) as member:
                for piece in pieces:
                    member.write(piece)
                    if sink:
                        yield sink.taken()
    yield sink.taken()


def _members(session: Session, patient: UserRow) -> Iterator[tuple[str, Iterable[bytes]]]:
    scenarios = select(ScenarioRow.id).filter_by(patient_id=patient.id)

    def lines(rows: Select[Any], plain: Callable[[Any], object]) -> Iterator[bytes]:
        for row in session.scalars(rows.execution_options(yield_per=200)):
            content = plain(row)
            yield (content if isinstance(content, bytes) else to_json(content)) + b"\n"

    def own(table: Any, *order: Any) -> Select[Any]:
        mine = (
            table.patient_id == patient.id
            if hasattr(table, "patient_id")
            else table.scenario_id.in_(scenarios)
        )
        return select(table).where(mine).order_by(*order)

    def reply(row: Any) -> object:
        return row.reply()

    account = patient.reply().model_dump() | {
        "pseudonym": patient.pseudonym,
        "created": patient.created,
    }
    yield "account.json", [to_json(account)]
    yield "scenarios.jsonl", lines(own(ScenarioVersionRow, ScenarioVersionRow.created), _version)
    yield "results.jsonl", lines(own(ResultRow, ResultRow.start), reply)
    yield "windows.jsonl", lines(own(WindowRow, WindowRow.start), _window)
    yield (
        "observations.jsonl",
        lines(own(ObservationRow, ObservationRow.time), lambda row: row.body),
    )
    yield (
        "training.jsonl",
        lines(own(UploadRow, UploadRow.id), lambda row: zlib.decompress(row.body)),
    )
    yield "days.jsonl", lines(own(DayRow, DayRow.date), _day)
    yield "corrections.jsonl", lines(own(CorrectionRow, CorrectionRow.start), reply)
    yield "alerts.jsonl", lines(own(AlertRow, AlertRow.time), reply)
    yield (
        "audit.jsonl",
        lines(select(AuditRow).filter_by(subject=patient.username).order_by(AuditRow.id), reply),
    )
    for model in session.scalars(own(ModelRow).where(~ModelRow.withdrawn)).all():
        yield f"models/{model.scenario_id}-{model.version}.model", [model.content]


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
