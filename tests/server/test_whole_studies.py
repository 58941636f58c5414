"""Many files at once, loggers worn together, one model over a study, deleting, and the quota."""

import json

import polars as pl
import pytest

from tests.clinic import open_clinic
from tests.support import ENROLMENT, NOON, SCENARIO, enrolment, rows_of, save_recording
from wearabouts_messages import NotFound, ReadOptions, WearaboutsError
from wearabouts_messages.errors import TooLarge
from wearabouts_messages.recording import Span
from wearabouts_models import Recogniser
from wearabouts_server.studies.together import _outside

START_S = NOON.timestamp() - 50
LABELS = b"start,end,activity\n0,30,sitting\n30,60,standing\n60,90,walking\n90,120,running\n"


@pytest.fixture
def researcher(clinic):
    return clinic.new_researcher()


def logger_file(path, placement="waist", start_s=START_S, seed=0):
    """Two unlabelled minutes, by default across the half hour at which parts are cut."""
    table = pl.read_csv(save_recording(path, ENROLMENT, seed=seed))
    axes = {f"{placement}_{axis}".lstrip("_"): f"waist_{axis}" for axis in "xyz"}
    table.select(pl.col("time") + start_s, **axes).write_csv(path)
    return path


def imported(researcher, person, file, study="trial", **options):
    return researcher.wait_for(researcher.upload(study, person, file, **options)).id


def analysed(researcher, *model, **request):
    researcher.wait_for(researcher.analyse_study("trial", *model, **request))
    return researcher.study("trial").analysis


def table(researcher, name):
    return rows_of(b"".join(researcher.study_table("trial", name)).decode())


def test_loggers_worn_together_are_joined_and_count_once(researcher, tmp_path):
    waist = imported(researcher, "a", logger_file(tmp_path / "waist.csv"))
    analysed(researcher)
    thigh = imported(researcher, "A", logger_file(tmp_path / "thigh.csv", "thigh", seed=1))
    imported(researcher, "b", tmp_path / "thigh.csv")
    later = logger_file(tmp_path / "later.csv", "thigh", NOON.timestamp() + 86400)
    imported(researcher, "a", later)
    study = researcher.study("trial")
    assert (study.joined, study.analysis.done) == ([[waist, thigh]], [])

    analysed(researcher)
    days = [(r["person"], r["recording"], float(r["worn_min"])) for r in table(researcher, "days")]
    assert days == [("a", "waist.csv + thigh.csv", 2), ("a", "later.csv", 2), ("b", "thigh.csv", 2)]
    assert [(r["person"], r["days"]) for r in table(researcher, "people")] == [
        ("a", "2"),
        ("b", "1"),
    ]

    researcher.set_labels("trial", thigh, LABELS)
    researcher.wait_for(researcher.train_model("trial", "both"))
    channels = Recogniser.from_bytes(researcher.study_model("trial", "both")).summary.channels
    assert {"waist_x", "thigh_x"} <= set(channels)
    researcher.wait_for(researcher.classify("trial", thigh, "both"))
    timeline = rows_of(b"".join(researcher.timeline("trial", waist)).decode())
    assert (len(timeline), timeline[-1]["activity"]) == (30, "running")
    researcher.set_labels("trial", waist, LABELS)
    researcher.wait_for(researcher.evaluate("trial", "e", protocol="personal"))
    assert 0 < researcher.evaluation("trial", "e")["pooled"]["windows"] <= 15  # half of 30, once

    researcher.remove_recording("trial", thigh)
    assert researcher.study("trial").outdated_evaluations == ["e"]
    study = researcher.study("trial")
    assert (study.timelines, study.analysis.due, study.outdated_models) == ([], [waist], ["both"])
    assert [row["recording"] for row in table(researcher, "days")] == ["later.csv", "thigh.csv"]


def test_the_earlier_loggers_labels_win():
    held = [Span(10, 20, "a"), Span(30, 40, "a")]
    assert list(_outside(Span(0, 35, "b"), held)) == [Span(0, 10, "b"), Span(20, 30, "b")]


