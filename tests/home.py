"""A simulated patient at home, with the real program, an emulated sensor and a faulty network.

Time is simulated and moves only in `wait`. All that the program sends is kept in `sent`.
"""

import json
from datetime import UTC, datetime, timedelta
from functools import cache
from typing import NamedTuple

import httpx
import numpy as np

from tests.support import KEY, NOON, fall_recording
from wearabouts_enduser import switches
from wearabouts_enduser.account import PatientAccount
from wearabouts_enduser.hardware import Hardware
from wearabouts_enduser.program import PatientProgram
from wearabouts_messages import Observation, Scenario, clips_of
from wearabouts_sensors import Controller, SensorSetup
from wearabouts_sensors.air.clocks import SimulatedClock
from wearabouts_sensors.ambient.access_points import with_hashed_access_points
from wearabouts_sensors.emulation.emulator import EMULATORS, playing
from wearabouts_sensors.emulation.hosts import DirectLink
from wearabouts_sensors.emulation.person import SimulatedPerson, Step

PLACES = ("kitchen", "bedroom", "garden")
ACTIVITIES = ("sitting", "standing", "walking", "lying")
PLAN = Scenario.parse({"name": "At home", "contexts": dict.fromkeys(PLACES, ACTIVITIES)})
SCAN_PERIOD_S = 5
IMPACT_S = 9.5  # into `fall_recording`
_STEP_S = 0.5


@cache
def training_data(seed=0):
    person = SimulatedPerson(seed)
    clips = list(clips_of(person.record([Step("", name, 40) for name in ACTIVITIES])))
    scans = person.observe([Step(name, "sitting", 40) for name in PLACES], NOON, 3)
    return clips, [with_hashed_access_points(scan, KEY) for scan in scans]


def taught_patient(clinic, places=PLACES, activities=ACTIVITIES, seed=0, **options):
    patient, (clips, scans) = clinic.new_patient(PLAN, **options), training_data(seed)
    patient.upload(
        [clip for clip in clips if clip.activity in activities],
        [scan for scan in scans if scan.context in places],
    )
    patient.train(partial=True)
    return patient


@cache
def _motion(activity):
    if activity == "falling":
        return playing(fall_recording().tracks[0])
    return playing(SimulatedPerson(seed=5).record([Step("", activity, 600)]).tracks[0])


class Sent(NamedTuple):
    path: str
    body: dict

    @property
    def kind(self):
        return self.path.rpartition("/")[2]


class Network(httpx.HTTPTransport):
    """`fault` is given each message, and may raise, or return a reply in the server's place."""

    def __init__(self):
        super().__init__()
        self.sent, self.down, self.losing_replies = [], False, 0
        self.fault = lambda sent: None

    def handle_request(self, request):
        if self.down:
            raise httpx.ConnectError("the network is down")
        if content := request.read():
            self.sent.append(sent := Sent(request.url.path, json.loads(content)))
            if reply := self.fault(sent):
                return reply
        reply = super().handle_request(request)
        if content and self.losing_replies:
            self.losing_replies -= 1
            reply.read()
            raise httpx.ReadError("the reply was lost")
        return reply


class Home(Hardware):
    def __init__(self, clinic, patient, folder):
        self.clinic, self.patient, self.folder = clinic, patient, folder
        self.start = datetime.now(UTC).replace(microsecond=0) - timedelta(hours=6)
        self.clock, self.network = SimulatedClock(self.start), Network()
        self.place, self.has_wifi = "kitchen", True
        self.notices, self.answers, self.program = [], [], None
        self.account = patient.account(folder)
        self.account.client._http._transport = self.network
        self.terminal = PatientAccount.from_saved_login(folder)  # another program on this computer
        self._doing, self._person, self._scanned_s = [(0.0, "standing")], SimulatedPerson(3), -99

    def __enter__(self):
        self.start_program()
        return self

    def __exit__(self, *_):
        self.end_program()

    def start_program(self):
        prescription = self.account.scenario(offline_too=True)
        self.program = PatientProgram(
            self.account, prescription, self, self.notices.append
        ).__enter__()
        self.program.go_live()

    def end_program(self):
        if program := self.program:
            self.program = None
            program.__exit__()

    def controller(self):
        on_s = self.now_s
        self.sensor = EMULATORS["x6"](lambda times_s: self._acceleration_g(times_s + on_s))
        setup = SensorSetup.from_spec("waist=x6:emulated")
        return Controller([setup.sensor(DirectLink(self.sensor, self.clock))], self.clock)

    def surroundings(self, start, sensing):
        return _Scans(self, "wifi" in set(sensing.sources) - set(sensing.preferences.sources_off))

    def scans(self, until):
        if not self.has_wifi or self.now_s - self._scanned_s < SCAN_PERIOD_S:
            return []
        self._scanned_s = self.now_s
        return [Observation(time=until, wifi=self._person.scan(self.place))]

    def _acceleration_g(self, times_s):
        values = np.empty((len(times_s), 3))
        for since_s, activity in self._doing[-3:]:
            own = times_s >= since_s if since_s > self._doing[-3:][0][0] else slice(None)
            values[own] = _motion(activity)(np.abs(times_s[own] - since_s))
        return values

    @property
    def now_s(self):
        return self.clock.now_s()

    @property
    def activity(self):
        return self._doing[-1][1]

    @property
    def sent(self):
        return self.network.sent

    def seconds_of(self, instant):
        instant = datetime.fromisoformat(instant) if isinstance(instant, str) else instant
        return (instant - self.start).total_seconds()

    def wait(self, seconds):
        for _ in range(round(seconds / _STEP_S)):
            if self.program:
                self.answers += self.program.step(_STEP_S)
            else:
                self.clock.sleep(_STEP_S)
            if self.activity == "falling" and self.now_s - self._doing[-1][0] > 18:
                self._doing.append((self.now_s, "lying"))

    def do(self, activity, seconds=0):
        self._doing.append((self.now_s, activity))
        self.wait(seconds)

    def fall(self):
        """Walk, and return the time of the impact as it happens. Lying follows by itself."""
        self.do("falling", IMPACT_S)
        return self.now_s

    def switch(self, name, *, on):
        switches.set_switch(self.terminal, PLAN, name, on=on)

    def allow_bare_falls(self, place, allowed=True):
        switches.set_bare_falls(self.terminal, PLAN, place, allowed=allowed)

    def deliver(self):
        self.program.sender.drain()

    def fall_alerts(self, expert=None):
        """The times of the falls that alerted, and their messages."""
        alerts = (expert or self.clinic.expert).alerts(self.patient.name)
        return sorted((self.seconds_of(a.time), a.message) for a in alerts if a.kind == "fall")


class _Scans:
    def __init__(self, home, allowed):
        self._home, self._allowed = home, allowed

    def take(self, until):
        return self._home.scans(until) if self._allowed else []

    def close(self):
        self._allowed = False
