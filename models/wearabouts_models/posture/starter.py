"""Name the posture in each window, from whichever sensors are worn."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from wearabouts_messages.channels import axes_of, placements_in
from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.recording import GAP_S
from wearabouts_messages.signals.windowing import WindowBatch
from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_models import model_file
from wearabouts_models.features.signals import ANALYSIS_SAMPLES, resampled
from wearabouts_models.posture import body_frame, sequence, wear
from wearabouts_models.posture.body_frame import SITE, WEIGHT, FrameState, Walks
from wearabouts_models.posture.description import Description, describe
from wearabouts_models.posture.network import Perceptron
from wearabouts_models.posture.sequence import (
    CYCLING,
    LYING,
    POSTURES,
    SITTING,
    STANDING,
    WALKING,
    Changes,
)
from wearabouts_models.posture.sites import FIXED_SITES, Site, site_of
from wearabouts_models.posture.wear import WearState

SHIPPED = Path(__file__).with_name("weights.zip")
AT_REST, MOVING = "at_rest", "moving"  # in place of lying, sitting or standing, where none is known
NOT_WORN = "not_worn"

_FLOOR = 0.001  # no one sensor rules a posture out
_CYCLING_SHARE = 0.3  # the people that it learnt from cycled far more than most do
_MOVING_G = 0.05
_SURE_OF_SITE = 0.8
_SITE_WINDOWS = 5  # of walking, before a phone's site is believed
_GRAVITY_G = (0.5, 4.0)  # a mean size outside this is in another unit, or lacks gravity


class Postures(NamedTuple):
    """The starter's answers, one for each window."""

    starts_s: Floats
    names: list[str | None]  # None where no sensor that it can use was heard
    # (windows, 6), in the order of `POSTURES`. With a thigh alone, sitting includes lying. With no
    # way up, or at the wrist, standing includes both.
    chances: Floats

    def part(self, first: int, end: int) -> "Postures":
        """Return the answers from the window `first` up to the window `end`."""
        return Postures(self.starts_s[first:end], self.names[first:end], self.chances[first:end])


class _SensorState(NamedTuple):
    frame: FrameState
    wear: WearState
    last: Description  # of one window


class StarterState(NamedTuple):
    """What carries over from one window to the next. `StarterState()` is the beginning."""

    end_s: float = -np.inf
    belief: Floats = np.ones(len(POSTURES))
    sensors: Mapping[str, _SensorState] = {}


class _Reading(NamedTuple):
    """What one sensor says of each window."""

    evidence: Floats  # (windows, 6); NaN where it was not heard
    on_trunk: Any  # and its way up is known
    on_thigh: Any  # the same
    by_hand: Any
    changes: Changes
    spread_g: Floats
    not_worn: Any


