import io
import json
import zipfile
from datetime import timedelta

import pytest
from sqlalchemy import func, select

from tests.clinic import open_clinic
from tests.server.test_logger_files import add_a_walk
from tests.server.traces import files_holding
from tests.support import NOON, eventually, said, scan_in, window_of
from wearabouts_messages import (
    Conflict,
    NewCorrection,
    NotFound,
    NotLoggedIn,
    Scenario,
    clips_of,
)
from wearabouts_messages.observation import Fix
from wearabouts_sensors.emulation.person import SimulatedPerson, Step
from wearabouts_server.consent import shares
from wearabouts_server.database import Base, now

# Names that no other test's patients record, so that the cohort is known.
ROWING = Scenario.parse({"name": "Lake", "contexts": {"lake": ["rowing", "drifting"]}})


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    with open_clinic(tmp_path_factory.mktemp("privacy"), raw_retention_days=30) as running:
        yield running


def donor(clinic, seed):
    patient = clinic.new_patient(ROWING)
    steps = [Step("lake", name, 20) for name in ("cycling", "lying")]
    clips = clips_of(SimulatedPerson(seed=seed).record(steps))
    named = zip(clips, ROWING.activities, strict=True)
    patient.upload([clip.model_copy(update={"activity": name}) for clip, name in named], [])
    patient.client.set_consent(True)
    return patient


def with_a_bit_of_everything(clinic):
    patient, fix = clinic.new_patient(trained=True), Fix(latitude=52.5, longitude=13.4)
    start = now() - timedelta(minutes=1)
    patient.observe(scan_in("home").model_copy(update={"time": start, "gps": fix}))
    patient.send(window_of("walking").model_copy(update={"start": start}))
    patient.say(said(NOON, 5, events=[{"time": NOON, "kind": "fall"}]))
    span = {"start": NOON, "end": NOON + timedelta(minutes=1)}
    clinic.expert.correct(patient.name, NewCorrection(id="a", activity="standing", **span))
    clinic.expert.add_phone(patient.scenario_id)
    clinic.expert.invite_again(patient.name)
    add_a_walk(clinic, patient)
    watch = f"/v1/scenarios/{patient.scenario_id}/fall-watch"
    clinic.request(patient.client, "PUT", watch, json={"time": start.isoformat()})
    return patient


def row_counts(clinic):
    with clinic.runtime.sessions() as session:
        tables = Base.metadata.sorted_tables
        return {t.name: session.scalar(select(func.count()).select_from(t)) for t in tables}


def test_the_audit_log_says_who_read_and_who_changed(clinic):
    patient = clinic.new_patient()
    for _ in range(3):
        clinic.expert.report(patient.name)
        patient.client.report(patient.name)
    with pytest.raises(NotFound):
        clinic.rival.report(patient.name)
    path = f"/v1/patients/{patient.name}/scenarios"
    assert clinic.request(clinic.expert, "POST", path, json={}).status_code == 422
    pseudonym = patient.client.set_consent(True) and clinic.row_of(patient).pseudonym
    list(clinic.researcher.participant_timeline(pseudonym))
    patient.client.set_consent(False)
    clinic.admin.revoke_tokens(patient.name)
    entries = clinic.admin.audit(patient.name)
    assert [(e.actor, e.action, e.changed) for e in reversed(entries)] == [
        ("expert", "add_patient", True),
        ("expert", "prescribe", True),
        ("expert", "get_report", False),
        (patient.name, "give_consent", True),
        ("scholar", "export_participant", False),
        (patient.name, "withdraw_consent", True),
        ("admin", "revoke_tokens", True),
    ]
    assert clinic.login(patient.name).patient_audit(patient.name, entries[0].id, 2) == entries[1:3]


