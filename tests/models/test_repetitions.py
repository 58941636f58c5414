import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from wearabouts_messages import Recording, Track
from wearabouts_messages.channels import axes_of, placements_in
from wearabouts_models.outcomes.blocks import BLOCK_S, rows_in
from wearabouts_models.outcomes.measure import MEASURES, Run
from wearabouts_models.outcomes.repetition_sets import sets_of
from wearabouts_sensors.files.reader import open_recording

TIMES_S = np.arange(0, 420, 0.02)
DATED_S = 1_800_000_000.0  # the start of a block


def eased(start_s, duration_s, times_s=TIMES_S):
    return (1 - np.cos(np.pi * np.clip((times_s - start_s) / duration_s, 0, 1))) / 2


def lifted(start_s, count, move_s=1.5, hold_s=0.0, pause_s=1.0, times_s=TIMES_S):
    """From 0 to 1 and back, so many times."""
    starts_s = start_s + np.arange(count) * (2 * move_s + hold_s + pause_s)
    return sum(
        eased(at_s, move_s, times_s) - eased(at_s + move_s + hold_s, move_s, times_s)
        for at_s in starts_s
    )


def worn(placement, tilt_deg, height_m=None, times_s=TIMES_S):
    rng, tilt, step_s = np.random.default_rng(1), np.radians(tilt_deg), times_s[1] - times_s[0]
    values = np.column_stack([np.cos(tilt), np.sin(tilt), 0 * tilt])
    if height_m is not None:
        values *= 1 + np.gradient(np.gradient(height_m, step_s), step_s)[:, None] / 9.81
    values = rng.normal(values, 0.005) @ Rotation.random(rng=rng).as_matrix()
    return Track(axes_of(placement), DATED_S + times_s, values, 1 / step_s)


def sets_in(*tracks):
    recording = Recording(tracks)
    placements = placements_in(recording.channels)
    return sets_of({name: rows_in(recording, "repetitions", name) for name in placements})


def counts_in(*tracks):
    return [len(each.repetitions) for each in sets_in(*tracks)]


def read(path):
    with open_recording(path) as opened:
        return opened.whole()


@pytest.mark.parametrize("name", ["s01/6", "s02/2", "s03/3"])
def test_held_fast_and_small_sets_are_counted(data, name):
    held, fast, small = sets_in(*read(data / "physio_reps" / f"{name}.csv.gz").tracks)
    assert [len(each.repetitions) for each in (held, fast, small)] == [10, 10, 10]
    assert fast.end_s - fast.start_s < 0.7 * (held.end_s - held.start_s)
    ranges_deg = [np.median([one.range_deg for one in each.repetitions]) for each in (held, small)]
    assert ranges_deg[1] < 0.8 * ranges_deg[0]


def test_rest_and_walking_have_none_and_a_real_rise_is_timed(data):
    recording = read(data / "hapt" / "s01" / "1.csv.gz")
    assert sets_in(*recording.tracks) == []
    (rise,) = (span for span in recording.activities if span.label == "sit_to_stand")
    rows = rows_in(recording, "rises", "waist")
    time_s, duration_s = rows[np.abs(rows[:, 0] - (rise.start_s + rise.end_s) / 2).argmin()]
    assert rise.start_s < time_s < rise.end_s
    assert 1.5 < duration_s < rise.end_s - rise.start_s + 0.5


def test_slow_strides_at_the_thigh_are_not_repetitions(data):
    assert sets_in(*read(data / "lendt" / "s20" / "1.csv.gz").tracks) == []


@pytest.mark.parametrize("rate_hz", [10, 12.5, 50, 320])
@pytest.mark.parametrize(("range_deg", "hold_s"), [(80, 0), (80, 10), (6, 5)])
def test_each_has_its_duration_and_range(rate_hz, range_deg, hold_s):
    times_s = np.arange(0, 140, 1 / rate_hz)
    tilt_deg = range_deg * lifted(10, 8, hold_s=hold_s, times_s=times_s)
    (found,) = sets_in(worn("ankle", tilt_deg, times_s=times_s))
    starts_s, ends_s, ranges_deg = np.transpose(found.repetitions)
    assert starts_s - DATED_S == pytest.approx(10 + np.arange(8) * (4 + hold_s), abs=0.5)
    assert ends_s - starts_s == pytest.approx(3 + hold_s, abs=0.7)
    assert ranges_deg == pytest.approx(range_deg, rel=0.1)


