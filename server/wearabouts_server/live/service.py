"""Answer a window, an observation or a client's own result, and note any alert that it raises."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from wearabouts_messages.errors import InvalidInput, WearaboutsError, quoted, suggestion
from wearabouts_messages.observation import LiveObservation
from wearabouts_messages.result import ClientResult, Result
from wearabouts_messages.window import Window
from wearabouts_messages.windowing import WindowBatch
from wearabouts_models import State
from wearabouts_models.events import Movement, Trail, watch
from wearabouts_server.alerts import triggers
from wearabouts_server.alerts.raising import NewAlert
from wearabouts_server.live.arrivals import Arrival, Case, Entry, digest_of
from wearabouts_server.live.ledger import Ledger
from wearabouts_server.training.model_store import ModelCache, current_version


@dataclass
class Answering:
    """A retried window is never the newest, so only late ones are looked for among the stored.
    `suspicious` looks for everything, after an id has turned out to be taken."""

    ledger: Ledger
    models: ModelCache
    suspicious: bool
    alerts: list[NewAlert] = field(default_factory=list)
    with_news: set[int] = field(default_factory=set)  # patients

    def answer(self, arrival: Arrival) -> Entry | Result:
        case, body = self.ledger.case_for(arrival), arrival.body
        if isinstance(body, Window):
            return self._window(case, body)
        digest = digest_of(body.model_dump_json(exclude_defaults=True).encode())
        if isinstance(body, ClientResult):
            return self._once(case, body.id, digest, False, lambda: self._given(case, body, digest))
        body.refuse_addresses()
        late = case.observed is not None and body.time <= case.observed
        return self._once(case, body.id, digest, late, lambda: self._observed(case, body, digest))

    def _once(
        self, case: Case, client_id: str, digest: bytes, late: bool, work: Callable[[], Entry]
    ) -> Entry | Result:
        if (late or self.suspicious) and (earlier := self.ledger.stored(case, client_id, digest)):
            return earlier
        try:
            entry = work()
        except WearaboutsError:  # what is refused now may have been stored before
            if earlier := self.ledger.stored(case, client_id, digest):
                return earlier
            raise
        self.ledger.add(case, entry)
        self.with_news.add(case.patient_id)
        return entry

    def _window(self, case: Case, window: Window) -> Entry | Result:
        arrays, start_s = dict(sorted(window.arrays().items())), window.start.timestamp()
        layout = {name: len(values) for name, values in arrays.items()}
        samples = np.concatenate(list(arrays.values())).astype("<f4").tobytes()
        digest = digest_of(f"{start_s} {layout}".encode() + samples)

        def recognised() -> Entry:
            model = self.models.get(case.scenario_id, current_version(case.model_version))
            model.check_channels(arrays)
            carry, trail = self.ledger.window_before(case, window.start)
            before = self.ledger.votes_at(case, window.end) | {"carry": carry or {}}
            batch = WindowBatch(np.array([start_s]), {n: row[None] for n, row in arrays.items()})
            (answer,), after = model.recognise_batch(batch, State.model_validate(before))
            movement, trailing = watch(
                start_s, arrays, answer, Trail.from_bytes(trail) if trail else Trail()
            )
            events = [finding.event for finding in movement.findings]
            entry = Entry.of(case, window, digest, answer, movement, events)
            entry.window = {
                "start": window.start,
                "layout": layout,
                "samples": samples,
                "carry": after.carry.model_dump(mode="json", exclude_defaults=True),
                "trail": trailing.to_bytes(),
            }
            self._look_for_alerts(case, entry.result, movement, window)
            return entry

        late = case.window_start is not None and window.start <= case.window_start
        return self._once(case, window.id, digest, late, recognised)

    def _observed(self, case: Case, observation: LiveObservation, digest: bytes) -> Entry:
        model = self.models.get(case.scenario_id, current_version(case.model_version))
        before = State.model_validate(self.ledger.votes_at(case, observation.time))
        answer, state = model.observe(observation.in_zone(case.zone), before)
        entry = Entry.of(case, observation, digest, answer, Movement())
        entry.observation = {
            "time": observation.time,
            "body": observation.model_dump(mode="json", exclude_defaults=True),
            "state": state.model_dump(mode="json", include={"votes"}),
        }
        return entry

    def _given(self, case: Case, given: ClientResult, digest: bytes) -> Entry:
        scenario = self.models.scenario_of(case.scenario_id, given.model_version)
        for name, known in (
            (given.activity, scenario.activities),
            (given.context, scenario.context_names),
        ):
            if name is not None and name not in known:
                raise InvalidInput(f"that model knows no {quoted(name)}; {suggestion(name, known)}")
        movement = Movement(given.steps, given.still_s, given.inert_s, given.flat_s)
        entry = Entry.of(case, given, digest, given.recognition, movement, given.events)
        self._look_for_alerts(case, entry.result, movement, given)
        return entry

    def _look_for_alerts(
        self, case: Case, result: Result, movement: Movement, body: Window | ClientResult
    ) -> None:
        rules = self.models.alert_rules(case.scenario_id, case.version)
        found = triggers.in_result(rules, result, movement.flat_s, body.battery_percent)
        self.alerts += (NewAlert(case.patient_id, case.expert_id, *each) for each in found)
