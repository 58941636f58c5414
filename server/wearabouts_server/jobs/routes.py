from fastapi import APIRouter

from wearabouts_messages.errors import NotFound, quoted
from wearabouts_messages.prescriptions import Job
from wearabouts_server.accounts.access import JobOwner, may_see
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.dependencies import Db
from wearabouts_server.jobs.tables import JobRow

router = APIRouter(tags=["training"])


@router.get("/jobs/{job_id}")
def get_job(job_id: str, caller: JobOwner, session: Db) -> Job:
    """How far a job has come, or why it failed."""
    job = session.get(JobRow, job_id) if job_id.isalnum() else None
    if job is None or not (
        job.user_id == caller.id or may_see(caller, session.get_one(UserRow, job.user_id))
    ):
        raise NotFound(f"you have no job with the id {quoted(job_id)}")
    return job.reply()
