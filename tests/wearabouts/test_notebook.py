"""`import wearabouts`, as a notebook uses it."""

import gc
import io
import json
import pickle
import pkgutil
import re
import subprocess
import sys
from datetime import timedelta, timezone

import numpy as np
import pandas as pd
import polars as pl
import pytest
from polars.testing import assert_frame_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GroupKFold, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import FunctionTransformer

import wearabouts
from tests.support import ENROLMENT, ROOT, save_recording, trained
from wearabouts import WearaboutsError, WindowClassifier, read
from wearabouts_sensors import read_recording

AXES = ["waist_x", "waist_y", "waist_z"]


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    folder = tmp_path_factory.mktemp("notebook") / "study"
    for seed in (1, 2, 3):
        save_recording(folder / f"s0{seed}" / "1.csv", ENROLMENT, seed=seed)
    return folder


@pytest.fixture(scope="module")
def file(study):
    return study / "s01" / "1.csv"


@pytest.fixture(scope="module")
def answers(file):
    return read(file).classify().to_frame()


def test_importing_loads_nothing_and_no_name_is_a_modules():
    code = "import sys; s = set(sys.modules); import wearabouts; print(*set(sys.modules) - s)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "wearabouts\n"
    modules = {module.name for module in pkgutil.iter_modules(wearabouts.__path__)}
    assert "report" in modules - set(wearabouts.__all__)
    assert modules.isdisjoint(wearabouts.__all__)
    assert set(wearabouts.__all__) <= set(dir(wearabouts))
    assert all(getattr(wearabouts, name).__name__ == name for name in wearabouts.__all__)
    assert not hasattr(wearabouts, "raed")


def run_examples(blocks, names):
    """Run them as a notebook does, and return what the last line of the last one shows."""
    *lines, last = "".join(blocks).strip().splitlines()
    exec("\n".join(lines), names)
    return eval(last, names)


EXAMPLES = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.DOTALL)


@pytest.mark.slow
def test_five_lines_go_from_a_file_to_a_plot_and_the_other_examples_run(study, monkeypatch):
    monkeypatch.chdir(study.parent)
    assert len(list(filter(None, EXAMPLES[0].splitlines()))) == 5
    figure = run_examples(EXAMPLES[:1], names := {})
    bars = {bar.name: list(bar.y) for bar in figure.data}
    assert bars.pop("steps") == names["days"].to_frame()["steps"].to_list()
    assert bars.keys() == {"lying", "sitting", "standing", "walking"}  # none of it from the post
    assert (study.parent / "logger.html").read_text() == names["days"].page

    ours, theirs = run_examples([*EXAMPLES[1:], "ours, theirs"], names)
    assert min(ours.mean(), theirs.mean()) > 0.6  # of four simulated activities


@pytest.mark.slow
def test_answers_are_the_commands(cli, study, file):
    files = sorted(study.glob("s0[23]/1.csv"))
    cli("train", "theirs.model", *files)
    model, recording = wearabouts.train(files), read(file)
    assert model.summary == wearabouts.load_model(cli.folder / "theirs.model").summary

    cli("classify", "theirs.model", file, "--postures", "--format", "parquet", "--output", "t")
    assert_frame_equal(recording.classify(model).to_frame(), pl.read_parquet(cli.folder / "t"))

    days = recording.measure(height_m=1.7).to_frame()
    theirs = pl.read_csv(io.StringIO(cli("measures", "starter", file, "--height", "1.7", "--csv")))
    assert days["steps"][0] > 100
    assert_frame_equal(days, theirs, check_dtypes=False)

    cli("report", file, "--output", "theirs.html")
    assert recording.report().page == (cli.folder / "theirs.html").read_text()

    scores = json.loads(
        cli("evaluate", study, "--protocol", "new-person", "--test", "s01", "--json")
    )
    people = {path.parent.name: read(pl.read_csv(path)) for path in [file, *files]}
    for given in (study, people):
        ours = wearabouts.evaluate(given, test_people="s01").scores
        assert ours.pooled.model_dump(mode="json") == scores["pooled"]


