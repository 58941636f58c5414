import io
import json
from datetime import timedelta

import numpy as np
import polars as pl
import pytest
from scipy.io import arff

from tests.support import ENROLMENT, NOON, rows_of, save_recording, scan_in, window_of
from wearabouts_messages import NotFound, ReadOptions, Scenario, WearaboutsError, Window
from wearabouts_messages.base import new_id
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_messages.window import signal_fields
from wearabouts_models import Recogniser
from wearabouts_models.evaluation.protocols import truth_at
from wearabouts_sensors import read_recording
from wearabouts_sensors.emulation.person import SimulatedPerson, Step


@pytest.fixture
def researcher(clinic):
    return clinic.new_researcher()


def imported(researcher, person, file, **options):
    return researcher.wait_for(researcher.upload("trial", person, file, **options))


def test_from_uploads_through_a_cohort_to_a_live_stranger_and_an_export(clinic, researcher, data):
    for person in ("s01", "s02", "s03", "s04"):
        imported(researcher, person, min((data / "hapt" / person).iterdir()))
    researcher.wait_for(researcher.train_model("trial", "cohort"))
    model = researcher.study_model("trial", "cohort")
    activities = Recogniser.from_bytes(model).summary.activities
    patient = clinic.new_patient(
        Scenario.parse({"name": "s", "contexts": {"Elm Road": activities}})
    )
    clinic.expert.wait_for(clinic.expert.attach_prior(patient.scenario_id, model))

    stranger = read_recording(file := min((data / "hapt/s05").iterdir()))
    (batch,) = windows_of(stranger)
    for index, start_s in enumerate(batch.starts_s):
        start = NOON + timedelta(seconds=start_s)
        patient.send(Window(id=new_id(), start=start, **signal_fields(batch.row(index), 4)))
    live = rows_of(b"".join(clinic.expert.patient_timeline(patient.name)).decode())
    truths = [truth_at(stranger, start_s) for start_s in batch.starts_s]
    assert (
        np.mean([r["activity"] == t for r, t in zip(live, truths, strict=True) if t in activities])
        > 0.85
    )
    assert live[0]["start"].startswith("2024-05-06T14:00:00")

    recording = imported(researcher, "s05", file).id
    researcher.wait_for(researcher.classify("trial", recording, "cohort"))
    uploaded = rows_of(b"".join(researcher.timeline("trial", recording)).decode())
    offline = Recogniser.from_bytes(model).after_reading(stranger).classify(stranger)
    assert [row["activity"] for row in uploaded] == [answer.activity_text for _, answer in offline]
    researcher.wait_for(researcher.classify("trial", recording, "starter"))
    by_starter = rows_of(b"".join(researcher.timeline("trial", recording, postures=True)).decode())
    assert "posture" not in uploaded[0]
    assert {row["posture"] for row in by_starter} >= {"lying", "sitting", "standing", "walking"}
    researcher.wait_for(researcher.evaluate("trial", "e", protocol="new-person", test=["s05"]))
    assert researcher.evaluation("trial", "e")["pooled"]["macro_f1"] > 80


def test_researchers_see_only_those_who_consent_and_no_name(clinic, researcher):
    before, patient = set(researcher.participants()), clinic.new_patient(trained=True)
    patient.observe(scan_in("home"))
    patient.send(window_of("sitting"))
    assert set(researcher.participants()) == before
    patient.client.set_consent(True)
    (participant,) = set(researcher.participants()) - before
    for form in ("csv", "arff", "fhir", "omh"):
        text = b"".join(researcher.participant_timeline(participant.pseudonym, form)).decode()
        assert ("sitting" in text, patient.name in text, "home" in text) == (True, False, False)
    patient.client.set_consent(False)
    with pytest.raises(NotFound):
        list(researcher.participant_timeline(participant.pseudonym))


@pytest.mark.parametrize("start_s", [0, 1_700_000_000])
def test_each_sample_is_stored_once(researcher, tmp_path, start_s):
    table = pl.read_csv(save_recording(tmp_path / "all", ENROLMENT)).with_columns(
        pl.col("time") + start_s
    )
    table[:4000].drop("activity").write_csv(tmp_path / "early")
    table[3000:].write_csv(tmp_path / "late")
    imported(researcher, "Ann", tmp_path / "early")
    assert "nothing new" in imported(researcher, "ann", tmp_path / "early").message
    assert "1000 samples already" in imported(researcher, "ann", tmp_path / "late").message
    imported(researcher, "ann", save_recording(tmp_path / "another", ENROLMENT, seed=1))
    recordings = researcher.study("trial").recordings
    assert [r.stored_samples for r in recordings] == [4000, 2000, 6000]
    assert recordings[0].activity_seconds == {"walking": pytest.approx(20, abs=0.11)}


