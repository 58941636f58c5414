"""Workers on any machine, by Celery over Redis."""

import logging
import socket
from typing import Any

from wearabouts_messages.errors import InvalidInput
from wearabouts_server.jobs.worker import RunJob
from wearabouts_server.logs import kind_of
from wearabouts_server.settings import Settings, needing_extra

_TASK = "wearabouts.job"
_log = logging.getLogger(__name__)


def _celery(settings: Settings, **transport: float) -> Any:
    if settings.redis_url is None:
        raise InvalidInput("set WEARABOUTS_REDIS_URL; without it the server runs its own jobs")
    with needing_extra("Redis"):
        import redis  # noqa: F401
        from celery import Celery
    app = Celery("wearabouts", broker=settings.redis_url.get_secret_value(), set_as_current=False)
    app.conf.update(
        accept_content=["json"],
        task_default_queue="wearabouts",
        task_ignore_result=True,
        task_acks_late=True,  # so that a busy worker takes nothing that an idle one could
        worker_prefetch_multiplier=1,
        worker_hijack_root_logger=False,
        worker_redirect_stdouts=False,
        worker_cancel_long_running_tasks_on_connection_loss=False,
        broker_connection_retry_on_startup=True,
        broker_connection_max_retries=None,
        broker_transport_options=transport,
    )
    return app


class Broker:
    """A runner that sends jobs to workers through Redis."""

    def __init__(self, settings: Settings) -> None:
        self._app = _celery(settings, max_retries=0, socket_connect_timeout=1, socket_timeout=2)

    def send(self, job_id: str) -> None:
        try:
            self._app.send_task(_TASK, [job_id], retry=False)
        except Exception as error:
            _log.warning("a job waits to be sent again, as Redis is away: %s", kind_of(error))

    def close(self) -> None:
        self._app.close()


def work(settings: Settings, run_job: RunJob) -> None:
    """Run the jobs that come through Redis. When told to stop, finish the running ones first."""
    app = _celery(settings)
    from celery.signals import setup_logging

    setup_logging.connect(lambda **_: None, weak=False)  # ours is set up already

    def job(job_id: str) -> None:
        run_job(settings, job_id)

    app.task(job, name=_TASK, shared=False)
    alone = {"without_mingle": True, "without_gossip": True, "without_heartbeat": True}
    app.Worker(concurrency=settings.training_workers, quiet=True, **alone).start()


def is_working(settings: Settings) -> bool:
    """Return whether this machine's worker answers through Redis."""
    app = _celery(settings, max_retries=0, socket_connect_timeout=2)
    from kombu.exceptions import OperationalError

    try:
        return bool(app.control.ping([f"celery@{socket.gethostname()}"], timeout=5))
    except OperationalError:
        return False
