"""`python -m tests.compatibility.store NAME` keeps what this version stores, from simulated data.

Run it when a stored format changes. A folder that is there already is never written again.
"""

import json
import sys
import tempfile
from datetime import timedelta
from pathlib import Path

from tests.clinic import open_clinic
from tests.support import (
    ENROLMENT,
    NOON,
    enrolment,
    fall_recording,
    said,
    save_recording,
    scan_in,
    windows_in,
)
from wearabouts_enduser.outbox import Outbox
from wearabouts_messages import ContextSamples, LiveObservation, NewCorrection, read_scenario
from wearabouts_models import State, train
from wearabouts_server.operation.backup import back_up

FOLDER = Path(__file__).with_name("stored")
RICH = """
name: Stored
members: [wifi_knn, wifi_forest]
contexts:
  home:
    activities: [sitting, standing, walking]
    network:
      features: [{name: waist.magnitude.std, cuts: [0.1], prior: {walking: [1, 4]}}, waist.x.mean]
      edges: [[waist.magnitude.std, waist.x.mean]]
  park:
    activities: [walking, running]
    network: {features: ["*.magnitude.log_std", "*.x.gravity"], priors: {walking: 3}}
goals: [{activity: walking, context: home, minutes: 20, days: [mon]}, {steps: 500}]
actions: [{name: sets off, sequence: [sitting, walking], within_s: 10}]
alerts: {immobile_min: 90}
home: [home]
"""


def plain(message):
    return message.model_dump(mode="json")


def store_database(folder, scratch, windows):
    """Return what each role is told at some routes, and the window that would have come next."""
    with open_clinic(scratch / "data") as clinic:
        patient = clinic.new_patient(trained=True)
        patient.observe(scan_in("home"))
        for window in windows[:3]:  # it stops between a fall's impact and its verdict
            patient.send(window)
        later = NOON + timedelta(hours=1)
        patient.say(
            said(later, 30, "walking", steps=3000, events=[{"time": later, "kind": "fall"}])
        )
        span = {"start": later, "end": later + timedelta(minutes=5)}
        clinic.expert.correct(patient.name, NewCorrection(id="a", activity="standing", **span))
        clinic.expert.acknowledge(
            next(a.id for a in clinic.expert.alerts() if a.kind == "fall"), "Seen"
        )
        file = save_recording(
            scratch / "a.csv", [step._replace(duration_s=4) for step in ENROLMENT]
        )
        job = clinic.researcher.wait_for(clinic.researcher.upload("study", "a", file))
        own, scenario = f"/v1/patients/{patient.name}", f"/v1/scenarios/{patient.scenario_id}"
        routes = {
            "expert": [
                *("/v1/patients", scenario, f"{scenario}/versions", f"{own}/days/2024-05-06"),
                *(f"{own}/results?context_only=true", f"{own}/results/3/explanation"),
            ],
            "scholar": ["/v1/studies/study"],
        }
        replies = {
            name: {path: clinic.request(clinic.login(name), "GET", path).json() for path in paths}
            for name, paths in routes.items()
        }
        back_up(clinic.runtime.settings, folder / "backup.zip", print)
        following = {"window": plain(windows[3]), "result": plain(patient.send(windows[3]))}
    return {"replies": replies, "recording": job.id, "patient": patient.name, **following}


def store(folder, scratch):
    folder.mkdir()
    windows, (clips, scans) = list(windows_in(fall_recording())), enrolment()
    (folder / "scenario.yaml").write_text(RICH.lstrip())
    scenario = read_scenario(folder / "scenario.yaml")
    (model := train(scenario, clips, scans)).save(folder / "file.model")
    observation = LiveObservation(id="o", **scan_in("home").model_dump())
    answer, _ = model.recognise(windows[0], model.observe(observation, State())[1])
    items = [observation, windows[0], said(NOON, 1), clips[0].part(0, 4)]
    items.append(ContextSamples(id="c", context="home", observations=scans[:2]))
    outbox = Outbox(folder / "outbox.db")
    for item in items:
        outbox.put("scenario", item)
    outbox.close()
    expected = {
        "scenario": plain(scenario),
        "outbox": list(map(plain, items)),
        "answer": plain(answer),
    }
    expected["database"] = store_database(folder, scratch, windows)
    (folder / "expected.json").write_text(json.dumps(expected, separators=(",", ":")) + "\n")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        store(FOLDER / sys.argv[1], Path(name))
