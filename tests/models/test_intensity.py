import csv
import json

import numpy as np
import pytest

from wearabouts_models.outcomes import MEASURES, Run
from wearabouts_models.outcomes.blocks import blocks_of
from wearabouts_models.outcomes.intensity_epochs import Epochs, epochs_of
from wearabouts_models.outcomes.intensity_levels import cut_points_for, minutes_by_level
from wearabouts_models.outcomes.runs import runs_of_recording
from wearabouts_sensors import read_recording

INTENSITY = MEASURES["intensity"]
OLDER_HIP = cut_points_for("waist", 80)


def bouncing(seconds, size_g, rate_hz=50.0, start_s=0.0):
    times_s = np.arange(round(seconds * rate_hz)) / rate_hz
    up_g = 1 + size_g * np.sin(2 * np.pi * 1.7 * times_s)
    return Run("waist", start_s, rate_hz, up_g[:, None] * [0.6, 0, 0.8])


def all_epochs(runs, epoch_s):
    return Epochs._make(map(np.concatenate, zip(*epochs_of(runs, epoch_s), strict=True)))


def write(path, *runs):
    tables = [
        np.column_stack([r.start_s + np.arange(len(r.values_g)) / r.rate_hz, r.values_g])
        for r in runs
    ]
    header = "time," + ",".join(f"{runs[0].placement}_{axis}" for axis in "xyz")
    np.savetxt(path, np.concatenate(tables), "%.3f", ",", header=header, comments="")
    return path


def test_enmo_and_mad_of_a_sine():
    rows = INTENSITY.rows(bouncing(120, 0.3))
    enmo_mg = 300 / np.pi
    expected = [[time_s, 60, enmo_mg, 2 * enmo_mg, enmo_mg] for time_s in (0, 60)]
    np.testing.assert_allclose(rows, expected, rtol=0.002)


@pytest.mark.parametrize("samples", [0, 1, 2, 3000])
def test_short_and_constant_runs_are_inactive_for_as_long_as_they_last(samples):
    minutes = minutes_by_level(INTENSITY.rows(bouncing(samples / 50, 0, start_s=59.99)), OLDER_HIP)
    assert minutes == pytest.approx({"inactive": samples / 3000, "light": 0, "moderate": 0})


@pytest.mark.parametrize("error_g", [-0.03, 0.02, 0.05])
def test_an_error_of_calibration_changes_no_level(error_g):
    for size_g, level in ((0.005, "inactive"), (0.03, "light"), (0.12, "moderate")):
        run = bouncing(60, size_g)
        rows = INTENSITY.rows(run._replace(values_g=run.values_g * (1 + error_g)))
        assert minutes_by_level(rows, OLDER_HIP)[level] == 1


def test_a_minute_with_a_gap_has_one_level():
    runs = bouncing(30, 0), bouncing(15, 0.09, start_s=40)
    rows = np.concatenate([INTENSITY.rows(run) for run in runs])
    assert minutes_by_level(rows, OLDER_HIP) == {"inactive": 0, "light": 0.75, "moderate": 0}


def test_a_signal_without_gravity_is_at_no_level():
    run = bouncing(60, 0.3)
    rows = INTENSITY.rows(run._replace(values_g=run.values_g - [0.6, 0, 0.8]))
    assert not any(minutes_by_level(rows, OLDER_HIP).values())


def test_a_sensor_that_spins_for_a_moment_still_has_gravity():
    angles = 2 * np.pi * (np.arange(1500) / 50).clip(10, 20)
    values_g = np.column_stack([np.sin(angles), np.cos(angles), 0 * angles])
    np.testing.assert_allclose(all_epochs([Run("wrist", 0, 50, values_g)], 5).enmo_mg, 0, atol=1e-9)


def test_blocks_give_the_rows_of_the_whole():
    run = bouncing(700, 0.1, start_s=1_700_000_013.3)
    rows = np.concatenate([block.rows("intensity", "waist") for block in blocks_of([[run]])])
    np.testing.assert_allclose(rows, INTENSITY.rows(run), rtol=1e-9)


