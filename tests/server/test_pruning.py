import io
import zipfile
from datetime import timedelta

import pytest
from sqlalchemy import delete, update

from tests.clinic import open_clinic
from tests.support import NOON, eventually, said, window_of
from wearabouts_messages import NotFound
from wearabouts_server.database import now
from wearabouts_server.jobs.tables import JobRow
from wearabouts_server.results.tables import WindowRow
from wearabouts_server.training.tables import ModelRow

LONG_AGO = now() - timedelta(days=31)


@pytest.fixture(scope="module")
def clinic(tmp_path_factory):
    with open_clinic(tmp_path_factory.mktemp("pruning"), check_period_s=0.2) as running:
        yield running


def change(clinic, statement):
    with clinic.runtime.sessions.begin() as session:
        session.execute(statement)


def test_old_models_go_unless_they_are_among_the_newest_or_explain_a_stored_signal(clinic):
    expert, patient = clinic.expert, clinic.new_patient(trained=True)
    own = patient.scenario_id

    def with_files():
        replies = {
            n: clinic.request(expert, "GET", f"/v1/scenarios/{own}/model?version={n}")
            for n in range(1, 10)
        }
        return [n for n, reply in replies.items() if reply.is_success]

    expert.roll_back(own, 1)
    result = patient.send(window_of("walking"))
    explanation = expert.explain(patient.name, result.sequence)
    for _ in range(7):
        expert.roll_back(own, 1)
    patient.send(window_of("walking", 60))
    old = update(ModelRow).filter_by(scenario_id=own).where(ModelRow.version.not_in([4, 9]))
    change(clinic, old.values(superseded=LONG_AGO))
    eventually(lambda: with_files() == [2, 4, 5, 6, 7, 8, 9])
    clinic.runtime.models.get.cache_clear()
    assert expert.explain(patient.name, result.sequence) == explanation

    change(clinic, delete(WindowRow).filter_by(sequence=result.sequence))  # as retention does
    eventually(lambda: with_files() == [4, 5, 6, 7, 8, 9])
    assert expert.explain(patient.name, result.sequence).result == result
    assert [model.version for model in expert.models(own)] == list(range(1, 10))
    assert patient.say(said(NOON + timedelta(hours=1), 1))[0].model_version == 1
    with pytest.raises(NotFound, match="old and no longer needed"):
        expert.roll_back(own, 1)
    with zipfile.ZipFile(io.BytesIO(b"".join(expert.archive(patient.name)))) as archive:
        names = [name for name in archive.namelist() if name.startswith("models/")]
    assert names == [f"models/{own}-{n}.model" for n in range(4, 10)]
    assert expert.roll_back(own, 4).version == 10


def test_old_finished_jobs_go_but_for_a_scenarios_latest(clinic):
    patient = clinic.new_patient(trained=True)
    old, recent, latest = patient.prescription.job, patient.train(), patient.train()
    ended = update(JobRow).where(JobRow.id.in_([old.id, latest.id]))
    change(clinic, ended.values(heartbeat=LONG_AGO))
    eventually(lambda: clinic.request(patient.client, "GET", f"/v1/jobs/{old.id}").is_error)
    assert (patient.client.job(recent.id), patient.prescription.job) == (recent, latest)
