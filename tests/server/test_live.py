import json
import socket
from concurrent.futures import ThreadPoolExecutor
from datetime import timedelta
from itertools import islice

import pytest

from tests.support import NOON, scan_in, window_of
from wearabouts_messages import Conflict, InvalidInput
from wearabouts_sensors.emulation.person import SimulatedPerson

WINDOW = window_of("sitting").model_dump(mode="json")


@pytest.fixture
def patient(clinic):
    return clinic.new_patient(trained=True)


def test_retries_store_one_result(patient):
    window = window_of("walking")
    with ThreadPoolExecutor(6) as pool:
        replies = list(pool.map(patient.send, [window] * 12))
    assert patient.results * 12 == replies
    with pytest.raises(Conflict):
        patient.send(window_of("sitting").model_copy(update={"id": window.id}))


def test_a_late_window_gets_the_context_of_its_own_time(patient):
    assert patient.observe(scan_in("home", 0)).context == "home"
    patient.observe(scan_in("park", 60))
    patient.send(window_of("running", 64))
    patient.send(window_of("sitting", 8))
    answers = [(r.context, r.activity, r.zone) for r in patient.results]
    assert answers == [("home", "sitting", "Europe/Berlin"), ("park", "running", "Europe/Berlin")]


def test_results_by_time_and_by_page(clinic, patient):
    ids = [patient.send(window_of("sitting", at_s)).id for at_s in (0, 4, 4, 4, 8, 12)]
    span = NOON + timedelta(seconds=4), NOON + timedelta(seconds=12)
    assert [result.id for result in clinic.expert.results(patient.name, *span)] == ids[1:5]
    seen, query = [], {"limit": 2}
    for _ in range(3):
        path = f"/v1/patients/{patient.name}/results"
        page = clinic.request(clinic.expert, "GET", path, params=query).json()
        seen += [result["id"] for result in page["results"]]
        query["page"] = page["next"]
    assert (seen, query["page"]) == (ids, None)


def test_a_stream_gives_new_results_resumes_and_ends_with_its_token(clinic, patient):
    first = patient.send(window_of("sitting"))
    path = f"/v1/patients/{patient.name}/results/stream"
    watcher = clinic.login("expert")
    with clinic.stream(watcher, "GET", path) as response:
        assert response.headers["content-type"].startswith("text/event-stream")
        events = (json.loads(line[5:]) for line in response.iter_lines() if line[:5] == "data:")
        second = patient.send(window_of("walking", 4))
        assert next(events) == second.model_dump(mode="json")
        watcher.logout()
        third = patient.send(window_of("walking", 8))
        assert list(events) == []
    resumed = clinic.expert.subscribe(patient.name, after=first.sequence)
    assert list(islice(resumed, 2)) == [second, third]
    header = {"Last-Event-ID": str(second.sequence)}
    with clinic.stream(clinic.expert, "GET", path, header) as response:
        assert third.id in next(line for line in response.iter_lines() if line[:5] == "data:")


def test_addresses_of_access_points_are_not_taken(patient):
    raw = scan_in("home").model_copy(update={"wifi": SimulatedPerson().scan("home")})
    with pytest.raises(InvalidInput, match="keyed hashes"):
        patient.observe(raw)


def window_with(**changes):
    return json.dumps(WINDOW | changes)


def channels_with(**changes):
    return window_with(channels=WINDOW["channels"] | changes)


BAD_WINDOWS = [
    ('{"id": ', "not valid JSON"),
    ("[]", "valid dictionary"),
    ("", "body: Field required"),
    ("[" * 100_000, "parsing"),
    (b"\xff\xfe\xfa", "parsing"),
    (channels_with(waist_x=[float("nan")] * 200), "channels.waist_x[0]: Input should be a finite"),
    (channels_with(waist_x=[1e300] * 200), "less than or equal"),
    (channels_with(waist_x=[[1, 2, 3]] * 200), "valid number"),
    (channels_with(waist_x=[1] * 150), "differ in length"),
    (channels_with(wrist_x=[1] * 200), "wrist_y is missing"),
    (channels_with(pressure=[1] * 200), "unknown channel 'pressure'"),
    (channels_with(**{"\ud800": [1] * 200}), "channels"),
    (window_with(channels={}), "at least 1"),
    (window_with(rate_hz=100), "200 samples, but 4 s at 100 Hz needs 400"),
    (window_with(start="2024-05-06T12:00:00"), "start: Input should have timezone"),
    (window_with(start="9999-12-31T23:59:59Z"), "the year must be"),
    (window_with(id="a b"), "id: String should match"),
    (window_with(rate=50), "did you mean 'rate_hz'"),
]


def test_a_bad_window_is_refused_with_its_cause_and_nothing_is_stored(clinic, patient):
    path = f"/v1/scenarios/{patient.scenario_id}/windows"
    for body, message in BAD_WINDOWS:
        response = clinic.request(patient.client, "POST", path, content=body)
        assert response.status_code in (400, 422), message
        assert message in response.json()["message"]
    as_form = {"Content-Type": "application/x-www-form-urlencoded"}
    response = clinic.request(patient.client, "POST", path, as_form, content=window_with())
    assert "Content-Type: application/json" in response.json()["message"]
    assert patient.results == []


def test_a_huge_body_is_refused_before_it_is_sent(clinic):
    host, port = clinic.url.removeprefix("http://").split(":")
    with socket.create_connection((host, int(port)), timeout=20) as link:
        link.sendall(b"POST /v1/login HTTP/1.1\r\nHost: x\r\nContent-Length: 9000000000\r\n\r\n")
        assert link.recv(100).startswith(b"HTTP/1.1 413")


@pytest.mark.parametrize("value", [0.0, 1e-30, 9999.0, None])
def test_a_degenerate_signal_is_stored_and_the_stream_goes_on(clinic, patient, value):
    odd = window_of("sitting", 4)
    odd = odd.model_copy(update={"channels": {name: [value] * 200 for name in odd.channels}})
    sent = [patient.send(w) for w in (window_of("walking"), odd, window_of("walking", 8))]
    assert (patient.results, sent[2].activity) == (sent, "walking")
    assert clinic.expert.explain(patient.name, sent[1].sequence).result == sent[1]
