"""A copy of the server's model, for when the server is away (Vigilante, in Labrador and Lara)."""

from contextlib import suppress

from wearabouts_enduser.account import Account
from wearabouts_messages import NotLoggedIn, NotTrained, Prescription, ServerUnavailable
from wearabouts_messages.files import write_private
from wearabouts_models import Recogniser


class LocalModel:
    def __init__(self, account: Account, prescription: Prescription) -> None:
        if prescription.model is None:
            raise NotTrained(f"{prescription.scenario.name} is not trained yet; train it first")
        self._account, self.scenario_id = account, prescription.id
        self._folder = account.folder / "models" / prescription.id
        kept = max((int(path.stem) for path in self._folder.glob("*.model")), default=None)
        try:
            self._load(prescription.model.version)
        except (ServerUnavailable, NotLoggedIn):
            if kept is None:
                raise
            self._load(kept)

    def follow(self, version: int) -> None:
        """Change to a later version. If it cannot be fetched now, the next call tries again."""
        if version > self.version:
            with suppress(ServerUnavailable, NotLoggedIn):
                self._load(version)

    def _load(self, version: int) -> None:
        path = self._folder / f"{version}.model"
        if not path.exists():
            write_private(path, self._account.client.model_file(self.scenario_id, version))
        self.recogniser, self.version = Recogniser.load(path), version
        for other in set(self._folder.glob("*.model")) - {path}:
            other.unlink(missing_ok=True)
