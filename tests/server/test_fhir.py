"""FHIR bundles against the standard's types, and against the Physical Activity guide 1.0.1."""

import json
from datetime import date, timedelta

import pytest
from fhir.resources.R4B.bundle import Bundle

from tests.support import NOON, said
from wearabouts_messages.exports.timeline import Timeline
from wearabouts_messages.outcomes import Intensity
from wearabouts_messages.reports import DaySummary
from wearabouts_messages.studies import TimelineFormat
from wearabouts_server.reports.tables import DayRow

GUIDE = "http://hl7.org/fhir/us/physical-activity"
LOINC, TEMPORARY = "http://loinc.org", f"{GUIDE}/CodeSystem/pa-temporary-codes"
STEPS, MODERATE, VIGOROUS, WEAR = "41950-7", "77592-4", "77593-2", "DeviceActivePercentage"
RULES = {  # by code: its system, its profile, and its unit
    "PAPanel": (TEMPORARY, "activity-group", None),
    "73985-4": (LOINC, "activity-measure", None),
    "55411-3": (LOINC, "activity-measure", "min"),
    MODERATE: (LOINC, "activity-measure", "min"),
    VIGOROUS: (LOINC, "activity-measure", "min"),
    STEPS: (LOINC, "time-measure", "/d"),
    WEAR: (TEMPORARY, "time-measure", "%"),
}


def coding(concept):
    (only,) = concept["coding"]
    return only["system"], only["code"]


def amount(quantity, unit):
    assert (quantity["system"], quantity["code"]) == ("http://unitsofmeasure.org", unit)
    return quantity["value"]


def checked(chunks):
    """The Patient and the Observations of a bundle that keeps every rule."""
    Bundle.model_validate_json(text := b"".join(chunks))
    entries = json.loads(text)["entry"]
    by_url = {entry["fullUrl"]: entry["resource"] for entry in entries}
    assert len(by_url) == len(entries)
    *observations, patient = by_url.values()
    assert patient["resourceType"] == "Patient"
    assert patient["identifier"][0].keys() == {"system", "value"}
    assert patient["name"][0]["extension"][0]["url"].endswith("/data-absent-reason")
    assert patient["gender"] == "unknown"
    for each in observations:
        system, code = coding(each["code"])
        own_system, profile, unit = RULES[code]
        assert (each["resourceType"], each["status"], system) == (
            "Observation",
            "final",
            own_system,
        )
        assert each["meta"]["profile"] == [f"{GUIDE}/StructureDefinition/pa-observation-{profile}"]
        assert set(map(coding, each["category"])) == {
            ("http://terminology.hl7.org/CodeSystem/observation-category", "activity"),
            (TEMPORARY, "PhysicalActivity"),
        }
        assert by_url[each["subject"]["reference"]] is patient
        assert each["effectivePeriod"]["start"] < each["effectivePeriod"]["end"]
        values = [name for name in each if name.startswith("value")]
        if profile == "activity-group":
            members = [by_url[member["reference"]] for member in each["hasMember"]]
            assert (values, [coding(m["code"])[1] for m in members]) == ([], ["73985-4", "55411-3"])
        elif unit:
            assert values == ["valueQuantity"]
            assert amount(each["valueQuantity"], unit) >= 0
        else:
            assert values == ["valueCodeableConcept"]
        for component in each.get("component", ()):
            assert coding(component["code"]) == (TEMPORARY, WEAR)
            assert 0 < amount(component["valueQuantity"], "%") <= 100
    return patient, observations


def daily(observations):
    """Each day's values by code, with the wear that any of them carries."""
    days = {}
    for each in observations:
        if (code := coding(each["code"])[1]) in (STEPS, MODERATE, VIGOROUS, WEAR):
            own = days.setdefault(each["effectivePeriod"]["start"][:10], {})
            own[code] = each["valueQuantity"]["value"]
            for part in each.get("component", ()):
                own[WEAR] = part["valueQuantity"]["value"]
    return days


def day(on, worn_min=720, minutes=None, **fields):
    intensity = Intensity(placement="waist", mean_enmo_mg=20, cut_points="older", minutes=minutes)
    cover_min = {"recognised": worn_min} if worn_min else {"not_worn": 1440}
    known = {"minutes": 1440, "cover_min": cover_min, "worn_min": worn_min, "intensity": intensity}
    return DaySummary(date=on, **known | fields)


