"""The proposed wear and the days of a logger's file. The post is simulated."""

from datetime import UTC, date, datetime

import numpy as np
import pytest

from tests.support import fall_recording
from wearabouts.report.sample import simulated_hours, waking_hours
from wearabouts_messages.channels import axes_of
from wearabouts_messages.recording import Recording, Track
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_models.events import moments_of
from wearabouts_models.measures import logger_days, logs_by_day, recordings, summaries_of
from wearabouts_models.measures.logger_days import logger_logs
from wearabouts_models.posture import Starter
from wearabouts_models.posture.wear_span import minutes_of, proposed_wear_s
from wearabouts_models.starter_recogniser import StarterRecogniser
from wearabouts_sensors import open_recording

RATE_HZ = 12.5
OUT = [("still", 90), ("van", 240), ("sorting", 20), ("still", 200), ("bag", 180), ("still", 120)]
BACK = [("still", 600), ("bag", 30), ("sorting", 10), ("van", 300), ("still", 70), ("van", 60)]
OFF = [("still", 540)]


def awake(hours):
    return waking_hours(round(60 * hours), np.random.default_rng(3))


def parts_of(plan, placement="waist", start_s=0.0):
    for index, hour in enumerate(simulated_hours(plan, RATE_HZ, placement)):
        times_s = start_s + 3600 * index + np.arange(len(hour)) / RATE_HZ
        yield Recording((Track(axes_of(placement), times_s, hour, RATE_HZ),), bool(start_s))


def length_s(plan):
    return 60 * sum(minutes for _, minutes in plan)


@pytest.mark.parametrize("placement", ["waist", "wrist"])
@pytest.mark.parametrize(
    "worn",
    [[*awake(14), ("asleep", 480), *awake(3)], awake(2) + OFF + awake(14) + OFF + awake(2)],
    ids=["day and night", "off each night, with short first and last days"],
)
def test_the_post_is_cut_and_all_the_wear_kept(worn, placement):
    from_s, until_s = proposed_wear_s(minutes_of(parts_of(OUT + worn + BACK, placement)))
    assert -300 <= from_s - length_s(OUT) <= 0
    assert 0 <= until_s - length_s(OUT + worn) <= 300


@pytest.mark.parametrize(
    "plan",
    [[], [("walking", 1)], awake(1) + OFF + awake(1), awake(12), [*awake(12), ("still", 90)]],
)
def test_a_short_or_wholly_worn_recording_counts_whole(plan):
    assert proposed_wear_s(minutes_of(parts_of(plan))) is None


def test_minutes_skip_missing_samples_and_join_across_parts():
    (whole,) = parts_of([("walking", 3)])
    (track,) = whole.tracks
    track.values[:750] = np.nan
    halves = [Recording((track.between(*span),)) for span in ((0, 30), (30, 90), (90, 180))]
    assert minutes_of(halves).starts_s.tolist() == [60, 120]
    assert minutes_of(halves).spread_g == pytest.approx(minutes_of([whole]).spread_g)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["actilife", "ichi_sleep", "lendt", "har70"])
def test_nothing_is_cut_from_real_wear(data, name):
    paths = sorted((data / name).glob("*/*.csv.gz"))
    assert paths
    for path in paths:
        with open_recording(path) as opened:
            assert proposed_wear_s(minutes_of(opened.parts())) is None, path


@pytest.mark.parametrize("zone", ["Europe/London", None])
def test_days_worked_out_in_sections_equal_those_of_the_whole(monkeypatch, zone):
    monkeypatch.setattr(logger_days, "_SECTION_S", 3600.0)
    monkeypatch.setattr(logger_days, "_OVERLAP_S", 3600.0)
    start_s = datetime(2024, 3, 30, 22, tzinfo=UTC).timestamp()  # the clocks change that night
    parts = list(parts_of([*awake(1.5), ("still", 80), *awake(2)], start_s=start_s))
    monkeypatch.setattr(recordings, "_MOMENTS_AT_ONCE", 10**6)
    whole = logs_by_day(moments_of(parts, StarterRecogniser().after_reading(parts)), zone)
    monkeypatch.setattr(recordings, "_MOMENTS_AT_ONCE", 700)
    days = summaries_of(logger_logs(lambda: parts, zone, None), None)
    assert days == summaries_of(whole, None)
    assert [day.date for day in days] == (
        [date(2024, 3, 30), date(2024, 3, 31)] if zone else [None]
    )


def test_a_gap_longer_than_a_section_loses_nothing():
    bursts = {0: "walking", 73: "sitting", 240: "walking", 241: "standing", 400: "walking"}
    parts = [p for h, name in bursts.items() for p in parts_of([(name, 1)], start_s=3600 * h)]
    whole = logs_by_day(moments_of(parts, StarterRecogniser().after_reading(parts)), "UTC")
    assert summaries_of(logger_logs(lambda: parts, "UTC", None), None) == summaries_of(whole, None)


def test_time_outside_the_wear_counts_for_nothing():
    parts = list(parts_of([("walking", 2), ("standing", 2), ("walking", 2)]))
    (day,) = summaries_of(logger_logs(lambda: parts, None, (124, 236)), None)
    assert (day.steps, day.worn_min) == (0, pytest.approx(112 / 60, abs=0.07))
    assert logger_logs(lambda: parts, None, (400, 500)) == {}


def test_a_fall_is_kept_wherever_the_moments_are_divided(monkeypatch):
    monkeypatch.setattr(recordings, "_MOMENTS_AT_ONCE", 1)
    (day,) = summaries_of(logger_logs(lambda: [fall_recording()], None, None), None)
    assert day.events["fall"] == 1


def test_turning_in_bed_is_not_getting_up():
    plan = [("walking", 3), ("standing", 1), ("asleep", 200)]
    values = np.concatenate(list(simulated_hours(plan, 25.0, "waist")))
    night = Recording((Track(axes_of("waist"), np.arange(len(values)) / 25, values, 25.0),))
    assert set(Starter.shipped().read_whole(windows_of(night)).names[65:]) == {"lying"}
