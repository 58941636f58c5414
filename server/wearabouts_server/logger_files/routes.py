from functools import partial
from typing import Annotated

from fastapi import APIRouter, Depends, Header, Path, Query, Request
from fastapi.concurrency import run_in_threadpool

from wearabouts_messages.errors import Conflict, NotLoggedIn, TooLarge
from wearabouts_messages.logger_files import LoggerFile, LoggerReading
from wearabouts_messages.prescriptions import Job
from wearabouts_messages.studies import SLUG_PATTERN
from wearabouts_sensors.files.source import LARGEST_BYTES
from wearabouts_server.accounts.access import Expert, VisiblePatient
from wearabouts_server.accounts.permits import LoginPermit, Permit
from wearabouts_server.accounts.service import LOGIN_ENDED
from wearabouts_server.jobs.queue import JobQueue
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.logger_files.store import ADD, PREVIEW, LoggerFiles
from wearabouts_server.web.dependencies import Db, JobQueueDep, SettingsDep
from wearabouts_server.web.receiving import ANY_FILE, receive

router = APIRouter(prefix="/patients/{patient}/logger-files", tags=["logger files"])


def _files(owner: VisiblePatient, session: Db, settings: SettingsDep) -> LoggerFiles:
    return LoggerFiles(session, owner, settings.data_dir)


Files = Annotated[LoggerFiles, Depends(_files)]
FileId = Annotated[str, Path(pattern=SLUG_PATTERN, description="Made by the client.")]


@router.get("")
def list_logger_files(files: Files) -> list[LoggerFile]:
    """The files that were uploaded for a patient, the newest first."""
    return list(map(files.reply, files.rows()))


@router.get("/{file_id}")
def get_logger_file(file_id: FileId, files: Files) -> LoggerFile:
    """How much has arrived, and what was found in it."""
    return files.reply(files.row(file_id))


@router.put("/{file_id}", openapi_extra=ANY_FILE)
async def send_logger_file(
    file_id: FileId,
    _: Expert,
    files: Files,
    request: Request,
    permit: LoginPermit,
    offset: Annotated[int, Query(ge=0)] = 0,
    content_length: Annotated[int, Header(ge=0, include_in_schema=False)] = 0,
) -> LoggerFile:
    """Send a file, or its part from `offset` on. What arrives before a break is kept."""
    _check_size(offset + content_length)
    reply = (await run_in_threadpool(files.begin_writing, file_id)).reply()
    check_access = partial(_check_access, permit.to_see(files.patient.id))
    size_bytes = await receive(request, files.path(file_id), offset, _check_size, check_access)
    return reply.model_copy(update={"received_bytes": size_bytes})


@router.post("/{file_id}/preview", status_code=202)
def preview_logger_file(
    file_id: FileId, body: LoggerReading, _: Expert, files: Files, jobs: JobQueueDep
) -> Job:
    """Find what the file holds, when it was worn and what must be asked. No day changes."""
    return _start(files, jobs, PREVIEW, file_id, body)


@router.post("/{file_id}/days", status_code=202)
def add_logger_file(
    file_id: FileId, body: LoggerReading, _: Expert, files: Files, jobs: JobQueueDep
) -> Job:
    """Add the file to the patient's days. If that fails, it stays to be read with other options."""
    return _start(files, jobs, ADD, file_id, body)


@router.delete("/{file_id}", status_code=204)
def take_back_logger_file(file_id: FileId, _: Expert, files: Files) -> None:
    """Remove the file, and all that it added."""
    files.take_back(file_id)


def _start(files: LoggerFiles, jobs: JobQueue, kind: str, file_id: str, body: LoggerReading) -> Job:
    file = files.reply(files.row(file_id))
    arguments = {"file": file_id, "request": body.model_dump(mode="json", exclude_defaults=True)}
    if job := files.job_on(file_id):
        if (job.kind, job.arguments) != (kind, arguments):
            raise Conflict("this file is being read; wait for that to end")
        return job.reply()
    if file.added:
        raise Conflict("this file has been added already; to read it otherwise, take it back first")
    if body.size_bytes not in (None, file.received_bytes):
        raise Conflict(f"{file.received_bytes} bytes have arrived, not {body.size_bytes}")
    jobs.start(
        files.session, job := JobRow(kind=kind, user_id=files.patient.id, arguments=arguments)
    )
    return job.reply()


def _check_size(size_bytes: int) -> None:
    if size_bytes > LARGEST_BYTES:
        raise TooLarge(f"the file is larger than the limit of {LARGEST_BYTES >> 30} GiB")


def _check_access(permit: Permit) -> None:
    if not permit.holds():
        raise NotLoggedIn(LOGIN_ENDED)