def bundle_of(rows, days=()):
    return Timeline.of_rows(rows, "Europe/Berlin").export(TimelineFormat.FHIR, "p", days)


def test_a_day_gives_what_was_measured_and_nothing_else():
    days = [
        day(date(2024, 3, 30), steps=4321, minutes={"moderate": 12.5, "vigorous": 0}),
        day(date(2024, 3, 31), worn_min=23 * 60, steps=0),  # the clocks change
        day(date(2024, 4, 1), not_measured={"steps": "no sensor can count them"}),
        day(date(2024, 4, 2), worn_min=0),
        day(date(2024, 4, 3), steps=7).model_copy(update={"worn_min": None}),  # stored long ago
    ]
    _, observations = checked(bundle_of([], days))
    assert daily(observations) == {
        "2024-03-30": {STEPS: 4321, MODERATE: 12.5, VIGOROUS: 0, WEAR: 50},
        "2024-03-31": {STEPS: 0, WEAR: 100},
        "2024-04-01": {WEAR: 50},
        "2024-04-03": {STEPS: 7},
    }
    assert observations[3]["effectivePeriod"] == {
        "start": "2024-03-31T00:00:00+01:00",
        "end": "2024-04-01T00:00:00+02:00",
    }


def test_a_window_that_two_scenarios_answered_is_one_bout():
    at_s = NOON.timestamp()
    rows = [(at_s, at_s + 4, "home", name, 1.0) for name in ("sitting", "reading")]
    assert checked(bundle_of(rows))[1][1]["valueCodeableConcept"] == {"text": "reading"}


def test_a_bundle_of_nothing_has_no_entries():
    text = b"".join(bundle_of([], [day(date(2024, 4, 2), worn_min=0)]))
    assert Bundle.model_validate_json(text).entry is None


@pytest.fixture
def exported(clinic):
    def export(client, path, **query):
        reply = clinic.request(
            client, "GET", f"/v1/{path}/timeline", params=query | {"format": "fhir"}
        )
        return checked([reply.raise_for_status().content])

    return export


def test_a_patients_bundle_has_their_bouts_and_the_days_of_their_report(clinic, exported):
    patient, later = clinic.new_patient(trained=True), NOON + timedelta(days=2)
    patient.say(said(NOON, 1, "walking", steps=90), said(later, 1, "walking", steps=70))
    subject, observations = exported(clinic.expert, f"patients/{patient.name}")
    assert subject["identifier"][0]["value"] == patient.name
    assert [coding(each["code"])[1] for each in observations].count("PAPanel") == 2
    assert daily(observations) == {
        "2024-05-06": {STEPS: 90, WEAR: 0.07},
        "2024-05-08": {STEPS: 70, WEAR: 0.07},
    }
    for query, days in (
        ({"since": later.isoformat()}, ["2024-05-08"]),
        ({"until": "2024-05-08T00:00:00+02:00"}, ["2024-05-06"]),
    ):
        assert list(daily(exported(clinic.expert, f"patients/{patient.name}", **query)[1])) == days


def test_days_with_no_results_are_exported_and_a_participant_stays_unknown(clinic, exported):
    patient = clinic.new_patient()
    summary = day(date(2024, 5, 6), steps=5000, minutes={"moderate": 30, "vigorous": 2})
    with clinic.runtime.sessions.begin() as session:  # as a logger's file leaves it
        row = clinic.row_of(patient)
        stored = {"summary": summary.model_dump(mode="json"), "log": b""}
        outdoors = {"home": None, "heat": []}
        session.add(DayRow(patient_id=row.id, date=summary.date, outdoors=outdoors, **stored))
    expected = {"2024-05-06": {STEPS: 5000, MODERATE: 30, VIGOROUS: 2, WEAR: 50}}
    _, observations = exported(clinic.expert, f"patients/{patient.name}")
    assert (daily(observations), observations[1]["method"]) == (
        expected,
        {"text": "Cut-points: older"},
    )

    patient.client.set_consent(True)
    subject, observations = exported(clinic.researcher, f"participants/{row.pseudonym}")
    assert (daily(observations), subject["identifier"][0]["value"]) == (expected, row.pseudonym)
    assert subject.keys() == {"resourceType", "id", "identifier", "name", "gender"}
    text = json.dumps([subject, observations])
    assert (patient.name in text, "older" in text) == (False, False)
