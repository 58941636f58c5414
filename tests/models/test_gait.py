import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from wearabouts_models.outcomes.blocks import blocks_of
from wearabouts_models.outcomes.gait_bouts import bouts_of
from wearabouts_models.outcomes.measure import MEASURES, Run

GAIT = MEASURES["gait"]


def trial(data, name, rate_hz=100):
    path = data / name
    values_g = np.loadtxt(f"{path}.csv.gz", delimiter=",", skiprows=1, usecols=(1, 2, 3))
    truth = json.loads(path.with_suffix(".truth.json").read_text())
    return Run("waist", 0.0, rate_hz, values_g), truth


def rows_at(times_s, running=0):
    return np.array([[time_s, 0.03, 1.5, 0.7, 0.8, running] for time_s in times_s])


def test_it_suits_only_the_trunk_at_a_sufficient_rate():
    assert GAIT.suits("waist", 10)
    assert GAIT.suits("chest", 320)
    assert not GAIT.suits("waist", 5)
    assert not GAIT.suits("wrist", 100)


@pytest.mark.parametrize("samples", [0, 1, 2, 99, 101, 3000])
@pytest.mark.parametrize("level_g", [0.0, 1.0])
def test_a_constant_run_has_no_contacts(samples, level_g):
    rows = GAIT.rows(Run("waist", 1.7e9 + 0.3, 50, np.full((samples, 3), level_g)))
    assert rows.shape == (0, len(GAIT.columns))
    assert bouts_of(rows, 1.7) == []


@pytest.mark.parametrize("rate_hz", [10, 12.5, 320])
def test_short_runs_of_noise_or_one_knock_give_sound_rows(rate_hz):
    random = np.random.default_rng(0)
    for length_s in (0.5, 2, 2.1, 3.9, 4.1, 9):
        noise_g = random.normal((1, 0, 0), 0.3, (round(length_s * rate_hz), 3))
        assert np.isfinite(GAIT.rows(Run("waist", 0.7, rate_hz, noise_g))).all()
        knock_g = np.zeros_like(noise_g)
        knock_g[0] = 3
        assert not len(GAIT.rows(Run("waist", 0.7, rate_hz, knock_g)))


def test_slow_unequal_steps_after_a_stroke(data):
    run, truth = trial(data, "stroke_gait/s01/2")
    (true,), rows = truth["bouts"], GAIT.rows(run)
    (bout,) = bouts_of(rows, truth["height_m"])
    assert np.mean(np.abs(rows[:, :1] - true["contacts"]).min(axis=0) < 0.25) > 0.95
    assert bout.steps == pytest.approx(len(true["contacts"]), rel=0.03)
    assert bout.cadence_spm == pytest.approx(true["cadence"], abs=1)
    assert bout.speed_mps == pytest.approx(true["speed"], abs=0.2)
    assert bout.asymmetry_s > 0.25
    assert bout.step_regularity < bout.stride_regularity


def test_a_turned_and_mirrored_sensor_gives_the_same_rows(data):
    run, _ = trial(data, "ipol_gait/s01/1")
    turned = run._replace(values_g=-run.values_g @ Rotation.random(rng=1).as_matrix())
    assert len(GAIT.rows(run)) > 30
    assert GAIT.rows(turned) == pytest.approx(GAIT.rows(run), abs=1e-4)


@pytest.mark.parametrize("cadence_spm", [40, 140])
def test_simulated_slow_and_quick_walking(data, cadence_spm):
    run, truth = trial(data, "stroke_gait/s08/1")
    faster = cadence_spm / truth["bouts"][0]["cadence"]
    (bout,) = bouts_of(GAIT.rows(run._replace(rate_hz=100 * faster)), None)
    assert bout.cadence_spm == pytest.approx(cadence_spm, abs=0.5)


def test_a_walk_across_two_blocks_loses_and_repeats_no_contact(data):
    run = trial(data, "stroke_gait/s05/1")[0]._replace(start_s=255.3)
    rows = np.concatenate([block.rows("gait", "waist") for block in blocks_of([[run]])])
    assert rows[:, 0] == pytest.approx(GAIT.rows(run)[:, 0], abs=0.03)


def test_running_counts_as_steps_but_has_no_speed(data):
    run, truth = trial(data, "dsads_steps/s02/4", 25)
    (bout,) = bouts_of(GAIT.rows(run), 1.7)
    assert bout.running
    assert bout.speed_mps is None
    assert bout.steps == pytest.approx(truth["steps"], rel=0.02)


def test_bouts_end_at_a_break_or_a_change_to_running_and_need_six_contacts():
    walks = [rows_at(start_s + np.arange(n) / 2) for start_s, n in ((0, 6), (6, 5), (20, 10))]
    bouts = bouts_of(np.concatenate([*walks, rows_at(25 + np.arange(8) / 3, running=1)]), None)
    assert [(b.start_s, b.steps, b.running) for b in bouts] == [
        (0, 6, False),
        (20, 10, False),
        (25, 8, True),
    ]
    assert [bout.cadence_spm for bout in bouts] == pytest.approx([120, 120, 180])
    assert {bout.speed_mps for bout in bouts} == {bout.stride_length_m for bout in bouts} == {None}
    assert bouts_of(rows_at([1.0]), 1.7) == []


def test_a_missed_contact_does_not_swap_the_feet():
    (bout,) = bouts_of(rows_at(np.delete(np.cumsum([0.4, 0.55] * 20), 20)), 1.7)
    assert bout.asymmetry_s == pytest.approx(0.15)
