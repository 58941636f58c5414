import json

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from wearabouts_models.outcomes.blocks import rows_in
from wearabouts_models.outcomes.measure import MEASURES, Run
from wearabouts_models.outcomes.runs import runs_of_recording
from wearabouts_sensors.emulation.person import SimulatedPerson, Step
from wearabouts_sensors.files.reader import open_recording

PLACEMENTS = ("wrist", "thigh", "phone")


def steps_s(run):
    return MEASURES["steps"].rows(run)[:, 0]


def simulated(placement, *parts, rate_hz=50.0):
    steps = [Step("home", activity, duration_s) for activity, duration_s in parts]
    return SimulatedPerson(placements=(placement,), rate_hz=rate_hz).record(steps)


def real(path, placement):
    """Return a file's run, and its truth."""
    with open_recording(path.with_suffix(".csv.gz")) as opened:
        runs = runs_of_recording(opened.whole())
    truth = json.loads(path.with_suffix(".truth.json").read_text())
    return next(run for run in runs if run.placement == placement), truth


def test_it_suits_the_thigh_the_wrist_and_a_phone():
    suits = MEASURES["steps"].suits
    assert all(suits(name, 10) for name in (*PLACEMENTS, "pocket", "left_wrist"))
    assert not any(suits(name, 50) for name in ("waist", "chest", "ankle"))
    assert not suits("wrist", 5)


@pytest.mark.parametrize("rate_hz", [10.0, 12.5, 50.0, 320.0])
@pytest.mark.parametrize("placement", PLACEMENTS)
def test_a_walk_is_counted_and_the_rest_around_it_is_not(placement, rate_hz):
    parts = ("standing", 20), ("walking", 60), ("standing", 20)
    found_s = rows_in(simulated(placement, *parts, rate_hz=rate_hz), "steps", placement)[:, 0]
    assert len(found_s) == pytest.approx(108, rel=0.05)  # the simulated cadence wanders
    assert found_s[0] > 19
    assert found_s[-1] < 81
    assert np.diff(found_s).min() > 0.3


@pytest.mark.parametrize("placement", PLACEMENTS)
def test_running_is_counted(placement):
    found = rows_in(simulated(placement, ("running", 60)), "steps", placement)
    assert len(found) == pytest.approx(162, abs=5)


def test_eating_is_not_counted():
    assert not len(rows_in(simulated("wrist", ("eating", 60)), "steps", "wrist"))


def test_no_step_is_lost_or_doubled_between_blocks():
    recording = simulated("wrist", ("walking", 700))
    (run,) = runs_of_recording(recording)
    assert rows_in(recording, "steps", "wrist")[:, 0] == pytest.approx(steps_s(run), abs=0.05)


@pytest.mark.parametrize("samples", [0, 1, 2, 49, 200, 3000])
@pytest.mark.parametrize("level_g", [0.0, 0.58])
def test_a_constant_run_of_any_length_has_no_steps(samples, level_g):
    run = Run("wrist", 5.0, 50.0, np.full((samples, 3), level_g))
    assert MEASURES["steps"].rows(run).shape == (0, 1)


@pytest.mark.parametrize("length_s", [0.02, 1, 3.98, 4, 4.02, 5.5, 7])
def test_a_short_walk_has_its_steps_inside_it(length_s):
    (run,) = runs_of_recording(simulated("thigh", ("walking", 10)))
    found_s = steps_s(run.between(1, 1 + length_s))
    assert ((found_s >= 1) & (found_s < 1 + length_s)).all()
    assert len(found_s) == pytest.approx(1.8 * length_s if length_s >= 4 else 0, abs=1.5)


@pytest.mark.parametrize("placement", PLACEMENTS)
def test_noise_is_not_counted(placement):
    noise_g = np.random.default_rng(0).normal((0, 0, 1), 0.05, (6000, 3))
    assert not len(steps_s(Run(placement, 0.0, 50.0, noise_g)))


@pytest.mark.parametrize(
    ("name", "placement", "share"),
    [
        ("oxford_steps/s01/2", "phone", 0.02),  # a back pocket, where a harmonic is strongest
        ("oxford_steps/s01/5", "phone", 0.02),  # in the hand
        ("dsads_steps/s02/3", "left_wrist", 0.05),  # an arm that does not swing
        ("dsads_steps/s03/4", "right_wrist", 0.05),  # running
        ("bangle_steps/s02/6", "wrist", 0.1),  # the stride is stronger than the step
    ],
)
def test_real_steps_are_counted_however_the_sensor_is_turned(data, name, placement, share):
    run, truth = real(data / name, placement)
    turned = run._replace(values_g=run.values_g @ Rotation.random(rng=1).as_matrix())
    assert len(steps_s(run)) == pytest.approx(truth["steps"], rel=share)
    assert steps_s(turned) == pytest.approx(steps_s(run), abs=0.05)


def test_a_walk_slowed_to_45_steps_a_minute_is_counted(data):
    run, truth = real(data / "oxford_steps/s01/5", "phone")
    pose_g = run.values_g.mean(axis=0)
    slow = run._replace(rate_hz=44.0, values_g=pose_g + (run.values_g - pose_g) / 3)
    assert len(steps_s(slow)) == pytest.approx(truth["steps"], rel=0.05)


def test_pedalling_is_not_counted(data):
    with open_recording(data / "lendt/s01/1.csv.gz") as opened:
        recording = opened.whole()
    (run,) = runs_of_recording(recording)
    rides = [span for span in recording.activities if span.label == "cycling"]
    assert rides
    assert sum(len(steps_s(run.between(ride.start_s, ride.end_s))) for ride in rides) < 10


def test_a_drive_is_not_counted(data):
    run, _ = real(data / "bangle_steps/s01/6", "wrist")
    assert len(steps_s(run)) < 10
