"""Every role against every route. A route with no rule here fails the first test."""

import json
import re
from datetime import timedelta

import pytest

from tests.support import (
    ENROLMENT,
    NOON,
    PASSWORD,
    ROOT,
    SCENARIO,
    enrolment,
    said,
    save_recording,
    scan_in,
    window_of,
)
from wearabouts_messages import Invitee, NewCorrection
from wearabouts_messages.base import new_id
from wearabouts_models import train

CALLERS = [
    "nobody",
    "admin",
    "researcher",
    "expert",
    "patient",
    "other expert",
    "other patient",
    "other researcher",
]
LOGGED_IN = set(CALLERS[1:])
EXPERT, PATIENT = {"expert"}, {"patient"}
CARE = EXPERT | PATIENT
EXPERTS = {"expert", "other expert"}
PATIENT_PATH = "/v1/patients/{patient}"
LOGGER_PATH = PATIENT_PATH + "/logger-files/{file_id}"
SCENARIO_PATH = "/v1/scenarios/{scenario_id}"
STUDY_PATH = "/v1/studies/{study}"
RECORDING_PATH = STUDY_PATH + "/recordings/{recording_id}"
RESEARCHER, RESEARCHERS = {"researcher"}, {"researcher", "other researcher"}

ALLOWED = {
    "GET /healthz": set(CALLERS),
    "GET /readyz": set(CALLERS),
    "GET /metrics": set(CALLERS),
    "PUT /v1/me/password": LOGGED_IN,
    "GET /v1/audit": {"admin"},
    "POST /v1/users/{username}/invitation": {"admin"},
    f"GET {PATIENT_PATH}/audit": CARE,
    f"GET {PATIENT_PATH}/archive": CARE,
    f"DELETE {PATIENT_PATH}": {"admin", "expert"},
    "POST /v1/login": set(CALLERS),
    "POST /v1/logout": LOGGED_IN,
    "GET /v1/me": LOGGED_IN,
    "PUT /v1/me/consent": {"patient", "other patient"},
    "GET /v1/features": LOGGED_IN,
    "GET /v1/users": {"admin"},
    "POST /v1/users": {"admin"},
    "DELETE /v1/users/{username}/tokens": {"admin"},
    "GET /v1/patients": EXPERTS,
    "POST /v1/patients": EXPERTS,
    "GET /v1/patients/{patient}/scenarios": CARE,
    "POST /v1/patients/{patient}/scenarios": EXPERT,
    "GET /v1/patients/{patient}/results": CARE,
    "GET /v1/patients/{patient}/results/stream": CARE,
    f"GET {PATIENT_PATH}/results/{{sequence}}/explanation": CARE,
    f"GET {PATIENT_PATH}/report": CARE,
    f"GET {PATIENT_PATH}/days": CARE,
    f"GET {PATIENT_PATH}/details": CARE,
    f"GET {PATIENT_PATH}/logger-files": CARE,
    f"GET {LOGGER_PATH}": CARE,
    f"PUT {LOGGER_PATH}": EXPERT,
    f"POST {LOGGER_PATH}/preview": EXPERT,
    f"POST {LOGGER_PATH}/days": EXPERT,
    f"DELETE {LOGGER_PATH}": EXPERT,
    f"GET {PATIENT_PATH}/days/{{day}}": CARE,
    f"POST {PATIENT_PATH}/corrections": EXPERT,
    f"PUT {PATIENT_PATH}/details": EXPERT,
    f"DELETE {PATIENT_PATH}/corrections/{{correction_id}}": EXPERT,
    f"POST {PATIENT_PATH}/invitation": EXPERT,
    "POST /v1/invitations": EXPERTS,
    "POST /v1/invitations/accept": set(CALLERS),
    "GET /v1/catalogue": LOGGED_IN,
    "POST /v1/scenario-checks": LOGGED_IN,
    "GET /v1/overview": EXPERTS,
    "GET /v1/alerts": EXPERTS,
    "GET /v1/alerts/stream": EXPERTS,
    "POST /v1/alerts/{alert_id}/acknowledgement": EXPERT,
    "GET /v1/webhooks": EXPERTS,
    "POST /v1/webhooks": EXPERTS,
    "DELETE /v1/webhooks/{webhook_id}": EXPERT,
    "GET /v1/jobs/{job_id}": CARE,
    "GET /v1/patients/{patient}/timeline": CARE,
    "POST /v1/push/sensor-logger": set(),  # no login will do; it takes a phone's own token
    "GET /v1/participants": RESEARCHERS,
    "GET /v1/participants/{pseudonym}/timeline": RESEARCHERS,
    "GET /v1/studies": RESEARCHERS,
    "GET /v1/upload-quota": RESEARCHERS,
    "POST /v1/upload-plan": RESEARCHERS,
    f"PUT {STUDY_PATH}/uploads/{{upload_id}}": RESEARCHERS,
    **dict.fromkeys(
        [
            f"GET {STUDY_PATH}",
            f"DELETE {STUDY_PATH}",
            f"GET {STUDY_PATH}/uploads/{{upload_id}}",
            f"DELETE {STUDY_PATH}/uploads/{{upload_id}}",
            f"POST {STUDY_PATH}/uploads/{{upload_id}}/import",
            f"DELETE {RECORDING_PATH}",
            f"PUT {RECORDING_PATH}/labels",
            f"GET {RECORDING_PATH}/features",
            f"GET {RECORDING_PATH}/analysis",
            f"POST {STUDY_PATH}/analysis",
            f"GET {STUDY_PATH}/tables/{{table}}",
            f"DELETE {STUDY_PATH}/models/{{name}}",
            *(
                f"{method} {path}"
                for method in ("GET", "POST")
                for path in (
                    f"{RECORDING_PATH}/timeline",
                    f"{RECORDING_PATH}/measures",
                    f"{STUDY_PATH}/models/{{name}}",
                    f"{STUDY_PATH}/evaluations/{{name}}",
                )
            ),
        ],
        RESEARCHER,
    ),
    f"GET {SCENARIO_PATH}/phones": CARE,
    f"POST {SCENARIO_PATH}/phones": CARE,
    f"DELETE {SCENARIO_PATH}/phones/{{phone_id}}": CARE,
    f"GET {SCENARIO_PATH}": CARE,
    f"DELETE {SCENARIO_PATH}": CARE,
    f"GET {SCENARIO_PATH}/versions": CARE,
    f"GET {SCENARIO_PATH}/model": CARE,
    f"GET {SCENARIO_PATH}/models": CARE,
    f"POST {SCENARIO_PATH}/models/rollback": EXPERT,
    f"PUT {SCENARIO_PATH}/prior": EXPERT,
    f"POST {SCENARIO_PATH}/prior/cohort": EXPERT,
    f"DELETE {SCENARIO_PATH}/prior": EXPERT,
    f"POST {SCENARIO_PATH}/training/jobs": CARE,
    f"POST {SCENARIO_PATH}/training/activities": PATIENT,
    f"POST {SCENARIO_PATH}/training/contexts": PATIENT,
    f"POST {SCENARIO_PATH}/windows": PATIENT,
    f"POST {SCENARIO_PATH}/observations": PATIENT,
    f"POST {SCENARIO_PATH}/results": PATIENT,
    f"POST {SCENARIO_PATH}/falls": PATIENT,
    f"PUT {SCENARIO_PATH}/fall-watch": PATIENT,
    "GET /v1/patients/{patient}/fall-watch": CARE,
    "GET /v1/patients/{patient}/access-point-changes": CARE,
}


