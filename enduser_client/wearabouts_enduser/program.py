"""The patient's program, apart from how it is shown. The page and the terminal both drive it."""

import time
from collections import deque
from collections.abc import Callable
from contextlib import ExitStack, suppress
from datetime import UTC, datetime
from functools import partial
from typing import Self

import numpy as np

from wearabouts_enduser.account import PatientAccount
from wearabouts_enduser.context_recording import ContextRecording
from wearabouts_enduser.guided_training import ActivityRecording, RecordingTask, tasks_for
from wearabouts_enduser.hardware import Hardware, SensingOptions
from wearabouts_enduser.live.local_model import LocalModel
from wearabouts_enduser.live.session import Answer, LiveSession
from wearabouts_enduser.outbox_sender import OutboxSender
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
from wearabouts_models.adaptation.retraining import REFRESHER_S
from wearabouts_models.context import MEMBERS
from wearabouts_sensors import Controller, SensorState
from wearabouts_sensors.air.processor import Processed
from wearabouts_sensors.ambient.surroundings import Surroundings

_TRACE_S = 6.0
_TRACE_RATE_HZ = 25


class PatientProgram:
    """Runs training and live mode for one scenario. Call `step` in a loop, on one thread.

    It owns the sensors, which are on only while an activity is recorded or in live mode. `tell` is
    given notices for the patient.
    """

    def __init__(
        self,
        account: PatientAccount,
        prescription: Prescription,
        hardware: Hardware,
        tell: Callable[[str], None],
    ) -> None:
        self.account, self.prescription = account, prescription
        self._hardware, self._tell = hardware, tell
        self.sender = OutboxSender(account, tell)
        self.controller: Controller | None = None
        self.activity_recording: ActivityRecording | None = None
        self.context_recording: ContextRecording | None = None
        self.refresher: list[str] | None = None  # what is left to record of one
        self.live: LiveSession | None = None
        self.tasks: list[RecordingTask] = self._tasks()
        self.trace: deque[list[float]] = deque(maxlen=round(_TRACE_S * _TRACE_RATE_HZ))
        self._traced_until_s = -np.inf
        self._running = ExitStack()

    def __enter__(self) -> Self:
        self.sender.__enter__()
        return self

    def __exit__(self, *_: object) -> None:
        try:
            self.stop()
        finally:
            self.sender.__exit__()

    def refresh(self) -> None:
        """Fetch the scenario and its training state, if the server is there."""
        if any(self.sender.outbox.waiting(1, kind) for kind in ("clip", "context")):
            with suppress(ServerUnavailable, NotLoggedIn):
                self.sender.drain()
        self.prescription = self.account.scenario(self.prescription.id, offline_too=True)
        self.tasks = self._tasks()

    def record(self, activity: str, *, redo: bool = False) -> ActivityRecording:
        """Begin recording an activity, or resume it. With `redo` it starts afresh."""
        task = self.task(activity)
        self.account.set_listed("skipped", task.activity, False)
        wanted_s = self.account.preferences.training_seconds - (0 if redo else task.recorded_s)
        clock = self._switch_on().clock
        save = partial(self.sender.post, self.prescription.id)
        self.activity_recording = ActivityRecording(task.activity, wanted_s, clock, save, redo=redo)
        self._running.callback(self.activity_recording.close)
        return self.activity_recording

    def begin_refresher(self) -> None:
        """List in `refresher` the activities to record again briefly, after drift."""
        self.stop()
        model = self.prescription.model
        self.refresher = [
            a
            for a in (model.activities if model else ())
            if a not in self.account.preferences.skipped
        ]

    def record_refresher(self, activity: str) -> ActivityRecording:
        """Begin the short recording of one activity of a refresher."""
        name, clock = self.task(activity).activity, self._switch_on().clock
        save = partial(self.sender.post, self.prescription.id)
        recording = ActivityRecording(name, REFRESHER_S, clock, save, refresher=True)
        self.activity_recording = recording
        self._running.callback(recording.close)
        self.refresher = [other for other in self.refresher or () if other != name]
        return recording

    def skip(self, activity: str) -> None:
        """Mark an activity as one that the patient will not record."""
        self.account.set_listed("skipped", self.task(activity).activity, True)
        self.tasks = self._tasks()

    def task(self, activity: str) -> RecordingTask:
        """Return the task of recording an activity, or raise `InvalidInput` if there is none."""
        for task in self.tasks:
            if name_key(task.activity) == name_key(activity):
                return task
        fix = suggestion(activity, self.prescription.scenario.activities)
        raise InvalidInput(f"the scenario has no activity {quoted(activity)}; {fix}")

    def start_training(self) -> Job:
        """Start training on what has been recorded, leaving out the rest. Return the job."""
        self.stop()
        self.sender.drain()
        self.refresher = None
        return self.account.client.start_training(self.prescription.id, partial=True)

    def record_context(self, context: str, *, redo: bool = False) -> ContextRecording:
        """Begin observing the context that the patient is in. With `redo` it starts afresh."""
        context = self.prescription.scenario.context(context).name
        self.stop()
        self.context_recording = ContextRecording(
            context,
            self.account.preferences.visit_seconds,
            self.surroundings(datetime.now(UTC), quick=True),
            self.account.wifi_key,
            partial(self.sender.post, self.prescription.id),
            redo=redo,
        )
        self._running.callback(self.context_recording.close)
        return self.context_recording

    def go_live(self) -> LiveSession:
        """Begin live mode. With no model yet, the starter answers."""
        model, controller = LocalModel(self.account, self.prescription), self._switch_on()
        start = controller.clock.instant(controller.clock.now_s())

        def open_surroundings(sources: frozenset[str]) -> Surroundings:
            sensing = SensingOptions(sources, self.account.preferences, self._tell)
            return self._hardware.surroundings(start, sensing)

        try:
            self.live = LiveSession(
                self.account,
                model,
                self.sender,
                controller,
                open_surroundings,
                self._tell,
                saving=self._hardware.has_batteries,
            )
        except WearaboutsError:
            self.stop()
            raise
        self._running.callback(self.live.close)
        return self.live

    def stop(self) -> None:
        """End any recording or live mode, and switch the sensors off."""
        was_recording = self.activity_recording or self.context_recording
        try:
            self._running.close()
        finally:
            self.controller = self.activity_recording = self.context_recording = self.live = None
            self.trace.clear()
        if was_recording:
            self.refresh()

    def step(self, wait_s: float = 0.1) -> list[Answer]:
        """Wait up to `wait_s` for the sensors, and return the answers for any new live windows.

        A recording or a replay may end here.
        """
        if self.context_recording:
            time.sleep(wait_s)
            self.context_recording.step()
            if self.context_recording.finished:
                self.stop()
        if self.controller is None:
            return []
        processed = self.controller.poll(wait_s)
        for notice in self.controller.take_notices():
            self._tell(notice)
        answers = list(self.live.step(processed)) if self.live else []
        if self.live:
            self.prescription = self.live.model.prescription
        if self.activity_recording:
            self.activity_recording.step(processed)
            self._extend_trace(processed)
        if self.controller.ended or (self.activity_recording and self.activity_recording.finished):
            self.stop()
        return answers

    def _tasks(self) -> list[RecordingTask]:
        return tasks_for(self.account, self.prescription, self.sender, self._hardware.placements())

    def _switch_on(self) -> Controller:
        self.stop()
        self.controller = self._running.enter_context(self._hardware.controller())
        self._traced_until_s = -np.inf
        return self.controller

    def surroundings(self, start: datetime, *, quick: bool = False) -> Surroundings:
        """Start, for training, every source that a member of the scenario might learn from."""
        members = self.prescription.scenario.members
        sources = {MEMBERS[name].source for name in members or MEMBERS if name in MEMBERS}
        return self._hardware.surroundings(
            start, SensingOptions(sources, self.account.preferences, self._tell, quick)
        )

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
