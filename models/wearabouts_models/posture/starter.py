"""Name the posture in each window, from whichever sensors are worn."""

from binascii import a2b_base64, b2a_base64
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from wearabouts_messages.base import Reply
from wearabouts_messages.channels import axes_of, placements_in
from wearabouts_messages.postures import POSTURES
from wearabouts_messages.signals.windowing import WindowBatch
from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_models import model_file
from wearabouts_models.compiled import compiled
from wearabouts_models.features.signals import resampled
from wearabouts_models.posture import body_frame, evidence, sequence, wear
from wearabouts_models.posture.body_frame import UP, Signs
from wearabouts_models.posture.description import describe, unheard
from wearabouts_models.posture.evidence import EVIDENCE_COLUMNS, WALKING
from wearabouts_models.posture.network import Perceptron
from wearabouts_models.posture.postures import Postures
from wearabouts_models.posture.sites import FIXED_SITES, Site, site_of

SHIPPED = Path(__file__).with_name("weights.zip")

Frames = Mapping[str, Floats]  # one frame for each of some placements

# A sensor's memory is one array of single precision, so that it is stored exactly and briefly.
_FRAME_FROM = wear.MEMORY_SIZE
_EVIDENCE_FROM = _FRAME_FROM + body_frame.MEMORY_SIZE
_MEMORY_SIZE = _EVIDENCE_FROM + evidence.MEMORY_SIZE
_SITE_NUMBERS = {site: number for number, site in enumerate([*Site, None])}


class StarterState(Reply):
    """What carries over from one window to the next. `StarterState()` is the beginning."""

    end_s: float | None = None
    belief: str = ""  # arrays, in Base64
    sensors: dict[str, str] = {}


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

    def follow(
        self,
        batch: WindowBatch,
        state: StarterState,
        taught: Frames | None = None,
        signals: Mapping[str, Floats] | None = None,
    ) -> tuple[Postures, StarterState]:
        """Answer windows in time order, each from nothing later than itself.

        A sensor's `taught` frame serves until it shows its own. `signals` are any sensors' samples
        that the caller has at the analysis rate.
        """
        gaps_s = _gaps_s(batch.starts_s, -np.inf if state.end_s is None else state.end_s)
        heard, upright = descriptions_of(batch, signals), _upright(batch)
        placements = sorted(heard.keys() | state.sensors.keys())
        rows = np.empty((len(placements), len(batch), EVIDENCE_COLUMNS))
        not_worn_s, frames, sensors = {}, {}, {}
        for index, name in enumerate(placements):
            windows = heard[name] if name in heard else unheard(len(batch))
            memory = _unpacked(state.sensors.get(name, ""), _MEMORY_SIZE, 0)
            not_worn_s[name] = wear.not_worn_s_so_far(windows, memory)
            moves, signs = self.signs(name, windows, not_worn_s[name], upright)
            frames[name] = body_frame.frames_so_far(signs, gaps_s, memory[_FRAME_FROM:])
            rows[index] = self._evidence(name, signs, moves, frames[name], taught, gaps_s, memory)
            if not body_frame.is_forgotten(memory[_FRAME_FROM:]):
                sensors[name] = _packed(memory)
        belief = _unpacked(state.belief, len(POSTURES), 1)
        joined = sequence.follow(rows, gaps_s, belief, False)
        end_s = batch.starts_s[-1] + WINDOW_S
        state = StarterState(end_s=end_s, belief=_packed(belief), sensors=sensors)
        return Postures(batch.starts_s, joined, not_worn_s, frames), state

    def read_whole(self, batches: Iterable[WindowBatch], taught: Frames | None = None) -> Postures:
        """Answer all the windows of a recording. What it shows later applies from its start."""
        parts = [(batch.starts_s, _upright(batch), descriptions_of(batch)) for batch in batches]
        starts_s = np.concatenate([np.empty(0), *(part[0] for part in parts)])
        upright = np.concatenate([np.empty(0, bool), *(part[1] for part in parts)])
        gaps_s = _gaps_s(starts_s, -np.inf)
        placements = sorted({name for *_, heard in parts for name in heard})
        rows = np.empty((len(placements), len(starts_s), EVIDENCE_COLUMNS))
        not_worn_s, frames = {}, {}
        for index, name in enumerate(placements):
            windows = np.concatenate(
                [heard.pop(name) if name in heard else unheard(len(s)) for s, _, heard in parts]
            )
            not_worn_s[name] = wear.not_worn_s_of_whole(windows)
            moves, signs = self.signs(name, windows, not_worn_s[name], upright)
            frames[name] = body_frame.frames_of_whole(signs, gaps_s)
            memory = np.zeros(_MEMORY_SIZE, "f4")
            rows[index] = self._evidence(name, signs, moves, frames[name], taught, gaps_s, memory)
        joined = sequence.follow(rows, gaps_s, np.ones(len(POSTURES), "f4"), True)
        return Postures(starts_s, joined, not_worn_s, frames)

    def signs(
        self, placement: str, windows: Floats, not_worn_s: Floats, upright: Any
    ) -> tuple[Floats, Signs]:
        """Return each window's chances with no way up, and what it says of the sensor's frame."""
        site = site_of(placement) or Site.ANYWHERE
        moves = self.movement[site].predict_proba(windows)
        if site is Site.ANYWHERE:
            sites = self.site.predict_proba(windows)
        else:
            sites = np.zeros((len(windows), len(FIXED_SITES)))
            sites[:, _SITE_NUMBERS[site]] = 1
        return moves, Signs(windows, moves[:, WALKING].copy(), sites, not_worn_s, upright)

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

    def _evidence(
        self,
        placement: str,
        signs: Signs,
        moves: Floats,
        frames: Floats,
        taught: Frames | None,
        gaps_s: Floats,
        memory: Any,
    ) -> Floats:
        site, on_trunk, on_thigh = site_of(placement) or Site.ANYWHERE, moves, moves
        if taught and placement in taught:
            frames = _or_else(frames, taught[placement])
        if site is not Site.WRIST:
            values = body_frame.with_pose(signs.windows, frames)
            if site is not Site.THIGH:
                on_trunk = self.posture[Site.TRUNK].predict_proba(values)
            if site is not Site.TRUNK:
                on_thigh = self.posture[Site.THIGH].predict_proba(values)
        return evidence.evidence_of(
            _SITE_NUMBERS[site_of(placement)],
            signs.windows,
            moves,
            on_trunk,
            on_thigh,
            frames,
            signs.not_worn_s,
            signs.upright,
            gaps_s,
            memory[_EVIDENCE_FROM:],
        )


