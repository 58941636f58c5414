"""A copy of the server's model, for when the server is away (Vigilante, in Labrador and Lara)."""

from contextlib import suppress

from wearabouts_enduser.account import PatientAccount
from wearabouts_messages import ModelSummary, NotFound, NotLoggedIn, Prescription, ServerUnavailable
from wearabouts_messages.utilities.files import write_private
from wearabouts_models import Recogniser

_NOT_NOW = (ServerUnavailable, NotLoggedIn, NotFound)


class LocalModel:
    """Fetches a scenario's model, and keeps it on disk.

    While the scenario has no model, `recogniser` has only the starter, and `version` is 0.
    """

    def __init__(self, account: PatientAccount, prescription: Prescription) -> None:
        self._account, self.prescription, self.scenario_id = account, prescription, prescription.id
        self._folder = account.folder / "models" / prescription.id
        self.recogniser, self.version = Recogniser.untrained(prescription.scenario), 0
        kept = max((int(path.stem) for path in self._folder.glob("*.model")), default=0)
        try:
            self._load(prescription.model.version if prescription.model else 0)
        except _NOT_NOW:
            self._load(kept)

    @property
    def summary(self) -> ModelSummary:
        return self.recogniser.summary

    def refresh(self) -> None:
        """Fetch the server's scenario and model. If they cannot be had now, nothing changes."""
        with suppress(*_NOT_NOW):
            self.prescription = self._account.scenario(self.scenario_id)
            model = self.prescription.model
            if (version := model.version if model else 0) != self.version or not version:
                self._load(version)

    def _load(self, version: int) -> None:
        """Other versions are deleted, since one may hold data of someone who has withdrawn."""
        path = self._folder / f"{version}.model"
        if version and not path.exists():
            write_private(path, self._account.client.model_file(self.scenario_id, version))
        if version:
            self.recogniser = Recogniser.load(path)
        elif self.version or self.recogniser.scenario != self.prescription.scenario:
            self.recogniser = Recogniser.untrained(self.prescription.scenario)
        self.version = version
        for other in set(self._folder.glob("*.model")) - {path}:
            other.unlink(missing_ok=True)