def test_an_upload_resumes_and_a_failed_import_stores_nothing(
    clinic, researcher, tmp_path, monkeypatch
):
    monkeypatch.setattr("wearabouts_messages.http.resuming.CHUNK_BYTES", 50_000)
    table = pl.read_csv(save_recording(file := tmp_path / "counts.csv", ENROLMENT))
    table.with_columns(pl.col("^waist.*$") * 256).write_csv(file)

    def interrupt(share):
        if share > 0.5:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        researcher.upload("trial", "a", file, progress=interrupt)
    (waiting,) = researcher.study("trial").uploads
    path = f"/v1/studies/trial/uploads/{waiting.id}"
    assert (
        clinic.request(researcher, "PUT", f"{path}?offset={10**9}", content=b"x").status_code == 409
    )
    assert (
        clinic.request(researcher, "PUT", f"{path}?offset={10**12}", content=b"x").status_code
        == 413
    )
    shares = []
    with pytest.raises(WearaboutsError, match=r"counts\.csv: .*--unit"):
        imported(researcher, "a", file, progress=shares.append)
    assert shares[0] > 0.5
    assert researcher.study("trial").recordings == []
    imported(researcher, "a", file, options=ReadOptions(unit="256"), progress=pytest.fail)
    study = researcher.study("trial")
    assert ([r.stored_samples for r in study.recordings], study.uploads) == ([6000], [])


def test_the_commands_and_every_export(clinic, researcher, cli):
    odd = "=SUM(1,2) it's"
    table = pl.read_csv(save_recording(cli.folder / "a.csv", ENROLMENT))
    table.select(pl.col("time") + NOON.timestamp(), "^waist.*$").write_csv(cli.folder / "a.csv")
    (cli.folder / "labels.csv").write_text(f'start,end,activity\n0,28,"{odd}"\n60,90,walking\n')
    cli("expert", "login", researcher.me().username, "--server", clinic.url)
    recording = cli("study", "upload", "trial", "a", "a.csv").strip()
    cli("study", "label", "trial", recording, "labels.csv")
    cli("study", "train", "trial", "m", "--output", "m.model")
    text = cli("study", "classify", "trial", recording, "m")
    assert text == cli("classify", "m.model", "a.csv")
    assert rows_of(text)[0]["activity"] == f"'{odd}"

    def timeline(form):
        return b"".join(researcher.timeline("trial", recording, form))

    assert pl.read_parquet(timeline("parquet")).row(0)[::3] == (NOON, odd)
    assert "'=SUM(1,2) it\\'s'" in timeline("arff").decode()
    bundle = [entry["resource"] for entry in json.loads(timeline("fhir"))["entry"]]
    assert {m["reference"][9:] for m in bundle[0]["hasMember"]} == {r["id"] for r in bundle[1:3]}
    assert bundle[2]["valueQuantity"]["value"] >= 28 / 60 - 0.001
    point = json.loads(timeline("omh"))[0]["body"]
    assert point["effective_time_frame"]["time_interval"]["start_date_time"] == NOON.isoformat()
    features = pl.read_parquet(b"".join(researcher.feature_table("trial", recording, "parquet")))
    assert (features.shape, features["activity"][6:8].to_list()) == ((30, 265), [odd, None])

    assert len(rows_of(cli("study", "extract", "trial", recording))) == 30
    assert recording in cli("study", "show", "trial")
    assert "one to test" in cli.refusal("study", "evaluate", "trial", "--protocol", "new-person")
    cli("study", "remove", "trial", "--everything")
    assert researcher.studies() == []

    save_recording(cli.folder / "b.csv", ENROLMENT)
    rows, kinds = arff.loadarff(io.StringIO(cli("extract", "b.csv", "--format", "arff")))
    assert (len(rows), len(kinds["activity"][1])) == (30, 4)


def pushes(activity, seconds, sign=1):
    (track,) = SimulatedPerson(seed=9).record([Step("home", activity, seconds)]).tracks
    gravity = track.values.mean(axis=0)
    readings = [
        {
            "name": name,
            "time": int((NOON.timestamp() + t) * 1e9),
            "values": dict(zip("xyz", sign * 9.80665 * v, strict=True)),
        }
        for t, total in zip(track.times_s, track.values, strict=True)
        for name, v in (("accelerometer", total - gravity), ("gravity", gravity))
    ]
    return [{"messageId": i, "payload": readings[100 * i : 100 * i + 100]} for i in range(seconds)]


def test_a_phone_goes_live_until_its_token_is_revoked(clinic):
    patient = clinic.new_patient(trained=True)
    phone = patient.client.add_phone(patient.scenario_id, inverted=True)

    def push(message):
        return clinic.request(
            None, "POST", f"/v1/push/sensor-logger?token={phone.token}", json=message
        )

    messages = pushes("walking", 13, sign=-1)
    for index in [*np.random.default_rng(0).permutation(13), 3, 4]:
        assert push(messages[index]).status_code == 200
    assert [(r.start.second, r.activity) for r in patient.results] == [
        (s, "walking") for s in (0, 4, 8)
    ]

    later = [
        r | {"time": r["time"] + 10**12} for r in messages[0]["payload"] if r["name"] != "gravity"
    ]
    reply = [push({"payload": later}) for _ in range(2)][-1]
    assert (reply.status_code, "Gravity" in reply.text) == (499, True)
    assert (
        clinic.request(
            None, "GET", "/v1/me", {"Authorization": f"Bearer {phone.token}"}
        ).status_code
        == 401
    )
    clinic.expert.revoke_phone(patient.scenario_id, phone.id)
    assert push(messages[0]).status_code == 401
