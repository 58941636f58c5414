"""A clinician uploads a logger's file, and it becomes a patient's days."""

import io
import zipfile
from datetime import timedelta

import numpy as np
import pytest
from sqlalchemy import update

from tests.support import NOON, eventually, fall_recording, said, windows_in
from wearabouts_messages import (
    Conflict,
    Invitee,
    NotFound,
    PatientDetails,
    Scenario,
    WearaboutsError,
)
from wearabouts_messages.base import new_id
from wearabouts_messages.logger_files import LoggerReading
from wearabouts_sensors.emulation.person import SimulatedPerson, Step
from wearabouts_server.database import now
from wearabouts_server.logger_files.store import MOST_WAITING
from wearabouts_server.logger_files.tables import LoggerFileRow

DAY = NOON.date()
PLAN = Scenario.parse({"name": "s", "contexts": {"home": ["sitting", "standing", "walking"]}})


def walk(seconds=120, placement="waist"):
    return SimulatedPerson(placements=(placement,)).record([Step("", "walking", seconds)])


def as_csv(recording, start=NOON, header=None):
    (track,) = recording.tracks
    times_s = track.times_s - track.times_s[0] + (start.timestamp() if start else 0)
    header = header or ",".join(["time", *track.channels])
    rows = np.column_stack([times_s, track.values])
    np.savetxt(text := io.BytesIO(), rows, "%.3f", ",", header=header, comments="")
    return text.getvalue()


def send(clinic, name, content):
    route = f"/v1/patients/{name}/logger-files/{(file_id := new_id())}"
    clinic.request(clinic.expert, "PUT", route, content=content).raise_for_status()
    return file_id


def add(clinic, name, file_id, /, **fields):
    job = clinic.expert.add_logger_file(name, file_id, LoggerReading.parse(fields))
    return clinic.expert.wait_for(job).message


def preview(clinic, name, file_id, **fields):
    job = clinic.expert.preview_logger_file(name, file_id, LoggerReading.parse(fields))
    clinic.expert.wait_for(job)
    return clinic.expert.logger_file(name, file_id).preview


def add_a_walk(clinic, patient, start=NOON + timedelta(hours=1), seconds=20, placement="waist"):
    file_id = send(clinic, patient.name, as_csv(walk(seconds, placement), start))
    add(clinic, patient.name, file_id)
    return file_id


def summary_of(clinic, name):
    return clinic.expert.day(name, DAY).summary


@pytest.fixture
def name(clinic):
    """Of a patient with no scenario, who has never logged in."""
    return clinic.expert.invite(Invitee(username=new_id(), zone="Asia/Tokyo")).user.username


def test_a_file_counts_once_and_can_be_taken_back(clinic, name):
    content = as_csv(walk())
    first = send(clinic, name, content)
    assert add(clinic, name, first, name="a.csv") == "added 1 day"
    day = summary_of(clinic, name)
    assert (day.worn_min, day.gait.typical_speed_mps) == (2, None)
    assert 180 < day.steps < 260
    (status,) = [own for own in clinic.expert.overview() if own.patient.username == name]
    assert (status.attention, status.uploaded_until) == ([], DAY)

    assert "added before, as a.csv" in add(clinic, name, send(clinic, name, content))
    assert [own.id for own in clinic.expert.logger_files(name)] == [first]
    later = send(clinic, name, as_csv(walk(), NOON + timedelta(minutes=1)))
    add(clinic, name, later)
    both = summary_of(clinic, name)
    assert (both.worn_min, both.steps) == (3, pytest.approx(1.5 * day.steps, abs=4))
    clinic.expert.set_details(name, PatientDetails(height_m=1.7))
    assert summary_of(clinic, name).gait.typical_speed_mps > 0.3

    clinic.expert.take_back_logger_file(name, later)
    assert summary_of(clinic, name).steps == day.steps
    clinic.expert.take_back_logger_file(name, first)
    assert not summary_of(clinic, name).was_measured
    actions = {entry.action for entry in clinic.admin.audit(name) if entry.changed}
    assert actions >= {"send_logger_file", "add_logger_file", "take_back_logger_file"}


@pytest.mark.parametrize("placement", ["waist", "thigh"])
@pytest.mark.parametrize("live_first", [True, False])
def test_live_data_counts_once_and_private_time_stays_private(clinic, placement, live_first):
    patient = clinic.new_patient(PLAN)

    def go_live():
        for window in windows_in(walk(60), NOON):
            patient.send(window)
        paused = {"status": "paused", "activity": None, "context": None, "reason": "private"}
        result = said(NOON + timedelta(minutes=2), 1, **paused)
        patient.say(result.model_copy(update={"model_version": 0}))

    if live_first:
        go_live()
        summary_of(clinic, patient.name)
    file_id = add_a_walk(clinic, patient, NOON, 240, placement)
    if not live_first:
        go_live()
    view = clinic.expert.day(patient.name, DAY)
    assert (view.summary.worn_min, view.summary.cover_min["paused"]) == (3, 1)
    assert [s.reason for s in view.segments if s.cover != "offline"] == [
        None,
        "from an uploaded file",
        "private",
        "from an uploaded file",
    ]
    clinic.expert.take_back_logger_file(patient.name, file_id)
    live = summary_of(clinic, patient.name)
    assert (live.worn_min, view.summary.steps) == (1, pytest.approx(3 * live.steps, rel=0.04))


