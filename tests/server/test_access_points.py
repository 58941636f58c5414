from tests.models.test_rooms import ROOMS, WALK, scans
from wearabouts_messages import Scenario

HOUSE = Scenario.parse({"name": "House", "contexts": list(ROOMS), "members": ["wifi_knn"]})


def patient_with_a_replaced_access_point(clinic):
    patient = clinic.new_patient(HOUSE)
    patient.upload([], scans(WALK))
    patient.train(partial=True)
    assert clinic.expert.access_point_changes(patient.name) == []
    for scan in scans(["hall", "hall", "kitchen"], 5000, period_s=15, swap={"a": "new"}):
        assert patient.observe(scan).context
    return patient


def attention(clinic, patient):
    return next(s.attention for s in clinic.expert.overview() if s.patient.username == patient.name)


def test_the_clinician_is_told_until_the_access_point_is_back(clinic):
    patient = patient_with_a_replaced_access_point(clinic)
    patient.observe(scans(["kitchen"], 4000)[0])  # a late one, from before it went
    changes = clinic.expert.access_point_changes(patient.name)
    assert {(each.access_point, each.change, each.context) for each in changes} == {
        ("a", "gone", "kitchen"),
        ("new", "new", None),
    }
    assert "Access point gone" in attention(clinic, patient)
    patient.observe(scans(["kitchen"], 6000)[0])
    assert "Access point gone" not in attention(clinic, patient)
