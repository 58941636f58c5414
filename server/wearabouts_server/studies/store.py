"""Find a study's parts, in the database and on disk."""

import json
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from sqlalchemy import delete, select
from sqlalchemy.orm import Session

from wearabouts_messages.errors import NotFound, quoted
from wearabouts_messages.recording import GAP_S, Recording, Track
from wearabouts_messages.studies import Upload
from wearabouts_server.consent.provenance import digest_of_model
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.studies.tables import ProductRow, RecordingRow, StudyRow

FOLDER = "studies"  # in the data folder
MODEL, TIMELINE, MEASURES, EVALUATION = "model", "timeline", "measures", "evaluation"
ANALYSIS = "analysis"  # of one recording, by the job that runs over the whole study
_ORIGIN = "origin of "  # before another kind: a small note of what such a product was made from


@dataclass(frozen=True)
class StudyStore:
    """One study's rows and files."""

    session: Session
    row: StudyRow
    data_dir: Path

    @classmethod
    def for_job(cls, session: Session, job: JobRow) -> "StudyStore":
        """Return the study that a job names. Raise `NotFound` if it was removed."""
        if (row := session.get(StudyRow, job.arguments["study"])) is None:
            raise NotFound("the study was removed")
        return cls(session, row, session.info["data_dir"])

    @classmethod
    def named(cls, session: Session, data_dir: Path, owner_id: int, name: str) -> "StudyStore":
        """Return one of a researcher's studies, or raise `NotFound`."""
        row = session.scalar(select(StudyRow).filter_by(owner_id=owner_id, name=name))
        if row is None:
            raise NotFound(f"you have no study called {quoted(name)}; the first upload makes it")
        return cls(session, row, data_dir)

    @property
    def folder(self) -> Path:
        return self.data_dir / FOLDER / self.row.id

    def upload(self, upload_id: str) -> Path:
        """Return the path of an upload, whether or not it exists."""
        return self.folder / "uploads" / upload_id

    def waiting(self) -> list[Upload]:
        """Return the uploads that are not yet imported."""
        found = []
        for path in sorted(self.folder.glob("uploads/*")):
            with suppress(FileNotFoundError):  # its import has just ended
                found.append(Upload(id=path.name, received_bytes=path.stat().st_size))
        return found

    def unfinished_jobs(self, kind: str) -> list[JobRow]:
        """Return the study's jobs of one kind that are waiting or running."""
        unfinished = select(JobRow).where(JobRow.state.in_(("queued", "running")))
        jobs = self.session.scalars(unfinished.filter_by(kind=kind, user_id=self.row.owner_id))
        return [job for job in jobs if job.arguments["study"] == self.row.id]

    def samples(self, recording_id: str) -> Path:
        """Return the folder of a recording's samples."""
        return self.folder / "recordings" / recording_id

    def recordings(self) -> list[RecordingRow]:
        """Return the recordings, in the order of their upload."""
        own = select(RecordingRow).filter_by(study_id=self.row.id)
        return list(self.session.scalars(own.order_by(RecordingRow.created)))

    def recording(self, recording_id: str) -> RecordingRow:
        """Return one recording, or raise `NotFound`."""
        row = self.session.get(RecordingRow, recording_id)
        if row is None or row.study_id != self.row.id:
            raise NotFound(f"the study has no recording with the id {quoted(recording_id)}")
        return row

    def product(self, kind: str, name: str) -> bytes:
        """Return a stored model, timeline, measures or evaluation, or raise `NotFound`."""
        if (row := self.session.get(ProductRow, (self.row.id, kind, name))) is None:
            raise NotFound(f"the study has no {kind} {quoted(name)}; POST to make it")
        return row.content

    def product_names(self, kind: str) -> list[str]:
        """Return the names of the products of one kind."""
        names = select(ProductRow.name).filter_by(study_id=self.row.id, kind=kind)
        return list(self.session.scalars(names.order_by(ProductRow.name)))

    def keep(self, kind: str, name: str, content: bytes) -> None:
        """Store a product in place of any with its name. The caller commits."""
        digest = digest_of_model(content) if kind == MODEL else None
        self.session.merge(
            ProductRow(study_id=self.row.id, kind=kind, name=name, content=content, digest=digest)
        )

    def discard(self, kind: str, names: Iterable[str]) -> None:
        """Delete these products, if they exist, and their origins. The caller commits."""
        discard_products(self.session, self.row.id, kind, names)

    def keep_origin(self, kind: str, name: str, origin: dict[str, Any]) -> None:
        """Note what a product was made from. The caller commits."""
        self.keep(_ORIGIN + kind, name, json.dumps(origin).encode())

    def origins(self, kind: str) -> dict[str, dict[str, Any]]:
        """Return what `keep_origin` was given for the products of one kind, by their names."""
        notes = select(ProductRow.name, ProductRow.content).order_by(ProductRow.name)
        found = self.session.execute(notes.filter_by(study_id=self.row.id, kind=_ORIGIN + kind))
        return {name: json.loads(content) for name, content in found}

    def parts(
        self, row: RecordingRow, within_s: Iterable[tuple[float, float]] | None = None
    ) -> Iterator[Recording]:
        """Yield a recording's parts: all, or those that touch the (start, end) spans given."""
        starts_s, ends_s = np.reshape(list(within_s or ()), (-1, 2)).T
        for index, (first_s, last_s, _) in enumerate(row.layout["parts"]):
            touched = (starts_s <= last_s + GAP_S) & (ends_s >= first_s - GAP_S)
            if within_s is None or touched.any():
                try:
                    part = _read_part(self.samples(row.id) / str(index), row)
                except FileNotFoundError:
                    raise NotFound(f"the samples of {quoted(row.name)} were removed") from None
                yield part


def studies_of(session: Session, data_dir: Path, owner_id: int) -> list[StudyStore]:
    """Return all of a researcher's studies, by name."""
    rows = session.scalars(select(StudyRow).filter_by(owner_id=owner_id).order_by(StudyRow.name))
    return [StudyStore(session, row, data_dir) for row in rows]


def discard_products(session: Session, study_id: str, kind: str, names: Iterable[str]) -> None:
    """Do what `StudyStore.discard` does, given only the study's id."""
    session.execute(
        delete(ProductRow)
        .filter_by(study_id=study_id)
        .where(ProductRow.kind.in_((kind, _ORIGIN + kind)), ProductRow.name.in_(list(names)))
    )


def track_key(track: Track) -> str:
    """Return the name under which a track is stored."""
    return ",".join(track.channels)


def write_part(path: Path, part: Recording) -> None:
    """Write NumPy arrays end to end: the tracks' names, then each one's times and values."""
    with path.open("wb") as file:
        np.save(file, [track_key(track) for track in part.tracks])
        for track in part.tracks:
            np.save(file, track.times_s)
            np.save(file, track.values)


def _read_part(path: Path, row: RecordingRow) -> Recording:
    with path.open("rb") as file:
        tracks = tuple(
            Track(tuple(key.split(",")), np.load(file), np.load(file), row.layout["rates_hz"][key])
            for key in np.load(file).tolist()
        )
    return Recording(tracks, dated=row.zone is not None)


def make_durable(folder: Path) -> None:
    """Flush a folder and its files to the disk."""
    for path in [*folder.iterdir(), *([folder, folder.parent] if os.name == "posix" else ())]:
        descriptor = os.open(path, os.O_RDONLY if path.is_dir() else os.O_RDWR)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
