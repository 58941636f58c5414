"""Hold windows and observations until it is known what may be sent of them, and then send it."""

from collections import deque
from collections.abc import Iterator, Mapping
from datetime import UTC, datetime, timedelta
from math import inf
from typing import Any, NamedTuple

from wearabouts_enduser.live.gaps import PAUSED, PRIVATE, GapReporter
from wearabouts_enduser.live.local_model import LocalModel
from wearabouts_enduser.live.privacy import ContextHistory, Hidden, is_private
from wearabouts_enduser.outbox_sender import OutboxSender
from wearabouts_messages import WINDOW_S, ClientResult, LiveObservation, Recognition, Status, Window
from wearabouts_messages.base import new_id
from wearabouts_messages.signals.windowing import WindowBatch
from wearabouts_models.context.committee import EXPIRED_S
from wearabouts_models.events import EventState, watch
from wearabouts_models.outcomes.measuring import Measurer
from wearabouts_sensors.air.clocks import Clock

_GAP_REPORT_PERIOD_S = 60.0
_WINDOW_DELAY_S = 15.0  # by when a window for some moment has surely been cut
_MOST_OBSERVATIONS = 1000
_NO_MOVEMENT = Recognition(status=Status.CONTEXT_ONLY)  # so that a block takes no time of the day


class _HeldWindow(NamedTuple):
    start_s: float
    window: Window
    answer: Recognition
    activities: Mapping[str, float]  # the chances by which its privacy is judged
    model_version: int
    hidden: Hidden  # when it was made


class _HeldObservation(NamedTuple):
    observation: LiveObservation
    contexts: Mapping[str, float]