@pytest.mark.parametrize("start_s", [BLOCK_S - 43.5, BLOCK_S - 40, BLOCK_S - 2])
def test_a_set_across_the_edge_of_a_block_is_whole(start_s):
    track = worn("wrist", 60 * lifted(start_s, 10, hold_s=4)).between(DATED_S + 0.33)
    assert counts_in(track) == [10]
    at_once = MEASURES["repetitions"].rows(Run("wrist", track.times_s[0], 50, track.values))
    assert rows_in(Recording((track,)), "repetitions", "wrist") == pytest.approx(at_once, abs=1e-3)


def test_each_exercise_comes_from_the_sensor_that_shows_it_best():
    legs, arms = lifted(20, 10), lifted(120, 12)
    found = sets_in(worn("ankle", 70 * legs + 15 * arms), worn("wrist", 15 * legs + 70 * arms))
    assert [(each.placement, len(each.repetitions)) for each in found] == [
        ("ankle", 10),
        ("wrist", 12),
    ]


def test_rows_stored_as_float32_give_the_same_sets():
    rows = rows_in(Recording((worn("wrist", 60 * lifted(20, 10)),)), "repetitions", "wrist")
    rows[:, 1:] = rows[:, 1:].astype(np.float32)
    assert [len(each.repetitions) for each in sets_of({"wrist": rows})] == [10]


def test_two_movements_are_no_set_and_nor_is_breathing():
    assert counts_in(worn("wrist", 60 * lifted(20, 2))) == []
    assert counts_in(worn("chest", 2 * np.sin(2 * np.pi * TIMES_S / 4))) == []


def test_squats_count_without_tilt():
    assert counts_in(worn("waist", 0 * TIMES_S, -0.35 * lifted(20, 10, move_s=1.2))) == [10]


def test_chair_stands_count_once_though_the_trunk_leans_twice():
    standing = lifted(20, 5, hold_s=1.0)
    assert counts_in(worn("chest", 35 * np.sin(np.pi * standing), 0.4 * standing)) == [5]


@pytest.mark.parametrize("duration_s", [1.5, 2.5, 4])
def test_a_rise_is_timed_at_the_thigh_and_the_trunk(duration_s):
    risen = eased(BLOCK_S - 1, duration_s)
    lean_deg = 35 * lifted(BLOCK_S - 1, 1, move_s=duration_s / 2)
    for track in (worn("thigh", 85 * risen), worn("waist", lean_deg, 0.4 * risen)):
        (row,) = rows_in(Recording((track,)), "rises", *placements_in(track.channels))
        assert row[0] - DATED_S == pytest.approx(BLOCK_S - 1 + duration_s / 2, abs=0.2)
        assert row[1] == pytest.approx(duration_s, abs=0.45)


def test_rises_need_the_trunk_or_thigh_and_both_need_ten_samples_a_second():
    assert [MEASURES["rises"].suits(at, 50) for at in ("waist", "thigh", "wrist", "ankle")] == [
        True,
        True,
        False,
        False,
    ]
    assert MEASURES["repetitions"].suits("ankle", 10)
    assert not any(MEASURES[name].suits("waist", 5) for name in ("repetitions", "rises"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", ["repetitions", "rises"])
@pytest.mark.parametrize("placement", ["waist", "thigh"])
def test_runs_that_are_short_constant_or_wild_do_no_harm(name, placement):
    measure, rng = MEASURES[name], np.random.default_rng(0)
    for samples in (0, 1, 2, 60, 5000):
        for level_g in (0.0, 0.577):
            rows = measure.rows(Run(placement, 0.03, 50, np.full((samples, 3), level_g)))
            assert rows.shape == (0, len(measure.columns))
        steps_g = np.repeat([[0, 0, 0], [0, 0, 1], [0, 0, -1], [1, 0, 0], [0, 0, 1.0]], samples, 0)
        for values_g in (rng.normal(0, 4, (samples, 3)), steps_g):
            rows = measure.rows(Run(placement, 0.03, 50, values_g))
            assert np.isfinite(rows).all()
            assert (np.diff(rows[:, 0]) >= 0).all()


def test_no_rows_make_no_sets():
    assert sets_of({}) == []
    assert sets_of({"wrist": np.empty((0, len(MEASURES["repetitions"].columns)))}) == []
