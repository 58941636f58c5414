"""A logged-in patient, and what this machine keeps for them so that it can work offline."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cached_property, lru_cache
from pathlib import Path
from typing import Any, Self

from filelock import FileLock
from pydantic import TypeAdapter, ValidationError

from wearabouts_messages import (
    CareClient,
    InvalidInput,
    NotFound,
    Prescription,
    ServerUnavailable,
    User,
)
from wearabouts_messages.base import Reply, name_key
from wearabouts_messages.errors import NotLoggedIn
from wearabouts_messages.http.saved_login import SavedLogin, client_folder
from wearabouts_messages.prescriptions import pick_scenario
from wearabouts_messages.utilities.files import write_private

PROGRAM = "patient"
_TIMEOUT_S = 10.0
_PRESCRIPTIONS = TypeAdapter(list[Prescription])


class Preferences(Reply):
    """A patient's choices, as they are stored in `preferences.json`."""

    scenario_id: str | None = None
    results_only: bool = False
    training_seconds: float = 180.0
    skipped: list[str] = []  # activities
    visit_seconds: float = 60.0  # how long a context is recorded for
    private_contexts: list[str] = []
    bare_falls: dict[str, bool] = {}  # by a private context's key: may a fall's time be sent?
    private_activities: list[str] = []
    sources_off: list[str] = []
    beacons: bool = False  # whether they are set up; until then they are off
    gps: str | None = None  # the receiver's address; without one GPS is off
    readings_file: str | None = None
    drift_put_off_until_s: float = 0.0  # Unix time
    live: bool = False  # so that a restart of the page's program carries on

    @property
    def sources_not_allowed(self) -> list[str]:
        """The sources of context that are switched off."""
        return self.sources_off if self.beacons else [*self.sources_off, "beacons"]


@lru_cache(maxsize=4)
def _parsed(content: bytes) -> Preferences:
    return Preferences.model_validate_json(content)


def sensors_file() -> Path:
    """Return the path of the sensors' set-up, which is the machine's, whoever is logged in."""
    return client_folder(PROGRAM) / "sensors.yaml"


class PatientAccount:
    """A patient's client, preferences and folder on this machine."""

    def __init__(self, login: SavedLogin, home: Path) -> None:
        self.user = login.user
        self.client = CareClient(login.server, login.token, timeout_s=_TIMEOUT_S)
        self._home = home
        # Two patients who share a computer share nothing else.
        self.folder = home / f"user-{self.user.username}"
        self._preferences_file = self.folder / "preferences.json"
        self._preferences_lock = FileLock(self.folder / "preferences.lock")

    @classmethod
    def from_saved_login(cls, home: Path | None = None) -> Self:
        """Return the account whose login is saved in `home`, or raise `NotLoggedIn`."""
        home = home or client_folder(PROGRAM)
        return cls(SavedLogin.load(home), home)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.client.close()

    @property
    def preferences(self) -> Preferences:
        """The preferences as they are on disk now, since another command may change them."""
        try:
            return _parsed(self._preferences_file.read_bytes())
        except FileNotFoundError:
            return Preferences()
        except (OSError, ValidationError):  # the defaults would send what was switched off
            raise InvalidInput(
                f"cannot read {self._preferences_file}; delete it, and make your choices again"
            ) from None

    @contextmanager
    def changing_preferences(self) -> Iterator[None]:
        """Lock the preferences, so that no other program changes them inside the `with` block."""
        self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
        with self._preferences_lock:
            yield

    def prefer(self, **changes: Any) -> None:
        """Change and save the given fields of the preferences."""
        with self.changing_preferences():
            changed = self.preferences.model_copy(update=changes)
            write_private(self._preferences_file, changed.model_dump_json().encode())

    def set_listed(self, preference: str, name: str, listed: bool) -> None:
        """Put a name in, or take it out of, one of the preferences that are lists."""
        with self.changing_preferences():
            items = getattr(self.preferences, preference)
            others = [item for item in items if name_key(item) != name_key(name)]
            self.prefer(**{preference: [*others, name] if listed else others})

    def set_consent(self, consents: bool) -> User:
        """Tell the server whether the patient's data may serve others. Return the changed user."""
        self.user = self.client.set_consent(consents)
        SavedLogin.load(self._home).model_copy(update={"user": self.user}).save(self._home)
        return self.user

    def reload_token(self) -> None:
        """Use the saved login's token, in case it was renewed while this program ran."""
        login = SavedLogin.load(self._home)
        if (login.server, login.user.username) == (self.client.server, self.user.username):
            self.client.token = login.token

    @cached_property
    def wifi_key(self) -> bytes:
        """The key for hashing access points. It never leaves this machine."""
        path = self.folder / "wifi.key"
        if not path.exists():
            write_private(path, secrets.token_bytes(32))
        return path.read_bytes()

    def scenarios(self, *, offline_too: bool = False) -> list[Prescription]:
        """Return the patient's scenarios.

        With `offline_too`, the last list seen serves when the server cannot be asked.
        """
        path = self.folder / "scenarios.json"
        try:
            prescriptions = self.client.scenarios(self.user.username)
        except (ServerUnavailable, NotLoggedIn):
            if offline_too and path.exists():
                return _PRESCRIPTIONS.validate_json(path.read_bytes())
            raise
        write_private(path, _PRESCRIPTIONS.dump_json(prescriptions))
        return prescriptions

    def choose(self, name: str) -> Prescription:
        """Remember a scenario, given by name or id, as the one to use, and return it."""
        chosen = pick_scenario(self.scenarios(offline_too=True), name)
        self.prefer(scenario_id=chosen.id)
        return chosen

    def scenario(self, name: str | None = None, *, offline_too: bool = False) -> Prescription:
        """Return the scenario that is named, else the one chosen, else the only one."""
        prescriptions = self.scenarios(offline_too=offline_too)
        if name:
            return pick_scenario(prescriptions, name)
        if not prescriptions:
            raise NotFound("no scenario has been prescribed for you yet")
        for item in prescriptions:
            if item.id == self.preferences.scenario_id or len(prescriptions) == 1:
                return item
        names = ", ".join(item.scenario.name for item in prescriptions)
        raise InvalidInput(f"choose a scenario first: {names}")
