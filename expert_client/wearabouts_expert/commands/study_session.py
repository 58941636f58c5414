"""What the commands of `wearabouts study` share."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

import typer

from wearabouts_expert.expert import Expert
from wearabouts_messages import Job
from wearabouts_messages.http.study_client import StudyClient
from wearabouts_messages.terminal import (
    say,
)

RecordingId = Annotated[str, typer.Argument(help="Its id, which `upload` and `show` print.")]


@contextmanager
def study_client() -> Iterator[StudyClient]:
    """Give the client of the saved login."""
    with Expert.from_saved_login() as expert:
        yield expert.client


def wait_for(client: StudyClient, job: Job) -> Job:
    """See a job through, and show its progress."""
    return client.wait_for(job, lambda job: say(f"{job.progress:4.0%} {job.message}"))
