"""Answer a window, an observation or a client's own result, and note any alert that it raises."""

from collections import Counter
from collections.abc import Generator, Sequence
from dataclasses import dataclass, field

import numpy as np
from sqlalchemy.exc import SQLAlchemyError

from wearabouts_messages.errors import InvalidInput, NotFound, WearaboutsError, quoted, suggestion
from wearabouts_messages.observation import LiveObservation
from wearabouts_messages.recording import GAP_S
from wearabouts_messages.result import NO_MODEL, ClientResult, Recognition, Result, Status
from wearabouts_messages.window import Window
from wearabouts_messages.windowing import WindowBatch
from wearabouts_models import Recogniser, State
from wearabouts_models.events import Movement, Trail, watch
from wearabouts_models.events.watch import last_falls
from wearabouts_server.alerts import triggers
from wearabouts_server.alerts.raising import NewAlert, raise_alerts
from wearabouts_server.falls.signals import FoundFalls
from wearabouts_server.live.arrivals import Arrival, Case, Entry, Signal, digest_of_message
from wearabouts_server.live.ledger import Ledger
from wearabouts_server.training.model_store import ModelCache

Outcome = Entry | Result | Exception
Stages = Generator[None, None, Entry | Result]

_NO_MODEL = Recognition(status=Status.UNKNOWN, reason=NO_MODEL)


