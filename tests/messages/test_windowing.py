from itertools import pairwise

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from wearabouts_messages import Recording, Span, Track, clips_of
from wearabouts_messages.channels import axes_of
from wearabouts_messages.signals.windowing import WindowCutter, windows_of


def track(times_s, placement="waist", rate_hz=50.0):
    values = np.column_stack([np.sin(times_s), np.cos(times_s), times_s / 100])
    return Track(axes_of(placement), times_s, values, rate_hz)


def starts(*tracks):
    return [s for batch in windows_of(Recording(tracks)) for s in batch.starts_s.round(6)]


def test_windows_begin_at_the_first_sample_and_again_after_a_gap():
    times_s = np.concatenate([3 + np.arange(450) / 50, 20.5 + np.arange(400) / 50])
    assert starts(track(times_s)) == [3, 7, 20.5, 24.5]


def test_a_window_one_sample_short_is_not_cut():
    assert starts(track(np.arange(399) / 50)) == [0]


def test_a_step_of_exactly_one_second_is_not_a_gap():
    times_s = np.concatenate([np.arange(101) / 50, 3 + np.arange(250) / 50])
    assert starts(track(times_s)) == [0, 4]


def test_short_holes_are_filled_and_long_ones_marked():
    times_s = np.delete(np.arange(200) / 50, [*range(20, 25), *range(100, 130)])
    (batch,) = windows_of(Recording((track(times_s),)))
    x = batch.channels["waist_x"][0]
    assert np.flatnonzero(np.isnan(x)).tolist() == list(range(100, 130))
    assert x[22] == pytest.approx(np.sin(22 / 50), abs=2e-3)


def test_each_channel_keeps_its_own_rate_and_a_plain_one_uses_nothing_later():
    pulse = Track(("heart_rate",), np.array([0.5, 2.5]), np.array([[60.0], [90.0]]), 0.5)
    tracks = (track(np.arange(200) / 50), track(np.arange(400) / 100, "ankle", 100), pulse)
    (batch,) = windows_of(Recording(tracks))
    assert batch.channels["waist_x"].shape == (1, 200)
    assert batch.channels["ankle_x"].shape == (1, 400)
    np.testing.assert_array_equal(batch.channels["heart_rate"], [[np.nan, 60, 60, 90]])


@given(st.integers(0, 2**32 - 1), st.floats(0.05, 9))
def test_streaming_cuts_the_same_windows_as_the_whole(seed, chunk_s):
    random = np.random.default_rng(seed)
    steps_s = random.choice([0.02, 0.2, 0.7, 3], 2500, p=[0.994, 0.003, 0.002, 0.001])
    whole = track(np.cumsum(steps_s * random.uniform(0.9, 1.1, 2500)))
    cutter, streamed = WindowCutter(), []
    edges_s = np.arange(0, whole.times_s[-1] + 2 * chunk_s, chunk_s)
    for start_s, end_s in pairwise(edges_s):
        if len((part := whole.between(start_s, end_s)).times_s):
            cutter.add(part)
        streamed += cutter.cut(end_s)
    streamed += cutter.cut()
    (expected,) = windows_of(Recording((whole,)))
    np.testing.assert_array_equal(np.hstack([b.starts_s for b in streamed]), expected.starts_s)
    np.testing.assert_array_equal(
        np.vstack([b.channels["waist_x"] for b in streamed]), expected.channels["waist_x"]
    )


def test_clips_follow_the_labels_and_have_steady_ids():
    spans = (Span(0, 3, "blip"), Span(3, 13, "walking"), Span(13, 713, "sitting"))
    recording = Recording((track(np.arange(713 * 20) / 20, rate_hz=20),), activities=spans)
    clips = list(clips_of(recording))
    lengths = [(clip.activity, clip.duration_s) for clip in clips]
    assert lengths == [("walking", 10), ("sitting", 600), ("sitting", 100)]
    assert [clip.id for clip in clips] == [clip.id for clip in clips_of(recording)]
