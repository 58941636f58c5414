"""The release's expert and patient programs, as real processes, against today's server."""

import json
import zipfile
from datetime import timedelta
from pathlib import Path

import pytest

from tests.clinic import open_clinic
from tests.compatibility.release import ReleasedCli
from tests.server.test_logger_files import add_a_walk
from tests.support import (
    ENROLMENT,
    NOON,
    SCENARIO,
    enrolment,
    eventually,
    fall_recording,
    rows_of,
    save_observations,
    save_recording,
    scan_in,
    windows_in,
)
from wearabouts_messages import Scenario
from wearabouts_messages.falls import FallReport
from wearabouts_sensors import write_recording

pytestmark = pytest.mark.slow

PROGRAM = Path(__file__).with_name("released_program.py")
DAY = str(NOON.date())
NEWER = {"postures": {"standing": ["standing", "lying"]}, "everyday": {"sitting": "sitting"}}


@pytest.fixture
def old(tmp_path, released_packages):
    return ReleasedCli(tmp_path, released_packages)


def fall_alerts(old, patient, *options):
    alerts = json.loads(old("expert", "alerts", patient, "--json", *options))
    return [alert for alert in alerts if alert["kind"] == "fall"]


def reported_falls(old, patient):
    report = old("expert", "report", patient, "--first", DAY, "--last", DAY, "--json")
    return json.loads(report)["days"][0]["events"].get("fall")


def archived_files(old, patient):
    old("expert", "archive", patient, "archive.zip")
    with zipfile.ZipFile(old.folder / "archive.zip") as archive:
        assert archive.testzip() is None
        return archive.namelist()


def test_the_release_sees_only_its_own_packages(old):
    script = old.folder / "where.py"
    script.write_text("import wearabouts_messages.client as module; print(module.__file__)")
    packages = Path(old.script(script).strip()).parent.parent
    assert (packages / "wearabouts_enduser/courier.py").exists()  # which is gone today
    script.write_text("import wearabouts_messages.falls")  # which is new today
    with pytest.raises(AssertionError, match="ModuleNotFoundError"):
        old.script(script)


def test_from_a_new_patient_through_falls_and_an_outage_to_an_archive(old, cli):
    (old.folder / "plan.json").write_text(SCENARIO.model_dump_json(exclude_defaults=True))
    save_recording(old.folder / "training.csv", ENROLMENT)
    save_observations(old.folder / "scans.jsonl", enrolment()[1])
    with (old.folder / "fall.csv").open("w") as file:
        write_recording(fall_recording(), file)

    def fall_at(hour, *options):
        replay = ("--replay", "fall.csv", "--speed", "inf", "--start", f"{DAY}T{hour}:00")
        return old.run("patient", "live", *replay, *options)

    def answers(done):
        assert done.returncode == 0, done.stderr
        return [row["activity"] for row in rows_of(done.stdout)]

    def outbox(*options):
        return old("patient", "outbox", *options).split()[2:]

    with cli.server() as url:
        old("expert", "login", "admin", "--server", url)
        old("expert", "add-user", "ada")
        old("expert", "login", "ada", "--server", url)
        old("expert", "add-patient", "pat", "--zone", "UTC")
        old("expert", "prescribe", "pat", "plan.json")
        old("patient", "login", "pat", "--server", url)
        old("patient", "train", "training.csv", "scans.jsonl")

        with_signals = fall_at(10)
        assert answers(with_signals)[:2] == ["walking", "walking"]
        assert old("expert", "results", "pat") == with_signals.stdout
        eventually(lambda: len(fall_alerts(old, "pat")) == 1)
        by_itself = answers(fall_at(11, "--results-only"))
        assert (by_itself[:2], len(by_itself)) == (["walking"] * 2, len(answers(with_signals)))
        # Lying was never taught. The server can tell that, and the released program cannot.
        assert (answers(with_signals)[-1], by_itself[-1]) == ("unknown", "sitting")
        eventually(lambda: len(fall_alerts(old, "pat")) == 2)

    in_outage = fall_at(12, "--signals")
    assert (in_outage.returncode, "items wait" in in_outage.stderr) == (0, True)
    assert int(outbox()[0]) >= 5

    with cli.server(port=url.rpartition(":")[2]):
        assert outbox("--send") == ["0", "waiting"]
        eventually(lambda: len(fall_alerts(old, "pat")) == 3)
        stored = list(map(json.loads, old("expert", "results", "pat", "--json").splitlines()))
        assert {(r["start"][11:13], r["by_client"]) for r in stored if r["activity"]} == {
            ("10", False),
            ("11", True),
            ("12", False),
        }
        assert reported_falls(old, "pat") == 3

        first = fall_alerts(old, "pat")[0]["id"]
        old("expert", "acknowledge", first, "--note", "Rang them")
        seen_by = {a["id"]: a["acknowledged_by"] for a in fall_alerts(old, "pat", "--all")}
        assert (seen_by.pop(first), list(seen_by.values())) == ("ada", [None, None])

        old("patient", "consent", "--give")
        assert "walking" in old("expert", "export", "pat", "--format", "csv")
        assert json.loads(old("expert", "export", "pat", "--format", "fhir"))["entry"]
        assert archived_files(old, "pat")
        old("expert", "model", "pat", SCENARIO.name, "served.model")
        assert answers(old.run("classify", "served.model", "fall.csv"))[0] == "walking"

        learnt = json.loads(old.script(PROGRAM, "pat", DAY))
    assert learnt.pop("open_alerts") >= 2
    assert len(learnt.pop("results")) == len(stored)
    assert learnt == {
        "scenarios": [SCENARIO.name],
        "stream_is_whole": True,
        "falls": 3,
        "reported_falls": 3,
        "has_signal": True,
    }


