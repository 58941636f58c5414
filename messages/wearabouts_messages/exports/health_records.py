"""Bouts of activity as HL7 FHIR Observations and as Open mHealth data points."""

import json
import uuid
from collections.abc import Iterable, Iterator
from datetime import UTC, datetime
from typing import Any, NamedTuple

from wearabouts_messages.base import name_key

_GUIDE = "http://hl7.org/fhir/us/physical-activity"
_TEMPORARY = f"{_GUIDE}/CodeSystem/pa-temporary-codes"
_LOINC = "http://loinc.org"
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
        return str(uuid.uuid5(_NAMESPACE, f"{subject} {self.start.timestamp()} {part}"))


def _concept(system: str, code: str) -> Json:
    return {"coding": [{"system": system, "code": code}]}


def _array(opening: str, items: Iterable[Json], closing: str) -> Iterator[bytes]:
    yield opening.encode()
    for index, item in enumerate(items):
        separator = ",\n" if index else "\n"
        yield f"{separator}{json.dumps(item)}".encode()
    yield f"{closing}\n".encode()


def fhir_bundle(bouts: list[Bout], subject: str) -> Iterator[bytes]:
    """Yield, in chunks of JSON, a FHIR Bundle of the bouts of the person called `subject`.

    It follows the Physical Activity guide: a panel for each bout, of its type and its duration.
    """
    entries = (entry for bout in bouts for entry in _entries(bout, subject))
    opening = '{"resourceType": "Bundle", "type": "collection"'
    return _array(f'{opening}, "entry": [', entries, "]}") if bouts else _array(opening, [], "}")


def _entries(bout: Bout, subject: str) -> Iterator[Json]:
    code = _ANSWERS.get(name_key(bout.activity))
    minutes = round((bout.end.timestamp() - bout.start.timestamp()) / 60, 3)
    kind = {"text": bout.activity} | (_concept(_LOINC, code) if code else {})
    length = {"value": minutes, "unit": "min", "system": "http://unitsofmeasure.org", "code": "min"}
    members = [{"reference": f"urn:uuid:{bout.id(subject, c)}"} for c in ("73985-4", "55411-3")]
    for system, code, profile, field, value in (
        (_TEMPORARY, "PAPanel", "group", "hasMember", members),
        (_LOINC, "73985-4", "measure", "valueCodeableConcept", kind),
        (_LOINC, "55411-3", "measure", "valueQuantity", length),
    ):
        yield {
            "fullUrl": f"urn:uuid:{bout.id(subject, code)}",
            "resource": {
                "resourceType": "Observation",
                "id": bout.id(subject, code),
                "meta": {
                    "profile": [f"{_GUIDE}/StructureDefinition/pa-observation-activity-{profile}"]
                },
                "status": "final",
                "category": [_concept(*category) for category in _CATEGORIES.items()],
                "code": _concept(system, code),
                "subject": {"type": "Patient", "identifier": {"value": subject}},
                "effectivePeriod": {"start": bout.start.isoformat(), "end": bout.end.isoformat()},
                field: value,
            },
        }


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