@dataclass
class Answering:
    """A retried window is never the newest, so only late ones are looked for among the stored.
    `suspicious` looks for everything, after an id has turned out to be taken."""

    ledger: Ledger
    models: ModelCache
    suspicious: bool
    alerts: list[NewAlert] = field(default_factory=list)
    falls: FoundFalls = field(default_factory=FoundFalls)
    with_news: set[int] = field(default_factory=set)  # patients

    def answer(self, arrivals: Sequence[Arrival]) -> list[Outcome]:
        """Each scenario's arrivals go in turn. Different scenarios go through each stage side by
        side, which is much faster because that stage's code stays in the processor's cache."""
        waves: list[dict[int, Stages]] = []
        turns: Counter[str] = Counter()
        for index, arrival in enumerate(arrivals):
            if (turn := turns[arrival.scenario_id]) == len(waves):
                waves.append({})
            waves[turn][index] = self._stages(arrival)
            turns[arrival.scenario_id] += 1
        outcomes: dict[int, Outcome] = {}
        for wave in waves:
            while wave := {index: own for index, own in wave.items() if index not in outcomes}:
                for index, stages in wave.items():
                    try:
                        next(stages)
                    except StopIteration as done:
                        outcomes[index] = done.value
                    except SQLAlchemyError:
                        raise
                    except Exception as error:  # one bad arrival must not fail the others
                        outcomes[index] = error
        return [outcomes[index] for index in range(len(arrivals))]

    def finish(self) -> set[int]:
        """Write the results, falls and alerts. Return the users to notify after the commit."""
        self.ledger.flush()
        connection = self.ledger.connection
        return (
            self.with_news | self.falls.record(connection) | raise_alerts(connection, self.alerts)
        )

    def _stages(self, arrival: Arrival) -> Stages:
        case, body = self.ledger.case_for(arrival), arrival.body
        if isinstance(body, Window):
            signal = Signal.of(body)
            digest, late = signal.digest, case.window_start and body.start <= case.window_start
        else:
            digest = digest_of_message(body.model_dump_json(exclude_defaults=True).encode())
            late = (
                isinstance(body, LiveObservation) and case.observed and body.time <= case.observed
            )
        if (late or self.suspicious) and (earlier := self.ledger.stored(case, body.id, digest)):
            return earlier
        yield
        try:
            if isinstance(body, Window):
                entry = yield from self._recognised(case, body, signal, again=bool(arrival.first))
            elif isinstance(body, ClientResult):
                entry = self._given(case, body, digest)
            else:
                entry = self._observed(case, body, digest)
        except WearaboutsError:  # what is refused now may have been stored before
            if earlier := self.ledger.stored(case, body.id, digest):
                return earlier
            raise
        if self.suspicious and (earlier := self.ledger.stored(case, body.id, digest)):
            return earlier  # another scenario of the patient's took the id meanwhile
        if arrival.first:
            entry.values |= arrival.first._asdict()
        self.ledger.add(case, entry)
        self.with_news.add(case.patient_id)
        return entry

    def _model_of(self, case: Case) -> Recogniser | None:
        if case.model_version is None:
            return None
        try:
            return self.models.get(case.scenario_id, case.model_version)
        except NotFound:  # emptied a moment ago, as someone withdrew their consent
            return None

    def _recognised(
        self, case: Case, window: Window, signal: Signal, *, again: bool
    ) -> Generator[None, None, Entry]:
        model = self._model_of(case)
        carry, stored_trail = self.ledger.window_before(case, window.start)
        start_s, answer = window.start.timestamp(), _NO_MODEL
        if model and model.stream:
            if not again:
                model.check_channels(signal.arrays)
            votes = self.ledger.votes_at(case, window.end)
            before = State.model_validate(votes | {"carry": carry or {}})
            arrays = {name: row[None] for name, row in signal.arrays.items()}
            yield
            (answer,), after = model.recognise_batch(
                WindowBatch(np.array([start_s]), arrays), before
            )
            carry = after.carry.model_dump(mode="json", exclude_defaults=True)
        yield
        trail = Trail.from_bytes(stored_trail) if stored_trail else Trail()
        movement, trailing = watch(start_s, signal.arrays, answer, trail)
        yield
        events = [finding.event for finding in movement.findings]
        entry = Entry.of(case, window, signal.digest, answer, movement, events)
        entry.window = {
            "start": window.start,
            "layout": signal.layout,
            "samples": signal.samples,
            "carry": carry or {},
            "trail": trailing.to_bytes(),
        }
        if answer is _NO_MODEL:
            entry.unanswered = {"model_version": case.model_version or 0, "time": window.end}
        if not again:
            late = bool(case.window_start and window.start <= case.window_start)
            self.falls.add_window(entry.result, trail.falls, trailing.falls, late=late)
            self._look_for_alerts(case, entry.result, movement, window)
        return entry

    def _observed(self, case: Case, observation: LiveObservation, digest: bytes) -> Entry:
        observation.refuse_addresses()
        answer = Recognition(status=Status.CONTEXT_ONLY)
        state = State.model_validate(self.ledger.votes_at(case, observation.time))
        if model := self._model_of(case):
            answer, state = model.observe(observation.in_zone(case.zone), state)
        entry = Entry.of(case, observation, digest, answer, Movement())
        entry.observation = {
            "time": observation.time,
            "body": observation.model_dump(mode="json", exclude_defaults=True),
            "state": state.model_dump(mode="json", include={"votes"}),
        }
        if model is None:
            entry.unanswered = {"model_version": case.model_version or 0, "time": observation.time}
        return entry

    def _given(self, case: Case, given: ClientResult, digest: bytes) -> Entry:
        if given.model_version:
            scenario = self.models.scenario_of(case.scenario_id, given.model_version)
            for name, known in (
                (given.activity, scenario.activities),
                (given.context, scenario.context_names),
            ):
                if name is not None and name not in known:
                    fix = suggestion(name, known)
                    raise InvalidInput(f"that model knows no {quoted(name)}; {fix}")
        movement = Movement(given.steps, given.still_s, given.inert_s, given.flat_s)
        events = list(given.events)
        if given.status is Status.NO_DATA:
            # A fall may break the link to its own sensor, and then no window comes to judge it.
            trail = self.ledger.window_before(case, given.start)[1]
            if (
                trail
                and given.start.timestamp() - (ended := Trail.from_bytes(trail)).end_s <= GAP_S
            ):
                events += [fall.event for fall in last_falls(ended)]
        entry = Entry.of(case, given, digest, given.recognition, movement, events)
        self.falls.add_result(entry.result)
        self._look_for_alerts(case, entry.result, movement, given)
        return entry

    def _look_for_alerts(
        self, case: Case, result: Result, movement: Movement, body: Window | ClientResult
    ) -> None:
        rules = self.models.alert_rules(case.scenario_id, case.version)
        found = triggers.in_result(rules, result, movement.flat_s, body.battery_percent)
        self.alerts += (NewAlert(case.patient_id, case.expert_id, *each) for each in found)