def descriptions_of(
    batch: WindowBatch, signals: Mapping[str, Floats] | None = None
) -> dict[str, Floats]:
    """Return the descriptions of the windows, by placement."""
    return {
        name: describe(
            signals[name]
            if signals and name in signals
            else np.stack([resampled(batch.channels[axis]) for axis in axes_of(name)], axis=1)
        )
        for name in _placements(tuple(batch.channels))
    }


@lru_cache(maxsize=256)
def _placements(channels: tuple[str, ...]) -> list[str]:
    return [name for name in placements_in(channels) if set(axes_of(name)) <= set(channels)]


def _upright(batch: WindowBatch) -> Any:
    if batch.upright_s is None:
        return np.zeros(len(batch), bool)
    return (batch.upright_s[0] <= batch.starts_s) & (
        batch.starts_s + WINDOW_S <= batch.upright_s[1]
    )


def _packed(memory: Any) -> str:
    return b2a_base64(memory.astype("<f4", copy=False).tobytes(), newline=False).decode()


def _unpacked(text: str, size: int, blank: float) -> Any:
    """Compiled code checks no index, so one of another size is not used."""
    try:
        return np.frombuffer(a2b_base64(text), "<f4").astype("f4").reshape(size)
    except ValueError:
        return np.full(size, blank, "f4")


@compiled(fast=False)
def _gaps_s(starts_s: Any, end_s: float) -> Floats:
    gaps_s = np.empty(len(starts_s))
    for row in range(len(starts_s)):
        gaps_s[row], end_s = abs(starts_s[row] - end_s), starts_s[row] + WINDOW_S
    return gaps_s


@compiled()
def _or_else(frames: Any, taught: Any) -> Floats:
    filled: Floats = frames.copy()
    for frame in filled:
        if not (frame[UP] or frame[UP + 1] or frame[UP + 2]):
            for column in range(min(len(frame), len(taught))):
                frame[column] = taught[column]
    return filled
