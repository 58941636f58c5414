"""Requests and replies about a patient's scenarios and their training."""

from datetime import datetime
from typing import Literal

from pydantic import Field

from wearabouts_messages.base import Message, Reply, name_key
from wearabouts_messages.errors import NotFound, quoted, suggestion
from wearabouts_messages.scenario import Scenario


class Confusion(Reply):
    """Two activities that were taken for each other on held-out data."""

    activities: tuple[str, str]
    share: float


class SensorNeed(Reply):
    """What one context needs switched on."""

    placements: list[str]
    rate_hz: float | None = Field(description="null for the sensors' own rate.")
    loss: float = Field(description="Points of expected accuracy given up, on held-out data.")


class ModelSummary(Reply):
    """What a model learnt, and how it did on the part of its data that was held out."""

    activities: list[str]
    contexts: list[str]
    channels: list[str]
    left_out: list[str] = Field(description="Activities and contexts with too little data.")
    member_weights: dict[str, float]
    held_out_accuracy: float | None
    confusions: list[Confusion]
    notes: list[str]
    sensor_policy: dict[str, SensorNeed] = Field(default={}, description="By context.")
    recorded_s: float | None = Field(
        default=None, description="Of the clips that the accuracy is from; null in older models."
    )
    by_starter: list[str] = Field(default=[], description="Those left out that the starter names.")
    postures: dict[str, list[str]] = Field(
        default={}, description="Those in which each activity can occur; empty in older models."
    )

    @property
    def not_named(self) -> list[str]:
        """The activities and contexts that no result will name."""
        return [name for name in self.left_out if name not in self.by_starter]


class ModelInfo(ModelSummary):
    """One version of a scenario's model."""

    version: int
    scenario_version: int
    trained: datetime


class TrainingState(Reply):
    """The patient's training data, as it applies to one scenario."""

    activity_seconds: dict[str, float]
    context_observations: dict[str, int]
    activities_needed: list[str] = Field(description="Those with too little data to learn from.")
    contexts_needed: list[str]
    by_starter: list[str] = Field(
        default=[], description="Those of `activities_needed` that the starter names meanwhile."
    )

    @property
    def activities_asked_for(self) -> list[str]:
        """The activities that only training can name, and that have too little data."""
        return [name for name in self.activities_needed if name not in self.by_starter]


class Job(Reply):
    """Work that the server does in the background, such as training."""

    id: str
    state: Literal["queued", "running", "done", "failed"]
    progress: float = Field(description="From 0 to 1.")
    message: str = Field(description="What it is doing, or why it failed.")

    @property
    def ended(self) -> bool:
        return self.state in ("done", "failed")


class PriorInfo(Reply):
    """The model of other people that a patient's model starts from."""

    activities: list[str]
    patients: int = Field(description="How many it was learnt from here; 0 for a model file.")


class Rollback(Message):
    """A request to go back to an earlier version of a model."""

    version: int = Field(ge=1, lt=2**31)


class Prescription(Reply):
    """A scenario as prescribed to one patient."""

    id: str
    patient: str
    version: int
    scenario: Scenario
    training: TrainingState
    model: ModelInfo | None = Field(description="The model that answers now, once there is one.")
    prior: PriorInfo | None = None
    job: Job | None = Field(description="The latest training job.")


class ScenarioVersion(Reply):
    """A scenario as it was once prescribed."""

    version: int
    scenario: Scenario
    author: str
    created: datetime


class TrainingRequest(Message):
    """A request to train a scenario's model."""

    partial: bool = Field(
        default=False, description="Leave out what has too little data, instead of refusing."
    )


class Receipt(Reply):
    """The upload is stored."""

    id: str
    new: bool = Field(description="False when it had been stored before.")


class FeatureInfo(Reply):
    """A feature that a network may name."""

    name: str
    signals: list[str]
    description: str
    default: bool = Field(description="Whether a scenario of names alone uses it.")


class Catalogue(Reply):
    """Example scenarios, and the parts that a scenario may name."""

    examples: list[Scenario]
    members: dict[str, str] = Field(description="Each context member's source.")
    classifiers: list[str]
    fusion_rules: list[str]


class Verdict(Reply):
    """The outcome of checking a scenario without prescribing it."""

    problem: str | None = Field(description="What is wrong with a scenario, and where.")
    goals: list[str] = Field(default=[], description="Its goals, in words.")
    by_starter: list[str] = Field(default=[], description="Its activities that need no training.")


def pick_scenario(prescriptions: list[Prescription], name_or_id: str) -> Prescription:
    """Return the prescription with this scenario name or id, or raise `NotFound`."""
    for item in prescriptions:
        if item.id == name_or_id or name_key(item.scenario.name) == name_key(name_or_id):
            return item
    fix = suggestion(name_or_id, (item.scenario.name for item in prescriptions))
    raise NotFound(f"there is no scenario {quoted(name_or_id)}; {fix}")
