"""Whatever the server stores is declared, so export, erasure, retention and backup cover it."""

import io
import zipfile

import pytest

from tests.support import NOON, said, scan_in, window_of
from wearabouts_server.database import Base
from wearabouts_server.declarations import ExportedLines, OtherRows, PatientRows
from wearabouts_server.subjects import SUBJECTS

DECLARED = [rows for subject in SUBJECTS for rows in subject.rows]
PATIENTS_TABLES = {rows.table.__table__ for rows in SUBJECTS.patient_rows}
# Files in the data folder that belong to no subject, and that a backup holds or does not need.
NO_SUBJECTS = ("wearabouts.db", "admin-password.txt")


def test_every_table_is_declared_once(clinic):
    """The running server has imported every table that there is."""
    assert sorted(rows.table.__tablename__ for rows in DECLARED) == sorted(Base.metadata.tables)


@pytest.mark.parametrize("rows", DECLARED, ids=lambda rows: rows.table.__tablename__)
def test_a_declaration_agrees_with_its_tables_keys(rows):
    parents = {key.column.table for key in rows.table.__table__.foreign_keys}
    if isinstance(rows, OtherRows):
        # It may name an account, such as an expert's, but nothing that erasure deletes with one.
        assert {table.name for table in parents & PATIENTS_TABLES} <= {"users"}
        assert not {"patient_id", "user_id", "scenario_id"} & set(rows.table.__table__.c.keys())
    else:
        is_account = rows.table.__tablename__ == "users"
        assert rows.owner.expression.foreign_keys or rows.by_username or is_account


def test_every_folder_is_declared(clinic):
    clinic.request(clinic.researcher, "PUT", "/v1/studies/declared/uploads/a", content=b"a file")
    found = {path.name for path in clinic.runtime.settings.data_dir.iterdir()}
    found = {name for name in found if not name.startswith(NO_SUBJECTS)}
    assert found - set(SUBJECTS.patient_folders) == set(SUBJECTS.folders)


def test_the_archive_has_all_that_is_declared_for_export(clinic):
    patient = clinic.new_patient(trained=True)
    patient.observe(scan_in("home"))
    patient.send(window_of("sitting"))
    patient.say(said(NOON, 1, events=[{"time": NOON, "kind": "fall"}]))
    archive = zipfile.ZipFile(io.BytesIO(b"".join(clinic.expert.archive(patient.name))))
    exports = [rows.export for rows in DECLARED if isinstance(rows, PatientRows)]
    names = {export.name for export in exports if isinstance(export, ExportedLines)}
    assert set(archive.namelist()) == names | {f"models/{patient.scenario_id}-1.model"}
    assert {name for name in names if not archive.read(name)} == {
        "corrections.jsonl",
        "fall_watch.jsonl",
        "logger_files.jsonl",
    }
