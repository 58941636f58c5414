import pytest
from alembic.autogenerate import compare_metadata
from alembic.migration import MigrationContext
from sqlalchemy import select, update

from tests.databases import database_url
from tests.support import NOON, PASSWORD, SCENARIO
from wearabouts_messages import (
    CareClient,
    Client,
    Conflict,
    InvalidInput,
    Invitee,
    NewPatient,
    NewUser,
    NotLoggedIn,
    WearaboutsError,
)
from wearabouts_server import Server, Settings, create_app
from wearabouts_server.accounts.tables import TokenRow, UserRow
from wearabouts_server.database import Base, connect, migrate


def test_a_wrong_password_and_an_unknown_user_get_one_answer(clinic):
    for name, password in (("admin", "not the password"), ("stranger", PASSWORD)):
        with pytest.raises(NotLoggedIn, match="the username or password is wrong"):
            Client(clinic.url).login(name, password)


def test_secrets_are_not_stored(clinic):
    with clinic.runtime.sessions() as session:
        assert all(
            h.startswith("$argon2id$") for h in session.scalars(select(UserRow.password_hash)) if h
        )
        assert clinic.admin.token not in session.scalars(select(TokenRow.digest)).all()


def test_tokens_end_by_logout_revocation_and_age(clinic):
    name = clinic.new_patient().name
    first, second = clinic.login(name), clinic.login(name)
    copy = Client(clinic.url, first.token)
    first.logout()
    with pytest.raises(NotLoggedIn):
        copy.me()
    assert second.me().username == name
    clinic.admin.revoke_tokens(name)
    with pytest.raises(NotLoggedIn):
        second.me()
    third = clinic.login(name)
    with clinic.runtime.sessions.begin() as session:
        user_id = session.scalar(select(UserRow.id).filter_by(username=name))
        session.execute(update(TokenRow).filter_by(user_id=user_id).values(expires=NOON))
    with pytest.raises(NotLoggedIn, match="expired"):
        third.me()


def test_revoking_or_changing_a_password_stops_a_patients_phones_and_no_one_elses(clinic):
    def push(phone):
        path, body = f"/v1/push/sensor-logger?token={phone.token}", {"payload": []}
        return clinic.request(None, "POST", path, json=body).status_code

    revoked, changed = clinic.new_patient(), clinic.new_patient()
    invitation = clinic.expert.invite(Invitee(username="invited-with-a-phone"))
    invited = clinic.expert.prescribe(invitation.user.username, SCENARIO)
    scenario_ids = revoked.scenario_id, changed.scenario_id, invited.id
    phones = list(map(clinic.expert.add_phone, scenario_ids))
    clinic.admin.revoke_tokens(revoked.name)
    changed.client.change_password(PASSWORD, "another password")
    CareClient(clinic.url).accept_invitation(invitation.code, PASSWORD)
    assert list(map(push, phones)) == [401, 401, 200]


def test_an_expert_lists_only_their_own_patients(clinic):
    name = clinic.new_patient().name
    assert name in [user.username for user in clinic.expert.patients()]
    assert name not in [user.username for user in clinic.rival.patients()]


def test_bad_accounts_are_refused(clinic):
    with pytest.raises(Conflict, match="taken"):
        clinic.expert.add_patient(NewPatient(username="Admin", password=PASSWORD))
    with pytest.raises(InvalidInput, match="existing expert"):
        clinic.admin.add_user(NewUser(username="orphan", password=PASSWORD, role="patient"))


def test_the_first_admin_gets_a_random_password_in_a_private_file(tmp_path):
    with Server(create_app(Settings(data_dir=tmp_path)), port=0).in_background() as url:
        file = tmp_path / "admin-password.txt"
        assert file.stat().st_mode & 0o077 == 0
        assert Client(url).login("admin", file.read_text().strip()).user.role == "admin"


def test_the_migrations_build_the_tables_and_a_later_database_is_refused(tmp_path):
    with database_url() as url:
        engine = connect(Settings(data_dir=tmp_path, database_url=url).database_url)
        migrate(engine)
        with engine.begin() as connection:
            assert compare_metadata(MigrationContext.configure(connection), Base.metadata) == []
            connection.exec_driver_sql("UPDATE alembic_version SET version_num = 'future'")
        with pytest.raises(WearaboutsError, match="later Wearabouts"):
            migrate(engine)
