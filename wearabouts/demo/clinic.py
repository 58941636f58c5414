"""The demo's patients, their scenario and their last two weeks."""

from collections.abc import Iterator
from datetime import UTC, datetime, timedelta
from typing import NamedTuple

from wearabouts.demo.days import Habits, LiveMessage, SimulatedDay
from wearabouts_enduser.enrolment import clips_for, samples_for
from wearabouts_expert import Expert
from wearabouts_messages import Client, ClientResult, Invitee, Job, Scenario
from wearabouts_messages.utilities.zones import day_of
from wearabouts_sensors.emulation.person import SimulatedPerson, Step
from wearabouts_server.live.requests import LiveRequest
from wearabouts_server.runtime import Runtime

HISTORY_DAYS = 14
SCENARIO = Scenario.parse(
    {
        "name": "Home and park",
        "contexts": {
            "home": ["sitting", "eating", "standing", "walking", "lying"],
            "park": ["standing", "walking", "running"],
        },
        "goals": [{"activity": "walking", "context": "home", "minutes": 20}, {"steps": 4000}],
    }
)
_ENROLLED = [("home", name) for name in ("sitting", "eating", "standing", "lying")]
_ENROLLED += [("park", "walking"), ("park", "running")]
_AT_ONCE = 200


class DemoPatient(NamedTuple):
    """An invented patient: their habits, their falls, and for how long they have been silent."""

    username: str
    full_name: str
    habits: Habits
    fell_days_ago: tuple[int, ...] = ()
    silent_h: float = 0.0


LIVE = DemoPatient("simulated", "Alex Live (simulated)", Habits(104, 22, 0.8, 28))
OTHERS = (
    DemoPatient("maria", "Maria Fall (simulated)", Habits(88, 16, 0.7, 30, -0.03), (9, 1)),
    DemoPatient("tom", "Tom Mending (simulated)", Habits(92, 14, 0.9, 26, 0.06)),
    DemoPatient("ingrid", "Ingrid Quiet (simulated)", Habits(80, 12, 0.4, 36), silent_h=50),
)


def enrolment_of(seconds: float) -> list[Step]:
    """Return the steps of a training session with each activity for `seconds`."""
    return [Step(context, activity, seconds) for context, activity in _ENROLLED]


def admit(expert: Expert, who: DemoPatient, password: str, zone: str) -> str:
    """Add a patient and prescribe the demo's scenario. Return its id."""
    expert.add_patient(who.username, password, full_name=who.full_name, zone=zone)
    return expert.prescribe(who.username, SCENARIO).id


def fill(runtime: Runtime, expert: Expert, live_id: str, password: str, zone: str) -> None:
    """Add the other patients, and everyone's history. The older alerts have been seen to."""
    ids = {who: admit(expert, who, password, zone) for who in OTHERS}
    jobs = [_enrol(expert.client.server, who, password, ids[who]) for who in OTHERS]
    _add_history(runtime, LIVE, live_id, zone)
    for who, job in zip(OTHERS, jobs, strict=True):
        expert.client.wait_for(job)
        _add_history(runtime, who, ids[who], zone)
    for alert in expert.client.alerts():
        if datetime.now(UTC) - alert.time > timedelta(days=3):
            expert.client.acknowledge(alert.id, "Rang them: unhurt.")
    expert.client.invite(Invitee(username="omar", full_name="Omar New (simulated)", zone=zone))


def _enrol(url: str, who: DemoPatient, password: str, scenario_id: str) -> Job:
    """Briefly: those who are not live need a model only to have a history."""
    person, steps = SimulatedPerson(placements=("waist", "wrist")), enrolment_of(40)
    with Client(url) as client:
        client.login(who.username, password)
        for clip in clips_for(SCENARIO, [person.record(steps)]):
            client.add_clip(scenario_id, clip)
        scans = person.observe(steps, datetime.now(UTC), period_s=20)
        for samples in samples_for(SCENARIO, scans, password.encode()):
            client.add_context_samples(scenario_id, samples)
        return client.start_training(scenario_id)


def _add_history(runtime: Runtime, who: DemoPatient, scenario_id: str, zone: str) -> None:
    """Straight into the server's live queue, as thousands of requests would be slow."""
    messages = list(_history(who, zone))
    for first in range(0, len(messages), _AT_ONCE):
        requests = [LiveRequest(scenario_id, m, None) for m in messages[first : first + _AT_ONCE]]
        for request in list(map(runtime.live_queue.submit, requests)):
            request.reply.result()


def _history(who: DemoPatient, zone: str) -> Iterator[LiveMessage]:
    now = datetime.now(UTC)
    until = now - timedelta(hours=who.silent_h, minutes=1)
    for index, days_ago in enumerate(range(HISTORY_DAYS, -1, -1)):
        date = day_of(now.timestamp(), zone) - timedelta(days=days_ago)
        day = SimulatedDay(date, zone, who.habits, index, who.username)
        for message in day.messages(fall_at_h=17 if days_ago in who.fell_days_ago else None):
            if (message.end if isinstance(message, ClientResult) else message.time) < until:
                yield message
