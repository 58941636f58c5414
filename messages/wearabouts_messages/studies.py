"""A researcher's uploads, what is made of them, and a patient's phone."""

from datetime import datetime
from enum import StrEnum
from typing import Annotated, Any, Literal

from pydantic import Field

from wearabouts_messages.base import Message, Name, Reply, Zone
from wearabouts_messages.channels import CHANNEL_PATTERN
from wearabouts_messages.prescriptions import Job
from wearabouts_messages.reading import ReadOptions
from wearabouts_messages.reports import Cover, DaySummary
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


class StudyTable(StrEnum):
    """The tables of an analysed study, and the dictionary of their columns."""

    PEOPLE = "people"
    DAYS = "days"
    DICTIONARY = "dictionary"


class Quota(Reply):
    """The disk space of all of a researcher's studies."""

    limit_bytes: int
    waiting_bytes: int = Field(description="In uploads that are not yet imported.")
    stored_bytes: int = Field(description="In the samples of recordings.")

    @property
    def free_bytes(self) -> int:
        return max(self.limit_bytes - self.waiting_bytes - self.stored_bytes, 0)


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
    default_zone: Zone | None = Field(
        default=None, description="If neither the options nor the file name one; else the server's."
    )
    default_placement: Name | None = Field(
        default=None, description="If neither the options nor the file name one."
    )


class StoredRecording(Reply):
    """A recording in a study, with the report on its quality."""

    id: str = Field(description="The id of the job that imported it.")
    person: str
    name: str
    stored_samples: int = Field(description="Those that no earlier upload of this person held.")
    activity_seconds: dict[str, float]
    report: dict[str, Any]


class StudyAnalysis(Message):
    """A request to run one model over every recording of a study."""

    model: Slug = Field(description="`starter`, or one of your models.")
    model_study: Slug | None = Field(default=None, description="The model's study, if another.")
    context: Name | None = None


class AnalysisState(Reply):
    """How far the analysis of a whole study has come. Recordings are named by their ids."""

    model: str
    model_study: str | None
    job: Job | None = Field(description="While one is waiting or running.")
    done: list[str] = Field(description="Those that are in the tables.")
    failed: dict[str, str] = Field(description="With the reason.")
    due: list[str] = Field(description="New, or their model or the loggers with them changed.")


class TimelineStretch(Reply):
    """A stretch of a recording with one activity, or with one reason for having none."""

    start_s: float
    end_s: float
    cover: Cover
    context: str | None
    activity: str | None
    posture: str | None
    reason: str | None


class AnalysedDay(Reply):
    """One day of a recording."""

    summary: DaySummary
    start_s: float
    end_s: float
    timeline: list[TimelineStretch]


class AnalysedRecording(Reply):
    """What the study's analysis found in a recording, and in any that were worn with it."""

    zone: str | None = Field(description="If null, times are the file's seconds; else from 1970.")
    worn_s: tuple[float, float] | None = Field(description="Time outside counts for nothing.")
    days: list[AnalysedDay]


class Study(Reply):
    """A researcher's recordings, and what has been made of them."""

    name: str
    recordings: list[StoredRecording]
    uploads: list[Upload] = Field(description="Those not yet imported.")
    models: list[str]
    timelines: list[str] = Field(description="By the id of their recording.")
    evaluations: list[str]
    measures: list[str] = Field(default=[], description="By the id of their recording.")
    joined: list[list[str]] = Field(default=[], description="The ids of loggers worn together.")
    other_models: dict[str, list[str]] = Field(default={}, description="By your other studies.")
    outdated_models: list[str] = Field(default=[], description="Recordings or labels changed.")
    outdated_evaluations: list[str] = []
    analysis: AnalysisState | None = None


class StudyTraining(Message):
    """A request to train a model on a study."""

    people: People = Field(default=[], description="By default everyone; one makes it personal.")
    participants: bool = Field(default=False, description="Add the patients who have consented.")
    scenario: Scenario | None = Field(default=None, description="By default, the labels found.")
    prior: Slug | None = Field(default=None, description="Another of the study's models.")


class StudyClassification(Message):
    """A request to run one of a study's models on a recording."""

    model: Slug
    model_study: Slug | None = Field(default=None, description="The model's study, if another.")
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
