"""The objects that live as long as the server does."""

from functools import partial

from wearabouts_messages.errors import WearaboutsError
from wearabouts_server.alerts.checks import check_due_patients
from wearabouts_server.alerts.webhooks import deliver_due
from wearabouts_server.database import Sessions, connect, migrate, sessions_for
from wearabouts_server.jobs.pool import JobPool
from wearabouts_server.live.intake import Intake
from wearabouts_server.live.notifier import Notifier
from wearabouts_server.rounds import Rounds
from wearabouts_server.settings import Settings
from wearabouts_server.training.model_store import ModelCache


class Runtime:
    def __init__(self, settings: Settings) -> None:
        try:
            settings.data_dir.mkdir(mode=0o700, parents=True, exist_ok=True)
        except OSError as error:
            raise WearaboutsError(f"cannot use {settings.data_dir}: {error.strerror}") from None
        self.settings = settings
        self._engine = connect(settings.database_url)
        migrate(self._engine)
        self.sessions: Sessions = sessions_for(self._engine)
        self.models = ModelCache(self.sessions, settings.cached_models)
        self.jobs = JobPool(self.sessions, settings)
        self.notifier = Notifier()
        self.intake = Intake(self._engine, self.models, self.notifier, settings.most_waiting)
        self._rounds = Rounds()

    def start(self) -> None:
        settings, sessions = self.settings, self.sessions
        self.jobs.resume()
        checks = partial(check_due_patients, sessions, self.notifier, settings.check_period_s)
        self._rounds.every(min(settings.check_period_s, 2), "checking patients", checks)
        deliveries = partial(deliver_due, sessions, settings)
        self._rounds.every(min(settings.webhook_retry_s, 1), "sending webhooks", deliveries)

    def close(self) -> None:
        self.intake.close()
        self._rounds.close()
        self.jobs.close()
        self._engine.dispose()
