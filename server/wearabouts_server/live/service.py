"""Answer a window, an observation or a client's own result, and note any alert that it raises."""

from collections import Counter
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field

from sqlalchemy.exc import SQLAlchemyError

from wearabouts_messages.errors import InvalidInput, NotFound, WearaboutsError, quoted, suggestion
from wearabouts_messages.observation import LiveObservation
from wearabouts_messages.recording import GAP_S
from wearabouts_messages.result import NO_MODEL, ClientResult, Recognition, Result, Status
from wearabouts_messages.signals.windowing import WindowBatch
from wearabouts_messages.window import Window
from wearabouts_models import Recogniser, State
from wearabouts_models.events import EventState, Movement, watch
from wearabouts_models.events.watch import last_falls
from wearabouts_server.alerts import triggers
from wearabouts_server.alerts.service import NewAlert, raise_alerts
from wearabouts_server.falls.signals import FoundFalls
from wearabouts_server.live.requests import (
    LiveRequest,
    PendingResult,
    ScenarioState,
    WindowSamples,
    digest_of_message,
)
from wearabouts_server.live.store import LiveStore
from wearabouts_server.results.states import state_from, stored_form
from wearabouts_server.training.model_store import ModelCache

Outcome = PendingResult | Result | Exception
Stages = Generator[None, None, PendingResult | Result]


