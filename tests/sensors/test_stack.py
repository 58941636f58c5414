"""The whole stack on emulated devices, in simulated time."""

import numpy as np
import pytest

from benchmarks.sensor_stack import dial, soak
from tests.support import NOON
from wearabouts_sensors import Controller, Packet, SensorSetup, SensorState
from wearabouts_sensors.air.alignment import Aligner
from wearabouts_sensors.air.buffer import Buffer, ReceivedPacket
from wearabouts_sensors.air.clocks import SimulatedClock
from wearabouts_sensors.emulation.devices.polar import RESET_CLOCK_S
from wearabouts_sensors.emulation.emulator import EMULATORS, Faults
from wearabouts_sensors.emulation.hosts import DirectLink

MOTION_DEVICES = ["x6", "bioharness", "chronos", "polar", "polar_verity", "tinyos"]


class Rig:
    def __init__(self, *models, faults=None, buffer=None, **options):
        clock = SimulatedClock(NOON)
        self.emulators = [EMULATORS[model](dial, faults) for model in models]
        sensors = [
            SensorSetup(
                placement=f"s{i}",
                device=model.removesuffix("_verity"),
                address="x",
                options=options,
            ).sensor(DirectLink(emulator, clock, mean_delay_s=0.004))
            for i, (model, emulator) in enumerate(zip(models, self.emulators, strict=True))
        ]
        self.controller = Controller(sensors, clock, buffer)
        self.tracks, self.windows = [], []

    def run(self, seconds):
        for _ in range(round(seconds / 0.013)):
            processed = self.controller.poll(0.013)
            self.tracks += processed.tracks
            self.windows += processed.windows
        return self.controller.statuses[0]

    def samples(self, channel="s0_x"):
        own = [track for track in self.tracks if track.channels[0] == channel]
        return np.concatenate([t.times_s for t in own]), np.concatenate([t.values for t in own])

    def worst_lag_s(self):
        times_s, values = self.samples()
        assert (np.diff(times_s) > 0).all()
        turned = (values[:, 0] + 1j * values[:, 1]) * np.exp(-2j * np.pi * times_s / 4)
        return np.abs(np.angle(turned)).max() * 4 / (2 * np.pi)


def test_six_fast_faulty_sensors_stay_aligned_and_lose_nothing():
    result = soak(duration_s=120, fault_every_s=40)
    assert result.received == result.sent > 150_000
    assert (result.out_of_order, result.windows) == (0, 29)
    assert result.worst_spread_samples <= 2


@pytest.mark.parametrize("model", MOTION_DEVICES)
def test_each_device_streams_on_the_hosts_clock(model):
    rig = Rig(model, faults=Faults(drift_ppm=100, damaged_share=0.02))
    status = rig.run(14)
    assert status.state is SensorState.STREAMING
    assert status.battery_percent == (None if model in ("chronos", "tinyos") else 80)
    assert rig.worst_lag_s() < 0.07
    assert np.median(np.linalg.norm(rig.samples()[1], axis=1)) == pytest.approx(1, abs=0.02)
    assert len(rig.windows) == 3


def test_vital_signs_ride_along_and_one_device_keeps_each():
    rig = Rig("bioharness", "heart_rate")
    rig.emulators[0].heart_rate, rig.emulators[1].heart_rate = 60, 90
    rig.run(14)
    last = rig.windows[-1].row(0)
    assert set(last["heart_rate"]) in ({60}, {90})
    assert (last["breathing_rate"][0], last["skin_temperature"][0]) == (14.5, 33.1)


@pytest.mark.parametrize("model", MOTION_DEVICES[:-1])
def test_a_garbled_start_and_a_freeze_are_each_mended_within_two_seconds(model):
    rig = Rig(model, faults=Faults(garbled_starts=1))
    (emulator,) = rig.emulators
    rig.run(1)
    assert not emulator.streaming
    rig.run(1)
    assert emulator.streaming
    rig.run(4)
    emulator.freeze()
    rig.run(2)
    assert emulator.streaming
    assert rig.run(2).state is SensorState.STREAMING
    assert rig.controller.take_notices() == []


