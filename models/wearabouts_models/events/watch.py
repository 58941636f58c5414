"""Follow a stream window by window. The server, the patient's client and files all come here."""

import math
import struct
from collections.abc import Iterable, Mapping, Sequence
from datetime import UTC, datetime
from typing import NamedTuple

import numpy as np

from wearabouts_messages.channels import axes_of, placements_in, trunk_among
from wearabouts_messages.postures import STEPPING
from wearabouts_messages.recording import GAP_S
from wearabouts_messages.result import FALL, Event, Recognition
from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_models.activity.postures import GAIT, LIE, SIT, STAND, posture_of
from wearabouts_models.events import transitions
from wearabouts_models.events.blocks import (
    BLOCK_S,
    COLUMNS,
    PER_WINDOW,
    RESOLUTION_G,
    SPREAD,
    blocks_of,
)
from wearabouts_models.events.falls import (
    Fall,
    FallState,
    conclude_falls,
    detect_falls,
    state_after,
)
from wearabouts_models.events.steps import step_rate_hz, thigh_step_rate_hz
from wearabouts_models.events.stillness import INERT_G, STILL_G, spread_g
from wearabouts_models.events.transitions import PostureState
from wearabouts_models.features.signals import resampled
from wearabouts_models.posture.sites import Site, site_of

_NO_BLOCKS = np.empty((0, COLUMNS))
_LONGEST_EPISODE = 8 * PER_WINDOW
_BRIDGED_S = 60.0  # a dropout no longer than this does not end a spell of stillness
_POSTURES = (None, LIE, SIT, STAND)
_BY_STARTER = {"lying": LIE, "sitting": SIT, "standing": STAND} | dict.fromkeys(STEPPING, GAIT)
_HEADER = struct.Struct("<5dBd?B")
_WITH_FALLS = 0x80  # set in the posture's byte when a length and a `FallState` follow the header
_LENGTH = struct.Struct("<H")


class Finding(NamedTuple):
    """An event, such as a fall or a change of posture, timed in seconds."""

    time_s: float
    kind: str
    detail: str | None = None

    @property
    def event(self) -> Event:
        """It as a result carries it, with `time_s` taken as Unix time."""
        time = datetime.fromtimestamp(max(self.time_s, 0), UTC)
        return Event(time=time, kind=self.kind, detail=self.detail)


class Movement(NamedTuple):
    """What one window showed. The durations reach back from its end."""

    steps: float = 0.0
    still_s: float = 0.0  # for how long the body has been still
    inert_s: float = 0.0  # every sensor has lain as if not worn
    flat_s: float = 0.0  # some sensor's signal has been constant
    findings: tuple[Finding, ...] = ()


class EventState(NamedTuple):
    """What carries over from one window to the next. `EventState()` is the beginning."""

    end_s: float = -math.inf
    fell_s: float = -math.inf  # the time of the latest fall
    still_s: float = 0.0
    inert_s: float = 0.0
    flat_s: float = 0.0
    bearing: PostureState = PostureState()  # the posture in the last settled window
    unsettled: int = 0  # blocks since the last settled window
    blocks: Floats = _NO_BLOCKS
    falls: FallState = FallState()

    def to_bytes(self) -> bytes:
        """Return the stored form."""
        header = _HEADER.pack(
            self.end_s,
            self.fell_s,
            self.still_s,
            self.inert_s,
            self.flat_s,
            _POSTURES.index(self.bearing.posture) | _WITH_FALLS,
            self.bearing.seated,
            self.bearing.stood,
            self.unsettled,
        )
        falls = self.falls.to_bytes()
        blocks = np.rint(self.blocks / RESOLUTION_G).astype("<i2").tobytes()
        return header + _LENGTH.pack(len(falls)) + falls + blocks

    @classmethod
    def from_bytes(cls, content: bytes) -> "EventState":
        """Return the state that `to_bytes` stored.

        Also opens the earlier form, which has no `FallState`, and keeps its waiting impacts.
        """
        header = _HEADER.unpack_from(content)
        end_s, fell_s, still_s, inert_s, flat_s, posture, seated, stood, unsettled = header
        falls_from = blocks_from = _HEADER.size
        if posture & _WITH_FALLS:
            falls_from += _LENGTH.size
            blocks_from = falls_from + _LENGTH.unpack_from(content, _HEADER.size)[0]
        blocks = np.frombuffer(content[blocks_from:], "<i2").reshape(-1, COLUMNS) * RESOLUTION_G
        if posture & _WITH_FALLS:
            falls = FallState.from_bytes(content[falls_from:blocks_from])
        else:
            falls = state_after(end_s, fell_s, BLOCK_S, blocks[:, :SPREAD])
        posture_state = PostureState(_POSTURES[posture & ~_WITH_FALLS], seated, stood)
        return cls(end_s, fell_s, still_s, inert_s, flat_s, posture_state, unsettled, blocks, falls)


def watch(
    start_s: float, channels: Mapping[str, Floats], answer: Recognition | None, trail: EventState
) -> tuple[Movement, EventState]:
    """Return what one window shows, and the state to give as `trail` with the next.

    `channels` holds each channel's samples over the window, in g. With no `answer` from a model
    there are no steps or changes of posture, but falls are still found.
    """
    trunk = trunk_among(placements_in(channels))
    fell: list[Fall] = []
    falls = trail.falls
    if trail.fell_s > falls.fell_s:  # a caller may carry only that into a new state
        falls = falls._replace(fell_s=trail.fell_s)
    if trunk is None or start_s < trail.end_s - GAP_S:
        fell, falls = conclude_falls(falls)
        falls = FallState(fell_s=falls.fell_s)
    if trunk is not None:
        samples_g = np.array([channels[name] for name in axes_of(trunk)]).T
        times_s = start_s + np.arange(len(samples_g)) * (WINDOW_S / len(samples_g))
        later, falls = detect_falls(falls, times_s, samples_g)
        fell += later
    state = trail._replace(fell_s=falls.fell_s, falls=falls)
    return movement_in(start_s, channels, answer, state, fell)


