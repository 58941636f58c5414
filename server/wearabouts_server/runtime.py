"""The objects that live as long as the server does."""

from wearabouts_messages.errors import WearaboutsError
from wearabouts_server.database import Sessions, connect, migrate, sessions_for
from wearabouts_server.jobs.pool import JobPool
from wearabouts_server.live.notifier import Notifier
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

    def close(self) -> None:
        self.jobs.close()
        self._engine.dispose()
