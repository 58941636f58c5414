"""A logged-in patient, and what this machine keeps for them."""

import secrets
from functools import cached_property
from pathlib import Path
from typing import Self

from wearabouts_messages import Client, InvalidInput, NotFound, Prescription
from wearabouts_messages.files import write_private
from wearabouts_messages.prescriptions import pick_scenario
from wearabouts_messages.saved_login import SavedLogin, client_folder

PROGRAM = "patient"


class Account:
    def __init__(self, login: SavedLogin, home: Path) -> None:
        self.user = login.user
        self.client = Client(login.server, login.token)
        # Two patients who share a computer share nothing else.
        self.folder = home / f"user-{self.user.username}"

    @classmethod
    def from_saved_login(cls) -> Self:
        home = client_folder(PROGRAM)
        return cls(SavedLogin.load(home), home)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.client.close()

    @cached_property
    def wifi_key(self) -> bytes:
        """Hashes the access points. It never leaves this machine."""
        path = self.folder / "wifi.key"
        if not path.exists():
            write_private(path, secrets.token_bytes(32))
        return path.read_bytes()

    def scenarios(self) -> list[Prescription]:
        return self.client.scenarios(self.user.username)

    def choose(self, name: str) -> Prescription:
        chosen = pick_scenario(self.scenarios(), name)
        write_private(self.folder / "chosen", chosen.id.encode())
        return chosen

    def scenario(self, name: str | None = None) -> Prescription:
        """The one named, else the one chosen, else the only one."""
        prescriptions = self.scenarios()
        if name:
            return pick_scenario(prescriptions, name)
        if not prescriptions:
            raise NotFound("no scenario has been prescribed for you yet")
        path = self.folder / "chosen"
        chosen = path.read_text() if path.exists() else None
        for item in prescriptions:
            if item.id == chosen or len(prescriptions) == 1:
                return item
        names = ", ".join(item.scenario.name for item in prescriptions)
        raise InvalidInput(f"choose a scenario first: {names}")
