"""One-time codes with which someone chooses a password, so that no one else ever knows it."""

import secrets
from datetime import timedelta

from sqlalchemy import delete
from sqlalchemy.orm import Session

from wearabouts_messages.accounts import Invitation, NewPassword
from wearabouts_messages.errors import NotFound
from wearabouts_server.accounts import service
from wearabouts_server.accounts.tables import InvitationRow, UserRow
from wearabouts_server.database import now
from wearabouts_server.declarations import Subjects

LIFETIME = timedelta(days=7)


def invite(session: Session, user: UserRow) -> Invitation:
    """Make and commit a code with which the user chooses a password.

    It takes the place of any earlier code. A present password works until the code is used.
    """
    code, expires = secrets.token_urlsafe(18), now() + LIFETIME
    session.merge(InvitationRow(user_id=user.id, digest=service.digest_of(code), expires=expires))
    session.commit()
    return Invitation(user=user.reply(), code=code, expires=expires)


def accept(session: Session, subjects: Subjects, given: NewPassword) -> UserRow:
    """Use up a code, set the password that comes with it, and return the user."""
    valid = InvitationRow.digest == service.digest_of(given.code), InvitationRow.expires > now()
    user_id = session.scalar(delete(InvitationRow).where(*valid).returning(InvitationRow.user_id))
    if user_id is None:
        raise NotFound("this link is wrong, used or out of date; ask for a new one")
    user = session.get_one(UserRow, user_id)
    service.set_password(session, subjects, user, given.password)
    return user
