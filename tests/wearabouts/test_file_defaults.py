"""The commands follow what a file says of its zone and placement."""

import json
from datetime import UTC, datetime

import numpy as np
import pytest

from tests.support import ENROLMENT, rows_of, save_recording
from wearabouts.file_analysis.study_on_disk import open_study
from wearabouts_messages import ReadOptions, Scenario, clips_of
from wearabouts_models.evaluation.parts import signal_of, training_clips
from wearabouts_sensors.emulation.person import Step
from wearabouts_sensors.files.study import read_study


@pytest.mark.parametrize(
    ("ending", "day", "offset"), [("csv", "2024-05-16", "-04:00"), ("gt3x", "2019-05-06", "-05:00")]
)
def test_days_and_times_are_in_the_files_zone(cli, data, ending, day, offset):
    path = data.parent / f"reported/evening-with-offset.{ending}"
    assert [own["date"] for own in json.loads(cli("measures", "starter", path, "--json"))] == [day]
    others = [["extract"], ["gait"]] if ending == "csv" else [["sleep", "--epochs"], ["intensity"]]
    for command in (["classify", "starter"], *others):
        start = rows_of(cli(*command, path))[0]["start"]
        assert (start[:10], start[-6:]) == (day, offset)


def test_a_wrist_in_the_header_gives_no_falls_of_the_trunk(cli, data):
    assert "only on wrist" in cli.refusal("events", data.parent / "reported/header-says-wrist.gt3x")


def test_a_guessed_zone_is_said(cli, tmp_path):
    path = save_recording(tmp_path / "a.csv", [Step("home", "walking", 20)])
    done = cli.run("measures", "starter", path, "--start", "2024-05-06T23:30Z", "--json")
    assert json.loads(done.stdout)[0]["date"] == "2024-05-06"
    assert "names no zone" in done.stderr


@pytest.mark.slow
def test_the_patients_commands_take_the_reading_options(cli, clinic):
    patient = clinic.new_patient(
        Scenario.parse({"name": "Home", "contexts": {"home": [s.activity for s in ENROLMENT]}})
    )
    cli("patient", "login", patient.name, "--server", clinic.url)
    path = save_recording(cli.folder / "a.csv", ENROLMENT)
    _, *lines = path.read_text().splitlines()
    path.write_text("".join(line.partition(",")[2] + "\n" for line in lines))
    reading = ("--rate", 50, "--columns", "x,y,z,activity", "--placement", "waist")
    assert "--rate" in cli.refusal("patient", "train", path)
    cli("patient", "train", path, *reading)
    replay = ("--replay", path, "--speed", "inf", "--start", "2024-05-06T10:00")
    rows = rows_of(cli("patient", "live", *replay, *reading[:4]))
    assert datetime.fromisoformat(rows[0]["start"]) == datetime(2024, 5, 6, 8, tzinfo=UTC)
    assert (len(rows), rows[3]["activity"], rows[-2]["activity"]) == (30, "sitting", "running")
    assert "go with --replay" in cli.refusal("patient", "live", "--rate", 50)


def test_a_study_on_disk_gives_the_clips_and_samples_of_one_in_memory(tmp_path, monkeypatch):
    monkeypatch.setattr("wearabouts_sensors.files.spool.PART_S", 70.0)
    steps = [Step("home", "sitting", 30), Step("home", "walking", 700), Step("home", "lying", 90)]
    save_recording(tmp_path / "p1/1.csv", steps)
    (whole,) = read_study(tmp_path)[0]["p1"]
    with open_study(tmp_path, ReadOptions()) as study:
        (kept,) = study["p1"]
        assert [len(track.times_s) for track in kept.tracks] == [1]
        assert [clip.id for clip in training_clips(kept)] == [clip.id for clip in clips_of(whole)]
        values = np.vstack([part.tracks[0].values for part in signal_of(kept)])
    np.testing.assert_array_equal(values, whole.tracks[0].values)