@pytest.mark.parametrize(
    ("placement", "age_years", "light_mg"),
    [
        ("left_wrist", None, 44.8),
        ("wrist", 9, 35.6),
        ("wrist", 65, 44.8),
        ("wrist", 66, 18),
        ("lower_back", 95, 7),
        ("hip", 9, 47.4),
        ("thigh", 40, None),
        ("back_pocket", 40, None),
        ("chest", 40, None),
        ("sensor", 40, None),
    ],
)
def test_cut_points_are_for_the_nearest_age_and_placement(placement, age_years, light_mg):
    cut_points = cut_points_for(placement, age_years)
    assert (cut_points and cut_points.from_mg[0]) == light_mg


@pytest.mark.parametrize(("name", "most"), [("actilife/s01/1", 3), ("mims/s01/1", 1e-4)])
def test_counts_and_mims_agree_with_the_reference_programs(data, name, most):
    truth = json.loads((data / f"{name}.truth.json").read_text())
    epochs = all_epochs(
        runs_of_recording(read_recording(data / f"{name}.csv.gz")), truth["epoch_s"]
    )
    if "mims" in truth:
        np.testing.assert_allclose(epochs.mims[:80], truth["mims"], atol=most)
    else:
        np.testing.assert_allclose(epochs.counts.T, list(truth["counts"].values()), atol=most)


def test_counts_at_30_hz_are_exact_across_stretches(data):
    stem = data / "actilife" / "s02" / "1"
    values_g = np.loadtxt(f"{stem}.csv.gz", delimiter=",", skiprows=1, max_rows=30 * 2000)[:, 1:]
    run = Run("wrist", 0.0, 30.0, values_g)
    epochs = all_epochs([run.between(at_s, at_s + 700) for at_s in (0, 700, 1400)], 1)
    truth = json.loads(stem.with_suffix(".truth.json").read_text())["counts"]
    np.testing.assert_array_equal(epochs.counts.T, [truth[axis][:2000] for axis in "xyz"])


def test_a_gap_leaves_sums_empty_and_does_not_ring():
    epochs = all_epochs([bouncing(18, 0), bouncing(20.5, 0, start_s=29.5)], 10)
    np.testing.assert_array_equal(np.isnan(epochs.enmo_mg), [False, False, True, False, False])
    np.testing.assert_array_equal(epochs.mims[1:], [np.nan, np.nan, 0, 0])
    np.testing.assert_array_equal(epochs.counts[1:, 0], [np.nan, np.nan, 0, 0])


@pytest.mark.parametrize("rate_hz", [31.25, 50.0, 99.75, 200.0])
def test_sums_hardly_depend_on_the_rate(rate_hz):
    ours, at_30_hz = (all_epochs([bouncing(60, 0.5, hz)], 20) for hz in (rate_hz, 30.0))
    np.testing.assert_allclose(ours.counts, at_30_hz.counts, rtol=0.03)
    np.testing.assert_allclose(ours.mims, at_30_hz.mims, rtol=0.01)


def test_a_clock_that_jumps_by_years_does_not_list_them():
    epochs = all_epochs([bouncing(60, 0), bouncing(120, 0, start_s=1.5e9)], 60)
    assert len(epochs.starts_s) < 100
    assert np.isfinite(epochs.enmo_mg).sum() == 3


def test_the_command_leaves_empty_what_it_cannot_have(cli, tmp_path):
    runs = bouncing(120, 0.3, 10.0), bouncing(3900, 0, 10.0, start_s=180)
    done = cli.run("intensity", write(tmp_path / "hip.csv", *runs))
    header, walking, _, gap, not_worn, *_ = csv.reader(done.stdout.splitlines())
    assert ",".join(header) == "start,enmo_mg,mad_mg,mims,counts_x,counts_y,counts_z,level"
    assert float(walking[1]) == pytest.approx(95.5, abs=1)
    assert walking[3:] == ["", "", "", "", "moderate"]
    assert (gap, not_worn) == (["120.000", *[""] * 7], ["180.000", *[""] * 7])
    assert "an adult is assumed" in done.stderr
    assert "too slow" in done.stderr


def test_the_command_gives_the_thigh_no_level_and_refuses_a_bad_epoch(cli, tmp_path):
    file = write(tmp_path / "thigh.csv", bouncing(20, 0.3)._replace(placement="thigh"))
    done = cli.run("intensity", file, "--epoch", 10)
    assert [row[-1] for row in csv.reader(done.stdout.splitlines())] == ["level", "", ""]
    assert "no cut-points for thigh" in done.stderr
    assert "shorter --epoch" in cli.refusal("intensity", file)
    assert "whole number" in cli.refusal("intensity", file, "--epoch", 2.5)