def test_an_old_fall_is_listed_and_pages_nobody_and_a_place_is_not_missed(clinic):
    goals = [{"context": "home", "minutes": 5}, {"activity": "gehen", "minutes": 0.5}]
    fields = {"contexts": {"home": ["gehen"]}, "everyday": {"gehen": "walking"}, "goals": goals}
    patient = clinic.new_patient(Scenario.parse({"name": "s", **fields}), zone="UTC")
    start = now().replace(hour=0, minute=0, second=0, microsecond=0)
    add_a_walk(clinic, patient, start, 40)
    fell = send(clinic, patient.name, as_csv(fall_recording(), start + timedelta(minutes=1)))
    add(clinic, patient.name, fell)
    day = clinic.expert.day(patient.name, start.date()).summary
    assert (day.events["fall"], len(clinic.expert.logger_file(patient.name, fell).falls)) == (1, 1)
    assert [alert for alert in clinic.expert.alerts(patient.name) if alert.kind == "fall"] == []
    assert (day.not_named, day.goals[1].met) == (["home"], True)


def test_what_a_file_cannot_settle_is_asked(clinic, name):
    file_id = send(clinic, name, as_csv(walk(), None, "time,x,y,z"))
    assert preview(clinic, name, file_id).needs == ["placement", "start"]
    with pytest.raises(WearaboutsError, match=r"give the placement; .* give its start"):
        add(clinic, name, file_id)
    options = {"placement": "waist", "start": f"{DAY}T09:00"}
    found = preview(clinic, name, file_id, options=options)
    assert (found.needs, found.zone, found.start) == ([], "Asia/Tokyo", NOON - timedelta(hours=12))
    assert not summary_of(clinic, name).was_measured
    with pytest.raises(WearaboutsError, match="nothing between the start and the end of wear"):
        add(clinic, name, file_id, options=options, worn_from=f"{DAY}T10:00")
    add(clinic, name, file_id, options=options, worn_from=f"{DAY}T09:01")
    assert summary_of(clinic, name).worn_min == 1
    with pytest.raises(Conflict, match="take it back first"):
        add(clinic, name, file_id, options=options)


def test_a_clock_with_no_zone_is_the_patients(clinic, name):
    header, *rows = as_csv(walk(20), None).decode().splitlines()
    rows = [f"{DAY} 09:00:{row.partition(',')[0].zfill(6)},{row.partition(',')[2]}" for row in rows]
    found = preview(clinic, name, send(clinic, name, "\n".join([header, *rows]).encode()))
    assert (found.zone, found.start, found.warnings) == (
        "Asia/Tokyo",
        NOON - timedelta(hours=12),
        [],
    )


def test_a_file_resumes_and_its_bytes_do_not_stay(clinic, name, tmp_path):
    (file := tmp_path / "walk.csv").write_bytes(as_csv(walk(20)))
    sent = clinic.expert.send_logger_file(name, file)
    (waiting,) = clinic.runtime.settings.data_dir.glob(f"logger-files/*/{sent.id}")
    waiting.write_bytes(file.read_bytes()[:1000])
    with pytest.raises(Conflict, match="1000 bytes have arrived"):
        add(clinic, name, sent.id, size_bytes=sent.received_bytes)
    clinic.expert.send_logger_file(name, file)
    assert waiting.read_bytes() == file.read_bytes()
    add(clinic, name, sent.id, name="walk.csv")
    assert (waiting.exists(), clinic.expert.send_logger_file(name, file).added) == (False, True)
    archive = zipfile.ZipFile(io.BytesIO(b"".join(clinic.expert.archive(name))))
    assert b"walk.csv" in archive.read("logger_files.jsonl")
    assert b"cadence_spm" in archive.read("days.jsonl")

    for _ in range(MOST_WAITING):
        send(clinic, name, b"not a recording")
    route = f"/v1/patients/{name}/logger-files/more"
    assert "are waiting" in clinic.request(clinic.expert, "PUT", route, content=b"x").text
    clinic.expert.erase_patient(name)
    assert not waiting.parent.exists()


def test_an_abandoned_file_goes_after_a_week(clinic):
    patient = clinic.new_patient(PLAN)
    kept, left = add_a_walk(clinic, patient), send(clinic, patient.name, b"half a file")
    with clinic.runtime.sessions.begin() as session:
        own = update(LoggerFileRow).where(LoggerFileRow.id.in_((kept, left)))
        session.execute(own.values(created=now() - timedelta(days=8)))
    clinic.check_now(patient)
    eventually(lambda: [own.id for own in clinic.expert.logger_files(patient.name)] == [kept])
    with pytest.raises(NotFound):
        clinic.expert.logger_file(patient.name, left)
    assert not list(clinic.runtime.settings.data_dir.glob(f"logger-files/*/{left}"))


def test_the_commands(clinic, cli, name, tmp_path):
    (file := tmp_path / "walk.csv").write_bytes(as_csv(walk(), header="time,x,y,z"))
    cli("expert", "login", "expert", "--server", clinic.url)
    assert "without --placement" in cli.run("expert", "upload", name, file, "--preview").stderr
    assert "give the placement" in cli.refusal("expert", "upload", name, file)
    file_id = cli("expert", "upload", name, file, "--placement", "waist").strip()
    assert "added before" in cli.run("expert", "upload", name, file).stderr
    assert "walk.csv" in cli("expert", "uploads", name)
    assert summary_of(clinic, name).worn_min == 2
    cli("expert", "take-back", name, file_id)
    assert clinic.expert.logger_files(name) == []
