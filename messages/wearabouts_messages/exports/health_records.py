"""Bouts and days as HL7 FHIR Observations, and bouts as Open mHealth data points."""

import json
import uuid
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from itertools import chain
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

from wearabouts_messages.base import name_key
from wearabouts_messages.reports import DaySummary
from wearabouts_messages.utilities.zones import day_span_s

_GUIDE = "http://hl7.org/fhir/us/physical-activity"
_TEMPORARY = f"{_GUIDE}/CodeSystem/pa-temporary-codes"
_LOINC = "http://loinc.org"
_ABSENT = "http://hl7.org/fhir/StructureDefinition/data-absent-reason"
_TYPE, _DURATION, _STEPS, _WEAR = "73985-4", "55411-3", "41950-7", "DeviceActivePercentage"
_LEVELS = {"moderate": "77592-4", "vigorous": "77593-2"}
_CATEGORIES = {
    "http://terminology.hl7.org/CodeSystem/observation-category": "activity",
    _TEMPORARY: "PhysicalActivity",
}
_ANSWERS = {  # any other activity goes as text alone
    "walking": "LA11834-1",
    "jogging": "LA11835-8",
    "running": "LA11836-6",
    "cycling": "LA11837-4",
    "swimming": "LA11838-2",
}
_NAMESPACE = uuid.UUID("6f1d3c0e-5b7a-4c52-9a54-0d6c1f7e8b21")

Json = dict[str, Any]


class Bout(NamedTuple):
    """An unbroken stretch of one activity."""

    start: datetime
    end: datetime
    activity: str

    def id(self, subject: str, part: str) -> str:
        """Return a UUID for one part of the bout's record.

        It is the same in every export, so that importing one twice adds nothing.
        """
        return _id(f"{subject} {self.start.timestamp()} {part}")


def _id(name: str) -> str:
    return str(uuid.uuid5(_NAMESPACE, name))


def _concept(system: str, code: str) -> Json:
    return {"coding": [{"system": system, "code": code}]}


def _array(opening: str, items: Iterable[Json], closing: str) -> Iterator[bytes]:
    yield opening.encode()
    for index, item in enumerate(items):
        separator = ",\n" if index else "\n"
        yield f"{separator}{json.dumps(item)}".encode()
    yield f"{closing}\n".encode()


def fhir_bundle(
    bouts: list[Bout], subject: str, days: Iterable[DaySummary] = (), zone: str = "UTC"
) -> Iterator[bytes]:
    """Yield, in chunks of JSON, a FHIR R4 Bundle for the person called `subject`.

    It follows the Physical Activity guide. Each bout is a panel of its type and its duration. Each
    of the `days`, which are those of `zone`, gives what was measured of its steps, its moderate and
    vigorous minutes and its wear. The Patient that they all refer to comes last.
    """
    of_days = [resource for day in days for resource in _day_observations(day, zone, subject)]
    opening = '{"resourceType": "Bundle", "type": "collection"'
    if not (bouts or of_days):  # FHIR allows no empty list
        return _array(opening, [], "}")
    of_bouts = (resource for bout in bouts for resource in _bout_observations(bout, subject))
    entries = (
        {"fullUrl": f"urn:uuid:{resource['id']}", "resource": resource}
        for resource in chain(of_bouts, of_days, [_patient(subject)])
    )
    return _array(f'{opening}, "entry": [', entries, "]}")


def _patient(subject: str) -> Json:
    """US Core demands a name and a gender, and this is its way to give neither."""
    return {
        "resourceType": "Patient",
        "id": _id(subject),
        "identifier": [_identifier(subject)],
        "name": [{"extension": [{"url": _ABSENT, "valueCode": "masked"}]}],
        "gender": "unknown",
    }


def _identifier(subject: str) -> Json:
    return {"system": _NAMESPACE.urn, "value": subject}


def _quantity(value: float, unit: str) -> Json:
    return {"value": value, "unit": unit, "system": "http://unitsofmeasure.org", "code": unit}


