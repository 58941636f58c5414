"""Format 1 of the outbox did not say when an item was refused."""

import shutil
import sqlite3
import time
from contextlib import closing
from types import SimpleNamespace

import pytest

from tests.compatibility.store import FOLDER
from wearabouts_enduser import outbox
from wearabouts_messages import Window

REFUSAL = "there is no model yet"


@pytest.fixture
def opened(tmp_path):
    """A stored outbox of five items, whose window was set aside as format 1 did it."""
    path = shutil.copyfile(FOLDER / "schema-3" / "outbox.db", tmp_path / "outbox.db")
    with closing(sqlite3.connect(path)) as db, db:
        assert db.execute("PRAGMA user_version").fetchone() == (1,)
        db.execute("UPDATE items SET refusal = ? WHERE kind = 'window'", (REFUSAL,))
    with closing(outbox.Outbox(path)) as box:
        yield box


def test_it_stays_aside_until_it_is_retried_and_then_has_its_old_place(opened):
    assert (opened.review_refused(), opened.counts()) == (0, {None: 4, REFUSAL: 1})
    assert opened.waiting(kind="window") == []
    opened.retry_refused()
    assert opened.counts() == {None: 5}
    assert isinstance(opened.waiting()[1].item, Window)


def test_its_30_days_begin_at_the_upgrade(opened, monkeypatch):
    for days, deleted in ((29, 0), (31, 1)):
        later = SimpleNamespace(time=lambda days=days: time.time() + days * 86_400)
        monkeypatch.setattr(outbox, "time", later)
        assert opened.review_refused() == deleted
    assert opened.counts() == {None: 4}
