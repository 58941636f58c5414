"""The starter names postures with no training. `benchmarks.starter` has its accuracy."""

import json
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from tests.support import rows_of, save_recording, trained
from wearabouts_messages import Recording, Track
from wearabouts_messages.channels import axes_of
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_models.posture import Starter, StarterState
from wearabouts_models.posture.starter import SHIPPED
from wearabouts_sensors import read_recording
from wearabouts_sensors.emulation.person import Step


@pytest.fixture(scope="module")
def waist(data):
    """A person and a device that the starter has never learnt from."""
    return read_recording(data / "hapt/s15/1.csv.gz")


def names_in(*tracks):
    return Starter.shipped().read_whole(windows_of(Recording(tracks))).names


def live_names_in(*tracks, at_once=512):
    state, names = StarterState(), []
    for batch in windows_of(Recording(tracks)):
        for first in range(0, len(batch), at_once):
            postures, state = Starter.shipped().follow(batch[first : first + at_once], state)
            names += postures.names
    return names


def share_alike(first, second):
    return np.mean([a == b for a, b in zip(first, second, strict=False)])


def turned(track, seed):
    matrix = Rotation.random(rng=np.random.default_rng(seed)).as_matrix()
    return replace(track, values=track.values @ matrix)


def later(track, by_s):
    return replace(track, times_s=track.times_s + by_s)


def on_a_table(minutes, start_s=0.0, noise_g=(0.004, 0.004, 0.004)):
    times_s = start_s + np.arange(minutes * 600) / 10
    values = np.random.default_rng(0).normal([0, 0, 1], noise_g, (len(times_s), 3))
    return Track(axes_of("waist"), times_s, values, 10)


def test_it_is_small_and_is_stored_as_it_was_read():
    assert SHIPPED.stat().st_size < 3e6
    assert Starter.shipped().to_bytes() == SHIPPED.read_bytes()


def test_it_names_a_strangers_postures(waist):
    postures = Starter.shipped().read_whole(windows_of(waist))
    said = [
        (span.label.replace("upstairs", "walking").replace("downstairs", "walking"), name)
        for start_s, name in zip(postures.starts_s, postures.names, strict=True)
        for span in waist.activities
        if span.start_s <= start_s <= span.end_s - 4 and "_to_" not in span.label
    ]
    assert {truth for truth, _ in said} == {"lying", "sitting", "standing", "walking"}
    assert share_alike(*zip(*said, strict=True)) > 0.85


def test_a_turned_or_mirrored_sensor_gives_the_same_answers(waist):
    (track,) = waist.tracks
    mirrored = replace(track, values=-track.values)
    assert names_in(track) == names_in(turned(track, 1)) == names_in(mirrored)


@pytest.mark.parametrize("rate_hz", [10, 12.5, 100, 320])
def test_any_rate_gives_much_the_same_answers(waist, rate_hz):
    (track,) = waist.tracks
    times_s = np.arange(track.times_s[0], track.times_s[-1], 1 / rate_hz)
    values = np.column_stack([np.interp(times_s, track.times_s, axis) for axis in track.values.T])
    other = Track(track.channels, times_s, values, rate_hz)
    assert share_alike(names_in(track), names_in(other)) > 0.9


def test_live_it_guesses_no_posture_until_a_walk_has_shown_the_way_up(waist):
    (track,) = waist.tracks
    twice = track.followed_by(later(track, track.times_s[-1] + 5))
    names, count = live_names_in(twice), len(names_in(track))
    assert names == live_names_in(twice, at_once=1)
    assert set(names[:30]) <= {"at_rest", "walking"}
    assert share_alike(names[count:], names_in(track)) > 0.85


@pytest.mark.parametrize("off_s", [60, 8 * 3600])
def test_a_sensor_that_is_put_on_afresh_gets_a_way_up_of_its_own(waist, off_s):
    (track,) = waist.tracks
    upside_down = replace(track, values=track.values * [-1, -1, 1])
    both = track.followed_by(later(upside_down, track.times_s[-1] + off_s))
    assert share_alike(names_in(both), names_in(track) * 2) > 0.95


