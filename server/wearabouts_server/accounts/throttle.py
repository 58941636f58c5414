"""Slow down guessing. It goes by username, known or not, so it holds across addresses and
replicas and tells no one who has an account. Logins that exist go on working."""

import math
from datetime import timedelta

from sqlalchemy import delete, select, update
from sqlalchemy.orm import Session

from wearabouts_messages.errors import TooManyRequests
from wearabouts_server.accounts.tables import AttemptRow
from wearabouts_server.database import insert_if_new, now

FREE_ATTEMPTS = 5
_FIRST_WAIT_S, _LONGEST_WAIT_S = 15, 900
_FORGOTTEN_AFTER = timedelta(days=1)


def check(session: Session, username: str) -> None:
    """Raise `TooManyRequests` if this username must wait before another attempt."""
    found = select(AttemptRow.failures, AttemptRow.latest).where(AttemptRow.username == username)
    if (row := session.execute(found).first()) and row.failures >= FREE_ATTEMPTS:
        wait_s = min(_FIRST_WAIT_S * 2 ** min(row.failures - FREE_ATTEMPTS, 10), _LONGEST_WAIT_S)
        if (left_s := math.ceil(wait_s - (now() - row.latest).total_seconds())) > 0:
            raise TooManyRequests(f"too many wrong passwords; try again in {left_s} s", left_s)


def count_failure(session: Session, username: str) -> None:
    """Count a wrong password, and commit."""
    session.execute(delete(AttemptRow).where(AttemptRow.latest < now() - _FORGOTTEN_AFTER))
    session.execute(insert_if_new(session.connection(), AttemptRow).values(username=username))
    more = {"failures": AttemptRow.failures + 1, "latest": now()}
    session.execute(update(AttemptRow).filter_by(username=username).values(more))
    session.commit()


def forget(session: Session, username: str) -> None:
    """Clear the count of wrong passwords. The caller commits."""
    session.execute(delete(AttemptRow).filter_by(username=username))