def plain(message):
    return message.model_dump(mode="json")


FIX = NewCorrection(id="fix", start=NOON, end=NOON + timedelta(seconds=1), activity="walking")
BODIES = {
    "upload-plan": lambda: {"paths": ["a/1.csv"]},
    "analysis": lambda: {"model": "starter"},
    "results": lambda: {
        "id": new_id(),
        "start": 0,
        "end": 4,
        "model_version": 1,
        "status": "paused",
    },
    "falls": lambda: {"time": 0},
    "fall-watch": lambda: {"time": 0},
    "password": lambda: {"current": PASSWORD, "new": PASSWORD},
    "consent": lambda: {"consents": True},
    "rollback": lambda: {"version": 1},
    "import": lambda: {"person": "b"},
    "timeline": lambda: {"model": "first"},
    "measures": lambda: {"model": "first"},
    "invitations": lambda: {"username": new_id()},
    "details": lambda: {"height_m": 1.7},
    "corrections": lambda: plain(FIX),
    "login": lambda: {"username": "admin", "password": PASSWORD},
    "users": lambda: {"username": new_id(), "password": PASSWORD, "role": "expert"},
    "patients": lambda: {"username": new_id(), "password": PASSWORD},
    "scenarios": lambda: plain(SCENARIO),
    "activities": lambda: plain(enrolment()[0][0]),
    "contexts": lambda: {"id": "c", "context": "home", "observations": [plain(scan_in("home"))]},
    "windows": lambda: plain(window_of("sitting")),
    "observations": lambda: plain(scan_in("home")) | {"id": new_id()},
}


