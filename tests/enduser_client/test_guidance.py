"""The sensor policy and the patient's privacy, on emulated sensors in simulated time."""

import base64
import json
import os
import zlib
from datetime import timedelta

import numpy as np
import pytest
from sqlalchemy import select

from tests.support import KEY, NOON, eventually
from wearabouts_enduser.hardware import Hardware, SensingOptions
from wearabouts_enduser.labelling.sampler import ContextSampler
from wearabouts_enduser.program import PatientProgram
from wearabouts_enduser.switches import set_switch
from wearabouts_messages import Scenario, Status, clips_of
from wearabouts_sensors import Controller, SensorSetup, SensorState, read_observations
from wearabouts_sensors.air.clocks import SimulatedClock
from wearabouts_sensors.ambient import sensing
from wearabouts_sensors.ambient.access_points import with_hashed_access_points
from wearabouts_sensors.ambient.surroundings import ReplayedSurroundings
from wearabouts_sensors.emulation.emulator import EMULATORS, playing
from wearabouts_sensors.emulation.hosts import DirectLink
from wearabouts_sensors.emulation.person import SimulatedPerson, Step
from wearabouts_server.database import Base

WORN = ("waist", "wrist")
PLAN = Scenario.parse(
    {
        "name": "s",
        "contexts": {
            "home": ["sitting", "eating", "standing"],
            "park": ["walking", "running"],
            "car": [],
        },
    }
)
LESSONS = [Step("home", a, 40) for a in ("sitting", "eating", "standing")] + [
    Step("park", "walking", 40),
    Step("park", "running", 40),
    Step("car", "sitting", 40),
]


class Day(Hardware):
    def __init__(self, steps):
        self._steps, self._person = steps, SimulatedPerson(seed=4, placements=WORN)

    def controller(self):
        clock, tracks = SimulatedClock(NOON), self._person.record(self._steps).tracks
        self.emulators = {
            name: EMULATORS["x6"](playing(t)) for name, t in zip(WORN, tracks, strict=True)
        }
        sensors = [
            SensorSetup.from_spec(f"{name}=x6:emulated").sensor(DirectLink(emulator, clock))
            for name, emulator in self.emulators.items()
        ]
        return Controller(sensors, clock)

    def surroundings(self, start, sensing):
        return ReplayedSurroundings(self._person.observe(self._steps, start, 10))


@pytest.fixture
def patient(clinic):
    patient, person = clinic.new_patient(PLAN), SimulatedPerson(placements=WORN)
    scans = [with_hashed_access_points(o, KEY) for o in person.observe(LESSONS, NOON, 3)]
    patient.upload(clips_of(person.record(LESSONS)), scans)
    patient.train()
    return patient


def live_through(account, steps, each_second=lambda *_: None):
    hardware, answers = Day(steps), []
    with PatientProgram(account, account.scenario(), hardware, print) as program:
        live = program.go_live()
        for second in range(int(sum(step.duration_s for step in steps))):
            answers += program.step(0.5) + program.step(0.5)
            each_second(second, program, hardware)
        program.stop()
        program.sender.drain()
    return answers, live


def since_noon_s(instant):
    return (instant - NOON).total_seconds()


def test_the_sensors_follow_the_context_and_the_saving_is_reported(patient, tmp_path):
    policy = patient.prescription.model.sensor_policy
    assert [len(policy[place].placements) for place in ("home", "park", "car")] == [2, 1, 0]
    steps = [Step("park", "running", 60), Step("home", "eating", 60), Step("car", "sitting", 120)]
    streaming = {}

    def watch(second, program, hardware):
        streaming[second] = {
            name: e.rate_hz for name, e in hardware.emulators.items() if e.streaming
        }

    answers, live = live_through(patient.account(tmp_path), steps, watch)
    assert streaming[50] == {policy["park"].placements[0]: 20}
    assert set(streaming[66]) == set(WORN)  # within a second of the first scan from home
    assert streaming[170] == {}
    for start_s, end_s, activity in ((8, 56, "running"), (72, 116, "eating")):
        assert {
            a.recognition.activity for a in answers if start_s < since_noon_s(a.start) < end_s
        } == {activity}
    assert 0.3 < min(live.power.shares_on.values()) < max(live.power.shares_on.values()) < 0.6
    assert len(live.power.report()) == 2
    last = patient.results[-1]
    assert (last.status, last.context) == (Status.PAUSED, "car")


def test_a_resting_sensor_stands_in_for_a_lost_one(patient, tmp_path):
    (needed,) = patient.prescription.model.sensor_policy["park"].placements
    states = {}

    def lose(second, program, hardware):
        if second == 30:
            hardware.emulators[needed].disconnect(100)
        states[second] = {s.state for s in program.controller.statuses}

    answers, _ = live_through(patient.account(tmp_path), [Step("park", "walking", 60)], lose)
    assert states[29] == {SensorState.STREAMING, SensorState.OFF}
    assert states[40] == {SensorState.LOST, SensorState.STREAMING}
    assert answers[-1].recognition.activity == "walking"


