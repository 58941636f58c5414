"""What an erasure leaves in SQLite's files, and what it must not hold up."""

import sqlite3
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import pytest

from tests.clinic import open_clinic
from tests.server.traces import files_holding
from tests.support import eventually, window_of
from wearabouts_messages import Client
from wearabouts_server.operation import backup


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    with open_clinic(tmp_path_factory.mktemp("traces"), database_url="") as running:
        yield running


def connected(clinic):
    file = clinic.runtime.settings.data_dir / "wearabouts.db"
    return closing(sqlite3.connect(file, timeout=30, isolation_level=None))


def leave_a_stray_copy(clinic, text):
    """As SQLite does now and then, when it moves a row from one page to another."""
    with connected(clinic) as db:
        db.execute("PRAGMA secure_delete = OFF")
        db.execute("INSERT INTO login_attempts VALUES (?, 0, 0)", (f"{'-' * 200}{text}",))
        db.execute("DELETE FROM login_attempts")


@pytest.mark.slow
def test_a_long_reader_holds_up_no_window_and_the_files_are_cleared_after_it(clinic):
    other, erased = clinic.new_patient(trained=True), clinic.new_patient()
    other.send(window_of("sitting"))
    sender = Client(clinic.url, other.client.token, timeout_s=20)  # less than a lock is waited for
    with ThreadPoolExecutor(1) as pool, connected(clinic) as reader:  # such as a backup
        reader.execute("BEGIN")
        reader.execute("SELECT * FROM scenarios").fetchall()
        erasure = pool.submit(clinic.expert.erase_patient, erased.name)
        eventually(lambda: clinic.row_of(erased) is None)
        for at_s in (4, 8, 12):
            sender.send_window(other.scenario_id, window_of("sitting", at_s))
        erasure.result()
    eventually(lambda: not files_holding(clinic.runtime.settings.data_dir, erased.scenario_id))


def test_an_erasure_clears_stray_copies_and_leaves_no_key_dangling(clinic):
    patient = clinic.new_patient()
    hook = clinic.expert.add_webhook(clinic.receiver.url)
    phone = clinic.expert.add_phone(patient.scenario_id)
    with connected(clinic) as db:
        db.execute("INSERT INTO pushes VALUES (NULL, ?, 0, 0, 0, '{}')", (phone.id,))
        alert = "INSERT INTO alerts (id, patient_id, kind, cause, time, message, raised, note) "
        db.execute(
            f"{alert} VALUES ('a', ?, 'fall', '', 0, '', 0, '')", [clinic.row_of(patient).id]
        )
        db.execute("INSERT INTO deliveries VALUES (?, 'a', 'delivered', 1, 0, '')", (hook.id,))
    leave_a_stray_copy(clinic, patient.scenario_id)
    clinic.expert.erase_patient(patient.name)
    with connected(clinic) as db:
        assert db.execute("PRAGMA foreign_key_check").fetchall() == []
    eventually(lambda: not files_holding(clinic.runtime.settings.data_dir, patient.scenario_id))


def test_a_large_database_waits_for_the_operator_and_its_backups_are_clear(
    cli, tmp_path, monkeypatch, caplog
):
    monkeypatch.setattr("wearabouts_server.privacy.scrubbing.LARGEST_COMPACTED_BYTES", 0)
    with open_clinic(folder := tmp_path / "data", database_url="") as clinic:
        patient = clinic.new_patient()
        leave_a_stray_copy(clinic, patient.scenario_id)
        clinic.expert.erase_patient(patient.name)
    assert "admin compact" in caplog.text
    assert files_holding(folder, patient.scenario_id)
    backup.back_up(clinic.runtime.settings, tmp_path / "backup.zip", print)
    with zipfile.ZipFile(tmp_path / "backup.zip") as archive:
        assert patient.scenario_id.encode() not in archive.read("wearabouts.db")
    cli("admin", "compact", "--data-dir", folder)
    assert not files_holding(folder, patient.scenario_id)