def test_a_lost_sensor_is_reported_once_and_tried_slowly_while_the_others_carry_on():
    rig = Rig("x6", "x6")
    rig.run(5)
    attempts = []
    connect = rig.emulators[0].connect
    rig.emulators[0].connect = lambda now_s: (attempts.append(now_s), connect(now_s))
    rig.emulators[0].disconnect(30)
    status = rig.run(25)
    assert (status.state, status.problem) == (SensorState.LOST, "it is out of range")
    assert np.diff(attempts).round().tolist() == [1, 10, 10]
    (notice,) = rig.controller.take_notices()
    assert "s0 sensor is lost" in notice
    assert len(rig.windows) == 7
    assert np.isfinite(rig.windows[-1].channels["s1_x"]).all()
    assert rig.run(15).state is SensorState.STREAMING
    assert rig.controller.take_notices() == ["The s0 sensor is back."]
    assert rig.worst_lag_s() < 0.02


def test_a_refusal_is_passed_on_in_words():
    rig = Rig("polar")
    rig.emulators[0].in_charger = True
    assert rig.run(3).problem == "it is in its charger"


@pytest.mark.parametrize("clock_s", [RESET_CLOCK_S, 9e8])
@pytest.mark.parametrize("outage_s", [0, 0.3])
def test_a_device_clock_that_is_reset_does_not_move_the_data(clock_s, outage_s):
    rig = Rig("polar")
    rig.run(6)
    rig.emulators[0].set_clock(clock_s)
    if outage_s:
        rig.emulators[0].disconnect(outage_s)
    rig.run(8)
    rig.tracks += rig.controller.flush().tracks
    assert rig.worst_lag_s() < 0.05
    assert len(rig.samples()[0]) == rig.emulators[0].sound_samples_sent


def test_a_sensor_is_switched_off_and_changes_rate_while_running():
    rig = Rig("x6", "polar")
    for rates_hz in ((320, 200), (20, 25)):
        for placement, rate_hz in zip(("s0", "s1"), rates_hz, strict=True):
            rig.controller.set_rate(placement, rate_hz)
        rig.run(8)
        assert [round(status.rate_hz) for status in rig.controller.statuses] == list(rates_hz)
    rig.controller.switch("s1", on=False)
    rig.run(1)
    assert not rig.emulators[1].streaming
    assert rig.controller.statuses[1].state is SensorState.OFF
    rig.controller.switch("s1", on=True)
    rig.run(3)
    assert rig.controller.statuses[1].state is SensorState.STREAMING
    assert rig.worst_lag_s() < 0.06


def test_a_garbled_gain_is_noticed_from_gravity():
    rig = Rig("x6")
    rig.run(1)
    rig.emulators[0].answer(b"g")
    rig.run(6)
    assert rig.emulators[0].gain == "low"


def test_a_mote_whose_clock_is_far_off_is_still_followed():
    rig = Rig("tinyos", faults=Faults(drift_ppm=24_000), counter_bytes=2)
    rig.emulators[0].counter_bytes = 2
    rig.run(55)
    rig.tracks.clear()
    rig.run(20)
    assert rig.worst_lag_s() < 0.03


def packet_at(start_s):
    return Packet(("x", "y", "z"), start_s + np.arange(5) / 50, np.full((5, 3), start_s), 50)


def aligned_starts(arrivals):
    aligner, packets = Aligner(), []
    for arrived_s, start_s in arrivals:
        aligner.add(packet_at(start_s), arrived_s)
        packets += aligner.take(arrived_s)
    return np.array([packet.times_s[0] for packet in packets + aligner.take(np.inf)])


def test_a_backlog_keeps_its_times_and_a_repeated_packet_counts_once():
    starts_s = np.arange(200) / 10
    arrivals_s = np.where(
        starts_s < 5, starts_s + 0.08, np.maximum(starts_s + 0.08, 9 + starts_s / 4)
    )
    arrivals = list(zip(arrivals_s, starts_s + 500, strict=True))
    np.testing.assert_allclose(aligned_starts(arrivals[:20] + arrivals[18:]), starts_s, atol=0.01)


def test_a_clock_that_stood_still_is_not_taken_for_a_backlog():
    starts_s = np.arange(100) / 10
    true_s = starts_s + 30 * (starts_s >= 5)
    np.testing.assert_allclose(
        aligned_starts(zip(true_s + 0.08, starts_s, strict=True)), true_s, atol=0.01
    )


def test_a_full_buffer_drops_the_oldest_and_says_so():
    buffer = Buffer(capacity_samples=12)
    rig = Rig("x6", buffer=buffer)
    for start_s in range(5):
        buffer.put(ReceivedPacket("s0", 0, packet_at(start_s)))
    rig.run(0.013)
    assert "15 samples were lost" in rig.controller.take_notices()[0]
    assert rig.controller.flush().tracks[0].values[:, 0].tolist() == [3] * 5 + [4] * 5