@pytest.fixture(scope="module")
def world(clinic, tmp_path_factory):
    patient = clinic.new_patient(trained=True)
    for _ in range(2):
        donor = clinic.new_patient()
        donor.upload(enrolment()[0], [])
        donor.client.set_consent(True)
    clients = [None, clinic.admin, clinic.researcher, clinic.expert, patient.client, clinic.rival]
    others = clinic.new_patient().client, clinic.new_researcher()
    callers = dict(zip(CALLERS, [*clients, *others], strict=True))
    file = save_recording(tmp_path_factory.mktemp("roles") / "1.csv", ENROLMENT * 2)
    names = {
        "username": clinic.new_researcher().me().username,
        "patient": patient.name,
        "scenario_id": patient.scenario_id,
        "job_id": patient.prescription.job.id,
        "pseudonym": clinic.researcher.participants()[0].pseudonym,
        "upload_id": "waiting",
        "name": "first",
        "table": "days",
        "day": "2024-05-06",
        "correction_id": FIX.id,
        "sequence": patient.say(said(NOON, 1, events=[{"time": NOON, "kind": "fall"}]))[0].sequence,
        "alert_id": clinic.expert.alerts(patient.name)[0].id,
    }
    names |= a_study(clinic.researcher, file)
    client = clinic.researcher
    client.wait_for(client.train_model(names["study"], "first"))
    client.wait_for(client.classify(names["study"], names["recording_id"], "first"))
    client.wait_for(client.measure(names["study"], names["recording_id"], "first"))
    client.wait_for(client.evaluate(names["study"], "first", protocol="personal"))
    client.wait_for(client.analyse_study(names["study"]))
    return callers, names, file


def a_study(researcher, file):
    job = researcher.wait_for(researcher.upload(study := new_id(), "a", file))
    return {"study": study, "recording_id": job.id}


