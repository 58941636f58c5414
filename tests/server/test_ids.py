"""No id is given out twice, and the upgrade from schema 3 keeps what it knew."""

import sqlite3
import zipfile
from contextlib import closing

import pytest
from alembic import command
from sqlalchemy import select

from tests.clinic import open_clinic
from tests.compatibility.store import FOLDER
from tests.databases import database_url
from tests.support import PASSWORD, SCENARIO, window_of
from wearabouts_messages import Client, Conflict, NewPatient
from wearabouts_server import Server, Settings, create_app
from wearabouts_server.accounts.service import find_user
from wearabouts_server.database import Base, connect, migrate, migration_config
from wearabouts_server.operation import backup


def id_of_new_patient(app, expert, name):
    expert.add_patient(NewPatient(username=name, password=PASSWORD))
    with app.state.runtime.sessions() as session:
        return find_user(session, name).id


def test_an_erased_accounts_id_and_sequences_are_not_used_again_even_after_a_restore(tmp_path):
    with open_clinic(tmp_path / "old") as clinic:
        kept, first = clinic.new_patient(trained=True), clinic.new_patient()
        first_id = clinic.row_of(first).id
        clinic.expert.erase_patient(first.name)
        second = clinic.new_patient(trained=True)
        second_id, sequence = clinic.row_of(second).id, second.send(window_of("sitting")).sequence
        assert second_id > first_id
        clinic.expert.erase_patient(second.name)
        backup.back_up(clinic.runtime.settings, tmp_path / "backup.zip", print)
    with database_url() as url:
        settings = Settings(data_dir=tmp_path / "new", database_url=url)
        backup.restore(settings, tmp_path / "backup.zip", print)
        with Server(app := create_app(settings), port=0).in_background() as address:
            assert id_of_new_patient(app, Client(address, clinic.expert.token), "new") > second_id
            client = Client(address, kept.client.token)
            assert client.send_window(kept.scenario_id, window_of("sitting")).sequence > sequence


@pytest.mark.parametrize("schema", ["schema-1", "schema-3"])
def test_a_released_database_is_upgraded_in_place_and_its_models_are_known(schema, tmp_path):
    with zipfile.ZipFile(FOLDER / schema / "backup.zip") as archive:
        archive.extractall(tmp_path)
    with closing(sqlite3.connect(tmp_path / "wearabouts.db")) as db, db:
        (highest,) = db.execute("SELECT max(id) FROM users").fetchone()
        (model,) = db.execute("SELECT content FROM models").fetchone()
        if schema == "schema-3":  # as an erasure of the newest account left it
            db.execute("INSERT INTO audit VALUES (NULL, 0, 'expert', 'erase', 1, 'erased:0a')")
            highest += 1
    with Server(app := create_app(Settings(data_dir=tmp_path)), port=0).in_background() as url:
        (expert := Client(url)).login("expert", PASSWORD)
        assert id_of_new_patient(app, expert, "new") > highest
        with pytest.raises(Conflict, match="their consent"):
            expert.attach_prior(expert.prescribe("new", SCENARIO).id, model)
    with closing(sqlite3.connect(tmp_path / "wearabouts.db")) as db:
        assert db.execute("PRAGMA foreign_key_check").fetchall() == []
        assert db.execute("PRAGMA integrity_check").fetchall() == [("ok",)]


def test_the_upgrade_traces_each_stored_model_and_starts_its_age_afresh(tmp_path):
    with database_url() as url:
        engine = connect(Settings(data_dir=tmp_path, database_url=url).database_url)
        config, tables = migration_config(), Base.metadata.tables
        with engine.begin() as connection:
            config.attributes["connection"] = connection
            command.upgrade(config, "0003")
            for statement in (
                "users VALUES (1, 'a', 'patient', '', NULL, 'UTC', NULL, false, 'a', 0, NULL)",
                "users VALUES (2, 'b', 'patient', '', NULL, 'UTC', NULL, true, 'b', 0, NULL)",
                "scenarios VALUES ('s', 1, 's', 1, 2, NULL)",
                "training_uploads VALUES (1, 1, 'c', '', 'activity', '', 9, false, 0, '')",
                "models VALUES ('s', 1, 1, 0, 0, '{}', '', NULL, 'emptied', true)",
                "models VALUES ('s', 2, 1, 0, 0, '{}', '', NULL, 'live', false)",
                "studies VALUES ('t', 1, 't')",
                "products VALUES ('t', 'model', 'm', '', 'cohort')",
                "shares VALUES ('model s 2', 2), ('study t m', 2)",
                "jobs VALUES ('j', 'train', 1, 's', '{}', 'done', 1, '', 1, 0, 0)",
            ):
                connection.exec_driver_sql(f"INSERT INTO {statement}")
        migrate(engine)
        with engine.connect() as connection:
            assert set(map(tuple, connection.execute(select(tables["provenance"])))) == {
                *(("emptied", 0), ("emptied", 1), ("live", 1), ("live", 2)),
                ("cohort", 2),
            }
            models = select(tables["models"].c.superseded).order_by("version")
            superseded, live = connection.scalars(models)
            assert (superseded, live) == (
                connection.scalar(select(tables["jobs"].c.heartbeat)),
                None,
            )
            assert superseded.year > 1970
        engine.dispose()
