"""Every window goes to the outbox, and gets an answer from the server or from here."""

import math
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from datetime import datetime
from typing import NamedTuple

import numpy as np

from wearabouts_enduser.account import PatientAccount
from wearabouts_enduser.live.context_tracker import ContextTracker, OpenSurroundings
from wearabouts_enduser.live.falls import PRIVATE_PLACE, RESTING, FallWatcher
from wearabouts_enduser.live.gaps import PAUSED, PRIVATE
from wearabouts_enduser.live.local_model import LocalModel
from wearabouts_enduser.live.model_notices import ModelNotices
from wearabouts_enduser.live.power import PowerManager
from wearabouts_enduser.live.privacy import ContextHistory, Hidden
from wearabouts_enduser.live.privacy_filter import PrivacyFilter
from wearabouts_enduser.live.way_up import WayUp
from wearabouts_enduser.outbox_sender import OutboxSender
from wearabouts_messages import (
    WINDOW_S,
    FallReport,
    FallWatchReport,
    InvalidInput,
    Recognition,
    Status,
    Track,
    Window,
)
from wearabouts_messages.base import new_id
from wearabouts_messages.channels import SPEED, STANDARD_CHANNELS, placement_of, placements_in
from wearabouts_messages.falls import STOPPED
from wearabouts_messages.signals.windowing import WindowBatch
from wearabouts_messages.window import Floats, signal_fields
from wearabouts_models.activity.stream import ActivityState
from wearabouts_models.answers import UNFAMILIAR
from wearabouts_sensors import Controller
from wearabouts_sensors.air.processor import Processed
from wearabouts_sensors.ambient.gps import speeds_at

_ANSWER_WAIT_S = 2.0
_LONGEST_BACKLOG_WAITED_FOR = 20
_MODEL_CHECK_S = 300.0
_FALL_WATCH_PERIOD_S = 60.0


class Answer(NamedTuple):
    """What the patient is shown for one window. It is `local` unless the server gave it."""

    start: datetime
    end: datetime
    recognition: Recognition
    local: bool
    sensors: list[str]  # the placements that gave samples


