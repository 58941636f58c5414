"""The example in docs/nginx.conf, run by the system's nginx in front of two replicas."""

import shutil
import socket
import ssl
import subprocess
from contextlib import ExitStack, contextmanager, suppress
from types import SimpleNamespace

import httpx
import pytest

from benchmarks import cluster
from tests.clinic import open_clinic
from tests.support import ROOT, eventually, window_of
from wearabouts_messages.base import new_id
from wearabouts_server import Server, create_app

NGINX = shutil.which("nginx") or shutil.which("nginx", path="/usr/sbin")
TEMPORARY = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")

pytestmark = pytest.mark.skipif(not NGINX, reason="no nginx; install it")


@contextmanager
def nginx(folder, replica_urls):
    """Only ports and paths are changed. Around it, all logs are on, as on Debian."""
    port, site = cluster.free_port(), (ROOT / "docs/nginx.conf").read_text()
    for theirs, ours in {
        "listen 443": f"listen 127.0.0.1:{port}",
        "127.0.0.1:8000": replica_urls[0].removeprefix("http://"),
        "127.0.0.1:8001": replica_urls[1].removeprefix("http://"),
        "/etc/ssl": str(folder),
        "/var/log/nginx": str(folder),
    }.items():
        site = site.replace(theirs, ours)
    temporary = "".join(f"{kind}_temp_path {folder}/{kind};" for kind in TEMPORARY)
    (folder / "nginx.conf").write_text(
        f"daemon off; master_process off; pid {folder}/pid; error_log {folder}/error.log info;"
        f"events {{}} http {{ access_log {folder}/access.log; {temporary}\n{site} }}"
    )
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=clinic.example"
    request += " -addext subjectAltName=IP:127.0.0.1 -keyout clinic.key -out clinic.pem"
    subprocess.run(request.split(), cwd=folder, check=True, capture_output=True)

    def is_up():
        with suppress(OSError), socket.create_connection(("127.0.0.1", port)):
            return True
        return False

    command = [NGINX, "-e", folder / "error.log", "-c", folder / "nginx.conf"]
    trust = ssl.create_default_context(cafile=folder / "clinic.pem")
    with (
        cluster.Process(command, folder / "nginx.log", is_up) as process,
        httpx.Client(base_url=f"https://127.0.0.1:{port}", verify=trust, timeout=30) as proxy,
    ):
        process.wait_until_up()
        yield proxy


@pytest.fixture
def site(tmp_path):
    with ExitStack() as replicas:
        clinic = replicas.enter_context(open_clinic(tmp_path / "data"))
        other = Server(create_app(clinic.runtime.settings), port=0)
        urls = clinic.url, replicas.enter_context(other.in_background())
        with nginx(tmp_path, urls) as proxy:
            yield SimpleNamespace(clinic=clinic, proxy=proxy, urls=urls, stop=replicas.close)


def bearer(client):
    return {"Authorization": f"Bearer {client.token}", "Content-Type": "application/json"}


def replicas_behind(site, requests):
    """Those that answer any of these requests, going by their own counts."""

    def counts():
        texts = (httpx.get(f"{url}/metrics").text.splitlines() for url in site.urls)
        counted = "wearabouts_requests_total"
        return [[n for n in lines if counted in n and "metrics" not in n] for lines in texts]

    before = counts()
    for method, path in requests:
        site.proxy.request(method, path)
    return tuple(url for url, a, b in zip(site.urls, before, counts(), strict=True) if a != b)


def test_each_scenario_and_each_phone_keeps_to_one_replica(site):
    routes = ("windows", "observations", "results", "falls", "model?version=1")
    for paths in (
        lambda key: [f"/v1/scenarios/{key}/{route}" for route in routes],
        lambda key: [f"/v1/push/sensor-logger?token={key}"] * 3,
    ):
        used = {replicas_behind(site, [("POST", p) for p in paths(new_id())]) for _ in range(30)}
        assert used == {(url,) for url in site.urls}


def test_streams_pass_at_once_and_no_log_holds_a_name_or_a_token_even_in_an_outage(site, tmp_path):
    clinic, proxy = site.clinic, site.proxy
    patient = clinic.new_patient(trained=True)
    own, token = f"/v1/patients/{patient.name}", clinic.expert.add_phone(patient.scenario_id).token
    with proxy.stream("GET", f"{own}/results/stream", headers=bearer(clinic.expert)) as stream:
        path, window = f"/v1/scenarios/{patient.scenario_id}/windows", window_of("sitting")
        proxy.post(path, content=window.model_dump_json(), headers=bearer(patient.client))
        assert window.id in next(line for line in stream.iter_lines() if line.startswith("data"))
    assert proxy.get("/metrics").status_code == 404

    def statuses():
        push = proxy.post(f"/v1/push/sensor-logger?token={token}", json={"payload": []})
        return push.status_code, proxy.get(
            f"{own}/archive", headers=bearer(clinic.expert)
        ).status_code

    def logged():
        return "".join(file.read_text() for file in tmp_path.glob("*.log"))

    assert statuses() == (200, 200)
    assert proxy.get(f"{own}/archive", headers={"Cookie": "a" * 10_000}).status_code == 400
    site.stop()
    assert statuses() == (502, 502)
    assert not [
        secret for secret in (patient.name, patient.scenario_id, token) if secret in logged()
    ]
    eventually(lambda: logged().count(" 502 ") == 2)