@dataclass(frozen=True)
class Starter:
    """It is immutable, so any number of threads and streams may share it."""

    movement: Mapping[Site, Perceptron]  # at rest, walking, running or cycling, with no way up
    posture: Mapping[Site, Perceptron]  # all six, given the way up; for the trunk and the thigh
    site: Perceptron  # where on the body a walk was felt

    @staticmethod
    @cache
    def shipped() -> "Starter":
        """Return the model that comes with the package."""
        return Starter.from_bytes(SHIPPED.read_bytes())

    def follow(self, batch: WindowBatch, state: StarterState) -> tuple[Postures, StarterState]:
        """Answer windows in time order, each from nothing later than itself."""
        gaps_s = np.abs(batch.starts_s - np.append(state.end_s, batch.starts_s[:-1] + WINDOW_S))
        heard, readings, sensors = _described(batch), [], {}
        for placement in sorted(heard.keys() | state.sensors.keys()):
            windows = heard.get(placement) or _unheard(len(batch))
            was = state.sensors.get(placement) or _SensorState(
                FrameState(), WearState(), _unheard(1)
            )
            lain_s, lying_on = wear.time_lain_s(windows, was.wear)
            not_worn = lain_s >= wear.NOT_WORN_S
            moves, walks = self._movements(placement, windows)
            frames, frame = body_frame.frames_so_far(
                walks, np.where(not_worn, np.inf, gaps_s), was.frame
            )
            readings.append(
                self._read(placement, was.last, windows, moves, frames, gaps_s, not_worn)
            )
            sensors[placement] = _SensorState(
                frame, lying_on, Description(*(a[-1:] for a in windows))
            )
        postures = _decided(batch.starts_s, gaps_s, readings, state.belief, look_ahead=False)
        return postures, StarterState(batch.starts_s[-1] + WINDOW_S, postures.chances[-1], sensors)

    def read_whole(self, batches: Iterable[WindowBatch]) -> Postures:
        """Answer all the windows of a recording. What it shows later applies from its start."""
        parts = [(batch.starts_s, _described(batch)) for batch in batches]
        starts_s = np.concatenate([starts_s for starts_s, _ in parts] or [np.empty(0)])
        gaps_s, readings = np.diff(starts_s, prepend=-np.inf) - WINDOW_S, []
        for placement in sorted({name for _, heard in parts for name in heard}):
            own = [heard.get(placement) or _unheard(len(at_s)) for at_s, heard in parts]
            windows = Description(*map(np.concatenate, zip(*own, strict=True)))
            not_worn = wear.not_worn_of_whole(windows)
            moves, walks = self._movements(placement, windows)
            frames = body_frame.frames_of_whole(
                walks, np.where(not_worn, np.inf, gaps_s), windows.spreads_g
            )
            readings.append(
                self._read(placement, _unheard(1), windows, moves, frames, gaps_s, not_worn)
            )
        return _decided(starts_s, gaps_s, readings, StarterState().belief, look_ahead=True)

    def to_bytes(self) -> bytes:
        """Return the model as a file of JSON and arrays."""
        networks = {
            kind: {site.value: network.to_data() for site, network in own.items()}
            for kind, own in (("movement", self.movement), ("posture", self.posture))
        }
        return model_file.pack(networks | {"site": self.site.to_data()})

    @classmethod
    def from_bytes(cls, content: bytes) -> "Starter":
        """Return the model that `to_bytes` stored."""
        data = model_file.unpack(content)
        movement, posture = (
            {Site(name): Perceptron.from_data(own) for name, own in data[kind].items()}
            for kind in ("movement", "posture")
        )
        return cls(movement, posture, Perceptron.from_data(data["site"]))

    def _movements(self, placement: str, windows: Description) -> tuple[Floats, Walks]:
        """Return each window's chances with no way up, and what it says of the sensor's frame."""
        site = site_of(placement) or Site.ANYWHERE
        moves = self.movement[site].predict_proba(windows.movement)
        if site is Site.ANYWHERE:
            sites = self.site.predict_proba(windows.movement)
        else:
            sites = np.tile([float(site is each) for each in FIXED_SITES], (len(moves), 1))
        return moves, Walks.of(windows, moves[:, WALKING], sites)

    def _read(
        self,
        placement: str,
        last: Description,
        windows: Description,
        moves: Floats,
        frames: Floats,
        gaps_s: Floats,
        not_worn: Any,
    ) -> _Reading:
        before = Description(
            *(np.concatenate([a, b[:-1]]) for a, b in zip(last, windows, strict=True))
        )
        changes, evidence = Changes.of(before, windows), moves.copy()
        evidence[not_worn] = np.nan
        heard, anywhere = ~np.isnan(evidence[:, 0]), site_of(placement) is Site.ANYWHERE
        evidence[:, [LYING, SITTING]] = evidence[:, [STANDING]]
        known = heard & (frames[:, WEIGHT] > (_SITE_WINDOWS if anywhere else 0))
        on_trunk, on_thigh, _ = known & (_SURE_OF_SITE * frames[:, WEIGHT] < frames[:, SITE].T)
        for site, rows in ((Site.TRUNK, on_trunk), (Site.THIGH, on_thigh)):
            if rows.any():
                pose = body_frame.pose_in(frames[rows], windows.poses_g[rows])
                values = np.column_stack([windows.movement[rows], pose])
                evidence[rows] = _both(self.posture[site].predict_proba(values), moves[rows])
        evidence[on_thigh, LYING] = evidence[on_thigh, SITTING]
        if on_trunk.any():
            tempered = sequence.trunk_evidence(evidence, changes, gaps_s > GAP_S)
            evidence[on_trunk] = tempered[on_trunk]
        by_hand = heard & ~on_trunk & ~on_thigh & (anywhere or site_of(placement) is Site.WRIST)
        spread_g = windows.spreads_g.mean(axis=1)
        return _Reading(evidence, on_trunk, on_thigh, by_hand, changes, spread_g, not_worn)