def _observation(
    resource_id: str, profile: str, code: Json, subject: str, start: datetime, end: datetime
) -> Json:
    return {
        "resourceType": "Observation",
        "id": resource_id,
        "meta": {"profile": [f"{_GUIDE}/StructureDefinition/pa-observation-{profile}"]},
        "status": "final",
        "category": [_concept(*category) for category in _CATEGORIES.items()],
        "code": code,
        "subject": {
            "reference": f"urn:uuid:{_id(subject)}",
            "type": "Patient",
            "identifier": _identifier(subject),
        },
        "effectivePeriod": {"start": start.isoformat(), "end": end.isoformat()},
    }


def _bout_observations(bout: Bout, subject: str) -> Iterator[Json]:
    answer = _ANSWERS.get(name_key(bout.activity))
    kind = {"text": bout.activity} | (_concept(_LOINC, answer) if answer else {})
    minutes = round((bout.end.timestamp() - bout.start.timestamp()) / 60, 3)
    members = [{"reference": f"urn:uuid:{bout.id(subject, c)}"} for c in (_TYPE, _DURATION)]
    for system, code, profile, fields in (
        (_TEMPORARY, "PAPanel", "activity-group", {"hasMember": members}),
        (_LOINC, _TYPE, "activity-measure", {"valueCodeableConcept": kind}),
        (_LOINC, _DURATION, "activity-measure", {"valueQuantity": _quantity(minutes, "min")}),
    ):
        own_id, concept = bout.id(subject, code), _concept(system, code)
        yield _observation(own_id, profile, concept, subject, bout.start, bout.end) | fields


def _day_observations(day: DaySummary, zone: str, subject: str) -> Iterator[Json]:
    if day.date is None:
        return
    start_s, end_s = day_span_s(day.date, zone)
    start, end = (datetime.fromtimestamp(s, ZoneInfo(zone)) for s in (start_s, end_s))

    def observation(system: str, code: str, profile: str, value: Json) -> Json:
        own_id, concept = _id(f"{subject} {day.date} {code}"), _concept(system, code)
        about = _observation(own_id, profile, concept, subject, start, end)
        return about | {"valueQuantity": value}

    measured = []
    if (steps := day.counted_steps) is not None:
        measured.append(observation(_LOINC, _STEPS, "time-measure", _quantity(steps, "/d")))
    if day.intensity and (minutes := day.intensity.minutes):
        cut_points = day.intensity.cut_points
        method = {"method": {"text": f"Cut-points: {cut_points}"}} if cut_points else {}
        measured += [
            observation(_LOINC, code, "activity-measure", _quantity(minutes[level], "min")) | method
            for level, code in _LEVELS.items()
            if level in minutes
        ]
    if not day.worn_min:
        yield from measured
        return
    # Of the whole day, even if it is not over: a count for part of a day must not pass for all.
    worn = _quantity(min(round(100 * 60 * day.worn_min / (end_s - start_s), 2), 100), "%")
    component = {"code": _concept(_TEMPORARY, _WEAR), "valueQuantity": worn}
    yield from (each | {"component": [component]} for each in measured)
    if not measured:
        yield observation(_TEMPORARY, _WEAR, "time-measure", worn)


def open_mhealth_points(bouts: list[Bout], subject: str) -> Iterator[bytes]:
    """Yield, in chunks of JSON, an Open mHealth data point for each bout of `subject`."""
    made = datetime.now(UTC).isoformat(timespec="seconds")
    points = (
        {
            "header": {
                "id": bout.id(subject, "omh"),
                "creation_date_time": made,
                "schema_id": {"namespace": "omh", "name": "physical-activity", "version": "1.2"},
                "user_id": subject,
                "acquisition_provenance": {"source_name": "Wearabouts", "modality": "sensed"},
            },
            "body": {
                "activity_name": bout.activity,
                "effective_time_frame": {
                    "time_interval": {
                        "start_date_time": bout.start.isoformat(),
                        "end_date_time": bout.end.isoformat(),
                    }
                },
            },
        }
        for bout in bouts
    )
    return _array("[", points, "]")
