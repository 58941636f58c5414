from typing import Annotated

from fastapi import APIRouter, Header, Query, Request
from fastapi.concurrency import run_in_threadpool
from sqlalchemy import select

from wearabouts_messages.errors import (
    Conflict,
    NotFound,
    NotLoggedIn,
    TooLarge,
    quoted,
)
from wearabouts_messages.prescriptions import Job
from wearabouts_messages.studies import ImportRequest, Upload
from wearabouts_sensors.files.source import LARGEST_BYTES
from wearabouts_server.accounts.permits import LoginPermit
from wearabouts_server.accounts.service import LOGIN_ENDED
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.studies.access import OwnOrNewStudy, OwnStudy, PathName, start_job
from wearabouts_server.studies.store import StudyStore
from wearabouts_server.web.dependencies import JobQueueDep
from wearabouts_server.web.receiving import ANY_FILE, receive

router = APIRouter(prefix="/studies/{study}/uploads/{upload_id}", tags=["studies"])


def _importing(store: StudyStore, upload_id: str) -> JobRow | None:
    unfinished = select(JobRow).where(JobRow.state.in_(("queued", "running")))
    jobs = store.session.scalars(
        unfinished.filter_by(kind="import", user_id=store.row.owner_id)
    ).all()
    store.session.commit()
    wanted = (store.row.id, upload_id)
    return next((j for j in jobs if (j.arguments["study"], j.arguments["upload"]) == wanted), None)


def _check_size(size_bytes: int) -> None:
    if size_bytes > LARGEST_BYTES:
        raise TooLarge(f"the upload is larger than the limit of {LARGEST_BYTES >> 30} GiB")


@router.put("", openapi_extra=ANY_FILE)
async def send_upload(
    upload_id: PathName,
    store: OwnOrNewStudy,
    request: Request,
    permit: LoginPermit,
    offset: Annotated[int, Query(ge=0)] = 0,
    content_length: Annotated[int, Header(ge=0, include_in_schema=False)] = 0,
) -> Upload:
    """Send a file, or its part from `offset` on. What arrives before a break is kept."""
    _check_size(offset + content_length)
    if await run_in_threadpool(_importing, store, upload_id):
        raise Conflict("this upload is being imported")

    def check_access() -> None:
        if not permit.holds():
            raise NotLoggedIn(LOGIN_ENDED)

    size_bytes = await receive(request, store.upload(upload_id), offset, _check_size, check_access)
    return Upload(id=upload_id, received_bytes=size_bytes)


@router.get("")
def get_upload(upload_id: PathName, store: OwnStudy) -> Upload:
    """How much has arrived."""
    try:
        return Upload(id=upload_id, received_bytes=store.upload(upload_id).stat().st_size)
    except FileNotFoundError:
        raise NotFound(f"there is no upload {quoted(upload_id)} waiting") from None


@router.delete("", status_code=204)
def remove_upload(upload_id: PathName, store: OwnStudy) -> None:
    """Give up an upload."""
    store.upload(upload_id).unlink(missing_ok=True)


@router.post("/import", status_code=202)
def import_upload(
    upload_id: PathName, body: ImportRequest, store: OwnStudy, jobs: JobQueueDep
) -> Job:
    """Read the upload into a recording, whose id is the job's.

    If that fails the upload stays, to be imported again with other options.
    """
    if job := _importing(store, upload_id):
        return job.reply()
    received = get_upload(upload_id, store).received_bytes
    if body.size_bytes not in (None, received):
        raise Conflict(f"{received} bytes have arrived, not {body.size_bytes}")
    return start_job(store, jobs, "import", body, upload=upload_id)
