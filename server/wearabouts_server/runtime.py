"""The objects that live as long as the server does."""

import asyncio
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
from wearabouts_server.jobs.queue import Jobs
from wearabouts_server.live.intake import Intake
from wearabouts_server.live.notifier import Notifier
from wearabouts_server.live.relay import Relay
from wearabouts_server.live.unanswered import answer_some
from wearabouts_server.operation.metrics import Metrics
from wearabouts_server.operation.rounds import Rounds
from wearabouts_server.operation.upkeep import visit_next_patient
from wearabouts_server.privacy.audit import Recent
from wearabouts_server.privacy.scrubbing import Scrubber
from wearabouts_server.settings import Settings
from wearabouts_server.training.model_store import ModelCache

_MOST_SESSIONS = 32  # of requests, at once; each may hold a connection


class Runtime:
    def __init__(self, settings: Settings) -> None:
        settings.make_data_dir()
        self.settings = settings
        self._engine = connect(settings.database_url)
        migrate(self._engine)
        self.sessions: Sessions = sessions_for(self._engine)
        self.turns = asyncio.Semaphore(_MOST_SESSIONS)
        self.recently_audited: Recent = {}
        self.scrubber = Scrubber(self._engine)
        self.metrics, self.notifier, self._rounds = Metrics(), Notifier(), Rounds()
        self.models = ModelCache(self.sessions, settings.cached_models)
        redis_url = settings.redis_url
        runner = Broker(settings) if redis_url else Pool(settings, self._run_again)
        self.jobs = Jobs(self.sessions, runner, settings.job_lease_s)
        self.relay = Relay(redis_url.get_secret_value(), self.notifier) if redis_url else None
        self.intake = Intake(self._engine, self.models, self.notifier, settings.most_waiting)

    def start(self) -> None:
        settings, sessions = self.settings, self.sessions
        if self._engine.dialect.name == "sqlite" and not self.relay:
            self.jobs.recover(true())  # no one else can be running them
        self._rounds.every(settings.job_lease_s / 6, "tending jobs", self.jobs.tend)
        visits = partial(visit_next_patient, sessions, self.notifier, settings)
        self._rounds.every(min(settings.check_period_s, 1), "checking a patient", visits)
        deliveries = partial(deliver_due, sessions, settings)
        self._rounds.every(min(settings.webhook_retry_s, 1), "sending webhooks", deliveries)
        pruning = partial(prune_jobs, sessions, timedelta(days=settings.history_days))
        self._rounds.every(settings.check_period_s, "pruning jobs", pruning)
        self._rounds.every(1, "emptying the write-ahead log", self.scrubber.tend)
        confirmations = partial(confirm_overdue, sessions, self.notifier)
        self._rounds.every(0.5, "confirming suspected falls", confirmations)
        answers = partial(answer_some, sessions, self.models, self.notifier)
        self._rounds.every(1, "answering what waited for a model", answers)

    def close(self) -> None:
        self.intake.close()
        self._rounds.close()
        if self.relay:
            self.relay.close()
        self.jobs.close()
        self._engine.dispose()

    def _run_again(self, job_id: str) -> None:
        with suppress(SQLAlchemyError):  # then its lease will run out
            self.jobs.after_death(job_id)