def test_no_posture_is_guessed_at_the_wrist_or_lying_at_the_thigh(data):
    tracks = {t.channels[0]: t for t in read_recording(data / "dsads/s01/1.csv.gz").tracks}
    assert set(names_in(tracks["right_arm_x"])) == {"at_rest", "moving", "walking", "running"}
    assert "lying" not in names_in(tracks["right_leg_x"])
    together = Counter(names_in(*tracks.values()))
    assert together["lying"] > 60  # of 74 windows
    assert "moving" not in together


@pytest.mark.parametrize("noise_g", [(0.004, 0.004, 0.004), (0.004, 0.04, 0.004)])
def test_an_hour_on_a_table_is_not_worn_whatever_one_axis_does(noise_g):
    table = on_a_table(70, noise_g=noise_g)
    table.values[20_000:20_020] += np.random.default_rng(1).normal(0, 0.3, (20, 3))  # a nudge
    assert set(names_in(table)) == {"not_worn"}
    assert Counter(live_names_in(table))["not_worn"] == pytest.approx(10 * 15, abs=2)
    assert "not_worn" not in names_in(on_a_table(55))


def test_a_sensor_that_is_worn_answers_for_one_that_is_not(waist):
    (track,) = waist.tracks
    table = replace(on_a_table(70), channels=axes_of("thigh"))
    names = names_in(track, table)
    assert names[:80] == names_in(track)[:80]
    assert names[-1] == "not_worn"


def test_a_nights_sleep_is_not_taken_for_time_not_worn(data):
    assert "not_worn" not in names_in(*read_recording(data / "ichi_sleep/s09/1.csv.gz").tracks)


def days_of(cli, path):
    return json.loads(cli("measures", "starter", path, "--json"))


@pytest.mark.parametrize("name", ["on-a-table-nudged", "on-a-table-over-midnight"])
def test_the_reported_tables_are_not_worn(cli, data, name):
    days = days_of(cli, data.parent / f"reported/{name}.csv.gz")
    assert sum(day["cover_min"]["not_worn"] for day in days) == 100
    assert [(day["totals"], day["longest_immobile_min"]) for day in days] == [([], 0)] * len(days)


def test_the_reported_upside_down_file_is_right_from_its_start(cli, data):
    (day,) = days_of(cli, data.parent / "reported/upside-down.csv.gz")
    minutes = {total["activity"]: total["minutes"] for total in day["totals"]}
    assert minutes["lying"] == pytest.approx(0.7, abs=0.05)
    assert sum(count for kind, count in day["events"].items() if "_to_" in kind) == 6


def test_the_reported_idle_sleep_is_stillness(cli, data):
    (day,) = days_of(cli, data.parent / "reported/idle-sleep.gt3x")
    assert day["longest_immobile_min"] >= 12.8


def test_the_commands_take_its_name_unless_a_file_has_it(cli, data):
    file = data / "hapt/s15/1.csv.gz"
    whole, live = (
        [row["activity"] for row in rows_of(cli("classify", "starter", file, *flag))]
        for flag in ((), ("--no-look-ahead",))
    )
    assert ("lying" in whole[:40], "lying" in live[:40], "at_rest" in live) == (True, False, True)
    (cli.folder / "s.yaml").write_text("contexts: {home: [lying, rowing]}")
    cli("train", "my.model", "--prior", "starter", "--scenario", "s.yaml")
    rows = rows_of(cli("classify", "my.model", file, "--postures"))
    assert {row["activity"] for row in rows} == {"lying", "unknown"}
    assert [row["posture"] for row in rows] == whole
    assert "knows no contexts" in cli.refusal("classify", "starter", file, "--context", "home")
    ankle = save_recording(cli.folder / "a.csv", [Step("", "walking", 9)], placements=("ankle",))
    assert "but the recording has: ankle" in cli.refusal("classify", "starter", ankle)
    trained().save(cli.folder / "starter")
    assert "lying" not in cli("classify", "starter", file)
    assert "lying" in cli("classify", "starter", file, "--postures")
