"""Who read or changed whose data. An entry is committed with the change that it speaks of, and
before any data goes out; a refused request leaves none."""

import time
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Protocol

from sqlalchemy import event, insert, select
from sqlalchemy.orm import Session

from wearabouts_messages.accounts import AuditEntry
from wearabouts_server.audit.tables import AuditRow

_REPEAT_S = 600.0  # a view that refreshes itself is one reading
_MOST_REMEMBERED = 100_000

# By the ids of actor and subject, because a new account may take an erased one's username.
Recent = dict[tuple[int, str, int], float]


class Account(Protocol):
    """What is needed of an account by those who do not know its table."""

    @property
    def id(self) -> int: ...

    @property
    def username(self) -> str: ...


@dataclass
class AuditScope:
    """What one request or job has touched. It lives in its session's `info`."""

    action: str
    changes: bool
    recent: Recent = field(default_factory=dict)
    unwritten: dict[tuple[int, int], tuple[str, str]] = field(default_factory=dict)  # ids: names

    def attach(self, session: Session) -> "AuditScope":
        """Make the session write this scope's entries with each commit. Return the scope."""
        session.info["audit"] = self
        event.listen(session, "before_commit", self._write)
        event.listen(session, "after_commit", self._remember)
        return self

    def is_news(self, actor_id: int, subject_id: int) -> bool:
        """Return whether to log this access. A reading that was logged lately is not."""
        last_s = self.recent.get((actor_id, self.action, subject_id))
        return self.changes or last_s is None or time.monotonic() - last_s > _REPEAT_S

    def _write(self, session: Session) -> None:
        shared = {"action": self.action, "changed": self.changes}
        names = sorted(self.unwritten.values())
        if rows := [shared | {"actor": actor, "subject": subject} for actor, subject in names]:
            session.connection().execute(insert(AuditRow), rows)

    def _remember(self, _: Session) -> None:
        if len(self.recent) > _MOST_REMEMBERED:
            self.recent.clear()
        self.recent.update({(a, self.action, s): time.monotonic() for a, s in self.unwritten})
        self.unwritten.clear()


def note(session: Session, actor: Account, subjects: Iterable[Account]) -> None:
    """Log that the request in hand touches these people's data.

    A patient who looks at their own data is not logged: their program does so all day.
    """
    scope: AuditScope = session.info["audit"]
    for subject in subjects:
        if (scope.changes or actor.id != subject.id) and scope.is_news(actor.id, subject.id):
            scope.unwritten[actor.id, subject.id] = actor.username, subject.username


def record(
    session: Session, actor: str, action: str, subjects: Iterable[str], *, changed: bool
) -> None:
    """Add entries for an action other than the request in hand. The caller commits."""
    session.add_all(
        AuditRow(actor=actor, action=action, subject=s, changed=changed) for s in subjects
    )


def entries(
    session: Session, before: int | None, limit: int, **wanted: str | None
) -> list[AuditEntry]:
    """Return up to `limit` entries older than the id `before`, the newest first."""
    found = select(AuditRow).filter_by(**{name: value for name, value in wanted.items() if value})
    if before:
        found = found.where(AuditRow.id < before)
    return [row.reply() for row in session.scalars(found.order_by(AuditRow.id.desc()).limit(limit))]