def test_a_second_logger_with_no_placement_is_not_dropped_as_a_repeat(researcher, tmp_path):
    imported(researcher, "a", first := logger_file(tmp_path / "1.csv", ""))
    pl.read_csv(first).select("time", x="y", y="z", z="x").write_csv(second := tmp_path / "2.csv")
    with pytest.raises(WearaboutsError, match="give each its placement"):
        imported(researcher, "a", second)
    imported(researcher, "a", second, default_placement="wrist")
    assert len(researcher.study("trial").joined) == 1
    pl.read_csv(second).with_columns(pl.col("time") + 110).write_csv(second)
    imported(researcher, "a", second)
    assert (
        "500 samples are left out"
        in researcher.study("trial").recordings[-1].report["warnings"][-1]
    )


def test_a_study_is_analysed_past_a_failure_with_another_studys_model(clinic, researcher, tmp_path):
    taught = imported(researcher, "t", logger_file(tmp_path / "t.csv"), "pilot")
    researcher.set_labels("pilot", taught, LABELS)
    researcher.wait_for(researcher.train_model("pilot", "m"))
    ankle = imported(researcher, "a", logger_file(tmp_path / "a.csv", "ankle"))
    waist = imported(researcher, "=b", logger_file(tmp_path / "b.csv"))
    with pytest.raises(NotFound, match="analyse the study first"):
        table(researcher, "days")
    state = analysed(researcher)
    assert (state.done, list(state.failed)) == ([waist], [ankle])
    assert "the starter needs a sensor" in state.failed[ankle]
    assert [row["person"] for row in table(researcher, "people")] == ["'=b"]

    assert researcher.study("trial").other_models == {"pilot": ["m"]}
    assert analysed(researcher, "m", model_study="pilot").done == [waist]
    (day,) = researcher.analysed_recording("trial", waist).days
    assert {part.activity for part in day.timeline} >= {"sitting", "walking", "running"}

    stranger = clinic.new_researcher()
    imported(stranger, "a", tmp_path / "b.csv")
    with pytest.raises(NotFound, match="no study called 'pilot'"):
        stranger.analyse_study("trial", "m", model_study="pilot")

    researcher.set_labels("pilot", taught, LABELS.replace(b"running", b"jogging"))
    assert researcher.study("pilot").outdated_models == ["m"]
    researcher.wait_for(researcher.train_model("pilot", "m"))
    assert researcher.study("pilot").outdated_models == []
    assert researcher.study("trial").analysis.due == [ankle, waist]
    researcher.remove_model("pilot", "m")
    with pytest.raises(NotFound, match="no model 'm'"):
        researcher.analyse_study("trial", "m", model_study="pilot")


@pytest.mark.slow
def test_a_withdrawal_takes_a_model_and_its_results_from_every_study(clinic, researcher, tmp_path):
    for patient in (clinic.new_patient(), clinic.new_patient()):
        patient.upload(enrolment()[0], [])
        patient.client.set_consent(True)
    imported(researcher, "t", save_recording(tmp_path / "t.csv", ENROLMENT), "pilot")
    researcher.wait_for(researcher.train_model("pilot", "m", participants=True, scenario=SCENARIO))
    recording = imported(researcher, "a", logger_file(tmp_path / "a.csv"))
    assert analysed(researcher, "m", model_study="pilot").done == [recording]
    patient.client.set_consent(False)
    study = researcher.study("trial")
    assert (study.other_models, study.analysis.due) == ({}, [recording])


def test_a_files_zone_beats_the_senders_which_beats_the_servers(researcher, tmp_path):
    frame = pl.read_csv(logger_file(file := tmp_path / "a.csv"))
    times = (pl.col("time") * 1000).round().cast(pl.Datetime("ms"))
    for person, offset in (("a", "+09:00"), ("b", "")):
        frame.with_columns(times.dt.strftime(f"%FT%T%.3f{offset}")).write_csv(file)
        imported(researcher, person, file, default_zone="America/Lima")
    analysed(researcher)
    recordings = researcher.study("trial").recordings
    zones = [researcher.analysed_recording("trial", own.id).zone for own in recordings]
    assert zones == ["Etc/GMT-9", "America/Lima"]


