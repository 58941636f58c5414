from dataclasses import replace

import numpy as np
import pytest

from benchmarks.events import (
    action_cases,
    cadence_errors,
    cohort_model,
    events_of,
    transition_scores,
)
from benchmarks.falls import turned
from tests.support import fall_recording, trained
from wearabouts_messages import Recording
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_models.events import EventState, falls_in, moments_of, watch
from wearabouts_sensors import read_recording
from wearabouts_sensors.emulation.person import SimulatedPerson, Step


def part_of(recording, start_s, end_s):
    return Recording(tuple(track.between(start_s, end_s) for track in recording.tracks))


@pytest.mark.parametrize("seed", range(4))
def test_a_fall_is_found_once_however_the_sensor_is_worn(seed):
    (fall,) = falls_in(Recording((turned(fall_recording().tracks[0], seed),)))
    assert (fall.kind, fall.time_s) == ("fall", pytest.approx(10.1, abs=0.7))


@pytest.mark.parametrize("start_s", [0, 1, 2, 3])
def test_a_fall_is_found_in_the_last_seconds_and_before_a_gap(start_s):
    assert len(falls_in(part_of(fall_recording(), start_s, 11.9))) == 1
    parts = [part_of(fall_recording(), 0, 12), part_of(fall_recording(), 15, 20)]
    assert len(falls_in(parts)) == 1


def test_a_knock_or_lying_down_is_no_fall():
    steps = [Step("", "standing", 9.5), Step("", "lying", 10.5)]
    recording = SimulatedPerson().record(steps)
    assert falls_in(recording) == []
    recording.tracks[0].values[200] *= 8
    assert falls_in(recording) == []


def test_the_trail_is_all_that_carries_over():
    recording, model = fall_recording(), trained()
    whole, trail = list(moments_of(recording, model)), EventState()
    (batch,) = windows_of(recording)
    for row, moment in enumerate(whole):
        stored = EventState.from_bytes(trail.to_bytes())
        movement, trail = watch(moment.start_s, batch.row(row), moment.answer, stored)
        assert movement == moment.movement
    assert [f.kind for moment in whole for f in moment.movement.findings] == ["fall"]


def test_stillness_adds_up_until_a_movement_and_a_dead_signal_is_flat():
    recording = SimulatedPerson().record([Step("", "walking", 24)])
    recording.tracks[0].values[:1000] = np.random.default_rng(0).normal(0.577, 0.005, (1000, 3))
    assert [m.movement.still_s for m in moments_of(recording, None)] == [4, 8, 12, 16, 20, 0]
    (track,) = recording.tracks
    dead = Recording((replace(track, values=np.full_like(track.values, 0.577)),))
    assert [m.movement.flat_s for m in moments_of(dead, None)][-1] == 24
    assert not any(m.movement.flat_s for m in moments_of(recording, None))


def test_real_falls_raise_an_alarm_and_hard_daily_movements_do_not(data):
    def alarms(name):
        return len(falls_in(read_recording(data / f"falls/s04/{name}_R01.csv.gz")))

    assert [alarms(name) for name in ("F01", "F06", "F09", "F13")] == [1] * 4
    assert [alarms(name) for name in ("D08", "D11", "D13", "D18", "D19")] == [0] * 5


def test_a_new_persons_changes_of_posture_actions_and_cadence(data):
    study = {p: [read_recording(data / f"hapt/{p}/1.csv.gz")] for p in ("s01", "s03", "s04", "s07")}
    model, recordings = cohort_model(study, ["s07"]), study["s07"]
    labelled, found, reported = transition_scores(model, recordings)
    assert (labelled, found) == (6, 6)
    assert reported <= 9
    for sat, case in action_cases(recordings[0], rising=True):
        assert ("walk_after_sit" in [event.kind for event in events_of(model, case)]) == sat
    assert np.abs(list(cadence_errors(model, recordings))).max() < 0.05
