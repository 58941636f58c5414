"""A researcher's uploads, what is made of them, and a patient's phone."""

from datetime import datetime
from enum import StrEnum
from typing import Annotated, Any, Literal

from pydantic import Field

from wearabouts_messages.base import Message, Name, Reply
from wearabouts_messages.channels import CHANNEL_PATTERN
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.scenario import Scenario

SLUG_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9_.-]{0,63}$"
Slug = Annotated[str, Field(pattern=SLUG_PATTERN)]
People = Annotated[list[Name], Field(max_length=1000)]


class TableFormat(StrEnum):
    """The formats of a table of features."""

    CSV = "csv"
    PARQUET = "parquet"
    ARFF = "arff"


class TimelineFormat(StrEnum):
    """The formats of a timeline: three of tables, and two of health records."""

    CSV = "csv"
    PARQUET = "parquet"
    ARFF = "arff"
    FHIR = "fhir"
    OMH = "omh"


class Upload(Reply):
    """A file that is being sent."""

    id: str
    received_bytes: int = Field(description="Send the rest from this offset.")


class ImportRequest(Message):
    """A request to read a finished upload as a person's recording."""

    person: Name
    name: Annotated[str, Field(pattern=r"^[^\x00-\x1f]{1,200}$")] | None = Field(
        default=None, description="The file's own name; by default the upload's id."
    )
    size_bytes: int | None = Field(default=None, description="Refuse an upload of another size.")
    options: ReadOptions = ReadOptions()


class StoredRecording(Reply):
    """A recording in a study, with the report on its quality."""

    id: str = Field(description="The id of the job that imported it.")
    person: str
    name: str
    stored_samples: int = Field(description="Those that no earlier upload of this person held.")
    activity_seconds: dict[str, float]
    report: dict[str, Any]


class Study(Reply):
    """A researcher's recordings, and what has been made of them."""

    name: str
    recordings: list[StoredRecording]
    uploads: list[Upload] = Field(description="Those not yet imported.")
    models: list[str]
    timelines: list[str] = Field(description="By the id of their recording.")
    evaluations: list[str]
    measures: list[str] = Field(default=[], description="By the id of their recording.")


class StudyTraining(Message):
    """A request to train a model on a study."""

    people: People = Field(default=[], description="By default everyone; one makes it personal.")
    participants: bool = Field(default=False, description="Add the patients who have consented.")
    scenario: Scenario | None = Field(default=None, description="By default, the labels found.")
    prior: Slug | None = Field(default=None, description="Another of the study's models.")


class StudyClassification(Message):
    """A request to run one of a study's models on a recording."""

    model: Slug
    context: Name | None = None
    height_m: float | None = Field(default=None, ge=0.5, le=2.5, description="For walking speed.")
    age_years: float | None = Field(default=None, ge=0, le=130, description="For cut-points.")


class StudyEvaluation(Message):
    """A request to measure accuracy on a study."""

    protocol: Literal["new-person", "personal"]
    test: People = []
    scenario: Scenario | None = None


class Participant(Reply):
    """A patient who has consented to research."""

    pseudonym: str


class NewPhone(Message):
    """A request to let a phone be a scenario's sensor."""

    placement: Annotated[str, Field(pattern=CHANNEL_PATTERN, max_length=46)] | None = Field(
        default=None, description="Where it is carried; by default the model's first placement."
    )
    inverted: bool = Field(
        default=False, description="For an iPhone without Standardise Units & Frames."
    )


class Phone(Reply):
    """A phone that may push to a scenario."""

    id: str
    placement: str | None
    inverted: bool
    created: datetime
    token: str | None = Field(default=None, description="Shown once, when it is made.")