def test_a_patient_with_a_bare_fall_and_windows_that_had_no_model(old):
    with open_clinic(old.folder / "data") as clinic:
        patient = clinic.new_patient(Scenario.parse(SCENARIO.model_dump() | NEWER))
        patient.observe(scan_in("home"))
        for window in windows_in(fall_recording()):
            patient.send(window)
        patient.client.report_fall(patient.scenario_id, FallReport(time=NOON + timedelta(hours=1)))

        old("expert", "login", "expert", "--server", clinic.url)
        eventually(lambda: len(fall_alerts(old, patient.name)) == 2)
        rows = rows_of(old("expert", "results", patient.name))
        assert [row["activity"] for row in rows] == ["walking"] * 2 + ["unknown"] * 3
        assert reported_falls(old, patient.name) == 2
        assert archived_files(old, patient.name)
        before = json.loads(old.script(PROGRAM, patient.name, DAY))

        patient.upload(*enrolment())
        patient.train()
        eventually(lambda: patient.results[-1].model_version)
        after = json.loads(old.script(PROGRAM, patient.name, DAY))
        # It goes live with that model, and its edit keeps what it was never shown.
        save_recording(old.folder / "day.csv", ENROLMENT[:1])
        old("patient", "login", patient.name, "--server", clinic.url)
        assert "sitting" in old("patient", "live", "--replay", "day.csv", "--speed", "inf")
        shown = old("expert", "show", patient.name, SCENARIO.name)
        (old.folder / "edit.yaml").write_text(f"{shown}description: Edited\n")
        old("expert", "prescribe", patient.name, "edit.yaml")
        edited = patient.prescription.scenario
        assert (edited.description, edited.postures) == ("Edited", NEWER["postures"])
    assert before.pop("results") == [["walking", 0]] * 2 + [["unknown", 0]] * 3
    assert [version for _, version in after.pop("results")] == [0, 0, 1, 1, 1]
    for learnt in (before, after):
        assert learnt.pop("open_alerts") >= 2
        assert learnt == {
            "scenarios": [SCENARIO.name],
            "stream_is_whole": True,
            "falls": 2,
            "reported_falls": 2,
            "has_signal": True,
        }


def test_a_researcher_uploads_a_study_and_uses_it(old, clinic):
    save_recording(old.folder / "a.csv", ENROLMENT)
    old("expert", "login", clinic.new_researcher().me().username, "--server", clinic.url)
    recording = old("study", "upload", "released", "a", "a.csv").strip()
    shown = json.loads(old("study", "show", "released", "--json"))
    assert [each["id"] for each in shown["recordings"]] == [recording]
    assert len(rows_of(old("study", "extract", "released", recording))) == 30
    old("study", "train", "released", "first")
    assert "running" in old("study", "classify", "released", recording, "first")


def test_a_released_expert_reads_and_erases_days_from_a_logger(old, clinic):
    goals = [{"measure": "speed_mps", "amount": 0.5}]
    patient = clinic.new_patient(Scenario.parse(SCENARIO.model_dump() | {"goals": goals}))
    add_a_walk(clinic, patient, seconds=60)
    old("expert", "login", "expert", "--server", clinic.url)
    days = ("expert", "report", patient.name, "--first", DAY, "--last", DAY)
    steps = clinic.expert.day(patient.name, NOON.date()).summary.steps
    assert json.loads(old(*days, "--json"))["days"][0]["steps"] == steps > 0
    assert "walking" in old(*days)
    assert "logger_files.jsonl" in archived_files(old, patient.name)
    old("expert", "erase", patient.name, "--yes")
    assert patient.name not in old("expert", "patients").split()
