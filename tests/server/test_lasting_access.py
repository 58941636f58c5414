"""Access is checked for as long as a stream, a download or an upload runs."""

import io
import json
import threading
import zipfile
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import timedelta
from unittest.mock import Mock

import numpy as np
import pytest

from tests.server.traces import files_holding
from tests.support import ENROLMENT, NOON, PASSWORD, eventually, save_recording, window_of
from wearabouts_messages import NewPatient, ServerUnavailable, Window
from wearabouts_messages.window import signal_fields
from wearabouts_server.privacy import erasure
from wearabouts_server.web import downloads as download


@pytest.fixture
def stalled(monkeypatch):
    """Run a download that stands still, as for a slow reader, once a piece has held `after`."""
    standing, go_on = threading.Event(), threading.Event()

    @contextmanager
    def stalled(content, after=b""):
        def slowly(pieces):
            for piece in pieces:
                yield piece
                if after in piece:
                    standing.set()
                    go_on.wait()
            yield b""

        monkeypatch.setattr(download, "_gathered", slowly)
        with ThreadPoolExecutor(1) as pool:
            try:
                whole = pool.submit(b"".join, content)
                assert standing.wait(30)
                yield whole
            finally:
                go_on.set()

    return stalled


def send_noise(patient, starts_s):
    for n, start_s in enumerate(starts_s):
        values = np.random.default_rng(n).normal(0.5, 0.1, (3, 200))
        arrays = dict(zip(window_of("sitting").channels, values, strict=True))
        start = NOON + timedelta(seconds=start_s)
        patient.send(Window(id=f"w{n}", start=start, **signal_fields(arrays, 4)))


def test_a_stream_ends_with_its_patient_and_gives_nothing_of_the_next_account(clinic):
    patient = clinic.new_patient()
    path = f"/v1/patients/{patient.name}/results/stream"
    with clinic.stream(clinic.expert, "GET", path) as response:
        clinic.expert.erase_patient(patient.name)
        clinic.new_patient(trained=True, expert=clinic.rival).send(window_of("sitting"))
        news = (line for line in response.iter_lines() if line.startswith(("data", ":")))
        assert next(news, None) is None


def test_reading_a_new_account_with_an_erased_ones_name_is_audited(clinic):
    name = clinic.new_patient().name
    clinic.expert.report(name)
    clinic.expert.erase_patient(name)
    clinic.expert.add_patient(NewPatient(username=name, password=PASSWORD))
    clinic.expert.report(name)
    assert clinic.admin.audit(name)[0].action == "get_report"


@pytest.mark.parametrize("file", ["archive", "patient_timeline"])
@pytest.mark.parametrize("ending", ["logout", "revocation", "erasure", "half an erasure"])
def test_a_patients_download_is_cut_off_when_access_ends(
    clinic, stalled, file, ending, monkeypatch
):
    expert = clinic.new_expert()
    patient, name = clinic.new_patient(expert=expert), expert.me().username
    with stalled(getattr(expert, file)(patient.name)) as whole:
        if ending == "logout":
            clinic.request(expert, "POST", "/v1/logout")
        elif ending == "revocation":
            clinic.admin.revoke_tokens(name)
        elif ending == "erasure":
            clinic.admin.erase_patient(patient.name)
        else:
            monkeypatch.setattr(erasure, "withdraw", Mock(side_effect=ServerUnavailable("away")))
            with pytest.raises(ServerUnavailable):
                clinic.admin.erase_patient(patient.name)
    with pytest.raises(ServerUnavailable):
        whole.result()


def test_a_participants_download_is_cut_off_when_they_withdraw(clinic, stalled):
    (patient := clinic.new_patient()).client.set_consent(True)
    with stalled(clinic.researcher.participant_timeline(clinic.row_of(patient).pseudonym)) as whole:
        patient.client.set_consent(False)
    with pytest.raises(ServerUnavailable):
        whole.result()


def test_a_researchers_download_and_upload_stop_with_their_login(clinic, stalled, tmp_path):
    name = (researcher := clinic.new_researcher()).me().username
    file = save_recording(tmp_path / "a.csv", ENROLMENT[:1])
    job = researcher.wait_for(researcher.upload("s", "a", file))
    path = "/v1/studies/s/uploads/b"

    def body():
        yield b"before"
        eventually(lambda: clinic.request(researcher, "GET", path).is_success)
        clinic.admin.revoke_tokens(name)
        yield b"after"

    with stalled(researcher.feature_table("s", job.id)) as whole:
        assert clinic.request(researcher, "PUT", path, content=body()).status_code == 401
    with pytest.raises(ServerUnavailable):
        whole.result()


@pytest.mark.slow
def test_a_long_archive_is_whole_and_when_stalled_does_not_hold_up_an_erasure(clinic, stalled):
    patient, erased = clinic.new_patient(trained=True), clinic.new_patient()
    send_noise(patient, starts_s := [4 * (n // 3) for n in range(230)])  # a page ends amid a tie
    with stalled(clinic.expert.archive(patient.name), after=b"windows.jsonl") as whole:
        clinic.expert.erase_patient(erased.name)
        eventually(lambda: not files_holding(clinic.runtime.settings.data_dir, erased.scenario_id))
    with zipfile.ZipFile(io.BytesIO(whole.result())) as archive:
        for name in ("results.jsonl", "windows.jsonl"):
            sequences = [json.loads(line)["sequence"] for line in archive.read(name).splitlines()]
            assert sequences == sorted(set(sequences))
            assert len(sequences) == len(starts_s)
