"""One patient's uploaded files, in the database and on disk."""

from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from wearabouts_messages.errors import Conflict, NotFound, quoted
from wearabouts_messages.logger_files import LoggerFile
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.database import lock, now
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.logger_files.tables import LoggerFileRow
from wearabouts_server.reports.days import lock_days, summarise_with_loggers
from wearabouts_server.reports.tables import LoggerDayRow

PREVIEW, ADD = "preview_logger_file", "add_logger_file"  # kinds of job
FOLDER = "logger-files"  # in the data folder
MOST_WAITING = 5

_WAITING_FOR = timedelta(days=7)


@dataclass(frozen=True)
class LoggerFiles:
    """Those that are waiting are in a folder that is not backed up."""

    session: Session
    patient: UserRow
    data_dir: Path

    def path(self, file_id: str) -> Path:
        """Return where a file waits, whether or not it does."""
        return self.data_dir / FOLDER / str(self.patient.id) / file_id

    def rows(self) -> list[LoggerFileRow]:
        """Return them all, the newest first."""
        own = select(LoggerFileRow).filter_by(patient_id=self.patient.id)
        return list(self.session.scalars(own.order_by(LoggerFileRow.created.desc())))

    def row(self, file_id: str) -> LoggerFileRow:
        """Return one as it now is, or raise `NotFound`."""
        key = (self.patient.id, file_id)
        if (row := self.session.get(LoggerFileRow, key, populate_existing=True)) is None:
            raise NotFound(f"this patient has no uploaded file with the id {quoted(file_id)}")
        return row

    def reply(self, row: LoggerFileRow) -> LoggerFile:
        """Return a file's reply, with how much of it has arrived."""
        try:
            return row.reply(self.path(row.id).stat().st_size)
        except FileNotFoundError:
            return row.reply()

    def job_on(self, file_id: str) -> JobRow | None:
        """Return the job that is reading a file, if any."""
        unfinished = select(JobRow).where(
            JobRow.user_id == self.patient.id,
            JobRow.kind.in_((PREVIEW, ADD)),
            JobRow.state.in_(("queued", "running")),
        )
        jobs = self.session.scalars(unfinished).all()
        return next((job for job in jobs if job.arguments["file"] == file_id), None)

    def begin_writing(self, file_id: str) -> LoggerFileRow:
        """Return the file's row, which may be new, or raise `Conflict` if it cannot be written."""
        lock(self.session, self.patient)
        rows = self.rows()
        if (row := next((row for row in rows if row.id == file_id), None)) is None:
            if sum(not row.digest for row in rows) >= MOST_WAITING:
                raise Conflict(f"{MOST_WAITING} files are waiting; add or remove one of them first")
            self.session.add(row := LoggerFileRow(patient_id=self.patient.id, id=file_id))
        elif row.digest:
            raise Conflict("this file has been added already")
        elif self.job_on(file_id):
            raise Conflict("this file is being read")
        row.found = {}
        self.session.commit()
        return row

    def take_back(self, file_id: str) -> None:
        """Remove a file and its days. If this is interrupted, asking again finishes it."""
        own = {"patient_id": self.patient.id, "file_id": file_id}
        while True:
            lock_days(self.session, self.patient)  # a job that is adding it waits for this too
            row = self.row(file_id)
            if not (
                day := self.session.scalar(select(LoggerDayRow.date).filter_by(**own).limit(1))
            ):
                break
            self.session.execute(delete(LoggerDayRow).filter_by(date=day, **own))
            summarise_with_loggers(self.session, self.patient, day)
            self.session.commit()
        self.path(file_id).unlink(missing_ok=True)
        self.session.delete(row)
        self.session.commit()

    def drop_abandoned(self) -> None:
        """Remove the files that were sent over a week ago and never added."""
        for row in self.rows():
            if not row.digest and row.created < now() - _WAITING_FOR and not self.job_on(row.id):
                self.take_back(row.id)