def movement_in(
    start_s: float,
    channels: Mapping[str, Floats],
    answer: Recognition | None,
    state: EventState,
    fell: Sequence[Fall],
) -> tuple[Movement, EventState]:
    """Return what one window shows and the new state, given the falls reported in it.

    It is `watch` for a caller that detects falls itself.
    """
    placements = placements_in(channels)
    still_s, inert_s, flat_s = _durations_s(start_s, channels, placements, state)
    if answer and answer.not_worn_s:
        still_s, inert_s = 0.0, max(inert_s, answer.not_worn_s)
    trunk, thigh = trunk_among(placements), _thigh_among(placements)
    on_trunk = sensor_axes(channels, trunk if trunk != thigh else None)
    on_thigh = sensor_axes(channels, thigh if answer and answer.posture else None)
    if (axes := on_trunk if on_thigh is None else on_thigh) is None:
        axes = on_trunk = sensor_axes(channels, trunk)  # a pocket, for a model with no starter
    if axes is None or abs(start_s - state.end_s) > GAP_S:
        state = EventState(fell_s=state.fell_s, falls=state.falls)
    end_s = start_s + WINDOW_S
    if axes is None:
        movement = Movement(0, still_s, inert_s, flat_s, tuple(findings_of(fell)))
        return movement, EventState(
            end_s, state.fell_s, still_s, inert_s, flat_s, falls=state.falls
        )

    blocks, chances = np.concatenate([state.blocks, blocks_of(axes)]), _chances_of(answer)
    posture = PostureState() if fell else state.bearing  # a fall is no way of lying down
    unsettled, changes = (
        min(state.unsettled + PER_WINDOW, _LONGEST_EPISODE),
        list[transitions.Change](),
    )
    episode = blocks[-unsettled - PER_WINDOW :]
    if on_thigh is not None:
        changes, posture = transitions.thigh_changes_in(episode, posture, chances)
        unsettled = 0 if changes else PER_WINDOW
    elif transitions.is_settled(blocks[-PER_WINDOW:], chances):
        (changes, posture), unsettled = transitions.changes_in(episode, posture, chances), 0
    findings = [
        Finding(end_s - (len(episode) - at) * BLOCK_S, f"{before}_to_{after}")
        for at, before, after in changes
    ]
    steps = 0.0
    if answer and _is_stepping(answer):
        rate_hz = thigh_step_rate_hz(axes) if on_trunk is None else step_rate_hz(on_trunk)
        steps = round(rate_hz * WINDOW_S, 2)
    kept = blocks[-unsettled - PER_WINDOW :]
    findings += findings_of(fell)
    movement = Movement(steps, still_s, inert_s, flat_s, tuple(findings))
    return movement, EventState(
        end_s, state.fell_s, still_s, inert_s, flat_s, posture, unsettled, kept, state.falls
    )


def findings_of(falls: Iterable[Fall]) -> list[Finding]:
    """Return each fall as a finding."""
    return [Finding(fall.time_s, FALL, fall.detail) for fall in falls]


def sensor_axes(channels: Mapping[str, Floats], placement: str | None) -> Floats | None:
    """Return a sensor's (3, samples) at the analysis rate, or None with too few."""
    if placement is None:
        return None
    axes = resampled(np.array([channels[name] for name in axes_of(placement)]))
    return None if math.isnan(axes[0, 0] + axes[1, 0] + axes[2, 0]) else axes


def last_falls(state: EventState) -> list[Finding]:
    """Return the falls among the impacts that were still waiting when the signal ended."""
    return findings_of(conclude_falls(state.falls)[0])


def _thigh_among(placements: Iterable[str]) -> str | None:
    return min((name for name in placements if site_of(name) is Site.THIGH), default=None)


def _chances_of(answer: Recognition | None) -> dict[str | None, float]:
    """The chances by posture. Activities' names serve only where the starter has no sensor."""
    chances: dict[str | None, float] = {}
    if answer and answer.posture:
        pairs = [(_BY_STARTER.get(n), p) for n, p in answer.posture_probabilities.items()]
    else:
        pairs = (
            [(posture_of(n), p) for n, p in answer.activity_probabilities.items()] if answer else []
        )
    for posture, chance in pairs:
        chances[posture] = chances.get(posture, 0) + chance
    return chances


def _is_stepping(answer: Recognition) -> bool:
    if answer.posture:
        return answer.posture in STEPPING
    return posture_of(answer.activity or "") == GAIT


def _durations_s(
    start_s: float, channels: Mapping[str, Floats], placements: list[str], state: EventState
) -> tuple[float, float, float]:
    """For how long the body has been still, all sensors inert, and any signal constant."""
    spreads_g = [max(spread_g(channels[name]) for name in axes_of(p)) for p in placements]
    if not (heard_g := [spread for spread in spreads_g if not math.isnan(spread)]):
        return 0.0, 0.0, 0.0
    since_s = start_s - state.end_s

    def longer(holds: bool, so_far_s: float) -> float:
        carried_s = so_far_s + since_s if so_far_s and abs(since_s) <= _BRIDGED_S else 0
        return round(max(carried_s, 0) + WINDOW_S, 3) if holds else 0.0

    return (
        longer(max(heard_g) < STILL_G, state.still_s),
        longer(max(heard_g) < INERT_G, state.inert_s),
        longer(min(heard_g) == 0, state.flat_s),
    )
