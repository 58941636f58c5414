"""A login kept between commands, in a file that only its owner can read."""

import os
from pathlib import Path
from typing import Self

from platformdirs import user_data_path
from pydantic import Field, ValidationError

from wearabouts_messages.accounts import User
from wearabouts_messages.base import Reply
from wearabouts_messages.errors import NotLoggedIn
from wearabouts_messages.utilities.files import write_private


def client_folder(program: str) -> Path:
    """Return the folder where the `expert` or `patient` program keeps its files."""
    return Path(os.environ.get("WEARABOUTS_HOME") or user_data_path("wearabouts")) / program


class SavedLogin(Reply):
    """A server's address, and the token and user of a login to it."""

    server: str
    token: str = Field(repr=False)
    user: User

    def save(self, folder: Path) -> None:
        """Write the login to a program's folder."""
        write_private(folder / "login.json", self.model_dump_json().encode())

    @classmethod
    def load(cls, folder: Path) -> Self:
        """Read the login in a program's folder, or raise `NotLoggedIn`."""
        try:
            return cls.model_validate_json((folder / "login.json").read_bytes())
        except (FileNotFoundError, ValidationError):
            raise NotLoggedIn("you are not logged in; use the login command first") from None

    @staticmethod
    def forget(folder: Path) -> None:
        """Delete the login in a program's folder, without revoking its token."""
        (folder / "login.json").unlink(missing_ok=True)
