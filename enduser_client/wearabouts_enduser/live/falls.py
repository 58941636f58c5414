"""Watch for falls on the patient's computer. It needs no model, and waits for no window."""

import math
from collections.abc import Callable, Iterable, Sequence

from wearabouts_enduser.live.gaps import PAUSED
from wearabouts_enduser.live.privacy import ContextHistory, Hidden
from wearabouts_messages import Scenario, Track
from wearabouts_messages.channels import axes_of, trunk_among
from wearabouts_messages.falls import NO_TRUNK_SENSOR, TRUNK_SENSOR_LOST
from wearabouts_models.events.falls import (
    AFTER_S,
    ONE_FALL_S,
    Fall,
    FallState,
    conclude_falls,
    detect_falls,
)

PRIVATE_PLACE = "the time is private"
PLACE_UNKNOWN = "the time may be private"
RESTING = "no activity is monitored here"
_IN_THE_PATIENTS_WORDS = {
    NO_TRUNK_SENSOR: "You wear no sensor on your waist, back or chest.",
    TRUNK_SENSOR_LOST: "The sensor on your waist, back or chest cannot be heard.",
    PRIVATE_PLACE: "You are in a place that you switched off.",
    PLACE_UNKNOWN: "You may be in a place that you switched off.",
    RESTING: "Your plan lets the sensors rest here.",
    PAUSED.reason: "You have paused.",
}

_LATE_SAMPLES_S = 2.0  # are waited for, before an impact is judged by those that have come
_SILENT_S = 3.0  # after this another sensor on the trunk takes over
_LOST_S = 8.0  # a sensor takes a moment to start, and is not lost meanwhile


def fall_notice(unwatched: str | None, scenario: Scenario) -> str | None:
    """Return why falls are not watched, for the patient to read, or None if they are."""
    if not scenario.alerts.fall:
        return "Falls are not watched. Your plan has no fall alerts."
    if not unwatched:
        return None
    return f"Falls are not watched. {_IN_THE_PATIENTS_WORDS.get(unwatched, '')}"


class FallWatcher:
    """Finds falls in the samples of the trunk sensor, and lets out those that may be sent."""

    def __init__(
        self,
        placements: Iterable[str],
        context_history: ContextHistory,
        observe_now: Callable[[], None],
        now_s: float,
    ) -> None:
        self._states = {name: FallState() for name in placements if trunk_among([name])}
        self._context_history, self._observe_now = context_history, observe_now
        self._fell_s, self._woken_s = -math.inf, now_s
        self._hidden: list[tuple[float, Hidden]] = []  # since when, for the latest changes
        self._waiting: list[Fall] = []

    def step(self, tracks: Sequence[Track], hidden: Hidden, now_s: float) -> list[Fall]:
        """Take the new samples, and return the falls to send. A `now_s` of infinity ends it."""
        if not self._hidden or self._hidden[-1][1] != hidden:
            self._hidden = [*self._hidden[-20:], (now_s, hidden)]
        for fall in self._found(tracks, now_s):
            if abs(fall.time_s - self._fell_s) > ONE_FALL_S:
                self._fell_s = fall.time_s
                self._waiting.append(fall)
                if hidden.places_without_falls:
                    self._observe_now()
        judged = [(fall, self._is_private(fall, now_s)) for fall in self._waiting]
        self._waiting = [fall for fall, private in judged if private is None]
        return [fall for fall, private in judged if private is False]

    def note_rest(self, now_s: float) -> None:
        """Note that the sensors are off on purpose, so that their silence is no loss."""
        self._woken_s = now_s

    def hidden_at(self, time_s: float) -> Hidden:
        """Return all that has been hidden at that time or since."""
        hidden = self._hidden[-1][1]
        for (_, earlier), (until_s, _) in zip(self._hidden, self._hidden[1:], strict=False):
            if until_s >= time_s:
                hidden = hidden.joined(earlier)
        return hidden

    def why_unwatched(self, hidden: Hidden, now_s: float) -> str | None:
        """Return why a fall now would not be reported, or None if it would."""
        if not self._states:
            return NO_TRUNK_SENSOR
        inside = self._context_history.now_in(hidden.places_without_falls, now_s)
        if inside:
            return PRIVATE_PLACE
        starting = now_s - self._woken_s < _LOST_S
        unobserved = inside is None and not starting
        if unobserved or hidden.untaught_places & hidden.places_without_falls:
            return PLACE_UNKNOWN
        heard = any(now_s - state.seen_s < _LOST_S for state in self._states.values())
        return None if heard or starting else TRUNK_SENSOR_LOST

    def _found(self, tracks: Sequence[Track], now_s: float) -> list[Fall]:
        own = {p: track for p in self._states for track in tracks if track.channels == axes_of(p)}
        heard = (p for p, state in self._states.items() if now_s - state.seen_s < _SILENT_S)
        trunk, falls = trunk_among([*own, *heard]), []
        for name, state in self._states.items():
            if name == trunk and name in own:
                found, state = detect_falls(state, own[name].times_s, own[name].values)
                falls += found
            # A fall may break the link to its own sensor.
            if state.pending_s is not None and now_s > state.pending_s + AFTER_S + _LATE_SAMPLES_S:
                found, state = conclude_falls(state)
                falls += found
            self._states[name] = state
        return falls

    def _is_private(self, fall: Fall, now_s: float) -> bool | None:
        hidden = self.hidden_at(fall.time_s)
        places = hidden.places_without_falls
        if hidden.untaught_places & places:
            return True
        return self._context_history.was_in(places, fall.time_s, fall.time_s, now_s)
