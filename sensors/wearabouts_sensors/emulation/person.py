"""A simulated person, for demonstrations and tests. Far easier to recognise than a real one."""

import zlib
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from wearabouts_messages.channels import axes_of
from wearabouts_messages.observation import Observation
from wearabouts_messages.recording import Recording, Span, Track
from wearabouts_messages.window import Floats


class _MotionPattern(NamedTuple):
    lean_deg: float  # backwards from upright
    steps_hz: float
    bounce_g: float
    # The shape of a step. Walking's is one that the starter takes for a real walk.
    overtone_phase: float = 0.8
    sway: float = 0.4  # sideways, as a share of the bounce
    swing: float = 0.0  # forwards, once in two steps


MOVEMENTS = {
    "standing": _MotionPattern(0, 0.3, 0.006),
    "sitting": _MotionPattern(28, 0.25, 0.003),
    "lying": _MotionPattern(88, 0.2, 0.002),
    "walking": _MotionPattern(-4, 1.8, 0.24, overtone_phase=4.6, sway=0.45),
    "running": _MotionPattern(-12, 2.7, 0.85),
    "cycling": _MotionPattern(-32, 2.3, 0.09),
    "eating": _MotionPattern(28, 0.25, 0.003),
}
# Eating is sitting to all but the wrist, and the wrist hangs alike in sitting and standing.
_AT_THE_WRIST = {
    "eating": _MotionPattern(70, 0.5, 0.15),
    "sitting": MOVEMENTS["standing"],
    "walking": _MotionPattern(-4, 1.8, 0.24, swing=1.0),
}
_AT_THE_THIGH = {
    "sitting": MOVEMENTS["lying"],
    "eating": MOVEMENTS["lying"],
    "walking": _MotionPattern(-4, 1.8, 0.28, swing=1.0),
}
_ON_LIMBS = {"wrist": _AT_THE_WRIST, "thigh": _AT_THE_THIGH}
_NOISE_G = 0.004
_ACCESS_POINTS_PER_PLACE = 5
_MISSED_SHARE = 0.1


class Step(NamedTuple):
    """A part of a simulated day: one activity in one context."""

    context: str
    activity: str
    duration_s: float


@dataclass
class SimulatedPerson:
    """Makes up recordings and Wi-Fi scans, the same ones for the same seed."""

    seed: int = 0
    placements: tuple[str, ...] = ("waist",)
    rate_hz: float = 50.0

    def __post_init__(self) -> None:
        self._random = np.random.default_rng(self.seed)

    def record(self, steps: Sequence[Step]) -> Recording:
        """Return a labelled recording of the steps, which starts at 0 s."""
        ends_s = np.cumsum([step.duration_s for step in steps])
        times_s = np.arange(round(ends_s[-1] * self.rate_hz)) / self.rate_hz
        parts_s = np.split(times_s, np.searchsorted(times_s, ends_s[:-1] - 1e-9))
        tracks = tuple(
            Track(
                axes_of(placement),
                times_s,
                np.concatenate(
                    [
                        self._move(s.activity, placement, t)
                        for s, t in zip(steps, parts_s, strict=True)
                    ]
                ).round(3),
                self.rate_hz,
            )
            for placement in self.placements
        )
        spans = [
            (float(end_s - step.duration_s), float(end_s), step)
            for end_s, step in zip(ends_s, steps, strict=True)
        ]
        return Recording(
            tracks,
            activities=tuple(Span(a, b, step.activity) for a, b, step in spans),
            contexts=tuple(Span(a, b, step.context) for a, b, step in spans),
        )

    def scan(self, place: str) -> dict[str, float]:
        """Return a Wi-Fi scan at a place, in dBm by address.

        Each place has access points of its own, with locally administered addresses.
        """
        site = zlib.crc32(place.encode()).to_bytes(4).hex(":")
        return {
            f"02:{site}:{index:02x}": round(-45 - 8 * index + self._random.normal(0, 3))
            for index in range(_ACCESS_POINTS_PER_PLACE)
            if index == 0 or self._random.random() > _MISSED_SHARE
        }

    def observe(self, steps: Sequence[Step], start: datetime, period_s: float) -> list[Observation]:
        """Return a labelled scan every `period_s` along the steps, which begin at `start`."""
        ends_s = np.cumsum([step.duration_s for step in steps])
        places = (
            (float(time_s), steps[int(np.searchsorted(ends_s, time_s, "right"))].context)
            for time_s in np.arange(period_s / 2, ends_s[-1], period_s)
        )
        return [
            Observation(time=start + timedelta(seconds=s), wifi=self.scan(place), context=place)
            for s, place in places
        ]

    def _move(self, activity: str, placement: str, times_s: Floats) -> Floats:
        movements = MOVEMENTS | _ON_LIMBS.get(placement, {})
        lean_deg, steps_hz, bounce_g, overtone_phase, sway, swing = movements[activity]

        def wander(size: float) -> Floats:
            """Slow change, so that no two windows or bouts are alike."""
            phases = self._random.uniform(0, 2 * np.pi, 3)
            waves = np.sin(times_s[:, None] * [0.13, 0.31, 0.53] + phases)
            return np.asarray(size * waves.mean(axis=1))

        phase = 2 * np.pi * np.cumsum(steps_hz * (1 + wander(0.1))) / self.rate_hz
        size_g = bounce_g * (1 + wander(0.3))
        body_g = np.column_stack(
            [
                1 + size_g * (np.sin(phase) + 0.35 * np.sin(2 * phase + overtone_phase)),
                size_g * sway * np.sin(phase / 2),
                -size_g * (0.5 * np.sin(phase + 1.2) + 0.2 * np.sin(3 * phase))
                - size_g * swing * np.sin(phase / 2 + 1),
            ]
        )
        angles_deg = np.column_stack([lean_deg + wander(6), wander(4)])
        worn_g: Floats = Rotation.from_euler("yz", angles_deg, degrees=True).apply(body_g)
        return worn_g + self._random.normal(0, _NOISE_G, worn_g.shape)
