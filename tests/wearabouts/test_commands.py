import json
import subprocess
import sys

import pytest

from tests.support import (
    ENROLMENT,
    ROOT,
    enrolment,
    fall_recording,
    rows_of,
    save_observations,
    save_recording,
    trained,
)
from wearabouts_sensors import write_recording
from wearabouts_sensors.emulation.person import Step


@pytest.fixture
def files(cli):
    save_recording(cli.folder / "study/a/1.csv", ENROLMENT)
    save_recording(cli.folder / "study/a/2.csv", ENROLMENT, seed=1)
    save_observations(cli.folder / "scans.jsonl", enrolment()[1])
    return cli.folder


def test_train_classify_inspect_and_evaluate(cli, files):
    cli("train", "m.model", "study/a/1.csv", "scans.jsonl")
    rows = rows_of(cli("classify", "m.model", "study/a/2.csv", "--context", "park"))
    assert list(rows[0]) == ["start", "end", "context", "activity", "confidence"]
    assert list(rows[-1].values())[:4] == ["116.000", "120.000", "park", "running"]
    by_scan = rows_of(cli("classify", "m.model", "scans.jsonl"))
    assert [row["context"] for row in by_scan] == ["home"] * 10 + ["park"] * 10
    summary = json.loads(cli("inspect", "study/a/1.csv", "--json"))
    assert (summary["samples"], summary["rate_hz"], summary["has_gravity"]) == (6000, 50, True)
    assert "macro-F1 100.0" in cli("evaluate", "study", "--protocol", "personal")


def test_a_prior_needs_no_recordings(cli, files):
    cli("train", "others.model", "study/a/1.csv")
    cli("train", "new.model", "--prior", "others.model")
    assert rows_of(cli("classify", "new.model", "study/a/2.csv"))[-1]["activity"] == "running"


@pytest.mark.slow
def test_methods_are_compared_in_a_report_that_needs_no_network(cli, files, browser):
    for path in (files / "study/a").iterdir():
        path.write_text(path.read_text().replace("sitting", "<b>sitting</b>"))
    options = ("--protocol", "personal", "--compare", "tree", "--report", "report.html")
    done = cli.run("evaluate", "study", *options)
    assert "default against tree" in done.stdout
    assert "t-test fold 10 of 10" in done.stderr
    browser.page.goto((files / "report.html").as_uri())
    browser.sees("<b>sitting</b>")
    browser.check("evaluation-report")


def test_a_label_is_not_a_formula(cli, files):
    path = files / "study/a/1.csv"
    path.write_text(path.read_text().replace("sitting", "=1+1"))
    cli("train", "m.model", path)
    assert rows_of(cli("classify", "m.model", path))[0]["activity"] == "'=1+1"


def test_refusals_are_one_line_and_harm_nothing(cli, files):
    recording = files / "study/a/1.csv"
    before = recording.read_bytes()
    assert "name the model first" in cli.refusal("train", recording, "study/a/2.csv")
    assert recording.read_bytes() == before
    assert "not a Wearabouts model" in cli.refusal("classify", recording, recording)
    assert "No such file" in cli.refusal("train", "m.model", "absent.csv")
    campus = ROOT / "examples/campus.yaml"
    assert "eating (0 s)" in cli.refusal("train", "m.model", recording, "--scenario", campus)
    assert not (files / "m.model").exists()

    cli("train", "m.model", recording)
    assert "no context 'gym'" in cli.refusal("classify", "m.model", recording, "--context", "gym")
    wrist = save_recording(files / "wrist.csv", ENROLMENT, placements=("wrist",))
    assert "the recording has wrist" in cli.refusal("classify", "m.model", wrist)
    short = save_recording(files / "short.csv", [Step("home", "sitting", 3)])
    assert "no 4 s" in cli.refusal("classify", "m.model", short)


def test_a_network_goes_out_as_xmlbif_and_comes_back(cli, files):
    network = {"features": [{"name": "waist.magnitude.std", "cuts": [0.1]}]}
    scenario = {"contexts": {"home": {"activities": ["sitting", "walking"], "network": network}}}
    (files / "s.json").write_text(json.dumps(scenario))
    cli("train", "m.model", "study/a/1.csv", "--scenario", "s.json")
    (files / "home.xml").write_text(cli("network", "export", "m.model", "home"))
    posterior = cli("network", "query", "home.xml", "activity", "waist.magnitude.std=bin_1")
    assert float(posterior.split()[-1]) == pytest.approx(27.5 / 28)
    (files / "back.yaml").write_text(cli("network", "import", "home.xml"))
    assert "sitting, walking" in cli("check", "back.yaml")


@pytest.mark.slow
def test_the_demo_says_it_is_simulated_and_prints_results(cli):
    done = cli.run("demo", "--seconds", 12, "--no-browser")
    assert done.returncode == 0
    assert "simulated" in done.stderr
    _, context, activity, *_ = done.stdout.splitlines()[0].split()
    assert context in ("home", "park")
    assert activity in ("sitting", "eating", "walking")


def test_help_loads_nothing_heavy():
    code = "import sys, wearabouts.cli; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", code], text=True).split()
    assert not {"scipy", "polars", "sqlalchemy", "fastapi", "numba", "sklearn"} & set(loaded)


def test_events_and_measures_of_a_file(cli, files):
    with (files / "fall.csv").open("w") as file:
        write_recording(fall_recording(), file)
    (fall,) = rows_of(cli("events", "fall.csv"))
    assert (fall["kind"], round(float(fall["time"]))) == ("fall", 10)
    wrist = save_recording(files / "wrist.csv", ENROLMENT, placements=("wrist",))
    assert "no sensor on the waist or trunk" in cli.refusal("events", wrist)

    trained().save(files / "m.model")
    day = save_recording(files / "day.csv", [Step("", "sitting", 20), Step("", "walking", 60)])
    found = rows_of(cli("events", day, "--model", "m.model", "--context", "home"))
    assert [row["kind"] for row in found] == ["sit_to_stand", "walk_after_sit"]
    (summary,) = json.loads(cli("measures", "m.model", day, "--json"))
    assert summary["steps"] == pytest.approx(108, abs=5)