class PrivacyFilter:
    """Holds live data back until it is known not to be private, and then posts it.

    All live data but falls leaves through here. Private time leaves only as a gap.
    """

    def __init__(
        self,
        model: LocalModel,
        sender: OutboxSender,
        clock: Clock,
        context_history: ContextHistory,
        hidden: Hidden,
    ) -> None:
        self.gaps = GapReporter(clock.now_s(), self._report_gap)
        self._model, self._sender, self._clock = model, sender, clock
        self._context_history, self._hidden = context_history, hidden
        self._windows: deque[_HeldWindow] = deque()
        self._observations: deque[_HeldObservation] = deque(maxlen=_MOST_OBSERVATIONS)
        self._event_state = EventState()
        self._measurer = Measurer(counting=False)  # of the windows that are not sent

    def hide(self, hidden: Hidden) -> None:
        """Obey new choices. They hold for all that has not left yet, as the earlier ones do."""
        if hidden != self._hidden:
            if hidden.joined(self._hidden) != self._hidden:
                # A block's rows cannot be told apart by activity or place, so none of them leaves.
                self._measurer = Measurer(counting=False)
            self._hidden, held = hidden, list(self._observations)
            self._windows = deque(
                each._replace(hidden=each.hidden.joined(hidden)) for each in self._windows
            )
            self._observations.clear()
            for observation, contexts in held:
                self.hold_observation(observation, contexts)

    def hold_observation(self, observation: LiveObservation, contexts: Mapping[str, float]) -> None:
        """Keep an observation to send with its window, unless it is private."""
        hidden = self._hidden
        if not (hidden.signals or hidden.untaught_places or is_private(contexts, hidden.places)):
            self._observations.append(_HeldObservation(observation, contexts))

    def drop_observations(self) -> None:
        """Discard the held observations, which may be from a source that is now off."""
        self._observations.clear()

    def hold_window(
        self,
        start_s: float,
        window: Window,
        answer: Recognition,
        activities: Mapping[str, float],
        hidden: Hidden,
    ) -> None:
        """Keep a window, its local answer and what was hidden then, for `send_decided`."""
        version = self._model.version
        self._windows.append(_HeldWindow(start_s, window, answer, activities, version, hidden))

    def send_decided(self, now_s: float) -> list[Window]:
        """Send what can now be judged. Return the windows that went as signals."""
        sent = []
        for held, private in self._decided(now_s):
            window, end_s = held.window, held.start_s + WINDOW_S
            if private:
                self.gaps.explain(held.start_s, end_s, PRIVATE)
                self._forget_observations(window.start, window.end)
                # Otherwise a later result would tell how the private time ended.
                self._event_state = EventState()
                continue
            self.gaps.cover(held.start_s, end_s)
            answer = held.hidden.shown_of(held.answer)
            movement, self._event_state = watch(
                window.start.timestamp(), window.arrays(), answer, self._event_state
            )
            if held.hidden.signals:
                if not held.hidden.measures:
                    self._measurer.counting = bool(self._model.prescription.scenario.counted)
                    self._measurer.add_windows(WindowBatch.of(window), [answer])
                measured: dict[str, Any] = movement._asdict()
                measured["events"] = [finding.event for finding in measured.pop("findings")]
                measured["battery_percent"] = window.battery_percent
                self._post_result(window.start, window.end, answer, held.model_version, **measured)
            else:
                self._send_observations(window.end)
                self._sender.post(self._model.scenario_id, window)
                sent.append(window)
        self._send_blocks(now_s)
        return sent

    def report_gaps(self, now_s: float) -> None:
        """Once a minute, account for the time that no window will cover."""
        settled_s = min([now_s - _WINDOW_DELAY_S, *(held.start_s for held in self._windows)])
        if settled_s - self.gaps.accounted_until_s >= _GAP_REPORT_PERIOD_S:
            self.gaps.account_for(settled_s)

    def _send_blocks(self, now_s: float) -> None:
        """Send what was measured in each block for which no more windows will come."""
        settled_s = min([now_s - _WINDOW_DELAY_S, *(held.start_s for held in self._windows)])
        self._measurer.finish(
            self._clock.instant(settled_s).timestamp() if settled_s < inf else inf
        )
        while self._measurer.blocks:
            block = self._measurer.blocks.pop(0)
            start = datetime.fromtimestamp(block.start_s, UTC)
            self._post_result(start, start, _NO_MOVEMENT, 0, measured=block)

    def _decided(self, now_s: float) -> Iterator[tuple[_HeldWindow, bool]]:
        while self._windows:
            start_s, _, answer, activities, _, hidden = self._windows[0]
            private = (
                bool(hidden.untaught_places)
                or hidden.covers(answer, activities)
                or self._context_history.was_in(hidden.places, start_s, start_s + WINDOW_S, now_s)
            )
            if private is None:
                return
            yield self._windows.popleft(), private

    def _send_observations(self, until: datetime) -> None:
        while self._observations and self._observations[0].observation.time <= until:
            observation = self._observations.popleft().observation
            if until - observation.time < timedelta(seconds=EXPIRED_S):
                self._sender.post(self._model.scenario_id, observation)

    def _forget_observations(self, start: datetime, end: datetime) -> None:
        kept = (held for held in self._observations if not start <= held.observation.time < end)
        self._observations = deque(kept, _MOST_OBSERVATIONS)

    def _report_gap(self, start_s: float, end_s: float, reason: Recognition) -> None:
        start = self._clock.instant(start_s)
        end = start + timedelta(seconds=end_s - start_s)
        if reason.context and (
            self._hidden.untaught_places or is_private({reason.context: 1}, self._hidden.places)
        ):
            reason = PRIVATE
        if reason in (PRIVATE, PAUSED):
            self._forget_observations(start, end)
        else:
            self._send_observations(end)
        self._post_result(start, end, reason, self._model.version)

    def _post_result(
        self, start: datetime, end: datetime, answer: Recognition, version: int, **measured: Any
    ) -> None:
        fields = answer.model_dump(include=set(ClientResult.model_fields)) | measured
        fields |= {"model_version": version} if version else {"context": None}
        result = ClientResult(id=new_id(), start=start, end=end, **fields)
        self._sender.post(self._model.scenario_id, result)
