"""The jobs that preview a logger's file, and that add it to a patient's days."""

import hashlib
from collections.abc import Iterator
from datetime import date

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearabouts_messages.errors import Conflict, InvalidInput, NotFound, TooLittleData
from wearabouts_messages.logger_files import LoggerFile, LoggerPreview, LoggerReading
from wearabouts_messages.recording import Recording
from wearabouts_messages.result import FALL
from wearabouts_messages.utilities.zones import taken_as_local
from wearabouts_models.measures import DayLog
from wearabouts_models.measures.logger_days import logger_logs
from wearabouts_sensors import OpenRecording, open_recording
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import from_seconds
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.jobs.worker import Progress
from wearabouts_server.logger_files.preview import preview_of
from wearabouts_server.logger_files.store import LoggerFiles
from wearabouts_server.reports.days import lock_days, summarise_with_loggers
from wearabouts_server.reports.tables import LoggerDayRow

_READ, _SEEN, _MEASURED = 0.3, 0.4, 0.9  # shares of the work
_ASKED = {
    "placement": "the file does not say where it was worn; give the placement",
    "start": "the file has no clock, or one that cannot be right; give its start",
}


class _Reading:
    """A job's file. No transaction stays open while it is read."""

    def __init__(self, session: Session, job: JobRow, progress: Progress) -> None:
        if (patient := session.get(UserRow, job.user_id)) is None:
            raise NotFound("the patient was erased")
        self.files = LoggerFiles(session, patient, session.info["data_dir"])
        self.request = LoggerReading.parse(job.arguments["request"])
        self.row, self.zone = self.files.row(job.arguments["file"]), patient.zone
        self.path, self._progress = self.files.path(self.row.id), progress
        self._done_s = 0.0
        session.commit()

    def open(self, share: float) -> OpenRecording:
        with taken_as_local(self.zone):
            return open_recording(
                self.path,
                self.request.options,
                name=self.request.name,
                progress=lambda done: self._progress(share * min(done, 1), "reading"),
            )

    def measured(self) -> tuple[LoggerPreview, dict[date, DayLog]]:
        with self.open(_READ) as opened:
            preview, worn_s = preview_of(opened, opened.parts(), self.request, self.zone)
            if preview.needs:
                raise InvalidInput("; ".join(_ASKED[name] for name in preview.needs))
            logs = logger_logs(lambda: self._parts(opened), self.zone, worn_s)
        if not logs:
            raise TooLittleData("there are no 4 s without a gap in the time that it was worn")
        return preview, {day: log for day, log in logs.items() if day}

    def _parts(self, opened: OpenRecording) -> Iterator[Recording]:
        for part in opened.parts():
            self._done_s += (part.end_s - part.start_s) / 2  # it is gone through twice
            done = min(self._done_s / max(opened.end_s - opened.start_s, 1), 1)
            self._progress(_SEEN + (_MEASURED - _SEEN) * done, "measuring")
            yield part


def preview_file(session: Session, job: JobRow, progress: Progress) -> str:
    """Read a file, and keep its preview."""
    reading = _Reading(session, job, progress)
    with reading.open(_MEASURED) as opened:
        preview, _ = preview_of(opened, opened.parts(), reading.request, reading.zone)
    row = reading.files.row(reading.row.id)
    row.name, row.found = reading.request.name, {"preview": preview.model_dump(mode="json")}
    return "read"


def add_file(session: Session, job: JobRow, progress: Progress) -> str:
    """Store a file's days, all or none, and then work out each of the patient's days again."""
    reading = _Reading(session, job, progress)
    files, file_id = reading.files, reading.row.id
    if not reading.row.digest:  # else they were stored just before a crash
        digest = _digest_of(reading)
        if twin := next((row for row in files.rows() if row.digest == digest), None):
            files.take_back(file_id)
            return f"nothing new: it was added before, as {twin.name}"
        session.commit()
        _store(reading, digest, *reading.measured())
    reading.path.unlink(missing_ok=True)
    own = select(LoggerDayRow.date).filter_by(patient_id=job.user_id, file_id=file_id)
    days = session.scalars(own.order_by(LoggerDayRow.date)).all()
    for done, day in enumerate(days):
        progress(_MEASURED + (1 - _MEASURED) * done / len(days), "adding the days")
        lock_days(session, files.patient)
        session.refresh(files.patient)  # their height may have been given meanwhile
        summarise_with_loggers(session, files.patient, day)
        session.commit()
    return f"added {len(days)} day{'s' * (len(days) != 1)}"


def _digest_of(reading: _Reading) -> str:
    try:
        with reading.path.open("rb") as file:
            digest = hashlib.file_digest(file, "sha256")
    except FileNotFoundError:
        raise NotFound("nothing of this file has arrived") from None
    digest.update((reading.request.options.member or "").encode())  # a zip may hold several
    return digest.hexdigest()


def _store(
    reading: _Reading, digest: str, preview: LoggerPreview, logs: dict[date, DayLog]
) -> None:
    session, patient = reading.files.session, reading.files.patient
    stored = {day: log.to_bytes() for day, log in logs.items()}
    falls_s = sorted(f.time_s for log in logs.values() for f in log.findings if f.kind == FALL)
    lock_days(session, patient)
    row = reading.files.row(reading.row.id)
    if row.digest:
        raise Conflict("this file has been added already")
    found = {"preview": preview, "days": sorted(logs), "falls": list(map(from_seconds, falls_s))}
    reply: LoggerFile = reading.files.reply(row).model_copy(update=found)
    row.found = reply.model_dump(mode="json", include={*found, "received_bytes"})
    row.name, row.digest = reading.request.name, digest
    session.add_all(
        LoggerDayRow(patient_id=patient.id, date=day, file_id=row.id, log=log)
        for day, log in stored.items()
    )
    session.commit()
