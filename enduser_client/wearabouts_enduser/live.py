"""Live mode: every window goes to the outbox, and gets an answer from the server or from here."""

import math
import time
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from datetime import datetime, timedelta
from typing import NamedTuple

from wearabouts_enduser.account import Account
from wearabouts_enduser.courier import Courier
from wearabouts_enduser.local_model import LocalModel
from wearabouts_messages import (
    WINDOW_S,
    ClientResult,
    InvalidInput,
    LiveObservation,
    Prescription,
    Recognition,
    Status,
    WearaboutsError,
    Window,
)
from wearabouts_messages.base import new_id
from wearabouts_messages.channels import VITAL_SIGNS, placement_of, placements_in
from wearabouts_messages.result import LONGEST_CLIENT_RESULT
from wearabouts_messages.window import Floats, signal_fields
from wearabouts_models import State
from wearabouts_sensors import Controller
from wearabouts_sensors.air.processor import Processed
from wearabouts_sensors.ambient.access_points import with_hashed_access_points
from wearabouts_sensors.ambient.source import Surroundings

_ANSWER_WAIT_S = 2.0
_LONGEST_BACKLOG_WAITED_FOR = 20
_MODEL_CHECK_S = 300.0
_GAP_REPORT_PERIOD_S = 60.0
_WINDOW_DELAY_S = 15.0  # by when a window for some moment has surely been cut

PAUSED = Recognition(status=Status.PAUSED, reason="paused by the patient")
NO_SENSOR = Recognition(status=Status.NO_DATA, reason="sensor lost")


class Answer(NamedTuple):
    start: datetime
    end: datetime
    recognition: Recognition
    local: bool


class Live:
    """The local model follows every input, so it can take over at any window."""

    def __init__(
        self,
        account: Account,
        prescription: Prescription,
        courier: Courier,
        controller: Controller,
        surroundings: Surroundings,
        tell: Callable[[str], None],
    ) -> None:
        self._account, self._scenario_id = account, prescription.id
        self._courier, self._controller, self._surroundings = courier, controller, surroundings
        self._model, self._state = LocalModel(account, prescription), State()
        self._model_checked_s = time.monotonic()
        self._clock = controller.clock
        self.paused = False
        self._pause_s = (-math.inf, -math.inf)  # the start and end of the latest one
        self._accounted_until_s = self._clock.now_s()  # all before has a window or a reason

        trained = placements_in(self._model.recogniser.summary.channels)
        worn = placements_in(controller.channels)
        if not set(trained) & set(worn):
            raise InvalidInput(f"the scenario was trained with sensors at: {', '.join(trained)}")
        if untrained := [name for name in worn if name not in trained]:
            tell(f"Not used until you train with them: the sensors at {', '.join(untrained)}.")

    def step(self, processed: Processed) -> Iterator[Answer]:
        for batch in processed.windows:
            for index, start_s in enumerate(batch.starts_s.tolist()):
                if start_s + WINDOW_S <= self._pause_s[0] or start_s >= self._pause_s[1]:
                    yield from self._handle(start_s, batch.row(index))
        now_s = self._clock.now_s()
        if self.paused:
            self._surroundings.take(self._clock.instant(now_s))
        settled_s = now_s - (0 if self.paused else _WINDOW_DELAY_S)
        if settled_s - self._accounted_until_s >= _GAP_REPORT_PERIOD_S:
            self._account_for(settled_s)

    def set_paused(self, paused: bool) -> None:
        """While paused the sensors are off, and nothing is kept but that it was a pause."""
        if paused == self.paused:
            return
        now_s = self._clock.now_s()
        self._account_for(now_s - (_WINDOW_DELAY_S if paused else 0))
        self._accounted_until_s, self.paused = now_s, paused
        self._pause_s = (now_s, math.inf) if paused else (self._pause_s[0], now_s)
        for status in self._controller.statuses:
            self._controller.switch(status.placement, on=not paused)

    def close(self) -> None:
        self._account_for(self._clock.now_s() - (0 if self.paused else _WINDOW_DELAY_S))

    def _handle(self, start_s: float, arrays: Mapping[str, Floats]) -> Iterator[Answer]:
        known = {*self._model.recogniser.summary.channels, *VITAL_SIGNS}
        arrays = {name: values for name, values in arrays.items() if name in known}
        if not any(map(placement_of, arrays)):
            return
        start = self._clock.instant(start_s)
        window = Window(id=new_id(), start=start, **signal_fields(arrays, WINDOW_S))
        self._account_for(start_s)
        self._accounted_until_s = max(self._accounted_until_s, start_s + WINDOW_S)
        self._observe(window.end)
        local, self._state = self._model.recogniser.recognise(window, self._state)
        served = None
        if self._account.preferences.results_only:
            self._post_result(window.start, window.end, local)
            self._check_for_a_new_model()
        else:
            self._courier.post(self._scenario_id, window)
            if self._courier.waiting <= _LONGEST_BACKLOG_WAITED_FOR:
                served = self._courier.answer_to(window, _ANSWER_WAIT_S)
            if served:
                self._model.follow(served.model_version)
        yield Answer(window.start, window.end, served or local, local=served is None)

    def _observe(self, until: datetime) -> None:
        for seen in self._surroundings.take(until):
            seen = with_hashed_access_points(seen, self._account.wifi_key)
            in_zone = seen.in_zone(self._account.user.zone)
            self._state = self._model.recogniser.observe(in_zone, self._state)[1]
            if not self._account.preferences.results_only:
                observation = LiveObservation(id=new_id(), **seen.model_dump(exclude={"context"}))
                self._courier.post(self._scenario_id, observation)

    def _account_for(self, until_s: float) -> None:
        """Say why there is no window from the last one up to this moment."""
        while until_s - self._accounted_until_s >= WINDOW_S:
            start = self._clock.instant(self._accounted_until_s)
            length = min(
                timedelta(seconds=until_s - self._accounted_until_s), LONGEST_CLIENT_RESULT
            )
            self._post_result(start, start + length, PAUSED if self.paused else NO_SENSOR)
            self._accounted_until_s += length.total_seconds()

    def _post_result(self, start: datetime, end: datetime, answer: Recognition) -> None:
        fields = answer.model_dump(include=set(ClientResult.model_fields))
        result = ClientResult(
            id=new_id(), start=start, end=end, model_version=self._model.version, **fields
        )
        self._courier.post(self._scenario_id, result)

    def _check_for_a_new_model(self) -> None:
        if time.monotonic() - self._model_checked_s > _MODEL_CHECK_S and not self._courier.problem:
            self._model_checked_s = time.monotonic()
            with suppress(WearaboutsError):
                if model := self._account.client.scenario(self._scenario_id).model:
                    self._model.follow(model.version)