@pytest.mark.slow
def test_the_quota_covers_waiting_uploads_and_samples_of_all_studies(tmp_path, monkeypatch):
    monkeypatch.setattr("wearabouts_messages.http.resuming.CHUNK_BYTES", 50_000)
    file, packed = logger_file(tmp_path / "a.csv"), tmp_path / "a.parquet"
    pl.read_csv(file).with_columns(pl.col("^waist.*$").round(1)).write_parquet(packed)
    limit_bytes = 300_000
    with open_clinic(tmp_path / "server", upload_quota_gb=limit_bytes / 1e9) as clinic:
        researcher = clinic.new_researcher()
        first = imported(researcher, "a", file)
        quota = researcher.upload_quota()
        assert (quota.waiting_bytes, quota.stored_bytes) == (0, pytest.approx(6000 * 32, rel=0.01))
        with pytest.raises(TooLarge, match=r"no room for this file: 107\.\d kB of your quota"):
            researcher.upload("other", "b", file, progress=pytest.fail)
        with pytest.raises(WearaboutsError, match="no room for its samples"):
            imported(researcher, "b", packed)
        assert researcher.upload_quota().waiting_bytes == packed.stat().st_size
        assert clinic.new_researcher().upload_quota().free_bytes == limit_bytes

        unsized = iter([bytes(limit_bytes)])
        reply = clinic.request(researcher, "PUT", "/v1/studies/trial/uploads/x", content=unsized)
        assert reply.status_code == 413
        researcher.remove_recording("trial", first)
        imported(researcher, "b", packed)


@pytest.mark.slow
def test_the_commands_take_a_folder_to_tables(clinic, researcher, cli):
    folder = cli.folder / "files"
    logger_file(folder / "s01/waist.csv", "")
    logger_file(folder / "s02_thigh.csv")
    (folder / "s01/labels.csv").write_bytes(LABELS)
    (folder / "s00.csv").write_text("nothing here")
    cli("expert", "login", researcher.me().username, "--server", clinic.url)
    assert "s01/labels.csv" in cli("study", "upload-folder", "trial", "files", "--dry-run")
    assert researcher.studies() == []
    done = cli.run("study", "upload-folder", "trial", "files")
    assert (done.returncode, "s00.csv" in done.stderr, "1 of 3" in done.stderr) == (1, True, True)
    first, second = researcher.study("trial").recordings
    assert (first.person, len(first.activity_seconds), second.person) == ("s01", 4, "s02")
    assert first.report["channels"] == second.report["channels"]  # the file beats its name

    cli("study", "analyse", "trial", "--output", "tables")
    assert cli("study", "table", "trial", "days") == (cli.folder / "tables/days.csv").read_text()
    assert json.loads(cli("study", "days", "trial", first.id, "--json"))["days"][0]["timeline"]
    cli("study", "remove", "trial", "--waiting")
    assert json.loads(cli("study", "quota", "--json"))["waiting_bytes"] == 0
    assert "no model 'm'" in cli.refusal("study", "remove", "trial", "--model", "m")


def test_labels_in_seconds_stay_on_the_files_clock_when_it_is_given_a_start(researcher, tmp_path):
    file, options = logger_file(tmp_path / "a.csv", start_s=1000), ReadOptions(start=NOON)
    recording = imported(researcher, "a", file, options=options)
    stored = researcher.set_labels("trial", recording, b"start,end,activity\n1060,1090,walking\n")
    assert stored.activity_seconds == {"walking": 30}


@pytest.mark.slow
def test_the_tables_equal_those_of_a_report_on_the_folder(researcher, cli):
    (cli.folder / "files").mkdir()
    cli("sample", "files/a.cwa", "--days", "1", "--rate", "12.5")
    cli("report", "files", "--output", "report")
    recording = imported(researcher, "a", cli.folder / "files/a.cwa")
    analysed(researcher)
    assert researcher.analysed_recording("trial", recording).worn_s
    for name in ("people", "days", "dictionary"):
        reported = (cli.folder / f"report/{name}.csv").read_bytes()
        assert b"".join(researcher.study_table("trial", name)) == reported
