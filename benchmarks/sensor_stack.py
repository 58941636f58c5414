"""Six emulated X6 sensors at 320 Hz with faults: their cost in real time, then simulated hours."""

import resource
import subprocess
import sys
import time
from collections.abc import Mapping
from contextlib import ExitStack
from dataclasses import dataclass, field
from datetime import UTC, datetime

import numpy as np

from benchmarks.common import print_markdown
from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_sensors import Controller, Sensor, SensorSetup, Setup
from wearabouts_sensors.air.clocks import SimulatedClock
from wearabouts_sensors.air.processor import Processed
from wearabouts_sensors.emulation.devices.x6 import X6Emulator
from wearabouts_sensors.emulation.emulator import Faults
from wearabouts_sensors.emulation.hosts import DirectLink

RATE_HZ = 320
DRIFTS_PPM = (-100, -60, -10, 20, 70, 100)
_TURN_S = 4.0


def dial(times_s: Floats) -> Floats:
    """A signal from which the true time of each sample can be read back."""
    angles = 2 * np.pi * times_s / _TURN_S
    return np.column_stack([np.cos(angles), np.sin(angles), np.zeros(len(angles))])


@dataclass
class Soak:
    sent: int = 0
    received: int = 0
    out_of_order: int = 0
    windows: int = 0
    worst_spread_samples: float = 0.0
    peak_memory_mb: list[float] = field(default_factory=list)  # after each eighth of the run


def soak(duration_s: float, fault_every_s: float = 600) -> Soak:
    clock = SimulatedClock(datetime(2024, 1, 1, tzinfo=UTC))
    emulators, sensors = [], list[Sensor]()
    for seed, drift_ppm in enumerate(DRIFTS_PPM):
        emulator = X6Emulator(
            dial, Faults(drift_ppm, 0.01, 1, fault_every_s, fault_every_s, 3, seed)
        )
        emulator.rate_hz, emulator.clock_start_s = RATE_HZ, 1000.0 * seed
        emulators.append(emulator)
        setup = SensorSetup(placement=f"s{seed}", device="x6", address="emulated", rate_hz=RATE_HZ)
        sensors.append(setup.sensor(DirectLink(emulator, clock)))

    random = np.random.default_rng(0)
    result, newest_s = Soak(), dict[tuple[str, ...], float]()
    with Controller(sensors, clock) as controller:
        while (now_s := clock.now_s()) < duration_s:
            if now_s > duration_s - 15:  # end calmly, so that no sample is still being judged
                for emulator in emulators:
                    emulator.calm()
            wait_s = random.uniform(0.08, 0.12)  # a real host never reads in step with a sensor
            processed = (
                controller.poll(wait_s) if now_s + wait_s < duration_s else _finish(controller)
            )
            for track in processed.tracks:
                times_s = np.concatenate([[newest_s.get(track.channels, -np.inf)], track.times_s])
                result.out_of_order += int((np.diff(times_s) <= 0).sum())
                result.received += len(track.times_s)
                newest_s[track.channels] = times_s[-1]
            for batch in processed.windows:
                result.windows += len(batch)
                spread = _spread_s(batch.channels, [s.placement for s in sensors]) * RATE_HZ
                result.worst_spread_samples = max(result.worst_spread_samples, spread)
            if now_s >= (len(result.peak_memory_mb) + 1) * duration_s / 8 - 0.2:
                peak_kb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
                result.peak_memory_mb.append(round(peak_kb / 1024, 1))
    result.sent = sum(emulator.sound_samples_sent for emulator in emulators)
    return result


def _finish(controller: Controller) -> Processed:
    controller.clock.sleep(1)
    return controller.flush()


def _spread_s(channels: Mapping[str, Floats], placements: list[str]) -> float:
    """The most that the true times of the samples at one point of the grid differ."""
    present = [name for name in placements if f"{name}_x" in channels]
    size = min(channels[f"{name}_x"].shape[1] for name in present)
    lags_s = []
    for name in present:
        pointer = channels[f"{name}_x"] + 1j * channels[f"{name}_y"]
        grid = np.linspace(0, 1, pointer.shape[1], endpoint=False) * WINDOW_S
        turned = pointer * np.exp(-2j * np.pi * grid / _TURN_S)
        lags_s.append(turned[:, np.arange(size) * pointer.shape[1] // size])
    pointers = np.array(lags_s)
    angles = np.angle(pointers * np.conj(np.nansum(pointers, axis=0)))
    spreads = np.fmax.reduce(angles) - np.fmin.reduce(angles)
    return float(np.nan_to_num(spreads).max()) * _TURN_S / (2 * np.pi)


def share_of_a_core(seconds: float) -> float:
    """The emulators run in processes of their own, so only the stack is counted."""
    command = [sys.executable, "-m", "wearabouts", "emulate", "x6", "--damaged-share", "0.01"]
    with ExitStack() as stack:
        specs = []
        for index in range(len(DRIFTS_PPM)):
            emulator = stack.enter_context(subprocess.Popen(command, stdout=subprocess.PIPE))
            stack.callback(emulator.terminate)
            assert emulator.stdout
            specs.append(f"s{index}=x6:{emulator.stdout.readline().decode().strip()},rate_hz=320")
        with Controller(Setup.from_specs(specs).build()) as controller:
            while any((s.rate_hz or 0) < 0.9 * RATE_HZ for s in controller.statuses):
                controller.poll()
            started_s, used_s = time.monotonic(), time.process_time()
            while time.monotonic() - started_s < seconds:
                controller.poll()
            return (time.process_time() - used_s) / (time.monotonic() - started_s)


def main() -> None:
    hours = float(sys.argv[1]) if len(sys.argv) > 1 else 8
    rows: list[tuple[str, object]] = [("Real time: % of one core", 100 * share_of_a_core(30))]
    rows += vars(soak(hours * 3600)).items()
    print_markdown((f"{hours:g} simulated hours", "Measured"), rows, digits=2)


if __name__ == "__main__":
    main()
