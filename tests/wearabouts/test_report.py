"""`wearabouts report` and `wearabouts sample`."""

import html
import re
from datetime import date, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

from tests.support import fall_recording, rows_of, save_recording
from wearabouts.report import page_of, write_sample
from wearabouts.report.analysis import Choices
from wearabouts.report.single import analysis_of_file, page_bytes
from wearabouts_messages import InvalidInput, ReadOptions, WearaboutsError
from wearabouts_sensors import read_recording
from wearabouts_sensors.emulation.person import Step
from wearabouts_sensors.files.writing import write_recording

WALK = [Step("home", "walking", 40), Step("home", "sitting", 20)]
LONDON = ReadOptions(zone="Europe/London")


def words_of(page):
    return " ".join(html.unescape(re.sub(r"<[^>]*>", " ", page.split("</style>")[1])).split())


@pytest.fixture
def walk(tmp_path):
    save_recording(path := tmp_path / "walk.csv", WALK)
    return path


@pytest.fixture(scope="module")
def one_day(tmp_path_factory):
    path = tmp_path_factory.mktemp("sample") / "day.cwa"
    write_sample(path, 1, 12.5, last_day=date(2024, 7, 1))
    return path


def test_a_sample_is_dated_placed_and_without_fault(one_day):
    recording = read_recording(one_day, zone="UTC")
    (track,) = recording.tracks
    assert (track.channels[0], recording.warnings) == ("waist_x", ())
    assert track.times_s[0] == datetime(2024, 7, 1, tzinfo=ZoneInfo("UTC")).timestamp()
    assert np.allclose(np.diff(track.times_s), 0.08, atol=1e-5)
    assert len(track.times_s) == 86400 * 12.5


def test_a_sample_never_replaces_a_recording(cli, walk):
    before = walk.read_bytes()
    assert "left alone" in cli.refusal("sample", walk)
    assert walk.read_bytes() == before
    assert "12.5, 25" in cli.refusal("sample", "week.cwa", "--rate", "30")


def test_given_wear_overrules_the_proposal_and_the_page_says_which(one_day):
    words = words_of(page_of(one_day, LONDON, worn_until="2024-07-01T09:00"))
    assert "07:58 (proposed from the movement) until Mon 1 Jul 2024, 09:00 (as given)" in words
    assert "worn 1 h 02 min too little wear" in words
    assert "This recording is simulated" in words


@pytest.mark.parametrize(
    ("wear", "cause"),
    [
        ({"worn_from": "30", "worn_until": "10"}, "must be later"),
        ({"worn_from": "900"}, "outside the recording"),
        ({"worn_from": "2024-07-01"}, "in seconds"),
        ({"worn_from": "nan"}, "in seconds"),
        ({"worn_from": "10", "worn_until": "12"}, "no 4 s"),
    ],
)
def test_impossible_wear_is_refused(walk, wear, cause):
    with pytest.raises(InvalidInput, match=cause):
        page_of(walk, **wear)


def test_the_page_says_what_each_placement_cannot_show(walk):
    wrist = words_of(page_of(walk, ReadOptions(placement="wrist")))
    assert "miss short indoor walks" in wrist
    assert "Falls could not be looked for" in wrist
    walk.write_text(walk.read_text().replace("waist_", ""))
    assert "does not say where the sensor was worn" in words_of(page_of(walk))


def test_a_fall_is_listed_and_a_name_stays_text(tmp_path):
    with (path := tmp_path / "<script>&.csv").open("w") as file:
        write_recording(fall_recording(), file)
    page = page_of(path)
    assert "Found 1 possible fall" in page
    assert "<h1>&lt;script&gt;&amp;.csv</h1>" in page
    assert not re.search(r"<script|<link|src=|href=|url\(", page)


def test_a_report_replaces_neither_its_input_nor_another_page(cli, walk, tmp_path):
    assert "is an input" in cli.refusal("report", walk, "--output", walk)
    assert cli("report", walk) == cli("report", walk) == "walk.html\n"
    (tmp_path / "walk.html").write_text("mine")
    assert "left alone" in cli.refusal("report", walk)


