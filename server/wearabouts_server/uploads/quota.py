"""The disk space that one researcher's waiting uploads and stored samples may take."""

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearabouts_messages.errors import TooLarge
from wearabouts_messages.studies import Quota
from wearabouts_server.studies.store import StudyStore, studies_of
from wearabouts_server.studies.tables import RecordingRow


def quota_of(session: Session, data_dir: Path, owner_id: int, limit_bytes: int) -> Quota:
    """Return what a researcher's studies take now."""
    waiting_bytes = stored_bytes = 0
    for store in studies_of(session, data_dir, owner_id):
        waiting_bytes += sum(upload.received_bytes for upload in store.waiting())
        sizes = select(RecordingRow.id, RecordingRow.layout["bytes"].as_float())
        for recording_id, noted in session.execute(sizes.filter_by(study_id=store.row.id)):
            # Recordings from before there was a quota have no note of their size.
            stored_bytes += int(noted or size_bytes_of(store.samples(recording_id).glob("*")))
    return Quota(limit_bytes=limit_bytes, waiting_bytes=waiting_bytes, stored_bytes=stored_bytes)


def quota_without(store: StudyStore, upload: Path, limit_bytes: int) -> Quota:
    """Return the quota of a study's owner as it would be without one of the uploads."""
    own_bytes = size_bytes_of([upload])
    quota = quota_of(store.session, store.data_dir, store.row.owner_id, limit_bytes)
    return quota.model_copy(update={"waiting_bytes": max(quota.waiting_bytes - own_bytes, 0)})


def check_room(quota: Quota, needed_bytes: int, what: str) -> None:
    """Raise `TooLarge` unless so much more fits."""
    if needed_bytes > quota.free_bytes:
        raise TooLarge(
            f"there is no room for {what}: {_worded(quota.free_bytes)} of your quota of "
            f"{_worded(quota.limit_bytes)} is free, and at least {_worded(needed_bytes)} is "
            "needed; delete recordings or waiting uploads, or ask the administrator for more"
        )


def size_bytes_of(files: Iterable[Path]) -> int:
    """Return the total size of those files that still exist."""
    total = 0
    for file in files:
        with suppress(FileNotFoundError):
            total += file.stat().st_size
    return total


def _worded(size_bytes: int) -> str:
    unit, each = next((u for u in (("GB", 1e9), ("MB", 1e6)) if size_bytes >= u[1]), ("kB", 1e3))
    return f"{size_bytes / each:.1f} {unit}"
