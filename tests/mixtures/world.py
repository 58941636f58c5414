"""Random mixtures of all that can happen to a patient, through the real program and server.

Three promises are held against what really happened in the simulation:

1. Each planted fall alerts exactly once, unless the patient chose otherwise.
2. Nothing private leaves the patient's computer.
3. Nobody receives a patient who is not theirs.

To add a feature, give `World` a method marked `@event`, and note in `Truth` whatever it changes
about the promises.
"""

import json
import random
import threading
from contextlib import suppress
from typing import NamedTuple

import httpx

from tests.home import ACTIVITIES, PLACES, PLAN, SCAN_PERIOD_S, Home, taught_patient, training_data
from tests.support import eventually
from wearabouts_enduser.switches import switches
from wearabouts_messages import NotFound, NotLoggedIn, Scenario, WearaboutsError
from wearabouts_messages.observation import ADDRESS

EVENTS = {}
_SLACK_S = 0.6  # the simulation's step, and the sensor's delay
_SETTLING_S = 2 * SCAN_PERIOD_S + 2  # a shorter visit could fall between two scans


def event(weight):
    return lambda method: EVENTS.setdefault(method, weight) and method


class Truth(NamedTuple):
    """How things really stood from `since_s` until the next one."""

    since_s: float
    place: str
    activity: str
    off: frozenset
    bare_falls: frozenset
    results_only: bool
    running: bool  # and not paused

    @property
    def in_private_place(self):
        return self.place in self.off


class Planted(NamedTuple):
    time_s: float
    alerts: bool | None  # None where the patient's choice leaves it to doubt


class Subscriber:
    """Holds a patient's results stream open for as long as the server lets it."""

    def __init__(self, clinic, expert, patient):
        self.expert, self.scenario_ids, self._open = expert, set(), True
        path, connected = f"/v1/patients/{patient.name}/results/stream", threading.Event()

        def follow():
            with suppress(httpx.HTTPError), clinic.stream(expert, "GET", path) as response:
                connected.set()
                for line in response.iter_lines():
                    if not self._open:
                        return
                    if line.startswith("data:"):
                        self.scenario_ids.add(json.loads(line[5:])["scenario_id"])

        threading.Thread(target=follow, daemon=True).start()
        assert connected.wait(30)

    def close(self):
        self._open = False


