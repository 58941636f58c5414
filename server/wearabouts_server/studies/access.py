"""The study in a route's path. Each researcher has names of their own, and sees no one else's."""

from contextlib import suppress
from typing import Annotated

from fastapi import Depends, Path
from sqlalchemy.exc import IntegrityError

from wearabouts_messages.base import Message
from wearabouts_messages.errors import NotFound
from wearabouts_messages.prescriptions import Job
from wearabouts_messages.studies import SLUG_PATTERN
from wearabouts_server.accounts.access import Researcher
from wearabouts_server.jobs.queue import JobQueue
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.studies.store import StudyStore
from wearabouts_server.studies.tables import StudyRow
from wearabouts_server.web.dependencies import Db, SettingsDep

PathName = Annotated[str, Path(pattern=SLUG_PATTERN)]


def _own(study: PathName, caller: Researcher, session: Db, settings: SettingsDep) -> StudyStore:
    return StudyStore.named(session, settings.data_dir, caller.id, study)


def _own_or_new(
    study: PathName, caller: Researcher, session: Db, settings: SettingsDep
) -> StudyStore:
    with suppress(NotFound):
        return _own(study, caller, session, settings)
    try:
        session.add(StudyRow(owner_id=caller.id, name=study))
        session.commit()
    except IntegrityError:  # another upload made it first
        session.rollback()
    return _own(study, caller, session, settings)


OwnStudy = Annotated[StudyStore, Depends(_own)]
OwnOrNewStudy = Annotated[StudyStore, Depends(_own_or_new)]


def start_job(
    store: StudyStore, jobs: JobQueue, kind: str, request: Message, **names: str | int
) -> Job:
    """Start a job on the study, with the request and the `names` as its arguments."""
    body = request.model_dump(mode="json", exclude_defaults=True)
    arguments = {"study": store.row.id, "request": body, **names}
    job = JobRow(kind=kind, user_id=store.row.owner_id, arguments=arguments)
    jobs.start(store.session, job)
    return job.reply()
