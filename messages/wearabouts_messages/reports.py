"""Measures of a day, and of a range of days."""

import datetime as dt
from enum import StrEnum
from typing import Self

from pydantic import Field, model_validator

from wearabouts_messages.accounts import PatientDetails, User
from wearabouts_messages.base import ClientId, Instant, Message, Name, Reply, Text
from wearabouts_messages.falls import FallWatch
from wearabouts_messages.outcomes import ExerciseSet, Gait, Intensity, SedentaryBouts, Sleep
from wearabouts_messages.result import Event, Result

MOST_REPORT_DAYS = 366
LONGEST_CORRECTION = dt.timedelta(hours=2)


class Cover(StrEnum):
    """What is known of a stretch of time. All but the first say why it has no activity."""

    RECOGNISED = "recognised"
    UNKNOWN = "unknown"
    NOT_WORN = "not_worn"
    PAUSED = "paused"
    SENSOR_LOST = "sensor_lost"
    OFFLINE = "offline"


class Total(Reply):
    """A day's time and steps in one context and activity."""

    context: str | None
    activity: str | None
    minutes: float
    steps: int
    posture: str | None = Field(
        default=None, description="Where there is no activity, or `sitting` may be lying."
    )


class Bouts(Reply):
    """A day's unbroken stretches of one activity."""

    count: int
    longest_min: float


class Lifespace(Reply):
    """How far a patient went in a day. Distances are null without GPS."""

    distance_m: float | None = None
    farthest_m: float | None = Field(default=None, description="From home.")
    trips: int | None = Field(default=None, description="null if home cannot be told from away.")


class Cell(Reply):
    """A square of about 50 m, and the time spent in it."""

    latitude: float
    longitude: float
    minutes: float


class GoalProgress(Reply):
    """How much of a goal was done on one day."""

    goal: str
    done: float
    target: float
    unit: str
    at_most: bool
    met: bool | None = Field(description="null while it is open, or if nothing was measured.")
    measured: bool = Field(default=True, description="If not, the sensors cannot show it.")


class DaySummary(Reply):
    """The measures of one of a patient's days."""

    date: dt.date | None = Field(description="null for a recording whose times are not dates.")
    minutes: float = Field(description="The day's length; today's so far.")
    cover_min: dict[Cover, float] = Field(description="These add up to `minutes`.")
    totals: list[Total] = []
    posture_min: dict[str, float] | None = Field(
        default=None, description="By posture, whatever the activity. null if none was measured."
    )
    sedentary_min: float | None = Field(
        default=None, description="Sitting or lying. null if that could not be told from standing."
    )
    not_named: list[str] = Field(
        default=[], description="Activities and contexts that could not be told that day."
    )
    bouts: dict[str, Bouts] = Field(default={}, description="By activity.")
    steps: int = 0
    cadence_spm: float | None = Field(default=None, description="Steps a minute while walking.")
    longest_immobile_min: float = 0
    events: dict[str, int] = Field(default={}, description="Falls, changes of posture, actions.")
    lifespace: Lifespace = Lifespace()
    goals: list[GoalProgress] = []
    # These are null where they were not measured, and in days that the first release stored.
    worn_min: float | None = Field(default=None, description="With a sensor worn and monitored.")
    enough_wear: bool | None = Field(default=None, description="If not, means leave the day out.")
    sedentary_bouts: SedentaryBouts | None = None
    rise_s: float | None = Field(default=None, description="The median time to rise from a chair.")
    gait: Gait | None = None
    intensity: Intensity | None = None
    sleep: Sleep | None = None
    exercises: list[ExerciseSet] | None = None
    not_measured: dict[str, str] = Field(
        default={},
        description="Why, for any of steps, gait, speed, intensity, sedentary time and sleep. "
        "`steps` is then 0, which must not be shown.",
    )

    @property
    def was_measured(self) -> bool:
        """Whether any activity or posture was told."""
        return bool(self.cover_min.get(Cover.RECOGNISED) or self.posture_min)

    @property
    def named_sets(self) -> list[ExerciseSet] | None:
        """The sets of recognised exercises; None if there are only others, or none was sought."""
        named = [own for own in self.exercises or () if own.activity]
        return named if named or self.exercises == [] else None

    @property
    def counted_steps(self) -> int | None:
        """The steps, or None if they could not be counted."""
        return self.steps if self.was_measured and "steps" not in self.not_measured else None


class Adherence(Reply):
    """On how many days a goal was met, missed or not measured."""

    goal: str
    met_days: int
    missed_days: int
    unmeasured_days: int


class Report(Reply):
    """A patient's measures and goals over a range of days."""

    patient: User
    days: list[DaySummary]
    adherence: list[Adherence]
    heat: list[Cell]
    home: tuple[float, float] | None = Field(description="Latitude and longitude.")
    details: PatientDetails = PatientDetails()
    first_week: list[DaySummary] = Field(
        default=[], description="The days with enough wear, in the week from the first such day."
    )


class Segment(Reply):
    """A stretch of a day with one context and activity, or one reason for having none."""

    start: dt.datetime
    end: dt.datetime
    cover: Cover
    context: str | None
    activity: str | None
    reason: str | None
    corrected: bool
    posture: str | None = None


class NewCorrection(Message):
    """What the patient was really doing, or where."""

    id: ClientId
    start: Instant
    end: Instant
    activity: Name | None = None
    context: Name | None = None
    note: Text = ""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if not dt.timedelta(0) < self.end - self.start <= LONGEST_CORRECTION:
            raise ValueError("the end must follow the start, by at most two hours")
        if not (self.activity or self.context):
            raise ValueError("give an activity, a context, or both")
        return self


class Correction(Reply):
    """A stored correction, and the training data that it gave."""

    id: str
    start: dt.datetime
    end: dt.datetime
    activity: str | None
    context: str | None
    note: str
    author: str
    taught_s: float = Field(description="Seconds of signal that became training data.")
    taught_observations: int


class DayView(Reply):
    """One of a patient's days in full."""

    start: dt.datetime
    end: dt.datetime
    summary: DaySummary
    segments: list[Segment] = Field(description="End to end, over the whole day so far.")
    events: list[Event]
    corrections: list[Correction]


class Evidence(Reply):
    """A feature that spoke for the answer, and against the runner-up."""

    feature: str
    description: str
    value: float
    usual: float = Field(description="In the answer's training data.")
    usual_for_runner_up: float
    share: float = Field(description="Of all the evidence for the answer.")


class Explanation(Reply):
    """Why a window was given its result."""

    result: Result
    runner_up: str | None = None
    members: dict[str, dict[str, float]] = Field(
        default={}, description="Each classifier's view of this window alone."
    )
    aspects: dict[str, float] = Field(default={}, description="All the evidence, in plain words.")
    evidence: list[Evidence] = []
    signal: dict[str, list[float | None]] = Field(default={}, description="Empty if not kept.")


class PatientStatus(Reply):
    """One patient's line in their expert's overview."""

    patient: User
    attention: list[str] = Field(description="Why they need it, the most pressing first.")
    open_alerts: int
    scenarios: list[str]
    latest: Result | None
    today: DaySummary
    week_steps: list[int | None] = Field(description="The seven days before; null if unmeasured.")
    adherence: list[Adherence] = Field(description="Over those days.")
    fall_watch: FallWatch | None = None
    uploaded_until: dt.date | None = Field(default=None, description="A logger's last day.")
