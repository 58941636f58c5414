"""Schemathesis, as each role, against a server of the test's own."""

import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

from tests.clinic import open_clinic
from tests.support import ENROLMENT, NOON, said, save_recording, window_of

CHECKS = "not_a_server_error,status_code_conformance,content_type_conformance"
CHECKS += ",response_schema_conformance"
ROUTES = {
    "expert": r"^/v1/(patients|scenario|alerts|webhooks|overview|invitations|jobs|cat|feat)",
    "patient": r"^/v1/(me|scenarios/.*/(windows|observations|results|training)|push)",
    "researcher": r"^/v1/(studies|upload-|participants)",
    "admin": r"^/(v1/(users|audit|log)|healthz|readyz|metrics)",
}


@pytest.mark.parametrize("role", ROUTES)
def test_no_request_gets_a_500_or_a_reply_outside_the_schema(role, tmp_path):
    with open_clinic(tmp_path / "data") as clinic:
        patient = clinic.new_patient(trained=True)
        patient.client.set_consent(True)
        patient.say(said(NOON, 1, events=[{"time": NOON, "kind": "fall"}]))
        recording = save_recording(tmp_path / "a.csv", ENROLMENT)
        job = clinic.researcher.wait_for(clinic.researcher.upload("study", "a", recording))
        clinic.researcher.wait_for(clinic.researcher.train_model("study", "first"))
        real = {
            "patient": patient.name,
            "scenario_id": patient.scenario_id,
            "sequence": patient.send(window_of("sitting")).sequence,
            "alert_id": clinic.expert.alerts()[0].id,
            "job_id": patient.prescription.job.id,
            "study": "study",
            "recording_id": job.id,
            "pseudonym": clinic.researcher.participants()[0].pseudonym,
            "username": "rival",
        }
        token = (patient.client if role == "patient" else getattr(clinic, role)).token
        command = [
            *(
                Path(sys.executable).with_name("st"),
                "--no-color",
                "run",
                f"{clinic.url}/openapi.json",
            ),
            *("--checks", CHECKS, "--seed", "1", "--phases", "coverage,fuzzing"),
            *("--max-examples", os.environ.get("WEARABOUTS_TEST_EXAMPLES", "8")),
            *("--generation-database", "none", "--suppress-health-check", "all"),
            *("-H", f"Authorization: Bearer {token}", "--include-path-regex", ROUTES[role]),
        ]
        # With real names a request gets past the guards, and with made-up ones it tests them.
        # A real removal would leave nothing to test. A stream would never end, even in the
        # second run, since Schemathesis learns real names from replies.
        spared = "^(stream_.*|logout|erase_patient|remove_(scenario|study|recording))$"
        given = "".join(f'"path.{name}" = {json.dumps(value)}\n' for name, value in real.items())
        for parameters, excluded in (
            (given + phone(clinic, patient), spared),
            ("", "^(stream_.*|logout)$"),
        ):
            (tmp_path / "schemathesis.toml").write_text(f"[parameters]\n{parameters}")
            done = subprocess.run(
                [*command, "--exclude-operation-id-regex", excluded],
                cwd=tmp_path,
                capture_output=True,
                text=True,
                timeout=900,
            )
            assert done.returncode == 0, done.stdout[-12_000:] + done.stderr


def phone(clinic, patient):
    return f'"query.token" = "{clinic.expert.add_phone(patient.scenario_id).token}"\n'


def test_every_route_is_fuzzed_as_some_role(clinic):
    paths = clinic.request(None, "GET", "/openapi.json").json()["paths"]
    assert [path for path in paths if not re.match("|".join(ROUTES.values()), path)] == []
