import json
import re

import pytest

from tests.support import NOON, PASSWORD, ROOT, SCENARIO, enrolment, rows_of, said, window_of
from wearabouts.cli import app
from wearabouts_expert import Expert
from wearabouts_messages import InvalidInput, NotFound, ServerUnavailable
from wearabouts_models import train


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
    train(SCENARIO, *enrolment(seed=20)).save(cli.folder / "others.model")  # of no patient here
    cli("expert", "prior", patient.name, "daily life", "others.model")
    listed = cli("expert", "models", patient.name, "daily life", "--roll-back", 1)
    assert [line.split()[0] for line in listed.splitlines()[-3:]] == ["1", "2", "3"]
    cli("expert", "remove", patient.name, "daily life")
    assert json.loads(cli("expert", "scenarios", patient.name, "--json")) == []


@pytest.mark.slow
def test_a_server_that_has_stopped_is_named(cli):
    with cli.server() as url:
        expert = Expert.login(url, "admin", PASSWORD)
    with pytest.raises(ServerUnavailable, match=f"cannot reach {url}"):
        expert.client.users()


def test_the_commands_for_care_and_privacy(clinic, capsys, monkeypatch, tmp_path):
    def run(*arguments):
        app(["expert", *map(str, arguments)], standalone_mode=False)
        return capsys.readouterr().out

    for name, value in (
        ("HOME", tmp_path),
        ("PASSWORD", PASSWORD),
        ("NEW_PASSWORD", "another one"),
    ):
        monkeypatch.setenv(f"WEARABOUTS_{name}", str(value))
    expert = clinic.new_expert()
    patient = clinic.new_patient(trained=True, expert=expert)
    patient.say(said(NOON, 10, "walking", steps=900, events=[{"time": NOON, "kind": "fall"}]))
    run("login", expert.me().username, "--server", clinic.url)
    run("password")
    assert run("invite", "newcomer").startswith(f"{clinic.url}/#/welcome/")
    assert "/#/welcome/" in run("reset", patient.name)
    assert re.search(r"minutes of walking +10", run("report", patient.name, "--last", NOON.date()))
    run(
        "acknowledge",
        next(a for a in json.loads(run("alerts", "--json")) if a["kind"] == "fall")["id"],
    )
    assert "Possible fall" not in run("alerts", patient.name)
    run("archive", patient.name, tmp_path / "all.zip")
    assert "export_archive" in run("audit", patient.name)
    with pytest.raises(InvalidInput, match="add --yes"):
        run("erase", patient.name)
    run("erase", patient.name, "--yes")
    assert patient.name not in run("patients")
