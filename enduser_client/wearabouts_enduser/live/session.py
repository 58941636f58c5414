"""Every window goes to the outbox, and gets an answer from the server or from here."""

import math
import time
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import Any, NamedTuple

import numpy as np

from wearabouts_enduser.account import Account
from wearabouts_enduser.courier import Courier
from wearabouts_enduser.live.gaps import PAUSED, PRIVATE, Gaps
from wearabouts_enduser.live.local_model import LocalModel
from wearabouts_enduser.live.power import Power
from wearabouts_enduser.live.privacy import Gate, is_private
from wearabouts_enduser.live.upkeep import Upkeep
from wearabouts_messages import (
    WINDOW_S,
    ClientResult,
    InvalidInput,
    LiveObservation,
    Observation,
    Recognition,
    Result,
    Status,
    WearaboutsError,
    Window,
)
from wearabouts_messages.base import EARLIEST, new_id
from wearabouts_messages.channels import SPEED, STANDARD_CHANNELS, placement_of, placements_in
from wearabouts_messages.window import Floats, signal_fields
from wearabouts_messages.windowing import WindowBatch
from wearabouts_models import State
from wearabouts_models.activity.stream import Carry
from wearabouts_models.context.committee import EXPIRED_S
from wearabouts_models.events import Movement, Trail, watch
from wearabouts_sensors import Controller
from wearabouts_sensors.air.processor import Processed
from wearabouts_sensors.ambient.access_points import with_hashed_access_points
from wearabouts_sensors.ambient.gps import speeds_at
from wearabouts_sensors.ambient.source import Surroundings

_ANSWER_WAIT_S = 2.0
_LONGEST_BACKLOG_WAITED_FOR = 20
_MODEL_CHECK_S = 300.0
_GAP_REPORT_PERIOD_S = 60.0
_WINDOW_DELAY_S = 15.0  # by when a window for some moment has surely been cut


class Answer(NamedTuple):
    start: datetime
    end: datetime
    recognition: Recognition
    local: bool
    sensors: list[str]  # the placements that gave samples


class _Look(NamedTuple):
    observation: LiveObservation
    state: State  # after it


