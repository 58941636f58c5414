from typing import Annotated

from fastapi import APIRouter, Header, Query, Request
from fastapi.concurrency import run_in_threadpool

from wearabouts_messages.errors import (
    Conflict,
    NotFound,
    NotLoggedIn,
    TooLarge,
    quoted,
)
from wearabouts_messages.prescriptions import Job
from wearabouts_messages.studies import ImportRequest, Quota, Upload
from wearabouts_messages.study_files import FileNames, UploadPlan, plan_upload
from wearabouts_sensors.files.source import LARGEST_BYTES
from wearabouts_server.accounts.access import Researcher
from wearabouts_server.accounts.permits import LoginPermit
from wearabouts_server.accounts.service import LOGIN_ENDED
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.studies.access import OwnOrNewStudy, OwnStudy, PathName, start_job
from wearabouts_server.studies.store import StudyStore
from wearabouts_server.uploads.quota import check_room, quota_of, quota_without
from wearabouts_server.web.dependencies import Db, JobQueueDep, SettingsDep
from wearabouts_server.web.receiving import ANY_FILE, receive

router = APIRouter(tags=["studies"])

_UPLOAD = "/studies/{study}/uploads/{upload_id}"


def _importing(store: StudyStore, upload_id: str) -> JobRow | None:
    jobs = store.unfinished_jobs("import")
    store.session.commit()
    return next((job for job in jobs if job.arguments["upload"] == upload_id), None)


def _check_size(size_bytes: int) -> None:
    if size_bytes > LARGEST_BYTES:
        raise TooLarge(f"the upload is larger than the limit of {LARGEST_BYTES >> 30} GiB")


@router.get("/upload-quota")
def get_upload_quota(caller: Researcher, session: Db, settings: SettingsDep) -> Quota:
    """The disk space that your studies take, and may take."""
    return quota_of(session, settings.data_dir, caller.id, settings.upload_quota_bytes)


@router.post("/upload-plan")
def propose_upload(body: FileNames, _: Researcher) -> UploadPlan:
    """Whose each file seems to be, and which labels go with it, from the names alone."""
    return plan_upload(body.paths)


@router.put(_UPLOAD, openapi_extra=ANY_FILE)
async def send_upload(
    upload_id: PathName,
    store: OwnOrNewStudy,
    request: Request,
    permit: LoginPermit,
    settings: SettingsDep,
    offset: Annotated[int, Query(ge=0)] = 0,
    size_bytes: Annotated[int, Query(ge=0, description="Of the whole file, if known.")] = 0,
    content_length: Annotated[int, Header(ge=0, include_in_schema=False)] = 0,
) -> Upload:
    """Send a file, or its part from `offset` on. What arrives before a break is kept."""
    path, reached_bytes = store.upload(upload_id), max(size_bytes, offset + content_length)

    def check_size(size_bytes: int) -> None:
        nonlocal reached_bytes
        _check_size(reached_bytes := max(reached_bytes, size_bytes))

    def check_quota() -> None:
        quota = quota_without(store, path, settings.upload_quota_bytes)
        store.session.commit()
        check_room(quota, reached_bytes, "this file")

    def check_access() -> None:
        if not permit.holds():
            raise NotLoggedIn(LOGIN_ENDED)
        check_quota()  # other uploads may be arriving too

    check_size(reached_bytes)
    await run_in_threadpool(check_quota)
    if await run_in_threadpool(_importing, store, upload_id):
        raise Conflict("this upload is being imported")
    received_bytes = await receive(request, path, offset, check_size, check_access)
    return Upload(id=upload_id, received_bytes=received_bytes)


@router.get(_UPLOAD)
def get_upload(upload_id: PathName, store: OwnStudy) -> Upload:
    """How much has arrived."""
    try:
        return Upload(id=upload_id, received_bytes=store.upload(upload_id).stat().st_size)
    except FileNotFoundError:
        raise NotFound(f"there is no upload {quoted(upload_id)} waiting") from None


@router.delete(_UPLOAD, status_code=204)
def remove_upload(upload_id: PathName, store: OwnStudy) -> None:
    """Give up an upload."""
    store.upload(upload_id).unlink(missing_ok=True)


@router.post(f"{_UPLOAD}/import", status_code=202)
def import_upload(
    upload_id: PathName,
    body: ImportRequest,
    store: OwnStudy,
    jobs: JobQueueDep,
    settings: SettingsDep,
) -> Job:
    """Read the upload into a recording, whose id is the job's.

    If that fails the upload stays, to be imported again with other options.
    """
    if job := _importing(store, upload_id):
        return job.reply()
    received = get_upload(upload_id, store).received_bytes
    if body.size_bytes not in (None, received):
        raise Conflict(f"{received} bytes have arrived, not {body.size_bytes}")
    return start_job(
        store, jobs, "import", body, upload=upload_id, quota_bytes=settings.upload_quota_bytes
    )