class LiveSession:
    """Runs live mode: answers each window, reports falls, and switches the sensors.

    The local model follows every input, so it can take over at any window.
    """

    def __init__(
        self,
        account: PatientAccount,
        model: LocalModel,
        sender: OutboxSender,
        controller: Controller,
        open_surroundings: OpenSurroundings,
        tell: Callable[[str], None],
        *,
        saving: bool = True,
    ) -> None:
        self._account, self.model, self._sender = account, model, sender
        self._controller, self._clock = controller, controller.clock
        worn, now_s = placements_in(controller.channels), self._clock.now_s()
        if trained := placements_in(model.summary.channels):
            if not set(trained) & set(worn):
                raise InvalidInput(
                    f"the scenario was trained with sensors at: {', '.join(trained)}"
                )
            if untrained := [name for name in worn if name not in trained]:
                tell(f"Not used until you train with them: the sensors at {', '.join(untrained)}.")

        self.paused = False
        self.power = PowerManager(controller, saving=saving)
        self.resting: Recognition | None = None  # why no activity is followed, if none is
        self.falls_unwatched: str | None = None  # why a fall would not be reported now
        self.model_notices = ModelNotices(tell)
        self._activity_state = ActivityState()
        self._way_up = WayUp(account.folder / "way-up.json")
        self._hidden = Hidden.of(account.preferences, model.recogniser)
        self._context_history = ContextHistory()
        self._filter = PrivacyFilter(
            model, sender, self._clock, self._context_history, self._hidden
        )
        self._context = ContextTracker(
            account, model, self._clock, self._context_history, open_surroundings
        )
        self._falls = FallWatcher(worn, self._context_history, self._context.observe_now, now_s)
        self._pause_start_s = self._pause_end_s = -math.inf  # of the latest one
        self._stepped_s, self._fall_watch_due_s = now_s, -math.inf
        self._model_checked_s = time.monotonic()

    def step(self, processed: Processed) -> Iterator[Answer]:
        """Deal with the sensors' new samples and windows, and yield an answer for each window."""
        now_s = self._clock.now_s()
        self._follow_choices()
        for seen in self._context.poll(now_s):
            if not self.paused and (classified := self._context.add(seen, now_s)):
                observation, contexts = classified
                self._filter.hold_observation(observation, contexts)
        self._report_falls(processed.tracks, now_s)  # first, since a window waits for its answer
        for batch in processed.windows:
            for index, start_s in enumerate(batch.starts_s.tolist()):
                if start_s + WINDOW_S <= self._pause_start_s or start_s >= self._pause_end_s:
                    yield from self._answer_window(start_s, batch.row(index))
        self._filter.send_decided(now_s)
        self._switch_sensors(now_s)
        self._filter.report_gaps(now_s)
        if time.monotonic() - self._model_checked_s > _MODEL_CHECK_S and not self._sender.problem:
            self._refresh_model()

    def set_paused(self, paused: bool) -> None:
        """Pause or resume. While paused the sensors are off, and only the pause is recorded."""
        if paused != self.paused:
            now_s, self.paused = self._clock.now_s(), paused
            if paused:
                self._pause_start_s, self._pause_end_s = now_s, math.inf
            else:
                self._pause_end_s = now_s
            self._switch_sensors(now_s)
            if not paused:
                self._context.observe_now()

    def sit_upright(self) -> None:
        """Take the next 10 s as sitting upright, which shows the way up without a walk."""
        self._way_up.begin_sitting(self._clock.now_s())

    @property
    def sitting_left_s(self) -> float:
        """For how much longer the patient must sit upright, or 0."""
        return self._way_up.sitting_left_s(self._clock.now_s())

    def close(self) -> None:
        """Stop observing, post what may still be sent, and report that falls are not watched."""
        self._context.close()
        self._way_up.save()
        now_s = self._clock.now_s()
        self._follow_privacy()
        self._report_falls((), math.inf)
        self._filter.send_decided(math.inf)
        self._filter.gaps.account_for(now_s)
        self._report_fall_watch(STOPPED, now_s)

    def _follow_choices(self) -> None:
        """Another program may have changed the switches, and the server the model."""
        self._follow_privacy()
        if (sources := self._context.sources_wanted()) != self._context.sources:
            self._filter.drop_observations()
            self._context.change_sources(sources, self._stepped_s)

    def _follow_privacy(self) -> None:
        self._hidden = Hidden.of(self._account.preferences, self.model.recogniser)
        self._filter.hide(self._hidden)

    def _report_falls(self, tracks: Sequence[Track], now_s: float) -> None:
        for fall in self._falls.step(tracks, self._hidden, now_s):
            if self._pause_start_s <= fall.time_s < self._pause_end_s:
                continue
            report = FallReport(time=self._clock.instant(fall.time_s))
            hidden = self._falls.hidden_at(fall.time_s)
            # With any switch off it is too early to know that the fall's time is not private.
            if not (hidden.places or hidden.activities):
                context = self._context.context_at(fall.time_s).context
                report = report.model_copy(update={"context": context, "detail": fall.detail})
            self._sender.post(self.model.scenario_id, report)

    def _report_fall_watch(self, unwatched: str | None, now_s: float) -> None:
        if unwatched != self.falls_unwatched or now_s >= self._fall_watch_due_s:
            self.falls_unwatched, self._fall_watch_due_s = unwatched, now_s + _FALL_WATCH_PERIOD_S
            report = FallWatchReport(time=self._clock.instant(now_s), unwatched=unwatched)
            self._sender.falls.report_watch(self.model.scenario_id, report)

    def _answer_window(self, start_s: float, arrays: Mapping[str, Floats]) -> Iterator[Answer]:
        if (window := self._window_of(start_s, arrays)) is None:
            return
        local, activities = self._recognise(window)
        now_s, served = self._clock.now_s(), None
        hidden = self._falls.hidden_at(start_s).joined(self._hidden)
        self._filter.hold_window(start_s, window, local, activities, hidden)
        sent = self._filter.send_decided(now_s)
        if sent and sent[-1] is window and self._sender.waiting <= _LONGEST_BACKLOG_WAITED_FOR:
            served = self._sender.answer_to(window, _ANSWER_WAIT_S)
        if served:
            self._fall_watch_due_s = now_s + _FALL_WATCH_PERIOD_S  # the window says as much
            if served.model_version != self.model.version:
                self._refresh_model()
        private = (
            hidden.untaught_places
            or self._context_history.now_in(hidden.places, now_s)
            or hidden.covers(local, activities)
        )
        heard = placements_in(
            n for n, values in window.arrays().items() if np.isfinite(values).any()
        )
        shown = PRIVATE if private else (served or local)
        yield Answer(window.start, window.end, shown, local=served is None, sensors=heard)

    def _window_of(self, start_s: float, arrays: Mapping[str, Floats]) -> Window | None:
        trained, start = self.model.summary.channels, self._clock.instant(start_s)
        known = {*(trained or arrays), *STANDARD_CHANNELS}
        arrays = {name: values for name, values in arrays.items() if name in known}
        if not any(map(placement_of, arrays)):
            return None
        speeds = speeds_at(
            self._context.recent_observations(), start.timestamp() + np.arange(WINDOW_S)
        )
        if SPEED not in arrays and not np.isnan(speeds).all():
            arrays[SPEED] = speeds
        batteries = {
            status.placement: min(max(status.battery_percent, 0), 100)
            for status in self._controller.statuses
            if status.battery_percent is not None
        }
        fields = signal_fields(arrays, WINDOW_S)
        fields["sitting_upright"] = self._way_up.sat_throughout(start_s)
        return Window(id=new_id(), start=start, battery_percent=batteries, **fields)

    def _recognise(self, window: Window) -> tuple[Recognition, dict[str, float]]:
        """Return the local answer, and each activity's chance for judging privacy.

        That is the higher of those with and without the starter, which may be wrong.
        """
        recogniser = self.model.recogniser
        carried = {"carry": self._activity_state, "starter": self._way_up.state}
        state = self._context.state_at(window.end).model_copy(update=carried)
        (answer,), found, state = recogniser.assess(WindowBatch.of(window), state)
        self._activity_state = state.carry
        self._way_up.keep(state.starter, self._clock.now_s())
        self.model_notices.add(recogniser, answer, found)
        chances = dict(answer.activity_probabilities)
        if answer.posture and answer.reason != UNFAMILIAR and not np.isnan(found.distances).any():
            for name, chance in zip(recogniser.summary.activities, found.chances[0], strict=True):
                chances[name] = max(chances.get(name, 0), float(chance))
        return answer, chances

    def _switch_sensors(self, now_s: float) -> None:
        """Set the sensors for the present context, and note why if they rest."""
        if self.resting:
            self._filter.gaps.explain(self._stepped_s, now_s, self.resting)
        self._stepped_s, self.resting = now_s, None
        unwatched = self._falls.why_unwatched(self._hidden, now_s)
        if self.paused:
            self.power.switch_off()
            self.resting, unwatched = PAUSED, PAUSED.reason
        elif self._context_history.now_in(self._hidden.places, now_s):
            self.power.keep_only_for_falls(allowed=unwatched != PRIVATE_PLACE)
            self.resting = PRIVATE
        else:
            here = self._context.context_at(now_s)
            for_falls = self.model.prescription.scenario.alerts.fall
            contexts = {} if self._hidden.untaught_places else here.context_probabilities
            if not self.power.follow(self.model.recogniser, contexts, for_falls=for_falls):
                self.resting = Recognition(
                    status=Status.PAUSED, reason=RESTING, context=here.context
                )
                unwatched = RESTING
        if unwatched in (PAUSED.reason, PRIVATE_PLACE, RESTING):
            self._falls.note_rest(now_s)
        self._report_fall_watch(unwatched, now_s)

    def _refresh_model(self) -> None:
        self._model_checked_s = time.monotonic()
        self.model.refresh()