SHAPES = {
    "polars": lambda file: read(pl.read_csv(file)),
    "lazy": lambda file: read(pl.scan_csv(file)),
    "pandas": lambda file: read(pd.read_csv(file)),
    "nullable": lambda file: read(pd.read_csv(file).convert_dtypes()),
    "categories": lambda file: read(pd.read_csv(file, dtype={"activity": "category"})),
    "index": lambda file: read(pd.read_csv(file, index_col="time").rename_axis(None)),
    "durations": lambda file: read(
        (table := pd.read_csv(file))[AXES].set_index(
            pd.to_timedelta(table["time"], "s").dt.round("ms")
        )
    ),
    "two levels": lambda file: read(
        pd.read_csv(file)[AXES].set_axis(
            pd.MultiIndex.from_product([["waist"], ["x", "y", "z"]]), axis=1
        ),
        rate=50,
    ),
    "array in m/s2": lambda file: read(
        pl.read_csv(file)[AXES].to_numpy() * 9.80665, rate=50, placement="waist"
    ),
    "array with times": lambda file: read(
        pl.read_csv(file)[["time", *AXES]].to_numpy(), placement="waist"
    ),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_frames_and_arrays_read_as_their_file(shape, file, answers):
    assert_frame_equal(SHAPES[shape](file).classify().to_frame(), answers, abs_tol=1e-3)


def test_a_recording_gives_back_its_samples_and_labels(file):
    assert_frame_equal(read(file).to_frame(), pl.read_csv(file))


@pytest.mark.parametrize(
    "zone", ["Asia/Tokyo", "dateutil/Asia/Tokyo", timezone(timedelta(hours=9))]
)
def test_a_frames_zone_is_that_of_its_days(zone, file):
    table = pd.read_csv(file)
    table.index = pd.date_range("2024-05-06 23:59", periods=len(table), freq="20ms", tz=zone)
    recording = read(table)
    assert recording.measure().to_frame()["date"].dt.day().to_list() == [6, 7]
    assert recording.to_pandas()["time"][0].isoformat() == "2024-05-06T23:59:00+09:00"
    assert str(recording.plot().data[0].x[0]).startswith("2024-05-06T23:59")


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda file: read(np.ones((3, 1000)), rate=50), "a row for each sample"),
        (lambda file: read(np.ones((3, 200)), rate=50), "a row for each sample"),
        (lambda file: read(np.ones(1000), rate=50), "a row for each sample"),
        (lambda file: read(np.ones((1000, 3))), "the table: there is no time column"),
        (lambda file: read(pd.DataFrame()), "empty"),
        (lambda file: read(pd.read_csv(file)[[*AXES, "waist_x"]]), "twice"),
        (lambda file: read(pd.read_csv(file).set_index(["activity", "time"])), "several levels"),
        (lambda file: read({"x": []}), "a dict cannot be read"),
        (lambda file: read(file, units="g"), "units"),
        (lambda file: read("absent.csv"), "absent.csv"),
        (lambda file: read(file).measure(height_m=170), "metres"),
        (lambda file: wearabouts.write_sample(file), "left alone"),
        (lambda file: read(file).report(file), ".html"),
        (lambda file: wearabouts.train(pd.read_csv(file)), "wearabouts.read"),
        (lambda file: wearabouts.evaluate([file]), "a folder, or a dictionary"),
        (lambda file: wearabouts.evaluate(file.parent.parent, "random"), "new-person or personal"),
    ],
)
def test_bad_input_is_refused_with_its_cause(call, words, file):
    with pytest.raises(WearaboutsError, match=words):
        call(file)


def test_a_frames_copy_goes_with_its_recording(file):
    path = (recording := read(pl.read_csv(file))).origin.path
    assert path.exists()
    del recording
    gc.collect()
    assert not path.parent.exists()


def test_a_model_learns_from_recordings_with_options_and_labels_of_their_own(file, tmp_path):
    (labels := tmp_path / "labels.csv").write_text("start,end,activity\n0,30,<b>rest\n60,90,go\n")
    array = pl.read_csv(file)[AXES].to_numpy() * 256
    recording = read(array, rate=50, unit="256", placement="waist", labels=labels)
    result = recording.classify(wearabouts.train({"only": recording}))
    assert result.to_frame()["activity"].gather([3, 18]).to_list() == ["<b>rest", "go"]
    assert result.plot().data[0].y[0] == "&lt;b&gt;rest"


def test_everything_says_what_it_is_in_a_line(file):
    recording = read(file)
    results = recording, recording.classify(), recording.measure(), recording.report()
    for each in (*results, trained(), read_recording(file), wearabouts.load_model()):
        assert len(repr(each)) < 150
    assert "walking" in repr(trained())
    assert all(each.plot().data and len(each.to_pandas()) for each in results)


def test_steps_that_were_not_counted_are_not_drawn_as_none_taken(file):
    days = read(file).measure()
    (day,) = days.summaries
    days = wearabouts.Days([day.model_copy(update={"not_measured": {"steps": "why"}})], None)
    assert (days.to_frame()["steps"][0], "not measured" in repr(days)) == (None, True)
    figure = days.plot()
    assert (figure.data[-1].y, figure.layout.annotations[0].text) == ((None,), "not measured")


def test_the_classifier_follows_scikit_learn(study):
    windows, labels, people = wearabouts.labelled_windows(study)
    assert (windows.shape, set(people)) == ((84, 3, 128), {"s01", "s02", "s03"})
    classifier = clone(WindowClassifier().set_params(classifiers=()))
    with pytest.raises(NotFittedError):
        classifier.predict(windows)
    numbers = np.unique(labels, return_inverse=True)[1] * 10
    assert classifier.fit(windows, numbers).score(windows, numbers) > 0.95
    chances = pickle.loads(pickle.dumps(classifier)).predict_proba(windows)
    assert chances.sum(axis=1) == pytest.approx(1)
    assert (classifier.classes_[chances.argmax(axis=1)] == classifier.predict(windows)).all()
    for wrong in (windows[:, 0], windows.swapaxes(1, 2), np.tile(windows, (1, 2, 1))):
        with pytest.raises(ValueError, match="channels"):
            classifier.predict(wrong)


def test_the_classifier_scores_well_on_new_people_in_a_pipeline(data):
    study = {n: data / "hapt" / f"s0{n}" / "1.csv.gz" for n in range(1, 10)}
    windows, labels, people = wearabouts.labelled_windows(study)
    assert len(set(labels)) == 6
    pipeline = make_pipeline(FunctionTransformer(np.negative), WindowClassifier())
    assert cross_val_score(pipeline, windows, labels, groups=people, cv=GroupKFold(3)).mean() > 0.85
