"""What a subject declares about itself: its routes, its jobs and all that it stores.

Export, erasure, retention, backup and the ending of tokens work from these declarations, and name
no subject's table themselves.
"""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from fastapi import APIRouter
from sqlalchemy import ColumnElement, Select, Table, literal, select
from sqlalchemy.orm import InstrumentedAttribute, Session

from wearabouts_server.audit.service import Account
from wearabouts_server.database import Base
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.jobs.worker import Task

Column = InstrumentedAttribute[Any]


@dataclass(frozen=True)
class ExportedLines:
    """The rows go into a patient's archive as one file of JSON Lines."""

    name: str
    order: Column
    line: Callable[[Any], object] = lambda row: row.reply()  # plain data, or JSON as bytes
    rows_at_once: int = 200


@dataclass(frozen=True)
class ExportedFiles:
    """Each row that is `wanted` goes into a patient's archive as a file."""

    order: Column
    wanted: ColumnElement[bool]
    file: Callable[[Any], tuple[str, bytes]]  # its name and its content


@dataclass(frozen=True)
class NotExported:
    """The rows are left out of a patient's archive, for this reason."""

    reason: str


@dataclass(frozen=True)
class PatientRows:
    """A table that holds something of a patient.

    `owner` says whose a row is. It holds the id of the account, its username if `by_username`, or
    a foreign key to another table that is declared in this way.
    """

    owner: Column
    export: ExportedLines | ExportedFiles | NotExported
    by_username: bool = False
    signal_time: Column | None = None  # they are raw signal, which retention drops by this time
    many: bool = False  # they are erased a few thousand at a time
    tokens: bool = False  # they are deleted whenever the account's tokens are revoked
    before_erasure: Callable[[Session, Account], None] | None = None  # for more than deleting them

    @property
    def table(self) -> Any:
        return self.owner.class_


@dataclass(frozen=True)
class OtherRows:
    """A table that erasure leaves alone, and why that is right."""

    table: type[Base]
    reason: str


@dataclass(frozen=True)
class Subject:
    """All that the rest of the server knows of one subject. Its `subject.py` declares it."""

    router: APIRouter | None = None
    rows: Sequence[PatientRows | OtherRows] = ()
    folders: Sequence[
        str
    ] = ()  # in the data folder; they are backed up, and hold no patient's data
    # Also there. Each has a folder for each patient's id, which erasure deletes. None is backed up.
    patient_folders: Sequence[str] = ()
    tasks: Mapping[str, Task] = field(default_factory=dict)  # by the kind of job
    # Given a new patient's id, in the transaction that adds them.
    on_new_patient: Callable[[Session, int], None] | None = None
    # Given the id of a patient who withdraws consent. It returns the jobs that finish the work.
    on_withdrawal: Callable[[Session, int], Iterable[JobRow]] | None = None


class Subjects:
    """All the subjects of the server."""

    def __init__(self, *subjects: Subject) -> None:
        self._subjects = subjects
        declared = {rows.table.__table__: rows for subject in subjects for rows in subject.rows}
        # A table comes after those that it has foreign keys to.
        self.tables: list[Table] = [t for t in Base.metadata.sorted_tables if t in declared]
        self.patient_rows = [r for t in self.tables if isinstance(r := declared[t], PatientRows)]
        self.folders = [name for subject in subjects for name in subject.folders]
        self.patient_folders = [name for subject in subjects for name in subject.patient_folders]
        self.tasks = {kind: task for subject in subjects for kind, task in subject.tasks.items()}

    def __iter__(self) -> Iterator[Subject]:
        return iter(self._subjects)

    def patient_added(self, session: Session, patient_id: int) -> None:
        """Let each subject add what it needs for a new patient. The caller commits."""
        for subject in self:
            if subject.on_new_patient:
                subject.on_new_patient(session, patient_id)

    def owned(self, rows: PatientRows, patient: Account) -> ColumnElement[bool]:
        """Return the condition that is true of this patient's rows."""
        return rows.owner.in_(self.owner_keys(rows, patient))

    def owner_keys(self, rows: PatientRows, patient: Account) -> Select[Any]:
        """Select the values that `rows.owner` has in this patient's rows."""
        for key in rows.owner.expression.foreign_keys:
            parent = next(r for r in self.patient_rows if r.table.__table__ is key.column.table)
            if parent.owner.key != key.column.key:
                return select(key.column).where(self.owned(parent, patient))
        return select(literal(patient.username if rows.by_username else patient.id))