def with_what_it_uses_up(clinic, route, names, file):
    if route in (f"DELETE {STUDY_PATH}", f"DELETE {RECORDING_PATH}"):
        return names | a_study(clinic.researcher, file)
    if route == f"PUT {STUDY_PATH}/uploads/{{upload_id}}":
        return names | {"study": new_id()}  # it makes the study, for whoever calls
    if route == f"DELETE {STUDY_PATH}/models/{{name}}":
        clinic.researcher.wait_for(clinic.researcher.train_model(names["study"], "spare"))
        return names | {"name": "spare"}
    if "{upload_id}" in route:
        path = f"{STUDY_PATH.format(**names)}/uploads/{(upload_id := new_id())}"
        clinic.request(clinic.researcher, "PUT", path, content=b"some bytes")
        return names | {"upload_id": upload_id}
    if "{file_id}" in route:
        for earlier in clinic.expert.logger_files(names["patient"]):
            clinic.expert.take_back_logger_file(names["patient"], earlier.id)
        path = LOGGER_PATH.format(**names, file_id=(file_id := new_id()))
        clinic.request(clinic.expert, "PUT", path, content=b"some bytes")
        return names | {"file_id": file_id}
    if route == f"DELETE {PATIENT_PATH}":
        return names | {"patient": clinic.expert.invite(Invitee(username=new_id())).user.username}
    if "{correction_id}" in route:
        clinic.expert.correct(names["patient"], FIX)
    if "{webhook_id}" in route:
        return names | {"webhook_id": clinic.expert.add_webhook(clinic.receiver.url).id}
    if "{phone_id}" in route:
        return names | {"phone_id": clinic.expert.add_phone(names["scenario_id"]).id}
    return names


def test_every_route_has_a_rule_and_a_description(clinic):
    paths = clinic.request(None, "GET", "/openapi.json").json()["paths"]
    operations = {f"{m.upper()} {path}": item for path in paths for m, item in paths[path].items()}
    assert operations.keys() == ALLOWED.keys()
    assert all(item["description"] for item in operations.values())


@pytest.mark.parametrize("caller", CALLERS)
@pytest.mark.parametrize("route", ALLOWED)
def test_role_against_route(clinic, world, route, caller):
    callers, names, file = world
    names = with_what_it_uses_up(clinic, route, names, file)
    method, path = route.split()
    client = callers[caller]
    if path == "/v1/logout" and client:
        client = clinic.login(client.me().username)
    body = BODIES.get(path.rpartition("/")[2], dict)() if method in ("POST", "PUT") else None
    if path == "/v1/invitations/accept":
        body = {"code": clinic.expert.invite(Invitee(username=new_id())).code, "password": PASSWORD}
    elif route == "POST /v1/webhooks":
        body = {"url": clinic.receiver.url}
    sent = {"json": body}
    if route == f"PUT {SCENARIO_PATH}/prior":
        outsider = train(SCENARIO, *enrolment(seed=20))  # a patient's own would need their consent
        sent = {"content": outsider.to_bytes(), "headers": {"Content-Type": "application/zip"}}
    elif path.endswith("/labels"):
        sent = {"content": b"start,end,context\n0,10,home\n"}
    elif route.startswith(f"POST {STUDY_PATH}/evaluations"):
        sent = {"json": {"protocol": "personal"}}
    with clinic.stream(client, method, path.format(**names), **sent) as response:
        status = response.status_code
        if path == "/v1/me/password" and client:
            client.token = json.loads(response.read())["token"]
    for expert in (clinic.expert, clinic.rival) if "webhooks" in route else ():
        for hook in expert.webhooks():
            expert.remove_webhook(hook.id)

    if caller in ALLOWED[route]:
        assert 200 <= status < 300
    elif caller == "nobody" or not ALLOWED[route]:
        assert status == 401
    else:
        has_the_role = caller.removeprefix("other ") in ALLOWED[route]
        has_the_role |= "/jobs/{" in route and "researcher" in caller  # who has other jobs
        assert status == (404 if has_the_role else 403)
    if route == f"DELETE {SCENARIO_PATH}":
        assert len(clinic.expert.scenarios(names["patient"])) == (status != 204)
        clinic.expert.prescribe(names["patient"], SCENARIO)


def test_no_route_hides_from_the_schema_and_so_from_the_rules():
    sources = (ROOT / "server").rglob("*.py")
    hiding = re.compile(r"@router\.\w+\([^)]*include_in_schema|@router\.websocket|\.mount\(")
    assert [path.name for path in sources if hiding.search(path.read_text())] == []
