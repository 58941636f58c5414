import sqlite3
import time
from contextlib import closing

import httpx
import pytest

from tests.home import Home
from tests.support import eventually, window_of
from wearabouts_enduser import outbox, outbox_sender
from wearabouts_enduser.outbox_sender import OutboxSender
from wearabouts_messages import ServerUnavailable


@pytest.fixture
def home(clinic, tmp_path, monkeypatch):
    monkeypatch.setattr(outbox_sender, "_RETRY_S", (0.01, 0.01))
    return Home(clinic, clinic.new_patient(), tmp_path)


def days_later(monkeypatch, days):
    later_s = time.time() + days * 86_400
    monkeypatch.setattr(outbox, "time", type("Later", (), {"time": lambda: later_s}))


def test_a_message_that_always_fails_blocks_no_other_and_is_tried_later(home, monkeypatch):
    windows = [window_of("sitting", 4 * index) for index in range(3)]
    home.network.fault = lambda sent: sent.body["id"] == windows[0].id and httpx.Response(500)
    with OutboxSender(home.account, home.notices.append) as sender:
        for window in windows:
            sender.post(home.patient.scenario_id, window)
        eventually(lambda: len(home.patient.results) == 2, 10)
    assert "HTTP 500" in home.notices[0]

    home.network.fault = lambda sent: None
    days_later(monkeypatch, 0.01)
    with OutboxSender(home.account, print) as sender:
        sender.drain()
        assert (len(home.patient.results), sender.outbox.counts()) == (3, {})


def test_a_server_that_fails_on_everything_is_an_outage(home):
    home.network.fault = lambda sent: httpx.Response(500)
    with OutboxSender(home.account, print) as sender:
        for index in range(200):
            sender.outbox.put(home.patient.scenario_id, window_of("sitting", 4 * index))
        with pytest.raises(ServerUnavailable):
            sender.drain()
        assert sender.waiting > 100


def test_what_was_refused_is_deleted_after_30_days_and_what_waits_never(home, monkeypatch):
    path = home.account.folder / "outbox.db"
    with closing(outbox.Outbox(path)) as box:
        for index in range(2):
            box.put(home.patient.scenario_id, window_of("sitting", 4 * index))
        box.set_aside(box.waiting(1)[0], "no")
    home.network.down = True
    for days, kept in ((29, 2), (31, 1)):
        days_later(monkeypatch, days)
        with (
            OutboxSender(home.account, home.notices.append) as sender,
            pytest.raises(ServerUnavailable),
        ):
            sender.drain()
        with closing(sqlite3.connect(path)) as db:
            assert db.execute("SELECT count(*) FROM items").fetchone() == (kept,)
    assert any("Deleted" in notice for notice in home.notices)