@dataclass
class LiveBatch:
    """Answers the requests that share one transaction.

    A retried window is never the newest, so only late ones are looked for among the stored.
    `suspicious` looks for everything, after an id has turned out to be taken.
    """

    store: LiveStore
    models: ModelCache
    suspicious: bool
    alerts: list[NewAlert] = field(default_factory=list)
    falls: FoundFalls = field(default_factory=FoundFalls)
    with_news: set[int] = field(default_factory=set)  # patients

    def answer(self, requests: Sequence[LiveRequest]) -> list[Outcome]:
        """Return a result or an error for each request, in their order.

        Each scenario's requests go in order. Different scenarios go through each stage side by
        side, which is much faster because that stage's code stays in the processor's cache.
        """
        passes: list[dict[int, Stages]] = []
        counts: Counter[str] = Counter()
        for index, request in enumerate(requests):
            if (position := counts[request.scenario_id]) == len(passes):
                passes.append({})
            passes[position][index] = self._stages(request)
            counts[request.scenario_id] += 1
        outcomes: dict[int, Outcome] = {}
        for running in passes:
            while running := {
                index: own for index, own in running.items() if index not in outcomes
            }:
                for index, stages in running.items():
                    try:
                        next(stages)
                    except StopIteration as done:
                        outcomes[index] = done.value
                    except SQLAlchemyError:
                        raise
                    except Exception as error:  # one bad request must not fail the others
                        outcomes[index] = error
        return [outcomes[index] for index in range(len(requests))]

    def finish(self) -> set[int]:
        """Write the results, falls and alerts. Return the users to notify after the commit."""
        self.store.flush()
        connection = self.store.connection
        return (
            self.with_news | self.falls.record(connection) | raise_alerts(connection, self.alerts)
        )

    def _stages(self, request: LiveRequest) -> Stages:
        scenario, body = self.store.scenario_for(request), request.body
        if isinstance(body, Window):
            signal = WindowSamples.of(body)
            digest = signal.digest
        else:
            digest = digest_of_message(body.model_dump_json(exclude_defaults=True).encode())
        may_be_retry = self.suspicious or scenario.is_late(body)
        if may_be_retry and (earlier := self.store.stored(scenario, body.id, digest)):
            return earlier
        yield
        try:
            if isinstance(body, Window):
                pending = yield from self._recognised(
                    scenario, body, signal, again=bool(request.first)
                )
            elif isinstance(body, ClientResult):
                pending = self._given(scenario, body, digest)
            else:
                pending = self._observed(scenario, body, digest)
        except WearaboutsError:  # what is refused now may have been stored before
            if earlier := self.store.stored(scenario, body.id, digest):
                return earlier
            raise
        if self.suspicious and (earlier := self.store.stored(scenario, body.id, digest)):
            return earlier  # another scenario of the patient's took the id meanwhile
        if request.first:
            pending.values |= request.first._asdict()
        self.store.add(scenario, pending)
        self.with_news.add(scenario.patient_id)
        return pending

    def _model_of(self, scenario: ScenarioState) -> Recogniser | None:
        if scenario.model_version is None:
            return None
        try:
            return self.models.get(scenario.scenario_id, scenario.model_version)
        except NotFound:  # emptied a moment ago, as someone withdrew their consent
            return None

    def _recognised(
        self, scenario: ScenarioState, window: Window, signal: WindowSamples, *, again: bool
    ) -> Generator[None, None, PendingResult]:
        model = self._model_of(scenario) or self.models.untrained(
            scenario.scenario_id, scenario.version
        )
        if not again:
            model.check_channels(signal.arrays)
        carry, stored_trail = self.store.window_before(scenario, window.start)
        before = state_from(carry, self.store.votes_at(scenario, window.end))
        arrays = {name: row[None] for name, row in signal.arrays.items()}
        start_s = window.start.timestamp()
        yield
        (answer,), after = model.recognise_batch(WindowBatch.of_rows(window, arrays), before)
        yield
        trail = EventState.from_bytes(stored_trail) if stored_trail else EventState()
        movement, trailing = watch(start_s, signal.arrays, answer, trail)
        yield
        events = [finding.event for finding in movement.findings]
        pending = PendingResult.of(scenario, window, signal.digest, answer, movement, events)
        pending.window = {
            "start": window.start,
            "layout": signal.layout,
            "samples": signal.samples,
            "carry": stored_form(after, upright=window.sitting_upright),
            "trail": trailing.to_bytes(),
        }
        if answer.reason == NO_MODEL:
            pending.unanswered = {"model_version": scenario.model_version or 0, "time": window.end}
        if not again:
            late = scenario.is_late(window)
            self.falls.add_window(pending.result, trail.falls, trailing.falls, late=late)
            self._look_for_alerts(scenario, pending.result, movement, window)
        return pending

    def _observed(
        self, scenario: ScenarioState, observation: LiveObservation, digest: bytes
    ) -> PendingResult:
        observation.refuse_addresses()
        answer = Recognition(status=Status.CONTEXT_ONLY)
        state = State.model_validate(self.store.votes_at(scenario, observation.time))
        if model := self._model_of(scenario):
            answer, state = model.observe(observation.in_zone(scenario.zone), state)
        pending = PendingResult.of(scenario, observation, digest, answer, Movement())
        pending.observation = {
            "time": observation.time,
            "body": observation.model_dump(mode="json", exclude_defaults=True),
            "state": state.model_dump(mode="json", include={"votes", "tracking"}),
        }
        if model is None:
            pending.unanswered = {
                "model_version": scenario.model_version or 0,
                "time": observation.time,
            }
        return pending

    def _given(self, scenario: ScenarioState, given: ClientResult, digest: bytes) -> PendingResult:
        self._check_names(scenario, given)
        movement = Movement(given.steps, given.still_s, given.inert_s, given.flat_s)
        events = list(given.events)
        if given.status is Status.NO_DATA:
            # A fall may break the link to its own sensor, and then no window comes to judge it.
            trail = self.store.window_before(scenario, given.start)[1]
            if (
                trail
                and given.start.timestamp() - (ended := EventState.from_bytes(trail)).end_s <= GAP_S
            ):
                events += [fall.event for fall in last_falls(ended)]
        pending = PendingResult.of(scenario, given, digest, given.recognition, movement, events)
        self.falls.add_result(pending.result)
        self._look_for_alerts(scenario, pending.result, movement, given)
        return pending

    def _check_names(self, scenario: ScenarioState, given: ClientResult) -> None:
        if given.model_version:
            document = self.models.scenario_of(scenario.scenario_id, given.model_version)
            activities, contexts = document.activities, document.context_names
        elif given.activity:
            activities = self.models.everyday_activities(scenario.scenario_id, scenario.version)
            contexts = []
        else:
            return
        for name, known in ((given.activity, activities), (given.context, contexts)):
            if name is not None and name not in known:
                raise InvalidInput(f"that model knows no {quoted(name)}; {suggestion(name, known)}")

    def _look_for_alerts(
        self,
        scenario: ScenarioState,
        result: Result,
        movement: Movement,
        body: Window | ClientResult,
    ) -> None:
        rules = self.models.alert_rules(scenario.scenario_id, scenario.version)
        found = triggers.in_result(rules, result, movement, body.battery_percent)
        self.alerts += (NewAlert(scenario.patient_id, scenario.expert_id, *each) for each in found)
