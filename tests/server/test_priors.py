import io
import os
import pickle
import zipfile

import pytest

from tests.clinic import open_clinic
from tests.support import ENROLMENT, SCENARIO, enrolment, eventually, trained, window_of
from wearabouts_messages import Conflict, InvalidInput, NotFound, Scenario, TooLittleData, clips_of
from wearabouts_models import train
from wearabouts_sensors.emulation.person import SimulatedPerson, Step

INDOORS = Scenario.parse({"name": "Indoors", "contexts": {"home": ["sitting", "walking"]}})
EXERCISE = Scenario.parse({"name": "Exercise", "contexts": {"gym": ["cycling", "lying"]}})


def test_a_model_file_makes_a_patient_live_with_no_enrolment(clinic):
    patient = clinic.new_patient(INDOORS)
    outsider = train(SCENARIO, *enrolment(seed=20)).to_bytes()  # of no patient here
    with pytest.raises(InvalidInput, match="not a Wearabouts model"):
        clinic.expert.attach_prior(patient.scenario_id, b"a letter")
    with pytest.raises(InvalidInput, match="knows none of this scenario's activities"):
        clinic.expert.attach_prior(clinic.new_patient(EXERCISE).scenario_id, outsider)
    clinic.expert.wait_for(clinic.expert.attach_prior(patient.scenario_id, outsider))
    assert patient.send(window_of("walking")).activity == "walking"
    assert patient.prescription.training.activities_needed == []


def own_model(clinic, seed):
    patient = clinic.new_patient()
    patient.upload(*enrolment(seed=seed))
    patient.train()
    return patient, clinic.expert.model_file(patient.scenario_id)


def assert_refused(clinic, file):
    patient = clinic.new_patient(INDOORS)
    with pytest.raises(Conflict, match="their consent"):
        clinic.expert.attach_prior(patient.scenario_id, file)
    assert patient.prescription.prior is None


def test_a_patients_model_serves_another_only_while_they_consent(clinic):
    expert, (donor, file), other = clinic.expert, own_model(clinic, 21), clinic.new_patient(INDOORS)
    assert_refused(clinic, file)
    expert.wait_for(expert.attach_prior(expert.prescribe(donor.name, INDOORS).id, file))

    donor.client.set_consent(True)
    expert.wait_for(expert.attach_prior(other.scenario_id, file))
    assert clinic.admin.audit(donor.name)[0].action == "learn_from_training_data"
    second_hand = expert.model_file(other.scenario_id)  # `other` has recorded nothing
    expert.wait_for(expert.attach_prior(clinic.new_patient(INDOORS).scenario_id, second_hand))

    donor.client.set_consent(False)
    eventually(lambda: other.prescription.model is None)
    for each in (file, second_hand):
        assert_refused(clinic, each)


def test_the_model_of_an_erased_patient_is_refused_whoever_comes_after_them(clinic):
    donor, file = own_model(clinic, 22)
    donor.client.set_consent(True)
    clinic.expert.erase_patient(donor.name)
    (successor := clinic.new_patient()).client.set_consent(True)
    assert_refused(clinic, file)
    successor.client.set_consent(False)


@pytest.mark.parametrize("fate", ["kept", "replaced", "removed"])
def test_a_researchers_model_is_refused_once_a_donor_has_withdrawn(clinic, fate):
    researcher, donors = clinic.new_researcher(), []
    names = [f"{fate} {name}" for name in ("rowing", "drifting")]  # which no one else records
    scenario = Scenario.parse({"name": "Lake", "contexts": {"lake": names}})

    def add_donor():
        donors.append(donor := clinic.new_patient(scenario))
        clips = zip(enrolment(seed=30 + len(donors))[0][1:], names, strict=False)
        donor.upload([clip.model_copy(update={"activity": name}) for clip, name in clips], [])
        donor.client.set_consent(True)

    def learn():
        add_donor()
        researcher.wait_for(researcher.train_model("s", "m", participants=True, scenario=scenario))
        return researcher.study_model("s", "m")

    clinic.request(researcher, "PUT", "/v1/studies/s/uploads/a", content=b"to make the study")
    add_donor()
    file = learn()
    if fate == "replaced":
        assert learn() != file
    elif fate == "removed":
        researcher.remove_study("s")
    donors[0].client.set_consent(False)
    with pytest.raises(Conflict, match="withdrawn their consent"):
        clinic.expert.attach_prior(clinic.new_patient(scenario).scenario_id, file)
    for donor in donors:
        donor.client.set_consent(False)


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


@pytest.fixture
def empty_clinic(tmp_path):
    """In the shared one, patients of other tests may have consented."""
    with open_clinic(tmp_path) as running:
        yield running


def test_a_cohort_is_learnt_only_from_those_who_consent(empty_clinic):
    clinic = empty_clinic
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
