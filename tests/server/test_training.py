import pytest

from tests.support import SCENARIO, enrolment, trained, window_of
from wearabouts_messages import (
    Conflict,
    InvalidInput,
    NotTrained,
    Scenario,
    TooLittleData,
    WearaboutsError,
    clips_of,
)
from wearabouts_sensors.emulation.person import SimulatedPerson, Step


def edited(**contexts):
    return Scenario.parse({"name": SCENARIO.name, "contexts": contexts})


def test_the_server_builds_the_model_that_the_library_does(clinic):
    patient = clinic.new_patient(trained=True)
    assert patient.client.model_file(patient.scenario_id) == trained().to_bytes()


def test_an_untrained_scenario_says_what_it_lacks(clinic):
    patient = clinic.new_patient(edited(home=["sitting", "standing"], park=["running", "rowing"]))
    with pytest.raises(NotTrained):
        patient.client.model_file(patient.scenario_id)
    clips, scans = enrolment()
    patient.upload(clips[:2], scans)
    with pytest.raises(TooLittleData, match=r"8 s of rowing \(0 s\)$"):
        patient.train()
    patient.train(partial=True)
    model = patient.prescription.model
    assert (model.left_out, model.by_starter) == (["running", "rowing"], ["running"])


def test_an_upload_is_stored_once_and_can_be_redone(clinic):
    patient = clinic.new_patient()
    sitting, standing, *_ = enrolment()[0]

    def add(clip, **changes):
        return patient.client.add_clip(patient.scenario_id, clip.model_copy(update=changes))

    assert (add(sitting).new, add(sitting).new) == (True, False)
    with pytest.raises(Conflict):
        add(standing, id=sitting.id)
    with pytest.raises(InvalidInput, match="did you mean 'sitting'"):
        add(sitting, id="b", activity="siting")
    add(sitting, id="c", activity="Sitting")
    assert patient.prescription.training.activity_seconds["sitting"] == 60
    add(sitting, id="d", replaces_earlier=True)
    assert patient.prescription.training.activity_seconds["sitting"] == 30


def test_an_edit_is_a_new_version_that_keeps_the_training_data(clinic):
    patient = clinic.new_patient(trained=True)
    assert clinic.expert.prescribe(patient.name, SCENARIO).version == 1

    moved = edited(home=["sitting", "running"], park=["walking"])
    second = clinic.expert.prescribe(patient.name, moved)
    assert (second.id, second.version) == (patient.scenario_id, 2)
    clinic.expert.wait_for(second.job)
    assert patient.prescription.model.scenario_version == 2

    third = clinic.expert.prescribe(patient.name, edited(home=["standing", "resting"]))
    assert third.training.activity_seconds == {"standing": 30, "resting": 0}
    assert patient.send(window_of("sitting")).model_version == 2
    (clip,) = clips_of(SimulatedPerson().record([Step("home", "lying", 20)]))
    patient.upload([clip.model_copy(update={"activity": "resting"})], [])
    patient.train()
    result = patient.send(window_of("lying"))
    assert (result.activity, result.model_version) == ("resting", 3)
    versions = clinic.expert.scenario_versions(patient.scenario_id)
    assert [item.scenario for item in versions[:2]] == [SCENARIO, moved]


def test_a_second_scenario_needs_no_second_enrolment(clinic):
    patient = clinic.new_patient(trained=True)
    other = Scenario.parse({"name": "a/b?", "contexts": {"park": ["walking", "standing"]}})
    job = clinic.expert.prescribe(patient.name, other).job
    assert clinic.expert.wait_for(job).progress == 1


def test_windows_are_answered_while_training_and_the_model_swaps_once(clinic):
    patient = clinic.new_patient(trained=True)
    patient.upload(clips_of(SimulatedPerson().record([Step("park", "walking", 1200)])), [])
    job = patient.client.start_training(patient.scenario_id)
    versions = []
    while not patient.client.job(job.id).ended:
        versions.append(patient.send(window_of("walking")).model_version)
    versions.append(patient.send(window_of("walking")).model_version)
    assert versions == sorted(versions)
    assert (versions[0], versions[-1]) == (1, 2)


def test_a_failed_job_says_why_and_the_old_model_stays(clinic):
    patient = clinic.new_patient(trained=True)
    network = {"features": ["wrist.x.mean"]}
    unworn = edited(home={"activities": ["sitting", "walking"], "network": network})
    with pytest.raises(WearaboutsError, match="the recordings have waist"):
        clinic.expert.wait_for(clinic.expert.prescribe(patient.name, unworn).job)
    assert patient.send(window_of("sitting")).model_version == 1