class Live:
    """The local model follows every input, so it can take over at any window."""

    def __init__(
        self,
        account: Account,
        model: LocalModel,
        courier: Courier,
        controller: Controller,
        surroundings: Surroundings,
        tell: Callable[[str], None],
        *,
        saving: bool = True,
    ) -> None:
        self._account, self._model, self._courier = account, model, courier
        self._clock, self._surroundings = controller.clock, surroundings
        self.paused = False
        self.power = Power(controller, saving=saving)
        self.resting: Recognition | None = None  # why the sensors are all off, if they are
        self._gate: Gate[tuple[Window, Recognition, Movement]] = Gate()
        self._gaps = Gaps(self._clock.now_s(), self._report_gap)
        self._looks: deque[_Look] = deque(maxlen=1000)
        self._unsent: deque[LiveObservation] = deque(maxlen=1000)
        self.upkeep, self._carry, self._trail = Upkeep(tell), Carry(), Trail()
        self._controller = controller
        self._private_until = EARLIEST  # an event found later may have happened before this
        self._pause_s = (-math.inf, -math.inf)  # the start and end of the latest one
        self._stepped_s = self._clock.now_s()
        self._model_checked_s = time.monotonic()

        trained = placements_in(model.recogniser.summary.channels)
        worn = placements_in(controller.channels)
        if not set(trained) & set(worn):
            raise InvalidInput(f"the scenario was trained with sensors at: {', '.join(trained)}")
        if untrained := [name for name in worn if name not in trained]:
            tell(f"Not used until you train with them: the sensors at {', '.join(untrained)}.")

    def step(self, processed: Processed) -> Iterator[Answer]:
        now_s = self._clock.now_s()
        for seen in self._surroundings.take(self._clock.instant(now_s)):
            if not self.paused:
                self._look(seen, now_s)
        for batch in processed.windows:
            for index, start_s in enumerate(batch.starts_s.tolist()):
                if start_s + WINDOW_S <= self._pause_s[0] or start_s >= self._pause_s[1]:
                    yield from self._handle(start_s, batch.row(index))
        self._release(now_s)
        self._steer(now_s)
        settled_s = min(now_s - _WINDOW_DELAY_S, self._gate.holding_from_s)
        if settled_s - self._gaps.accounted_until_s >= _GAP_REPORT_PERIOD_S:
            self._gaps.account_for(settled_s)
            self._check_for_a_new_model()

    def set_paused(self, paused: bool) -> None:
        """While paused the sensors are off, and nothing is kept but that it was a pause."""
        if paused != self.paused:
            now_s, self.paused = self._clock.now_s(), paused
            self._pause_s = (now_s, math.inf) if paused else (self._pause_s[0], now_s)
            self._steer(now_s)

    def close(self) -> None:
        self._release(math.inf)
        self._gaps.account_for(self._clock.now_s())

    def _look(self, seen: Observation, now_s: float) -> None:
        seen = with_hashed_access_points(seen, self._account.wifi_key)
        observation = LiveObservation(id=new_id(), **seen.model_dump(exclude={"context"}))
        recogniser = self._model.recogniser
        earlier = self._looks[-1].state if self._looks else State()
        answer, state = recogniser.observe(observation.in_zone(self._account.user.zone), earlier)
        self._looks.append(_Look(observation, state))
        private = is_private(
            answer.context_probabilities, self._account.preferences.private_contexts
        )
        sensed = recogniser.committee.sources - {"time"}
        # The clock alone does not show where someone is, where there is a better way.
        if private or not sensed or any(getattr(seen, source) is not None for source in sensed):
            ago = self._clock.instant(now_s) - observation.time
            self._gate.looked(now_s - ago.total_seconds(), private)
        if not private:
            self._unsent.append(observation)

    def _handle(self, start_s: float, arrays: Mapping[str, Floats]) -> Iterator[Answer]:
        recogniser, start = self._model.recogniser, self._clock.instant(start_s)
        known = {*recogniser.summary.channels, *STANDARD_CHANNELS}
        arrays = {name: values for name, values in arrays.items() if name in known}
        if not any(map(placement_of, arrays)):
            return
        speeds = speeds_at(
            [look.observation for look in self._looks], start.timestamp() + np.arange(WINDOW_S)
        )
        if SPEED not in arrays and not np.isnan(speeds).all():
            arrays[SPEED] = speeds
        batteries = {
            status.placement: min(max(status.battery_percent, 0), 100)
            for status in self._controller.statuses
            if status.battery_percent is not None
        }
        fields = signal_fields(arrays, WINDOW_S)
        window = Window(id=new_id(), start=start, battery_percent=batteries, **fields)
        states = (
            look.state for look in reversed(self._looks) if look.observation.time <= window.end
        )
        state = State(votes=next(states, State()).votes, carry=self._carry)
        (local,), found, state = recogniser.assess(WindowBatch.of(window), state)
        self._carry = state.carry
        self.upkeep.add(recogniser, local, found)
        movement, self._trail = watch(start.timestamp(), arrays, local, self._trail)
        self._gate.hold(start_s, (window, local, movement))
        served = self._release(self._clock.now_s(), wait_for=window)
        heard = placements_in(name for name, values in arrays.items() if np.isfinite(values).any())
        private = self._gate.in_private or self._is_private_activity(local)
        yield Answer(
            window.start, window.end, PRIVATE if private else served or local, served is None, heard
        )

    def _release(self, now_s: float, wait_for: Window | None = None) -> Result | None:
        """Send what the gate lets out. Return the server's answer to `wait_for`, if it comes."""
        preferences, served = self._account.preferences, None
        recogniser = self._model.recogniser
        guarding = is_private(
            dict.fromkeys(recogniser.scenario.context_names, 1), preferences.private_contexts
        )
        for start_s, (window, local, movement), private in self._gate.decided(
            now_s, guarding=guarding
        ):
            # Where the context cannot be told at all, it may be the private one.
            blind = guarding and not recogniser.committee.members
            if private or blind or self._is_private_activity(local):
                self._gaps.explain(start_s, start_s + WINDOW_S, PRIVATE)
                self._private_until = window.end
                self._unsent = deque(
                    (o for o in self._unsent if not window.start <= o.time < window.end), 1000
                )
                continue
            self._gaps.cover(start_s, start_s + WINDOW_S)
            if preferences.results_only:
                measured: dict[str, Any] = movement._asdict()
                measured["battery_percent"] = window.battery_percent
                events = (finding.event for finding in measured.pop("findings"))
                measured["events"] = [e for e in events if e.time >= self._private_until]
                self._post_result(window.start, window.end, local, **measured)
                self._check_for_a_new_model()
                continue
            self._send_observations(window.end)
            self._courier.post(self._model.scenario_id, window)
            if window is wait_for and self._courier.waiting <= _LONGEST_BACKLOG_WAITED_FOR:
                served = self._courier.answer_to(window, _ANSWER_WAIT_S)
        if served:
            self._model.follow(served.model_version)
        elif guarding:
            self._check_for_a_new_model()
        return served

    def _is_private_activity(self, answer: Recognition) -> bool:
        return is_private(
            answer.activity_probabilities, self._account.preferences.private_activities
        )

    def _steer(self, now_s: float) -> None:
        """Set the sensors for the present context, and note why if they are all off."""
        if self.resting:
            self._gaps.explain(self._stepped_s, now_s, self.resting)
        self._stepped_s, self.resting = now_s, None
        if self.paused or self._gate.in_private:
            self.power.switch_off()
            self.resting = PAUSED if self.paused else PRIVATE
            return
        state = self._looks[-1].state if self._looks else State()
        here = self._model.recogniser.context_at(self._clock.instant(now_s).timestamp(), state)
        if not self.power.follow(self._model.recogniser, here.context_probabilities):
            self.resting = Recognition(
                status=Status.PAUSED, reason="no activity is monitored here", context=here.context
            )

    def _send_observations(self, until: datetime) -> None:
        while self._unsent and self._unsent[0].time <= until:
            observation = self._unsent.popleft()
            if until - observation.time < timedelta(seconds=EXPIRED_S):
                self._courier.post(self._model.scenario_id, observation)

    def _report_gap(self, start_s: float, end_s: float, reason: Recognition) -> None:
        start = self._clock.instant(start_s)
        end = start + timedelta(seconds=end_s - start_s)
        if reason in (PRIVATE, PAUSED):
            self._unsent = deque((o for o in self._unsent if not start <= o.time < end), 1000)
        elif not self._account.preferences.results_only:
            self._send_observations(end)
        self._post_result(start, end, reason)

    def _post_result(
        self, start: datetime, end: datetime, answer: Recognition, **measured: Any
    ) -> None:
        fields = answer.model_dump(include=set(ClientResult.model_fields)) | measured
        result = ClientResult(
            id=new_id(), start=start, end=end, model_version=self._model.version, **fields
        )
        self._courier.post(self._model.scenario_id, result)

    def _check_for_a_new_model(self) -> None:
        if time.monotonic() - self._model_checked_s > _MODEL_CHECK_S and not self._courier.problem:
            self._model_checked_s = time.monotonic()
            with suppress(WearaboutsError):
                if model := self._account.client.scenario(self._model.scenario_id).model:
                    self._model.follow(model.version)