@pytest.mark.slow
def test_a_folder_carries_on_past_a_bad_file_and_redoes_only_what_changed(cli, tmp_path):
    (study := tmp_path / "study" / "p1").mkdir(parents=True)
    for path in (study / "a.csv", study / "b.csv", study.parent / "p2.csv"):
        save_recording(path, WALK)
    (study / "bad.csv").write_text("not a recording")
    output = study.parent / "report"  # inside the folder, and never read as part of it

    def done(*options):
        finished = cli.run("report", study.parent, "--output", output, *options)
        assert finished.returncode == 0
        assert "1 file could not be measured" in finished.stderr
        return sorted(re.findall(r"\] (\S+): done", finished.stderr))

    def table(name):
        return rows_of((output / name).read_text())

    assert done() == ["p1/a.csv", "p1/b.csv", "p2.csv"]
    assert [(row["person"], row["days"]) for row in table("people.csv")] == [
        ("p1", "2"),
        ("p2", "1"),
    ]
    assert [row["recording"] for row in table("files.csv") if row["problem"]] == ["p1/bad.csv"]
    before = table("days.csv")
    save_recording(study / "b.csv", WALK * 2)
    assert done() == ["p1/b.csv"]
    after = table("days.csv")
    assert after[::2] == before[::2]
    assert int(after[1]["steps"]) > 1.8 * int(before[1]["steps"])
    assert len(done("--height", "1.7", "--jobs", "1")) == 3
    assert "left alone" in cli.refusal("report", study, "--output", study)


@pytest.mark.slow
def test_every_real_file_gives_a_page_or_a_clear_refusal(data):
    folders = (data / "files", data.parent / "reported")
    pages, refusals = 0, {}
    for path in (path for folder in folders for path in folder.rglob("*") if path.is_file()):
        try:
            words = words_of(page_of(path))
        except WearaboutsError as error:
            refusals[path] = str(error)
        else:
            pages += 1
            assert "Possible falls" in words, path
            assert not re.search(r"\b(nan|inf)\b", words), path
    assert pages >= 20
    assert all(text.startswith(f"{path}: ") for path, text in refusals.items())


@pytest.mark.slow
def test_a_real_day_at_the_wrist_has_a_night(data):
    options = ReadOptions.parse({"start": "2024-03-04T15:02", "zone": "UTC"})
    analysis = analysis_of_file(data / "actilife/s02/1.csv.gz", options, Choices())
    evening, morning = analysis.days
    assert analysis.worn_s == analysis.span_s
    assert (evening.enough_wear, morning.enough_wear) == (False, True)
    assert (morning.sleep.start.hour, morning.sleep.end.hour) == (23, 4)  # when the wrist is quiet
    assert "still while awake often reads as sleep" in page_bytes(analysis).decode()


@pytest.mark.slow
def test_from_a_sample_to_a_page_that_fits_a_phone_and_prints(cli, browser, tmp_path):
    cli("sample", "days.cwa", "--days", "3")
    cli(
        "report",
        "days.cwa",
        "--height",
        "1.7",
        "--worn-from",
        f"{datetime.now().astimezone().date() - timedelta(3)}T20:00",
    )
    browser.page.set_content(page := (tmp_path / "days.html").read_text())
    words = words_of(page)
    assert "Means of 2 days" in words
    assert "marked *: 1 day" in words
    steps = [
        int(cell.replace(",", ""))
        for cell in browser.page.locator(
            '[aria-label="Steps and gait"] td:nth-child(2)'
        ).all_inner_texts()
    ]
    assert steps[3] == pytest.approx(np.mean(steps[1:3]), abs=0.5)
    assert steps[0] < steps[3]
    assert re.search(r"Walking speed 1\.[0-3]\d m/s", words)
    assert "None was found" in words
    browser.check("logger-report")
    assert len(re.findall(rb"/Type /Page\b", browser.page.pdf(format="A4"))) <= 2