@pytest.mark.parametrize("private", ["home", "eating"])
def test_nothing_is_kept_of_private_time_but_that_it_was_private(patient, tmp_path, private):
    account = patient.account(tmp_path)
    set_switch(account, PLAN, private, on=False)
    steps = [Step("park", "walking", 37), Step("home", "eating", 90), Step("park", "running", 53)]
    if private == "eating":
        steps = [
            step._replace(context="home", activity=a)
            for step, a in zip(steps, ("sitting", "eating", "standing"), strict=True)
        ]
    live_through(account, steps)
    results = list(patient.client.results(patient.name, context_only=True))
    slack_s = 0 if private == "home" else 3  # a window that is mostly something else is sent
    inside = [
        r
        for r in results
        if since_noon_s(r.end) > 37 + slack_s and since_noon_s(r.start) < 127 - slack_s
    ]
    assert {(r.status, r.reason, r.context, r.by_client) for r in inside} == {
        (Status.PAUSED, "private", None, True)
    }
    assert sum((r.end - r.start for r in inside), timedelta()) >= timedelta(seconds=84)
    assert {steps[0].activity, steps[2].activity} <= {result.activity for result in results}


def test_the_privacy_command(patient, cli):
    patient.account(cli.folder / "home/patient")
    assert "gps" not in cli("patient", "privacy")  # it is opt-in
    shown = cli("patient", "privacy", "--off", "Home", "--off", "sound", "--gps", "COM9")
    states = {line.split()[0]: line.split()[-1] for line in shown.splitlines()}
    assert [states[name] for name in ("home", "park", "sound", "gps")] == ["off", "on", "off", "on"]


ADDRESSES = ["0A:1B:2C:3D:4E:5F", "0A:1B:2C:3D:4E:60"]
SOUND = np.random.default_rng(0).uniform(-0.5, 0.5, 32_000).round(4)


@pytest.fixture
def machine(tmp_path, monkeypatch):
    """A machine whose nmcli and microphone are stand-ins."""
    lines = "".join(address.replace(":", "\\:") + ":70\n" for address in ADDRESSES)
    (tmp_path / "nmcli").write_text(f"#!/bin/sh\ncat <<'END'\n{lines}END\n")
    (tmp_path / "nmcli").chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path}{os.pathsep}{os.environ['PATH']}")
    monkeypatch.setattr("sys.platform", "linux")
    monkeypatch.setattr(sensing.microphone, "listen", lambda seconds: SOUND)
    monkeypatch.setattr(sensing, "_QUICK_PERIOD_S", 0.1)


@pytest.mark.slow
def test_no_raw_sound_or_address_reaches_the_server(clinic, patient, tmp_path, machine):
    class RealSurroundings(Day):
        surroundings = Hardware.surroundings

        def controller(self):
            controller = super().controller()
            controller.clock._start = sensing.datetime.now(sensing.UTC)
            return controller

    account, sent = patient.account(tmp_path), []
    account.client._http.event_hooks["request"].append(lambda request: sent.append(request.content))
    account.prefer(visit_seconds=1.5)
    with PatientProgram(account, account.scenario(), RealSurroundings(LESSONS), print) as program:
        for place in ("home", "park"):
            program.record_context(place)
            while program.context_recording:
                program.step()
        account.client.wait_for(program.start_training())
        program.refresh()
        program.go_live()
        eventually(
            lambda: (
                program.step(0.5) and any(b'"sound"' in b and b'"context"' not in b for b in sent)
            )
        )
        program.sender.drain()

    bodies = [json.loads(body) for body in sent if body]
    looks = [look for body in bodies for look in body.get("observations", [body])]
    assert any(len(look.get("wifi", ())) == 2 for look in looks)
    assert {len(look["sound"]) for look in looks if "sound" in look} == {82}
    with clinic.runtime.sessions() as session:
        cells = [
            c
            for table in Base.metadata.sorted_tables
            for row in session.execute(select(table))
            for c in row
        ]
    unpacked = [
        zlib.decompress(c)
        for c in cells
        if isinstance(c, bytes) and c[:2] == b"x\x01" and len(c) > 99
    ]
    everything = b"".join(
        [*sent, *unpacked, *(str(c).encode() for c in cells if not isinstance(c, bytes))]
    ).lower()
    for address in ADDRESSES:
        assert address.lower().encode() not in everything
        assert address.replace(":", "").lower().encode() not in everything
    for form in (
        ",".join(map(str, SOUND[:3])).encode(),
        base64.b64encode(SOUND[:6].tobytes()).lower(),
    ):
        assert form not in everything
    assert max(len(body) for body in sent if b'"channels"' not in body) < SOUND.nbytes / 4


def test_a_context_label_triggers_scans_and_sound_samples(patient, tmp_path, machine):
    preferences = patient.account(tmp_path).preferences
    wanted = SensingOptions(["wifi", "sound"], preferences, print)
    sampler = ContextSampler(tmp_path / "labels.csv", lambda: Hardware().surroundings(NOON, wanted))
    sampler.follow("kitchen")
    eventually(
        lambda: (
            sampler.path.exists() and all(s in sampler.path.read_text() for s in ("wifi", "sound"))
        )
    )
    sampler.follow(None)
    assert {seen.context for seen in read_observations(sampler.path)} == {"kitchen"}
