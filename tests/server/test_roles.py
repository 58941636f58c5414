"""Every role against every route. A route with no rule here fails the first test."""

import pytest

from tests.support import (
    ENROLMENT,
    PASSWORD,
    SCENARIO,
    enrolment,
    save_recording,
    scan_in,
    trained,
    window_of,
)
from wearabouts_messages import NewUser
from wearabouts_messages.base import new_id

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
SCENARIO_PATH = "/v1/scenarios/{scenario_id}"
STUDY_PATH = "/v1/studies/{study}"
RECORDING_PATH = STUDY_PATH + "/recordings/{recording_id}"
RESEARCHER, RESEARCHERS = {"researcher"}, {"researcher", "other researcher"}

ALLOWED = {
    "GET /healthz": set(CALLERS),
    "POST /v1/login": set(CALLERS),
    "POST /v1/logout": LOGGED_IN,
    "GET /v1/me": LOGGED_IN,
    "PUT /v1/me/consent": {"patient", "other patient"},
    "GET /v1/features": LOGGED_IN,
    "GET /v1/users": {"admin"},
    "POST /v1/users": {"admin"},
    "DELETE /v1/users/{username}/tokens": {"admin"},
    "GET /v1/patients": {"expert", "other expert"},
    "POST /v1/patients": {"expert", "other expert"},
    "GET /v1/patients/{patient}/scenarios": CARE,
    "POST /v1/patients/{patient}/scenarios": EXPERT,
    "GET /v1/patients/{patient}/results": CARE,
    "GET /v1/patients/{patient}/results/stream": CARE,
    "GET /v1/jobs/{job_id}": CARE,
    "GET /v1/patients/{patient}/timeline": CARE,
    "POST /v1/push/sensor-logger": set(),  # no login will do; it takes a phone's own token
    "GET /v1/participants": RESEARCHERS,
    "GET /v1/participants/{pseudonym}/timeline": RESEARCHERS,
    "GET /v1/studies": RESEARCHERS,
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
            *(
                f"{method} {path}"
                for method in ("GET", "POST")
                for path in (
                    f"{RECORDING_PATH}/timeline",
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
}


def plain(message):
    return message.model_dump(mode="json")


BODIES = {
    "results": lambda: {
        "id": new_id(),
        "start": 0,
        "end": 4,
        "model_version": 1,
        "status": "paused",
    },
    "consent": lambda: {"consents": True},
    "rollback": lambda: {"version": 1},
    "import": lambda: {"person": "b"},
    "timeline": lambda: {"model": "first"},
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
    clinic.admin.add_user(NewUser(username="spare", password=PASSWORD, role="researcher"))
    clients = [None, clinic.admin, clinic.researcher, clinic.expert, patient.client, clinic.rival]
    others = clinic.new_patient().client, clinic.new_researcher()
    callers = dict(zip(CALLERS, [*clients, *others], strict=True))
    file = save_recording(tmp_path_factory.mktemp("roles") / "1.csv", ENROLMENT * 2)
    names = {
        "username": "spare",
        "patient": patient.name,
        "scenario_id": patient.scenario_id,
        "job_id": patient.prescription.job.id,
        "pseudonym": clinic.researcher.participants()[0].pseudonym,
        "upload_id": "waiting",
        "name": "first",
    }
    names |= a_study(clinic.researcher, file)
    client = clinic.researcher
    client.wait_for(client.train_model(names["study"], "first"))
    client.wait_for(client.classify(names["study"], names["recording_id"], "first"))
    client.wait_for(client.evaluate(names["study"], "first", protocol="personal"))
    return callers, names, file


def a_study(researcher, file):
    job = researcher.wait_for(researcher.upload(study := new_id(), "a", file))
    return {"study": study, "recording_id": job.id}


def with_what_it_uses_up(clinic, route, names, file):
    if route in (f"DELETE {STUDY_PATH}", f"DELETE {RECORDING_PATH}"):
        return names | a_study(clinic.researcher, file)
    if route == f"PUT {STUDY_PATH}/uploads/{{upload_id}}":
        return names | {"study": new_id()}  # it makes the study, for whoever calls
    if "{upload_id}" in route:
        path = f"{STUDY_PATH.format(**names)}/uploads/{(upload_id := new_id())}"
        clinic.request(clinic.researcher, "PUT", path, content=b"some bytes")
        return names | {"upload_id": upload_id}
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
    sent = {"json": body}
    if route == f"PUT {SCENARIO_PATH}/prior":
        sent = {"content": trained().to_bytes(), "headers": {"Content-Type": "application/zip"}}
    elif path.endswith("/labels"):
        sent = {"content": b"start,end,context\n0,10,home\n"}
    elif route.startswith(f"POST {STUDY_PATH}/evaluations"):
        sent = {"json": {"protocol": "personal"}}
    with clinic.stream(client, method, path.format(**names), **sent) as response:
        status = response.status_code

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
