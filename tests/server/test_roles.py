"""Every role against every route. A route with no rule here fails the first test."""

import pytest

from tests.support import PASSWORD, SCENARIO, enrolment, scan_in, trained, window_of
from wearabouts_messages import NewUser
from wearabouts_messages.base import new_id

CALLERS = ["nobody", "admin", "researcher", "expert", "patient", "other expert", "other patient"]
LOGGED_IN = set(CALLERS[1:])
EXPERT, PATIENT = {"expert"}, {"patient"}
CARE = EXPERT | PATIENT
SCENARIO_PATH = "/v1/scenarios/{scenario_id}"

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
def world(clinic):
    patient = clinic.new_patient(trained=True)
    for _ in range(2):
        donor = clinic.new_patient()
        donor.upload(enrolment()[0], [])
        donor.client.set_consent(True)
    clinic.admin.add_user(NewUser(username="spare", password=PASSWORD, role="researcher"))
    clients = [None, clinic.admin, clinic.researcher, clinic.expert, patient.client, clinic.rival]
    callers = dict(zip(CALLERS, [*clients, clinic.new_patient().client], strict=True))
    names = {
        "username": "spare",
        "patient": patient.name,
        "scenario_id": patient.scenario_id,
        "job_id": patient.prescription.job.id,
    }
    return callers, names


def test_every_route_has_a_rule_and_a_description(clinic):
    paths = clinic.request(None, "GET", "/openapi.json").json()["paths"]
    operations = {f"{m.upper()} {path}": item for path in paths for m, item in paths[path].items()}
    assert operations.keys() == ALLOWED.keys()
    assert all(item["description"] for item in operations.values())


@pytest.mark.parametrize("caller", CALLERS)
@pytest.mark.parametrize("route", ALLOWED)
def test_role_against_route(clinic, world, route, caller):
    callers, names = world
    method, path = route.split()
    client = callers[caller]
    if path == "/v1/logout" and client:
        client = clinic.login(client.me().username)
    body = BODIES.get(path.rpartition("/")[2], dict)() if method in ("POST", "PUT") else None
    sent = {"json": body}
    if route == f"PUT {SCENARIO_PATH}/prior":
        sent = {"content": trained().to_bytes(), "headers": {"Content-Type": "application/zip"}}
    with clinic.stream(client, method, path.format(**names), **sent) as response:
        status = response.status_code

    if caller in ALLOWED[route]:
        assert 200 <= status < 300
    elif caller == "nobody":
        assert status == 401
    else:
        has_the_role = caller.removeprefix("other ") in ALLOWED[route]
        assert status == (404 if has_the_role else 403)
    if route == f"DELETE {SCENARIO_PATH}":
        assert len(clinic.expert.scenarios(names["patient"])) == (status != 204)
        clinic.expert.prescribe(names["patient"], SCENARIO)