def check_placements(placements: Sequence[str]) -> None:
    """Raise `InvalidInput` unless the starter can use one of these sensors."""
    if not any(map(site_of, placements)):
        raise InvalidInput(
            "the starter needs a sensor on the trunk, the thigh or the wrist, "
            f"but the recording has: {', '.join(placements) or 'none'}"
        )


def _described(batch: WindowBatch) -> dict[str, Description]:
    described = {}
    for placement in filter(site_of, placements_in(batch.channels)):
        axes_g = np.stack([resampled(batch.channels[name]) for name in axes_of(placement)], axis=1)
        sizes_g = np.sqrt((axes_g[..., ::4] ** 2).sum(axis=1)).mean(axis=1)
        axes_g[(sizes_g < _GRAVITY_G[0]) | (sizes_g > _GRAVITY_G[1])] = np.nan
        described[placement] = describe(axes_g)
    return described


def _both(postures: Floats, moves: Floats) -> Floats:
    """Join two views of the same windows, so that a wrong way up does not decide a movement."""
    at_rest = postures[:, :WALKING].sum(axis=1, keepdims=True) + 1e-9
    joined = np.sqrt(postures * moves)
    joined[:, :WALKING] = np.sqrt(at_rest * moves[:, [STANDING]]) * postures[:, :WALKING] / at_rest
    return np.asarray(joined / (joined.sum(axis=1, keepdims=True) + 1e-12))


def _unheard(count: int) -> Description:
    return describe(np.full((count, 3, ANALYSIS_SAMPLES), np.nan))


def _decided(
    starts_s: Floats, gaps_s: Floats, readings: list[_Reading], belief: Floats, *, look_ahead: bool
) -> Postures:
    """Join the sensors' evidence, and follow it through time."""
    count = len(starts_s)
    heard, by_body, trunk, thigh = np.zeros((4, count), bool)
    for reading in readings:
        heard |= (own := ~np.isnan(reading.evidence[:, 0]))
        by_body |= own & ~reading.by_hand
        thigh |= reading.on_thigh
    evidence, felt, spread_g = (
        np.ones((count, len(POSTURES))),
        np.zeros((3, count)),
        np.zeros(count),
    )
    for reading in readings:
        # A hand adds little to a sensor on the body, and is often busy with something else.
        used = ~np.isnan(reading.evidence[:, 0]) & ~(reading.by_hand & by_body)
        evidence[used] *= reading.evidence[used] + _FLOOR
        spread_g[used] = np.maximum(spread_g[used], reading.spread_g[used])
        first = reading.on_trunk & ~trunk
        felt[:, first] = np.array(reading.changes)[:, first]
        trunk |= first
    evidence[:, CYCLING] *= _CYCLING_SHARE
    evidence[~trunk, LYING] = 0
    evidence[~trunk & ~thigh, SITTING] = 0
    weights = sequence.transitions(
        Changes(*felt), trunk & ~thigh, ~by_body, (gaps_s > GAP_S) | ~heard
    )
    chances = sequence.filtered(evidence, weights, belief)
    if look_ahead:
        chances = sequence.smoothed(evidence, weights, chances)
    best = chances.argmax(axis=1)
    names = np.array(POSTURES, object)[best]
    untold = (best == STANDING) & ~trunk & ~thigh
    names[untold] = AT_REST
    names[untold & ~by_body & (spread_g > _MOVING_G)] = MOVING
    names[~heard] = None
    for reading in readings:
        names[reading.not_worn & ~heard] = NOT_WORN
    return Postures(starts_s, names.tolist(), chances)