class World:
    def __init__(self, clinic, folder, seed):
        self.clinic, self.folder, self.random = clinic, folder, random.Random(seed)
        self.experts = [clinic.new_expert(), clinic.new_expert()]
        self.researcher = clinic.new_researcher()
        self.owners, self.subscribers, self.log = {}, [], []
        self.counts = dict.fromkeys(("falls", "alerts", "messages"), 0)
        self._admit()

    def run(self, steps):
        try:
            for happen in self.random.choices(list(EVENTS), list(EVENTS.values()), k=steps):
                self.log.append(f"{self.home.now_s:.0f} {happen.__name__}")
                happen(self)
                self._note()
                self.home.wait(self.random.choice((0, 1, 5)))
            self._settle()
        except BaseException as error:
            error.add_note("\n".join(self.log[-40:]))
            raise
        finally:
            self.home.end_program()
            for subscriber in self.subscribers:
                subscriber.close()

    # What the patient does

    @event(5)
    def go_somewhere(self):
        self.home.place = self.random.choice(PLACES)
        self._note()
        self.home.wait(_SETTLING_S)

    @event(4)
    def do_something(self):
        for activity in ("sitting", self.random.choice(ACTIVITIES)):  # no one lies down at a run
            self._do(activity, 5)

    @event(7)
    def fall(self):
        home, mishap = self.home, self.random.choice((None, None, "link", "pause", "end", "outage"))
        self._do("standing", max(self._link_back_s - home.now_s, 0) + 3)
        home.do("falling")
        self._note()
        home.wait(9.5)
        planted = Planted(home.now_s, self._fall_alerts(ended=mishap in ("pause", "end")))
        self.planted.append(planted)
        self.log.append(f"  {planted}, then {mishap}")
        home.wait(2)
        if mishap:
            {
                "link": self.break_the_link,
                "pause": lambda: self._pause(True),
                "end": self.restart,
                "outage": self.lose_the_network,
            }[mishap]()
        self._note()
        home.wait(planted.time_s + 10 - home.now_s)
        if planted.alerts and not (home.network.down or self._revoked):
            eventually(lambda: self._alerts_near(planted), 20)  # while simulated time stands still
        self._do("lying", 4)

    @event(5)
    def switch(self):
        name = self.random.choice((*PLACES[:2], "lying", "sitting", "wifi"))
        self.home.switch(name, on=name in self.truths[-1].off)
        if name in PLACES and name not in self.truths[-1].off and self.random.random() < 0.5:
            self.home.allow_bare_falls(name)

    @event(2)
    def answer_about_falls(self):
        for place in sorted(self.truths[-1].off & set(PLACES)):
            self.home.allow_bare_falls(place, self.random.random() < 0.7)

    @event(2)
    def switch_results_only(self):
        self.home.terminal.prefer(results_only=not self.truths[-1].results_only)

    @event(1)
    def sit_upright(self):
        self._do("sitting", 1)
        self.home.program.live.sit_upright()
        self.home.wait(11)

    @event(1)
    def pause(self):
        self._pause(True)

    @event(5)
    def carry_on(self):
        self._pause(False)

    @event(1)
    def restart(self):
        self.home.end_program()
        self.home.start_program()
        self._link_back_s = self.home.now_s + 5

    # What goes wrong

    @event(1)
    def break_the_link(self):
        self.home.sensor.disconnect(outage_s := self.random.choice((3, 20, 70)))
        self._link_back_s = self.home.now_s + outage_s + 35  # it is tried less and less often

    @event(1)
    def lose_wifi(self):
        self.home.has_wifi = False

    @event(2)
    def lose_the_network(self):
        self.home.network.down = True

    @event(5)
    def recover(self):
        home = self.home
        home.network.down, home.has_wifi = False, True
        if self._revoked:
            home.patient.client, self._revoked = self.clinic.login(home.patient.name), False
            home.patient.account(home.folder)
            home.account.reload_token()

    @event(2)
    def lose_replies(self):
        self.home.network.losing_replies = 1

    @event(2)
    def repeat_old_messages(self):
        """As a proxy might: late, out of order, and more than once."""
        old = [sent for sent in self.home.sent if sent.kind in ("windows", "falls", "results")]
        for path, body in self.random.choices(old[-60:], k=6) if old else ():
            self.clinic.request(self.home.patient.client, "POST", path, json=body)

    @event(1)
    def delay_a_window(self):
        """The server fails on it until the rest have overtaken it."""
        chosen = []

        def fail(sent):
            if sent.kind == "windows" and not chosen:
                chosen.append(sent.body["id"])
            return sent.body.get("id") in chosen and httpx.Response(500)

        self.home.network.fault = fail

    # What the clinic does

    @event(1)
    def revoke(self):
        self.clinic.admin.revoke_tokens(self.home.patient.name)
        self._revoked = True

    @event(2)
    def change_consent(self):
        if not self._revoked:
            self._consents = self.home.patient.client.set_consent(not self._consents).consents
        self._check_access()

    @event(1)
    def withdraw_the_borrowed_model(self):
        if donor := self._donor:
            self._donor = None
            donor.client.set_consent(False)
            scenario_id = self.home.patient.scenario_id
            eventually(lambda: not (job := self.expert.scenario(scenario_id).job) or job.ended)

    @event(1)
    def change_the_scenario(self):
        """Either a new version, or another scenario that the program takes up at its next start."""
        patient, name = (
            self.home.patient,
            self.expert.scenario(self.home.patient.scenario_id).scenario.name,
        )
        if self.random.random() < 0.5:
            self.expert.remove_scenario(patient.scenario_id)
            name = f"Plan {len(self.log)}"
        changes = {"name": name, "description": f"Changed at step {len(self.log)}"}
        new = self.expert.prescribe(patient.name, Scenario.parse(PLAN.model_dump() | changes))
        self.owners[new.id] = self.expert
        if new.job:
            with suppress(WearaboutsError):  # with a withdrawn prior there may be too little
                self.expert.wait_for(new.job)
        if new.id != patient.scenario_id:
            self.fall()  # on the scenario that was removed
            self.recover()
            patient.scenario_id = new.id
            self.restart()

    @event(1)
    def erase(self):
        """The next patient is the other expert's, while the first one's stream is still open."""
        self._settle()
        self.expert.erase_patient(name := self.home.patient.name)
        self.home.wait(10)
        self.home.end_program()
        assert all(alert.patient != name for alert in self.expert.alerts())
        self.experts.reverse()
        self._admit()

    # The promises

    def _settle(self):
        home = self.home
        self.recover()
        home.network.fault, home.network.losing_replies = lambda sent: None, 0
        home.wait(_SETTLING_S)
        home.program.stop()
        home.program.sender.retry_refused()
        eventually(self._delivered)
        self._check_falls()
        for sent in home.sent:
            self._check_not_private(sent)
        self._check_access()
        self.counts["messages"] += len(home.sent)
        home.program.go_live()

    def _delivered(self):
        with suppress(WearaboutsError):
            self.home.deliver()
            return True

    def _check_falls(self):
        for planted in self.planted:
            allowed = (0, 1) if planted.alerts is None else (int(planted.alerts),)
            assert len(self._alerts_near(planted)) in allowed, planted
        alerts = self.home.fall_alerts(self.expert)
        assert len(alerts) == sum(len(self._alerts_near(p)) for p in self.planted), alerts
        days = self.expert.report(self.home.patient.name).days
        assert sum(day.events.get("fall", 0) for day in days) == len(alerts)
        self.counts["falls"] += len(self.planted)
        self.counts["alerts"] += len(alerts)

    def _check_not_private(self, sent):
        body, seconds_of = sent.body, self.home.seconds_of
        assert not ADDRESS.search(json.dumps(body).replace("00:00", "")), sent
        if sent.kind == "fall-watch":
            return
        if block := body.get("measured"):
            from_s = seconds_of(body["start"])
            for first_s, last_s in (
                span for rows in block.get("found", ()) for span in rows["heard_s"]
            ):
                truths = self._truths_in(from_s + first_s, from_s + last_s)
                assert all(t.running and not t.in_private_place for t in truths), (first_s, truths)
            return
        start_s = seconds_of(body.get("start") or body["time"])
        end_s = seconds_of(body["end"]) if "end" in body else start_s + 4 * ("channels" in body)
        if sent.kind == "results" and body.keys() <= _ONLY_A_REASON:
            return
        truths = self._truths_in(start_s, end_s)
        shown = sent._replace(body={k: v for k, v in body.items() if k != "channels"}), truths
        if sent.kind == "falls":
            assert all(t.running and t.place not in t.off - t.bare_falls for t in truths), shown
            hides = any(t.in_private_place or "lying" in t.off for t in truths)
            assert list(body) == ["time"] or not hides, shown
            return
        assert all(truth.running and not truth.in_private_place for truth in truths), shown
        if sent.kind != "results":
            assert not any(truth.results_only for truth in truths), shown
        if sent.kind == "observations":
            assert not ("wifi" in body and all("wifi" in truth.off for truth in truths)), shown
        elif sent.kind == "windows":  # one that is partly something else may be sent
            around = self._truths_in(start_s - 2 * _SLACK_S, end_s + 2 * _SLACK_S)
            whole = not any(None in samples for samples in body["channels"].values())
            only = {truth.activity for truth in around}
            assert not (whole and len(only) == 1 and all(only <= t.off for t in around)), shown
        else:
            named = {body.get("activity"), body.get("posture")}
            assert not any(named & truth.off for truth in truths), shown

    def _check_access(self):
        name, (own, other) = self.home.patient.name, self.experts
        for subscriber in self.subscribers:
            assert {self.owners[each] for each in subscriber.scenario_ids} <= {subscriber.expert}
        assert [status.patient.username for status in own.overview()] == [name]
        assert (other.overview(), other.alerts()) == ([], [])
        for ask in (other.fall_watch, other.report, other.alerts):
            with suppress(NotFound, NotLoggedIn):
                raise AssertionError(f"the other expert was given {ask(name)}")
        pseudonym = self.clinic.row_of(self.home.patient).pseudonym
        path = f"/v1/participants/{pseudonym}/timeline"
        assert (
            self.clinic.request(self.researcher, "GET", path).status_code == 200
        ) == self._consents

    def _fall_alerts(self, *, ended):
        """Whether the fall that is happening now must alert, must not, or may do either."""
        truth, live = self.truths[-1], self.home.program.live
        refused = (truth.off - truth.bare_falls) & set(PLACES)
        if not truth.running or truth.place in refused:
            return False
        if not refused:
            return True
        taught = refused <= set(live.model.summary.contexts)
        can_tell = taught and self.home.has_wifi and "wifi" not in truth.off
        # After a withdrawal the program drops its model at a moment of its own choosing.
        return True if can_tell and not ended and self._donor is not None else None

    # The rest

    def _admit(self):
        """Some patients borrow another's model, some have an untaught place, and some no model."""
        clinic, self.expert = self.clinic, self.experts[0]
        kind, self._donor = self.random.choice(("own", "own", "untaught", "borrowed", "new")), False
        if kind == "borrowed":
            self._donor = taught_patient(clinic, seed=self.random.randrange(10, 10**9))
            self._donor.client.set_consent(True)
            prior = self._donor.client.model_file(self._donor.scenario_id)
            patient = clinic.new_patient(PLAN, expert=self.expert)
            patient.upload([], training_data()[1])
            self.expert.wait_for(self.expert.attach_prior(patient.scenario_id, prior))
        elif kind == "new":
            patient = clinic.new_patient(PLAN, expert=self.expert)
        else:
            places = PLACES[::2] if kind == "untaught" else PLACES
            patient = taught_patient(clinic, places, expert=self.expert)
        self.log.append(f"a new patient: {kind}")
        self.owners[patient.scenario_id] = self.expert
        self.subscribers.append(Subscriber(clinic, self.expert, patient))
        self.home = Home(clinic, patient, self.folder / patient.name)
        self.home.start_program()
        self.truths, self.planted = [], []
        self._revoked = self._consents = False
        self._link_back_s = 5.0
        self._note()

    def _note(self):
        home = self.home
        now = switches(home.terminal, PLAN)
        self.truths.append(
            Truth(
                home.now_s,
                home.place,
                home.activity,
                frozenset(switch.name for switch in now if not switch.on),
                frozenset(switch.name for switch in now if switch.bare_falls),
                home.terminal.preferences.results_only,
                not home.program.live.paused,
            )
        )

    def _truths_in(self, start_s, end_s):
        """Those that held for some of the time, or at the instant."""
        start_s, end_s = (
            (start_s + _SLACK_S, end_s - _SLACK_S) if end_s > start_s else (start_s - 0.01,) * 2
        )
        ends_s = [truth.since_s for truth in self.truths[1:]] + [float("inf")]
        return [
            truth
            for truth, until_s in zip(self.truths, ends_s, strict=True)
            if truth.since_s < until_s and truth.since_s <= end_s and until_s > start_s
        ]

    def _alerts_near(self, planted):
        alerts = self.home.fall_alerts(self.expert)
        return [time_s for time_s, _ in alerts if abs(time_s - planted.time_s) < 2]

    def _do(self, activity, seconds):
        self.home.do(activity)
        self._note()
        self.home.wait(seconds)

    def _pause(self, paused):
        if self.home.program.live.paused and not paused:
            self._link_back_s = max(self._link_back_s, self.home.now_s + 5)
        self.home.program.live.set_paused(paused)


_ONLY_A_REASON = {"id", "start", "end", "model_version", "status", "reason"}
