import io
import os
import pickle
import zipfile

import pytest

from tests.support import ENROLMENT, enrolment, trained, window_of
from wearabouts_messages import InvalidInput, NotFound, Scenario, TooLittleData, clips_of
from wearabouts_sensors.emulation.person import SimulatedPerson, Step

INDOORS = Scenario.parse({"name": "Indoors", "contexts": {"home": ["sitting", "walking"]}})
EXERCISE = Scenario.parse({"name": "Exercise", "contexts": {"gym": ["cycling", "lying"]}})


def test_a_model_file_makes_a_patient_live_with_no_enrolment(clinic):
    patient = clinic.new_patient(INDOORS)
    with pytest.raises(InvalidInput, match="not a Wearabouts model"):
        clinic.expert.attach_prior(patient.scenario_id, b"a letter")
    with pytest.raises(InvalidInput, match="knows none of this scenario's activities"):
        clinic.expert.attach_prior(clinic.new_patient(EXERCISE).scenario_id, trained().to_bytes())
    clinic.expert.wait_for(clinic.expert.attach_prior(patient.scenario_id, trained().to_bytes()))
    assert patient.send(window_of("walking")).activity == "walking"
    assert patient.prescription.training.activities_needed == []


def test_an_uploaded_model_runs_no_code(clinic, tmp_path):
    class Marker:
        def __reduce__(self):
            return os.mkdir, (str(tmp_path / "ran"),)

    pickled, scenario_id = pickle.dumps(Marker()), clinic.new_patient(INDOORS).scenario_id
    sound, files = zipfile.ZipFile(io.BytesIO(trained().to_bytes())), [pickled]
    for replaced in ("model.json", "arrays/0.bin"):
        with zipfile.ZipFile(content := io.BytesIO(), "w") as archive:
            for name in sound.namelist():
                archive.writestr(name, pickled if name == replaced else sound.read(name))
        files.append(content.getvalue())
    for file in files:
        with pytest.raises(InvalidInput):
            clinic.expert.attach_prior(scenario_id, file)
    assert not (tmp_path / "ran").exists()


def test_a_cohort_is_learnt_only_from_those_who_consent(clinic):
    patient, *donors = (clinic.new_patient(EXERCISE) for _ in range(4))
    steps = [Step("gym", name, 20) for name in EXERCISE.activities]
    for seed, donor in enumerate(donors):
        donor.upload(clips_of(SimulatedPerson(seed=seed).record(steps)), [])
    donors[0].client.set_consent(True)
    with pytest.raises(TooLittleData, match="there are 1"):
        clinic.expert.attach_cohort(patient.scenario_id)
    donors[1].client.set_consent(True)
    clinic.expert.wait_for(clinic.expert.attach_cohort(patient.scenario_id))
    assert patient.prescription.prior.patients == 2
    assert patient.send(window_of("cycling")).activity == "cycling"


def test_a_worse_refresher_is_set_aside_and_the_expert_can_roll_back(clinic):
    patient = clinic.new_patient(trained=True)
    sitting, standing, *_ = enrolment(seed=3)[0]
    for right, wrong in ((sitting, standing), (standing, sitting)):
        for number, clip in enumerate((wrong.part(0, 20), right.part(0, 10))):
            label = {"id": f"{right.activity}{number}", "activity": right.activity, "start": None}
            patient.upload([clip.model_copy(update=label | {"refresher": True})], [])
    assert "the present model is kept" in patient.train().message
    assert patient.prescription.training.activity_seconds["sitting"] == ENROLMENT[0].duration_s

    patient.upload(enrolment(seed=4)[0], [])
    patient.train()
    assert clinic.expert.roll_back(patient.scenario_id, 1).version == 3
    assert patient.client.model_file(patient.scenario_id) == trained().to_bytes()
    assert patient.send(window_of("sitting")).model_version == 3
    with pytest.raises(NotFound):
        clinic.expert.roll_back(patient.scenario_id, 9)
