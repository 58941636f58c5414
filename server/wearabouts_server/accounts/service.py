"""Accounts, passwords and tokens."""

import hashlib
import re
import secrets
import threading
from datetime import timedelta
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError
from sqlalchemy import delete, select
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from wearabouts_messages.accounts import (
    USERNAME_PATTERN,
    Invitee,
    Login,
    NewPatient,
    NewUser,
    Role,
    Token,
)
from wearabouts_messages.errors import Conflict, InvalidInput, NotLoggedIn
from wearabouts_server.accounts import throttle
from wearabouts_server.accounts.tables import InvitationRow, TokenRow, UserRow
from wearabouts_server.database import now
from wearabouts_server.declarations import Subjects
from wearabouts_server.settings import Settings

NO_PASSWORD = ""  # in place of a hash, until an invitation is accepted
LOGIN_ENDED = "the login has expired or was revoked; log in again"

_hasher = PasswordHasher()
_hashing = threading.Semaphore(2)  # each hash takes 64 MiB


def hash_password(password: str) -> str:
    """Return the password's Argon2 hash."""
    with _hashing:
        return _hasher.hash(password)


@cache
def _decoy_hash() -> str:
    return hash_password(secrets.token_hex())


def password_holder(session: Session, username: str, password: str) -> UserRow | None:
    """Return the user if the password is theirs, or else None.

    An unknown user takes as long as a known one, so timing does not tell who has an account.
    """
    throttle.check(session, username)
    user = find_user(session, username)
    stored = (user.password_hash if user else NO_PASSWORD) or _decoy_hash()
    with _hashing:
        throttle.check(session, username)  # again, or guesses sent together would all be tried
        try:
            _hasher.verify(stored, password)
        except VerificationError:
            throttle.count_failure(session, username)
            return None
    throttle.forget(session, username)
    return user


def find_user(session: Session, username: str) -> UserRow | None:
    """Return the account with this username, or None."""
    if not re.fullmatch(USERNAME_PATTERN, username):
        return None
    return session.scalar(select(UserRow).where(UserRow.username == username))


def add_user(
    session: Session, subjects: Subjects, new: Invitee, role: Role, expert: UserRow | None
) -> UserRow:
    """Make and commit an account. Raise `Conflict` if the username is taken."""
    user = UserRow(
        username=new.username,
        role=role,
        password_hash=hash_password(new.password) if isinstance(new, NewPatient) else NO_PASSWORD,
        full_name=new.full_name,
        zone=new.zone,
        expert_id=expert.id if expert else None,
    )
    session.add(user)
    try:
        session.flush()
        if role is Role.PATIENT:
            subjects.patient_added(session, user.id)
        session.commit()
    except IntegrityError:
        raise Conflict(f"the username {new.username!r} is taken") from None
    return user


def expert_for(session: Session, new: NewUser) -> UserRow | None:
    """Return the expert whom a new patient names, or None for any other role."""
    if new.role is not Role.PATIENT:
        if new.expert:
            raise InvalidInput("expert: only a patient has one")
        return None
    expert = find_user(session, new.expert or "")
    if expert is None or expert.role != Role.EXPERT:
        raise InvalidInput("expert: a patient needs the username of an existing expert")
    return expert


def log_in(session: Session, login: Login, settings: Settings) -> Token:
    """Return a new token for the right password, or raise `NotLoggedIn`."""
    if (user := password_holder(session, login.username, login.password)) is None:
        raise NotLoggedIn("the username or password is wrong")
    return new_token(session, user, settings)


def new_token(session: Session, user: UserRow, settings: Settings) -> Token:
    """Make, commit and return a token that lasts as long as the user's role allows."""
    is_patient = user.role == Role.PATIENT
    lifetime_h = settings.patient_token_lifetime_h if is_patient else settings.token_lifetime_h
    token, expires = secrets.token_urlsafe(32), now() + timedelta(hours=lifetime_h)
    session.execute(delete(TokenRow).where(TokenRow.user_id == user.id, TokenRow.expires < now()))
    session.add(TokenRow(digest=digest_of(token), user_id=user.id, expires=expires))
    session.commit()
    return Token(token=token, expires=expires, user=user.reply())


def user_of(session: Session, token: str) -> UserRow:
    """Return whose token this is. Raise `NotLoggedIn` if it has expired or was revoked."""
    user = session.scalar(
        select(UserRow)
        .join(TokenRow, TokenRow.user_id == UserRow.id)
        .where(TokenRow.digest == digest_of(token), TokenRow.expires > now())
    )
    if user is None:
        raise NotLoggedIn(LOGIN_ENDED)
    return user


def revoke(session: Session, token: str) -> None:
    """End the login with this token, and commit."""
    session.execute(delete(TokenRow).where(TokenRow.digest == digest_of(token)))
    session.commit()


def revoke_all(session: Session, subjects: Subjects, user: UserRow) -> None:
    """End every login, and the tokens of a patient's phones."""
    for rows in subjects.patient_rows:
        if rows.tokens:
            session.execute(delete(rows.table).where(subjects.owned(rows, user)))
    session.commit()


def set_password(session: Session, subjects: Subjects, user: UserRow, password: str) -> None:
    """Change the password, and commit.

    Whoever knew the old one is logged out, and so is any phone that they may have added.
    """
    had_password = user.password_hash != NO_PASSWORD
    user.password_hash = hash_password(password)
    throttle.forget(session, user.username)
    session.execute(delete(InvitationRow).filter_by(user_id=user.id))
    if had_password:  # a phone that was set up before the invitation was accepted goes on
        revoke_all(session, subjects, user)
    session.commit()


def digest_of(token: str) -> str:
    """Return the hash under which a token or a code is stored."""
    return hashlib.sha256(token.encode()).hexdigest()
