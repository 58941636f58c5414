"""Follow the context in live mode, by observing the surroundings."""

from collections import deque
from collections.abc import Callable, Iterable, Mapping
from datetime import datetime
from typing import NamedTuple

from wearabouts_enduser.account import PatientAccount
from wearabouts_enduser.live.local_model import LocalModel
from wearabouts_enduser.live.privacy import ContextHistory
from wearabouts_messages import (
    LiveObservation,
    Observation,
    Recognition,
)
from wearabouts_messages.base import new_id
from wearabouts_messages.channels import SPEED
from wearabouts_models import State
from wearabouts_models.context.committee import Committee
from wearabouts_sensors.air.clocks import Clock
from wearabouts_sensors.ambient.access_points import with_hashed_access_points
from wearabouts_sensors.ambient.sensing import LiveSurroundings
from wearabouts_sensors.ambient.surroundings import Surroundings

_OBSERVATIONS_KEPT = 1000

# Given the sources that the model can use and the patient allows, it begins to observe.
OpenSurroundings = Callable[[frozenset[str]], Surroundings]


class _Observed(NamedTuple):
    observation: LiveObservation
    state: State  # after it


class ContextTracker:
    """Reads the sources of context, and gives each observation to the local model.

    It adds what the model makes of each to `history`. Times are seconds on the sensors' clock.
    """

    def __init__(
        self,
        account: PatientAccount,
        model: LocalModel,
        clock: Clock,
        history: ContextHistory,
        open_surroundings: OpenSurroundings,
    ) -> None:
        self._account, self._model, self._clock = account, model, clock
        self._history, self._open_surroundings = history, open_surroundings
        self._recent: deque[_Observed] = deque(maxlen=_OBSERVATIONS_KEPT)
        self._sources_changed: datetime | None = None
        self.sources = self.sources_wanted()
        self._surroundings = open_surroundings(self.sources)

    def close(self) -> None:
        """Stop observing."""
        self._surroundings.close()

    def sources_wanted(self) -> frozenset[str]:
        """Return the sources that the model uses, the machine has and the patient allows."""
        recogniser = self._model.recogniser
        preferences, used = self._account.preferences, set(recogniser.committee.sources)
        if SPEED in recogniser.summary.channels:
            used.add("gps")
        if not preferences.gps:
            used.discard("gps")
        if not preferences.readings_file:
            used.discard("readings")
        return frozenset(used) - set(preferences.sources_not_allowed)

    def change_sources(self, sources: frozenset[str], since_s: float) -> None:
        """Observe with these sources in place of the present ones, and forget what those gave."""
        self._surroundings.close()
        self._recent.clear()
        self.sources, self._surroundings = sources, self._open_surroundings(sources)
        self._sources_changed = self._clock.instant(since_s)

    def observe_now(self) -> None:
        """Ask for an observation without waiting for the next that is due."""
        if isinstance(self._surroundings, LiveSurroundings):
            self._surroundings.look_now()

    def poll(self, now_s: float) -> Iterable[Observation]:
        """Return the observations made since the last call, as the sources gave them."""
        return self._surroundings.take(self._clock.instant(now_s))

    def add(
        self, seen: Observation, now_s: float
    ) -> tuple[LiveObservation, Mapping[str, float]] | None:
        """Classify an observation. Return it as it may be sent, with each context's probability.

        The probabilities are for judging privacy. Each is the higher of those with and without the
        earlier scans, so that these never delay noticing a private place. Return None for an
        observation from before the sources last changed.
        """
        seen = with_hashed_access_points(seen, self._account.wifi_key)
        off = {"context", *self._account.preferences.sources_not_allowed}
        observation = LiveObservation(id=new_id(), **seen.model_dump(exclude=off))
        if self._sources_changed and observation.time < self._sources_changed:
            return None  # a replay begins again when its sources change
        if not self._model.version:
            return observation, {}
        recogniser = self._model.recogniser
        local = observation.in_zone(self._account.user.zone)
        answer, state = recogniser.observe(local, self._latest_state())
        self._recent.append(_Observed(observation, state))
        time_s, smoothed = observation.time.timestamp(), answer.context_probabilities
        unsmoothed = recogniser.context_at(time_s, State(votes=state.votes)).context_probabilities
        contexts = smoothed | {n: p for n, p in unsmoothed.items() if p > smoothed.get(n, 0)}
        ago = self._clock.instant(now_s) - observation.time
        sensed = _sensed(recogniser.committee, state, time_s)
        self._history.add(now_s - ago.total_seconds(), contexts, sensed=sensed)
        return observation, contexts

    def recent_observations(self) -> list[LiveObservation]:
        """Return the latest observations that the model classified, the oldest first."""
        return [item.observation for item in self._recent]

    def state_at(self, instant: datetime) -> State:
        """Return the model's state after the last observation up to an instant."""
        for item in reversed(self._recent):
            if item.observation.time <= instant:
                return item.state
        return State()

    def context_at(self, time_s: float) -> Recognition:
        """Return the context at a time, going by all the observations so far."""
        unix_s = self._clock.instant(time_s).timestamp()
        return self._model.recogniser.context_at(unix_s, self._latest_state())

    def _latest_state(self) -> State:
        return self._recent[-1].state if self._recent else State()


def _sensed(committee: Committee, state: State, time_s: float) -> bool:
    """Return whether a member voted at this time. The clock counts only where it is alone."""
    sources = committee.sources - {"time"} or committee.sources
    voted = {
        member.source
        for name, member in committee.members.items()
        if name in state.votes and state.votes[name].time_s == time_s
    }
    return not sources or bool(sources & voted)
