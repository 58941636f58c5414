"""The patient's program, apart from how it is shown. The page and the terminal both drive it."""

from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import datetime
from functools import partial
from typing import Self

import numpy as np

from wearabouts_enduser.account import Account, sensors_file
from wearabouts_enduser.courier import Courier
from wearabouts_enduser.guided import Take, Task, tasks_for
from wearabouts_enduser.live import Answer, Live
from wearabouts_messages import (
    InvalidInput,
    Job,
    NotLoggedIn,
    Prescription,
    ServerUnavailable,
    WearaboutsError,
)
from wearabouts_messages.base import name_key
from wearabouts_messages.channels import axes_of
from wearabouts_messages.errors import quoted, suggestion
from wearabouts_messages.window import Floats
from wearabouts_sensors import Controller, SensorState, Setup
from wearabouts_sensors.air.processor import Processed
from wearabouts_sensors.ambient import microphone
from wearabouts_sensors.ambient.source import ClockSurroundings, Surroundings

_TRACE_S = 6.0
_TRACE_RATE_HZ = 25


class Kit:
    """What the patient has with them. Replays, the demo and tests stand in for its parts."""

    def controller(self) -> Controller:
        if not sensors_file().exists():
            raise InvalidInput(
                "no sensors are set up; use `wearabouts patient sensors --sensor waist=x6:ADDRESS`"
            )
        return Controller(Setup.load(sensors_file()).build())

    def surroundings(self, start: datetime) -> Surroundings:
        return ClockSurroundings(start)

    def listen(self, seconds: float) -> Floats:
        return microphone.listen(seconds)


class Station:
    """Owns the sensors, which are on only during a take or live mode. Not thread-safe."""

    def __init__(
        self, account: Account, prescription: Prescription, kit: Kit, tell: Callable[[str], None]
    ) -> None:
        self.account, self.prescription, self._kit, self._tell = account, prescription, kit, tell
        self.courier = Courier(account, tell)
        self.controller: Controller | None = None
        self.take: Take | None = None
        self.live: Live | None = None
        self.tasks: list[Task] = tasks_for(account, prescription, self.courier)
        self.trace: deque[list[float]] = deque(maxlen=round(_TRACE_S * _TRACE_RATE_HZ))
        self._traced_until_s = -np.inf
        self._running = ExitStack()

    def __enter__(self) -> Self:
        self.courier.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.stop()
        finally:
            self.courier.__exit__()

    def refresh(self) -> None:
        """Ask the server how things stand, if it is there."""
        if self.courier.outbox.waiting(limit=1, kind="clip"):  # so that none is counted twice
            with suppress(ServerUnavailable, NotLoggedIn):
                self.courier.drain()
        self.prescription = self.account.scenario(self.prescription.id, offline_too=True)
        self.tasks = tasks_for(self.account, self.prescription, self.courier)

    def record(self, activity: str, *, redo: bool = False) -> Take:
        """Begin an activity, or resume it from what is already recorded."""
        task = self.task(activity)
        self._set_skipped(task.activity, False)
        wanted_s = self.account.preferences.training_seconds - (0 if redo else task.recorded_s)
        clock = self._switch_on().clock
        save = partial(self.courier.post, self.prescription.id)
        self.take = Take(task.activity, wanted_s, clock, save, redo=redo)
        self._running.callback(self.take.close)
        return self.take

    def skip(self, activity: str) -> None:
        self._set_skipped(self.task(activity).activity, True)
        self.tasks = tasks_for(self.account, self.prescription, self.courier)

    def task(self, activity: str) -> Task:
        for task in self.tasks:
            if name_key(task.activity) == name_key(activity):
                return task
        fix = suggestion(activity, self.prescription.scenario.activities)
        raise InvalidInput(f"the scenario has no activity {quoted(activity)}; {fix}")

    def start_training(self) -> Job:
        """Train on what has been recorded, leaving out what has not."""
        self.stop()
        self.courier.drain()
        return self.account.client.start_training(self.prescription.id, partial=True)

    def go_live(self) -> Live:
        controller = self._switch_on()
        try:
            surroundings = self._kit.surroundings(
                controller.clock.instant(controller.clock.now_s())
            )
            self.live = Live(
                self.account, self.prescription, self.courier, controller, surroundings, self._tell
            )
        except WearaboutsError:
            self.stop()
            raise
        self._running.callback(self.live.close)
        return self.live

    def stop(self) -> None:
        was_recording = self.take is not None
        try:
            self._running.close()
        finally:
            self.controller = self.take = self.live = None
            self.trace.clear()
        if was_recording:
            self.refresh()

    def step(self, wait_s: float = 0.1) -> list[Answer]:
        """Wait a moment, and deal with what the sensors gave. A take or a replay may end here."""
        if self.controller is None:
            return []
        processed = self.controller.poll(wait_s)
        for notice in self.controller.take_notices():
            self._tell(notice)
        answers = list(self.live.step(processed)) if self.live else []
        if self.take:
            self.take.step(processed)
            self._extend_trace(processed)
        if self.controller.ended or (self.take and self.take.finished):
            self.stop()
        return answers

    def _switch_on(self) -> Controller:
        self.stop()
        self.controller = self._running.enter_context(self._kit.controller())
        self._traced_until_s = -np.inf
        return self.controller

    def _set_skipped(self, activity: str, skipped: bool) -> None:
        others = [name for name in self.account.preferences.skipped if name != activity]
        self.account.prefer(skipped=[*others, activity] if skipped else others)

    def _extend_trace(self, processed: Processed) -> None:
        assert self.controller
        flowing = (
            s.placement for s in self.controller.statuses if s.state is SensorState.STREAMING
        )
        shown = next((axes_of(p) for p in flowing if axes_of(p)[0] in self.controller.channels), ())
        for track in processed.tracks:
            if track.channels == shown:
                for time_s, values in zip(track.times_s, track.values, strict=True):
                    if time_s >= self._traced_until_s and np.isfinite(values).all():
                        self._traced_until_s = time_s + 0.9 / _TRACE_RATE_HZ
                        self.trace.append(values.round(2).tolist())
