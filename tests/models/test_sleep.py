import csv
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from benchmarks.sleep import agreement, sleeper_in
from tests.models.test_intensity import write
from wearabouts_models.outcomes import MEASURES, Run
from wearabouts_models.outcomes.blocks import blocks_of
from wearabouts_models.outcomes.sleep_nights import asleep_in, nights_in

SLEEP = MEASURES["sleep"]
ZONE = "Europe/London"
NOON_S = datetime(2026, 3, 28, 12, tzinfo=ZoneInfo(ZONE)).timestamp()  # the clocks change next
HOUR_S = 3600


def waving(seconds, size_g, rate_hz=10.0, start_s=0.0):
    times_s = np.arange(round(seconds * rate_hz)) / rate_hz
    values_g = size_g * np.sin(2 * np.pi * times_s)[:, None] * [1, 1, 0] + [0, 0.6, 0.8]
    return Run("wrist", start_s, rate_hz, values_g)


def days(still_h, missing_h=(), length_h=24):
    """Rows from noon of a wrist that is busy but for some spans, given in hours."""
    hours = np.arange(length_h * 120) / 120

    def within(spans_h):
        return sum(((a <= hours) & (hours < b) for a, b in spans_h), np.zeros(len(hours))) > 0

    rows = [NOON_S + 30 * np.arange(len(hours)), np.full(len(hours), 30), 15 * ~within(still_h)]
    return np.column_stack(rows)[~within(missing_h)]


def hours_of(night):
    return [(time_s - NOON_S) / HOUR_S for time_s in night[:2]]


@pytest.mark.parametrize("rate_hz", [10.0, 12.5, 30.0, 99.75])
def test_rows_lie_on_half_minutes_at_any_rate(rate_hz):
    rows = SLEEP.rows(waving(85, 0.3, rate_hz, start_s=1000.37))
    assert rows.tolist() == [[990, 19, 19], [1020, 30, 30], [1050, 30, 30]]


@pytest.mark.parametrize("samples", [0, 1, 150])
def test_half_an_epoch_or_less_gives_nothing(samples):
    rows = SLEEP.rows(waving(samples / 10, 0))
    assert rows.shape == (0, 3)
    assert len(asleep_in(rows)) == 0
    assert nights_in(rows, ZONE) == nights_in(rows, None) == []


def test_neither_a_constant_nor_a_coarse_sensors_flicker_is_movement():
    run = waving(30, 0)
    flicker_g = np.random.default_rng(0).integers(-1, 2, run.values_g.shape) / 32
    for values_g in (run.values_g, run.values_g + flicker_g):
        rows = SLEEP.rows(run._replace(values_g=values_g))
        assert rows.tolist() == [[0, 30, 0]]
        assert nights_in(rows, None) == []


def test_blocks_give_the_rows_of_the_whole():
    values_g = np.random.default_rng(0).normal(0.5, 0.09, (25 * 700, 3))
    run = Run("wrist", 1_700_000_013.3, 25.0, values_g)
    rows = np.concatenate([block.rows("sleep", "wrist") for block in blocks_of([[run]])])
    np.testing.assert_array_equal(rows, SLEEP.rows(run))


def test_each_day_has_its_main_sleep_and_not_its_nap():
    rows = days([(2, 4), (11, 15), (15.25, 19), (38, 49)], length_h=54)
    first, past_noon = nights_in(rows, ZONE)
    assert hours_of(first) == pytest.approx([11, 19], abs=0.4)
    assert first.wakings == 1
    assert first.asleep_min == pytest.approx(first.efficiency * (first.end_s - first.start_s) / 60)
    assert hours_of(past_noon) == pytest.approx([38, 49], abs=0.4)
    assert nights_in(rows, None) == [past_noon]


def test_a_short_night_that_was_well_heard_is_reported():
    (night,) = nights_in(days([(14, 17)]), ZONE)
    assert night.asleep_min == pytest.approx(180, abs=30)


def test_short_holes_neither_shorten_a_night_nor_wake_it():
    (whole,), (holed,) = (
        nights_in(days([(11, 19)], h), ZONE) for h in ((), [(13, 13.5), (16, 16.1)])
    )
    assert holed == pytest.approx(whole)


@pytest.mark.parametrize(
    "missing_h", [[(14, 24)], [(0, 16)], [(13, 17)], [(12, 13), (14, 15), (16, 17)], [(10, 20)]]
)
def test_a_night_with_too_little_signal_is_not_short_sleep(missing_h):
    assert nights_in(days([(2, 4), (11, 19)], missing_h), ZONE) == []


def test_a_clock_that_jumps_by_years_costs_nothing():
    rows = np.array([[0, 30, 0], [3e12, 30, 20]], float)
    assert asleep_in(rows).tolist() == [True, False]


def test_a_real_night_agrees_with_polysomnography(data):
    """The rule was fitted to this night among others, so this only guards against a slip."""
    rows, truth = sleeper_in(data / "ichi_sleep" / "s16", Rotation.identity())
    assert agreement(truth, asleep_in(rows))[0] > 0.7
    (night,) = nights_in(rows, None)
    assert night.asleep_min == pytest.approx((truth == 1).sum() / 2, abs=30)


def test_the_command_gives_a_night_of_an_undated_file(cli, data):
    (night,) = csv.DictReader(cli("sleep", data / "ichi_sleep/s16/1.csv.gz").splitlines())
    assert list(night) == ["start", "end", "asleep_min", "wakings", "efficiency"]
    assert float(night["start"]) == pytest.approx(1.6 * HOUR_S, abs=900)


def test_a_sensor_on_a_table_is_not_asleep(cli, tmp_path):
    runs = waving(60, 0.5, start_s=NOON_S), waving(3900, 0, start_s=NOON_S + 60)
    first, _, *later = cli("sleep", write(tmp_path / "a.csv", *runs), "--epochs").splitlines()[1:]
    assert first == "2026-03-28T12:00:00.000+00:00,2026-03-28T12:00:30.000+00:00,awake"
    assert {line.split(",")[2] for line in later} == {"not_worn"}


def test_the_command_needs_a_wrist(cli, tmp_path):
    file = write(tmp_path / "a.csv", waving(60, 0.5)._replace(placement="waist"))
    assert "needs a sensor on the wrist" in cli.refusal("sleep", file)
    done = cli.run("sleep", file, "--placement", "sensor")
    assert "taken to be worn on the wrist" in done.stderr
    assert "no night was found" in done.stderr
