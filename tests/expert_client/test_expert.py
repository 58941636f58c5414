import json

import pytest

from tests.support import PASSWORD, ROOT, rows_of, trained, window_of
from wearabouts_expert import Expert
from wearabouts_messages import InvalidInput, NotFound, ServerUnavailable


def test_the_python_api(clinic):
    with Expert.login(clinic.url, "rival", PASSWORD) as expert:
        expert.add_patient("Maria.K", PASSWORD, full_name="María K", zone="Europe/Madrid")
        assert "María K" in [patient.full_name for patient in expert.patients()]
        expert.prescribe("maria.k", ROOT / "examples" / "campus.yaml")
        assert len(expert.scenario("maria.k", "campus").training.activities_needed) == 8
        with pytest.raises(NotFound, match="did you mean 'Campus'"):
            expert.remove_scenario("maria.k", "Campos")
        expert.remove_scenario("maria.k", "Campus")
        assert expert.scenarios("maria.k") == []
        with pytest.raises(InvalidInput, match="unknown time zone"):
            expert.add_patient("x", PASSWORD, zone="Madrid")
        for name in ("..", "a/b", "x?y#z"):
            with pytest.raises(NotFound):
                expert.scenarios(name)


def test_the_commands(clinic, cli):
    patient = clinic.new_patient(trained=True)
    for at_s in (0, 4):
        patient.send(window_of("walking", at_s))
    assert "not logged in" in cli.refusal("expert", "patients")
    cli("expert", "login", "expert", "--server", clinic.url)
    assert patient.name in cli("expert", "patients")
    assert "model 1 is live" in cli("expert", "scenarios", patient.name)
    (row,) = rows_of(cli("expert", "results", patient.name, "--since", "2024-05-06T14:00:02"))
    assert (row["start"], row["activity"]) == ("2024-05-06T14:00:04.000+02:00", "walking")
    assert "no patient called 'nobody'" in cli.refusal("expert", "results", "nobody")
    trained().save(cli.folder / "others.model")
    cli("expert", "prior", patient.name, "daily life", "others.model")
    listed = cli("expert", "models", patient.name, "daily life", "--roll-back", 1)
    assert [line.split()[0] for line in listed.splitlines()[-3:]] == ["1", "2", "3"]
    cli("expert", "remove", patient.name, "daily life")
    assert json.loads(cli("expert", "scenarios", patient.name, "--json")) == []


def test_a_server_that_has_stopped_is_named(cli):
    with cli.server() as url:
        expert = Expert.login(url, "admin", PASSWORD)
    with pytest.raises(ServerUnavailable, match=f"cannot reach {url}"):
        expert.client.users()
