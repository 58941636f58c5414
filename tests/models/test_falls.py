from dataclasses import replace

import numpy as np
import pytest

from benchmarks.falls import alarms_if_cut, alarms_in, peak_time_s, turned, with_hole
from tests.support import fall_recording
from wearabouts_messages import Recording, Track
from wearabouts_messages.channels import axes_of
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_models.events import EventState, falls_in, watch
from wearabouts_models.events.falls import AFTER_S, FallState, conclude_falls, detect_falls
from wearabouts_sensors import read_recording

FALL_S = 9.625  # in `fall_recording`
REAL_FALLS = ("s01/F05", "s02/F01", "s03/F13", "s04/F09", "s06/F11")


def waist_in(path):
    return next(track for track in read_recording(path).tracks if "waist_x" in track.channels)


def real_falls(data):
    return [waist_in(data / f"falls/{name}_R01.csv.gz") for name in REAL_FALLS]


def free_fall(duration_s, impact_g, impact_s, rate_hz=50):
    """Upright, falling freely until 5 s, the impact, and flat with 3 mg of noise."""
    times_s = np.arange(10 * rate_hz) / rate_hz
    values = np.where(times_s[:, None] < 5, [1.0, 0, 0], [0, 0, 1.0])
    values[(times_s >= 5 - duration_s) & (times_s < 5)] = 0
    values[(times_s >= 5) & (times_s < 5 + impact_s)] *= impact_g
    noise = np.random.default_rng(0).normal(0, 0.003, values.shape)
    return Track(axes_of("waist"), times_s, values + noise, rate_hz)


@pytest.mark.parametrize("seed", range(5))
def test_any_chunks_give_the_same_falls_and_state(seed):
    track = with_hole(turned(fall_recording().tracks[0], seed), 1, 2.5)
    whole = detect_falls(FallState(), track.times_s, track.values)
    falls, state = [], FallState()
    cuts = np.sort(np.random.default_rng(seed).integers(0, len(track.times_s), 20 * 3**seed))
    for rows in np.split(np.arange(len(track.times_s)), cuts):
        stored = FallState.from_bytes(state.to_bytes())
        found, state = detect_falls(stored, track.times_s[rows], track.values[rows])
        falls += found
    assert len(falls) == 1
    assert (falls, state) == whole


def test_a_fall_is_pending_then_reported_in_time_and_once():
    (track,) = fall_recording().tracks

    def fed(state, until_s):  # from the start each time, as a repeated message would be
        part = track.between(0, until_s)
        return detect_falls(state, part.times_s, part.values)

    falls, waiting = fed(FallState(), FALL_S + 1)
    assert (falls, waiting.pending_s) == ([], FALL_S)
    assert [fall.time_s for fall in fed(waiting, FALL_S + AFTER_S + 0.05)[0]] == [FALL_S]
    falls, concluded = conclude_falls(waiting)
    assert ([fall.time_s for fall in falls], concluded.pending_s) == ([FALL_S], None)
    assert conclude_falls(concluded)[0] == fed(concluded, 20)[0] == []


def test_a_clock_set_back_loses_no_fall():
    (track,) = fall_recording().tracks
    first = track.between(0, FALL_S + 1.5)
    times_s = np.concatenate([first.times_s + 3600, track.times_s])
    falls, _ = detect_falls(FallState(), times_s, np.concatenate([first.values, track.values]))
    assert [fall.time_s for fall in falls] == [3600 + FALL_S, FALL_S]


def test_windows_with_missing_samples_keep_a_fall():
    (batch,), trail, found = windows_of(fall_recording()), EventState(), []
    for row, start_s in enumerate(batch.starts_s.tolist()):
        lags_s = start_s + np.arange(200) / 50 - FALL_S
        lost = (lags_s > 0.5) & (lags_s < 2)
        channels = {name: np.where(lost, np.nan, own) for name, own in batch.row(row).items()}
        movement, trail = watch(start_s, channels, None, trail)
        found += movement.findings
    assert [(finding.kind, finding.time_s) for finding in found] == [("fall", FALL_S)]


@pytest.mark.parametrize("hole_s", [(1, 2.5), (-2.5, -1), (-1.75, -0.25), (1, np.inf)])
def test_real_falls_are_found_beside_a_hole_or_the_end(data, hole_s):
    tracks = (turned(with_hole(t, *hole_s), seed) for seed, t in enumerate(real_falls(data)))
    assert list(map(alarms_in, tracks)) == [1] * len(REAL_FALLS)


@pytest.mark.parametrize("noise_g", [0, 0.003])
def test_perfect_stillness_does_not_dismiss_a_real_fall(data, noise_g):
    for track in real_falls(data):
        values, still = track.values.copy(), track.times_s > peak_time_s(track) + 0.5
        values[still] = np.random.default_rng(0).normal(values[-1], noise_g, (still.sum(), 3))
        assert alarms_in(replace(track, values=values)) == 1


@pytest.mark.parametrize("rate_hz", [25, 50, 100])
@pytest.mark.parametrize("duration_s", [0.3, 0.55])
def test_a_dropped_sensor_is_no_fall_but_a_body_that_falls_freely_is(duration_s, rate_hz):
    assert alarms_in(turned(free_fall(duration_s, 8, 0.04, rate_hz), 0)) == 0
    assert alarms_in(turned(free_fall(duration_s, 4, 0.18, rate_hz), 0)) == 1


def test_a_recorded_dropout_and_a_dropped_sensor(data):
    reported = data.parent / "reported"
    if not reported.is_dir():
        pytest.skip(f"no data at {reported}")
    (fall,) = falls_in(read_recording(reported / "fall-beside-dropout.csv"))
    assert fall.time_s == pytest.approx(7.5, abs=0.25)
    assert falls_in(read_recording(reported / "dropped-sensor.csv")) == []


@pytest.mark.parametrize(
    "name",
    [
        "sisfall_older/s07/D14_R05",  # turning in bed
        "sisfall_older/s08/D14_R03",
        "sisfall_older/s08/D08_R05",  # sitting down hard
        "umafall/s05/lie_down_on_bed_2",
        "umafall/s06/hopping_2",
        "falls/s04/D18_R01",  # stumbling
    ],
)
def test_hard_daily_movements_raise_no_alarm_wherever_the_signal_stops(data, name):
    track = waist_in(data / f"{name}.csv.gz")
    assert falls_in(Recording((track,))) == []
    assert alarms_if_cut(track)[0] == 0