def test_an_archive_holds_all_of_one_patient_and_nothing_of_another(clinic):
    other, patient = with_a_bit_of_everything(clinic), with_a_bit_of_everything(clinic)
    with zipfile.ZipFile(io.BytesIO(b"".join(patient.client.archive(patient.name)))) as archive:
        texts = {name: archive.read(name).decode() for name in archive.namelist() if "json" in name}
        model = archive.read(f"models/{patient.scenario_id}-1.model")
    lines = {
        name.partition(".")[0]: list(map(json.loads, text.splitlines()))
        for name, text in texts.items()
    }
    assert all(lines.values())
    assert (len(lines["results"]), len(lines["training"])) == (3, 6)
    assert lines["windows"][0]["channels"] == window_of("walking").channels
    assert lines["audit"][-1]["action"] == "export_archive"
    assert model == patient.client.model_file(patient.scenario_id)
    assert not any(word in "".join(texts.values()) for word in (other.scenario_id, "argon2"))


def test_erasure_leaves_no_row_but_a_nameless_audit_trail_and_its_models_digests(clinic):
    before = row_counts(clinic)
    patient = with_a_bit_of_everything(clinic)
    clinic.expert.erase_patient(patient.name)
    after = row_counts(clinic)
    assert [name for name in before if before[name] != after[name]] == ["audit", "provenance"]
    assert clinic.admin.audit(patient.name) == []
    last = clinic.admin.audit(limit=1)[0]
    assert (last.action, last.subject[:7]) == ("erase_patient", "erased:")
    with pytest.raises(NotLoggedIn):
        patient.send(window_of("sitting"))
    eventually(lambda: not files_holding(clinic.runtime.settings.data_dir, patient.scenario_id))


def test_a_withdrawal_or_an_erasure_takes_a_share_out_of_every_model(clinic, tmp_path):
    expert, researcher = clinic.expert, clinic.researcher
    donors, started = [donor(clinic, seed) for seed in range(3)], now()
    by_cohort, by_file = clinic.new_patient(ROWING), clinic.new_patient(ROWING)
    expert.wait_for(expert.attach_cohort(by_cohort.scenario_id))
    clinic.request(researcher, "PUT", "/v1/studies/lake/uploads/a", content=b"to make the study")
    researcher.wait_for(researcher.train_model("lake", "all", participants=True, scenario=ROWING))
    expert.wait_for(expert.attach_prior(by_file.scenario_id, researcher.study_model("lake", "all")))
    tainted = expert.model_file(by_cohort.scenario_id)

    donors[0].client.set_consent(False)
    assert researcher.study("lake").models == []
    eventually(lambda: by_cohort.prescription.job.ended and by_file.prescription.job.ended)
    assert (by_cohort.prescription.prior.patients, by_cohort.prescription.model.version) == (2, 2)
    assert by_cohort.send(window_of("cycling")).activity == "rowing"
    with pytest.raises(NotFound, match="was erased"):
        expert.model_file(by_cohort.scenario_id, 1)
    with pytest.raises(Conflict, match="withdrawn their consent"):
        expert.attach_prior(by_file.scenario_id, tainted)
    assert "the patient must now train" in by_file.prescription.job.message
    assert by_file.send(window_of("cycling")).reason == "there is no model yet"
    with clinic.runtime.sessions() as session, pytest.raises(Conflict, match="meanwhile"):
        shares.record(
            session, shares.SharedModel("model", "x"), [clinic.row_of(donors[0]).id], started
        )

    clinic.admin.erase_patient(donors[1].name)
    eventually(lambda: by_cohort.prescription.model is None)
    assert (by_cohort.prescription.prior, expert.models(by_cohort.scenario_id)) == (None, [])


def test_old_signals_are_dropped_and_their_results_and_days_stay(clinic):
    patient = clinic.new_patient(trained=True)
    patient.observe(scan_in("home").model_copy(update={"gps": Fix(latitude=1, longitude=2)}))
    old = patient.send(window := window_of("walking"))
    new = patient.send(window_of("walking").model_copy(update={"start": now()}))
    clinic.check_now(patient)
    eventually(lambda: not clinic.expert.explain(patient.name, old.sequence).signal)
    assert clinic.expert.explain(patient.name, new.sequence).signal
    assert patient.send(window) == old
    report = clinic.expert.report(patient.name, NOON.date(), NOON.date())
    assert (report.days[0].steps, report.home) == (7, (1, 2))
