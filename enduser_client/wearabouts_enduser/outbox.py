"""What is waiting for the server, on disk, so that no crash or outage loses it."""

import sqlite3
import threading
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import NamedTuple

from wearabouts_messages import (
    ActivityClip,
    ClientResult,
    ContextSamples,
    LiveObservation,
    WearaboutsError,
    Window,
)

FORMAT = 1

Item = Window | LiveObservation | ClientResult | ActivityClip | ContextSamples
_KINDS: dict[str, type[Item]] = {
    "window": Window,
    "observation": LiveObservation,
    "result": ClientResult,
    "clip": ActivityClip,
    "context": ContextSamples,
}
_SCHEMA = f"""
BEGIN IMMEDIATE;
CREATE TABLE IF NOT EXISTS items (
    position INTEGER PRIMARY KEY AUTOINCREMENT,
    scenario_id TEXT NOT NULL,
    kind TEXT NOT NULL,
    body BLOB NOT NULL,  -- the message, as zlib-compressed JSON
    refusal TEXT         -- why the server will not take it; NULL while it waits
);
CREATE INDEX IF NOT EXISTS items_by_refusal ON items (refusal, position);
PRAGMA user_version = {FORMAT};
COMMIT;
"""


class Entry(NamedTuple):
    position: int
    scenario_id: str
    item: Item


class Outbox:
    """First in, first out. An item leaves only when the server has acknowledged it."""

    def __init__(self, path: Path) -> None:
        path.parent.mkdir(mode=0o700, parents=True, exist_ok=True)
        self._path, self._lock = path, threading.Lock()
        self._connection = sqlite3.connect(path, timeout=30, check_same_thread=False)
        with self._transaction() as db:
            if db.execute("PRAGMA user_version").fetchone()[0] > FORMAT:
                raise WearaboutsError(f"{path} is from a later Wearabouts; upgrade to send it")
            for pragma in ("journal_mode = WAL", "synchronous = FULL", "secure_delete = ON"):
                db.execute(f"PRAGMA {pragma}")
            db.executescript(_SCHEMA)

    def close(self) -> None:
        with self._lock:
            self._connection.close()

    def put(self, scenario_id: str, item: Item) -> None:
        kind = next(name for name, kind in _KINDS.items() if isinstance(item, kind))
        body = zlib.compress(item.model_dump_json(exclude_defaults=True).encode(), 1)
        with self._transaction() as db:
            db.execute(
                "INSERT INTO items (scenario_id, kind, body) VALUES (?, ?, ?)",
                (scenario_id, kind, body),
            )

    def waiting(self, limit: int = -1, kind: str | None = None) -> list[Entry]:
        with self._transaction() as db:
            rows = db.execute(
                "SELECT position, scenario_id, kind, body FROM items "
                "WHERE refusal IS NULL AND kind = coalesce(?, kind) ORDER BY position LIMIT ?",
                (kind, limit),
            ).fetchall()
        return [
            Entry(position, scenario_id, _KINDS[kind].model_validate_json(zlib.decompress(body)))
            for position, scenario_id, kind, body in rows
        ]

    def remove(self, entry: Entry) -> None:
        with self._transaction() as db:
            db.execute("DELETE FROM items WHERE position = ?", (entry.position,))

    def set_aside(self, entry: Entry, refusal: str) -> None:
        """Keep an item that the server refuses, without letting it block the rest."""
        with self._transaction() as db:
            db.execute("UPDATE items SET refusal = ? WHERE position = ?", (refusal, entry.position))

    def retry_refused(self) -> None:
        with self._transaction() as db:
            db.execute("UPDATE items SET refusal = NULL")

    def counts(self) -> dict[str | None, int]:
        """By refusal; None counts those that wait."""
        with self._transaction() as db:
            return dict(db.execute("SELECT refusal, count(*) FROM items GROUP BY refusal"))

    @contextmanager
    def _transaction(self) -> Iterator[sqlite3.Connection]:
        try:
            with self._lock, self._connection:
                yield self._connection
        except sqlite3.DatabaseError as error:
            raise WearaboutsError(f"cannot use the outbox {self._path}: {error}") from None
