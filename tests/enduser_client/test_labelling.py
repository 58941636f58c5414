import shutil
import subprocess
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np
import pytest
from scipy.io import wavfile
from scipy.signal import resample_poly
from scipy.spatial.transform import Rotation

from benchmarks.shake import DAY_S, errors_s, shaken
from tests.support import NOON, ROOT
from wearabouts_enduser.labelling.alignment import align
from wearabouts_enduser.labelling.label_log import LabelLog, Mark, read_marks
from wearabouts_enduser.labelling.voice import VoiceCommands
from wearabouts_messages import InvalidInput, Recording
from wearabouts_sensors import read_recording, write_recording
from wearabouts_sensors.emulation.person import SimulatedPerson, Step

STEPS = [Step("home", "sitting", 30), Step("home", "running", 40), Step("home", "standing", 30)]


def logger(*shakes_s, steps=STEPS, offset_s=0.0, speed=1.0, seed=0):
    (track,) = SimulatedPerson(seed).record(steps).tracks
    for start_s in shakes_s:
        track = shaken(track, start_s, 5, 1, Rotation.from_rotvec([seed, 1, 0]))
    return Recording(
        (replace(track, times_s=track.times_s * speed + DAY_S + offset_s),), dated=True
    )


def syncs(*starts_s):
    return [
        Mark(DAY_S + s + d, "sync", label) for s in starts_s for d, label in ((0, "sync"), (5, ""))
    ]


def test_totals_add_up_over_bouts_and_over_restarts(tmp_path):
    def campaign():
        return LabelLog(tmp_path / "labels.csv", ["upstairs", "=rest"], ["home"])

    commands = ["home", "start Upstairs", "stop", "upstairs", "=rest", "stop =rest"]
    for command, at_s in zip(commands, (0, 10, 40, 60, 75, 80), strict=True):
        campaign().execute(command, NOON + timedelta(seconds=at_s))
    totals_s = campaign().totals_s()
    assert (totals_s["upstairs"], totals_s["=rest"], campaign().running) == (
        45,
        5,
        {"context": "home"},
    )
    assert ",=rest" not in (tmp_path / "labels.csv").read_text()
    with pytest.raises(InvalidInput, match="did you mean 'upstairs'"):
        campaign().execute("start upstars")


def test_the_label_command_closes_what_is_running(cli):
    home = ROOT / "examples/home.yaml"
    with cli.start(
        "patient", "label", "l.csv", "--scenario-file", home, stdin=subprocess.PIPE
    ) as run:
        said = run.communicate("sync\nwalking\nflying\nq\n", timeout=60)[1]
    assert "there is no label 'flying'" in said
    assert [mark.label for mark in read_marks(cli.folder / "l.csv")] == ["sync", "", "walking", ""]


@pytest.mark.parametrize("voice", ["en-us", "en-gb"])
def test_spoken_commands(tmp_path, voice):
    if not shutil.which("espeak-ng"):
        pytest.skip("espeak-ng, which speaks this test, is not installed")
    ear = VoiceCommands(["walking", "sitting", "weight_lifting", "kitchen", "xq7"])

    def understood(words):
        subprocess.run(
            ["espeak-ng", "-v", voice, "-s", "140", "-w", tmp_path / "a.wav", words], check=True
        )
        rate_hz, sound = wavfile.read(tmp_path / "a.wav")
        sound = np.pad(resample_poly(sound / 40_000, 16_000, rate_hz), 5000)
        return ear.understand(sound + np.random.default_rng(0).normal(0, 0.002, len(sound)))

    for words in ("start sitting", "start kitchen", "stop", "sync"):
        assert understood(words) == words
    assert understood("finish kitchen") == "stop kitchen"
    assert understood("start weight lifting") == "start weight_lifting"
    with pytest.raises(InvalidInput, match="did not understand"):
        understood("the weather is nice today")
    assert ear.unsayable == ["xq7"]


@pytest.mark.parametrize("file", ["hapt/s03/1.csv.gz", "hapt/s17/2.csv.gz", "dsads/s02/1.csv.gz"])
def test_a_shake_planted_in_a_real_recording_is_aligned_within_100_ms(data, file):
    assert max(errors_s(read_recording(data / file), seed=77)) < 0.1


def test_two_shakes_measure_the_drift():
    steps = [Step("home", "sitting", 2000)]
    fast = logger(10, 1980, steps=steps, offset_s=300, speed=1.00015)
    joined, fits = align({"fast": fast}, syncs(10, 1980), 1800)
    assert fits["fast"].drift == pytest.approx(-150e-6, abs=30e-6)
    assert joined.end_s == pytest.approx(DAY_S + 1999.98, abs=0.05)


@pytest.mark.parametrize(
    ("recording", "marks", "message"),
    [
        (logger(10), [], "no sync mark"),
        (logger(steps=STEPS[:1]), syncs(10), "a: no shake was found"),
        (logger(10, offset_s=7200), syncs(10), "--greatest-offset"),
        (logger(10, 85), syncs(10), "two shakes fit alike"),
    ],
)
def test_a_doubtful_alignment_is_refused(recording, marks, message):
    with pytest.raises(InvalidInput, match=message):
        align({"a": recording}, marks, 1800)


@pytest.mark.slow
def test_the_align_command_labels_and_draws(cli, browser):
    for name, offset_s in (("a", 200), ("b", -400)):
        with (cli.folder / f"{name}.csv").open("w") as file:
            write_recording(logger(10, offset_s=offset_s, seed=offset_s % 7), file)
    campaign = LabelLog(cli.folder / "labels.csv", ["running", "<i>rest</i>"], ["home"])
    for command, at_s in (("sync", 10), ("stop", 15), ("running", 30), ("<i>rest</i>", 70)):
        campaign.execute(command, datetime.fromtimestamp(DAY_S + at_s, UTC))
    assert "PLACEMENT=FILE" in cli.refusal("align", "labels.csv", "a.csv", "b.csv")
    text = cli("align", "labels.csv", "a.csv", "ankle=b.csv", "--plot", "check.html")
    (cli.folder / "joined.csv").write_text(text)
    joined = read_recording(cli.folder / "joined.csv")
    assert joined.channels[::3] == ["waist_x", "ankle_x"]
    assert joined.start_s == pytest.approx(DAY_S, abs=0.1)
    assert joined.activities[0].start_s == pytest.approx(DAY_S + 30, abs=0.03)
    browser.page.goto((cli.folder / "check.html").as_uri())
    browser.sees("<i>rest</i>")
    browser.photograph("waveform")
