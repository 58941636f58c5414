"""The objects that live as long as the server does."""

from contextlib import suppress
from datetime import timedelta
from functools import partial

from sqlalchemy import true
from sqlalchemy.exc import SQLAlchemyError

from wearabouts_server.alerts.webhooks import deliver_due
from wearabouts_server.database import Sessions, connect, migrate, sessions_for
from wearabouts_server.falls.service import confirm_overdue
from wearabouts_server.jobs.broker import Broker
from wearabouts_server.jobs.pool import Pool
from wearabouts_server.jobs.pruning import prune_jobs
from wearabouts_server.jobs.queue import JobQueue
from wearabouts_server.live.queue import LiveQueue
from wearabouts_server.live.unanswered import answer_some
from wearabouts_server.notifications.notifier import Notifier
from wearabouts_server.notifications.relay import Relay
from wearabouts_server.operation.metrics import Metrics
from wearabouts_server.patient_checks import check_next_patient
from wearabouts_server.privacy.scrubbing import Scrubber
from wearabouts_server.scheduler import Scheduler
from wearabouts_server.settings import Settings
from wearabouts_server.subjects import SUBJECTS, run_job
from wearabouts_server.training.model_store import ModelCache
from wearabouts_server.web.dependencies import RequestState


class Runtime:
    """Opens the database, and builds what the routes and the scheduled work share."""

    def __init__(self, settings: Settings) -> None:
        settings.make_data_dir()
        self.settings = settings
        self._engine = connect(settings.database_url)
        migrate(self._engine)
        self.sessions: Sessions = sessions_for(self._engine)
        self.scrubber = Scrubber(self._engine)
        self.metrics, self.notifier, self._scheduler = Metrics(), Notifier(), Scheduler()
        self.models = ModelCache(self.sessions, settings.cached_models)
        redis_url = settings.redis_url
        runner = Broker(settings) if redis_url else Pool(settings, run_job, self._run_again)
        self.jobs = JobQueue(self.sessions, runner, settings.job_lease_s)
        self.relay = Relay(redis_url.get_secret_value(), self.notifier) if redis_url else None
        self.live_queue = LiveQueue(self._engine, self.models, self.notifier, settings.most_waiting)

    def provided(self) -> dict[type, object]:
        """Return the objects that routes may depend on, by their classes."""
        objects = (
            self.settings,
            self.sessions,
            self.jobs,
            self.notifier,
            self.models,
            self.live_queue,
            self.scrubber,
            self.metrics,
            SUBJECTS,
            RequestState(),
        )
        return {type(each): each for each in objects} | {Relay: self.relay}

    def start(self) -> None:
        """Begin the scheduled work."""
        settings, sessions = self.settings, self.sessions
        if self._engine.dialect.name == "sqlite" and not self.relay:
            self.jobs.recover(true())  # no one else can be running them
        self._scheduler.every(settings.job_lease_s / 6, "recovering jobs", self.jobs.run_due)
        checks = partial(check_next_patient, sessions, self.notifier, settings)
        self._scheduler.every(min(settings.check_period_s, 1), "checking a patient", checks)
        deliveries = partial(deliver_due, sessions, settings)
        self._scheduler.every(min(settings.webhook_retry_s, 1), "sending webhooks", deliveries)
        pruning = partial(prune_jobs, sessions, timedelta(days=settings.history_days))
        self._scheduler.every(settings.check_period_s, "pruning jobs", pruning)
        self._scheduler.every(1, "emptying the write-ahead log", self.scrubber.run_due)
        confirmations = partial(confirm_overdue, sessions, self.notifier)
        self._scheduler.every(0.5, "confirming suspected falls", confirmations)
        answers = partial(answer_some, sessions, self.models, self.notifier)
        self._scheduler.every(1, "answering what waited for a model", answers)

    def close(self) -> None:
        """Finish what has been taken in, stop all threads, and close the database."""
        self.live_queue.close()
        self._scheduler.close()
        if self.relay:
            self.relay.close()
        self.jobs.close()
        self._engine.dispose()

    def _run_again(self, job_id: str) -> None:
        with suppress(SQLAlchemyError):  # then its lease will run out
            self.jobs.after_death(job_id)
