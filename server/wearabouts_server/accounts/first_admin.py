"""The first account. There is no default password."""

import logging
import secrets

from sqlalchemy import select
from sqlalchemy.orm import Session

from wearabouts_messages.accounts import NewPatient, Role
from wearabouts_messages.errors import Conflict
from wearabouts_messages.utilities.files import write_private
from wearabouts_server.accounts.service import add_user
from wearabouts_server.accounts.tables import UserRow
from wearabouts_server.declarations import Subjects
from wearabouts_server.settings import Settings

ADMIN = "admin"

_log = logging.getLogger(__name__)


def ensure_admin(session: Session, subjects: Subjects, settings: Settings) -> None:
    """On a new database make `admin`, with the configured password or else a random one."""
    if session.scalar(select(UserRow.id).where(UserRow.role == Role.ADMIN).limit(1)):
        return
    given = settings.admin_password
    password = given.get_secret_value() if given else secrets.token_urlsafe(16)
    new = NewPatient.parse({"username": ADMIN, "password": password}, "WEARABOUTS_ADMIN_PASSWORD")
    try:
        add_user(session, subjects, new, Role.ADMIN, None)
    except Conflict:  # another replica was first
        return
    if not given:
        path = settings.data_dir / "admin-password.txt"
        write_private(path, f"{password}\n".encode())  # not to the log, which others may read
        _log.warning("Made the account %r. Its password is in %s", ADMIN, path)
