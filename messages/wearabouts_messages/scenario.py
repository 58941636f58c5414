"""The scenario: the contexts that matter, and the activities that matter in each."""

from collections.abc import Iterable
from operator import not_
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import yaml
from pydantic import AfterValidator, BeforeValidator, Field, field_validator, model_validator

from wearabouts_messages.base import Message, Name, Text, name_key
from wearabouts_messages.errors import InvalidInput, quoted, suggestion
from wearabouts_messages.network import Network
from wearabouts_messages.plan import Action, AlertRules, Goal
from wearabouts_messages.postures import Posture, everyday_posture
from wearabouts_messages.result import UNKNOWN, Status
from wearabouts_messages.utilities.text_files import read_document
from wearabouts_messages.window import Channel

MOST_CONTEXTS = 200
MOST_ACTIVITIES = 200
# A released client refuses a field that it does not know, so a newer one asks for them all.
FORM_HEADER, FORM = "Wearabouts-Scenario-Form", 2
NEWER_FIELDS = ("postures", "everyday", "counted", "least_wear_h")  # and some kinds of goal
LEAST_WEAR_H = 10.0

_FALLS = frozenset({"fall", "falls", "falling", "falling_down", "fall_down"})


def why_not_an_activity(name: str) -> str | None:
    """Return why no activity may have this name, or None if one may."""
    if name_key(name) in _FALLS:
        return "a fall is an event, and no patient is ever asked to perform one"
    if name_key(name) in set(Status):
        return "that word is a result of its own"
    return None


def _check_activities(names: list[str]) -> list[str]:
    for name in names:
        if reason := why_not_an_activity(name):
            raise ValueError(f"{name!r} cannot be an activity: {reason}; remove it")
    _check_unique(names)
    return names


def _check_unique(names: Iterable[str]) -> None:
    seen = set()
    for name in names:
        if name_key(name) in seen:
            raise ValueError(f"{name!r} is listed twice; remove or rename one")
        seen.add(name_key(name))


Activities = Annotated[
    list[Name], Field(max_length=MOST_ACTIVITIES), AfterValidator(_check_activities)
]
Postures = Annotated[
    list[Posture],
    Field(min_length=1, max_length=6),
    BeforeValidator(lambda given: [given] if isinstance(given, str) else given),
]


class Context(Message):
    """A place or situation, external to the person."""

    name: Name
    description: Text = ""
    activities: Activities = []
    network: Network | None = None

    @field_validator("name")
    @classmethod
    def _check_name(cls, name: str) -> str:
        if name_key(name) == UNKNOWN:
            raise ValueError(f"{name!r} is what results say when no context fits; rename it")
        return name


class SensorRules(Message):
    """How far the patient's client may go to save the sensors' batteries."""

    save_battery: bool = True
    allowed_loss: float = Field(default=1.0, ge=0, le=50, description="In points of accuracy.")
    always_on: list[Channel] = Field(default=[], max_length=32, description="Placements.")
    select: Literal["raw", "pair_decision", "cluster_decision"] | None = Field(
        default=None, description="Drop redundant sensors for good, by this kind of correlation."
    )
    keep: int = Field(default=3, ge=1, description="How many sensors `select` keeps.")


class RecognitionRules(Message):
    """How activities are recognised, where a context has no network of its own."""

    classifiers: list[Name] = Field(
        default=["extra_trees"], max_length=10, description="The members beside the network."
    )
    fusion: Name = "weighted_product"
    unknown_threshold: float | None = Field(
        default=20.0,
        gt=0,
        description="A window this far from every activity is unknown; a usual one is at about 1. "
        "null never says unknown.",
    )
    vital_signs: bool = Field(default=False, description="Add Centinela's features.")
    select_features: Literal["cfs", "mrmr"] | None = None
    most_features: int = Field(default=40, ge=1, le=1000)
    continuity: bool = Field(default=True, description="Let the last moments inform this one.")
    reorient: bool = Field(default=True, description="Correct a turned sensor, from walking.")
    watch_drift: bool = Field(default=True, description="Ask the patient to retrain when needed.")


class Scenario(Message):
    """What an expert prescribes. Names alone are enough; all else has a default."""

    format: Literal[1] = 1
    name: Name
    description: Text = ""
    contexts: list[Context] = Field(min_length=1, max_length=MOST_CONTEXTS)
    common_activities: Activities = Field(
        default=[], description="Recognised in every context, and when no context fits."
    )
    postures: dict[Name, Postures] = Field(
        default={},
        max_length=MOST_ACTIVITIES,
        exclude_if=not_,
        description="Those in which an activity can occur. By default its recordings tell.",
    )
    everyday: dict[Name, Posture] = Field(
        default={},
        max_length=MOST_ACTIVITIES,
        exclude_if=not_,
        description="Activities that are just a posture by another name. They need no training.",
    )
    counted: Activities = Field(
        default=[], exclude_if=not_, description="The exercises whose repetitions are counted."
    )
    least_wear_h: float = Field(
        default=LEAST_WEAR_H,
        ge=0,
        le=24,
        exclude_if=lambda hours: hours == LEAST_WEAR_H,
        description="A day with less is marked, and left out of means.",
    )
    when_no_context: Literal["fall_back", "pause"] = Field(
        default="fall_back",
        description="Fall back to the common activities (to all, if there are none), or pause.",
    )
    members: list[Name] | None = Field(
        default=None,
        min_length=1,
        max_length=50,
        description="The context committee. By default, the members that have training data.",
    )
    fusion: Name = Field(default="weighted_product", description="How votes are combined.")
    select_members: bool = Field(
        default=False, description="Keep only the members that help, by level of collaboration."
    )
    novelty: Name = Field(
        default="nearest_neighbour", description="How an untrained place is noticed, or `off`."
    )
    novelty_threshold: float = Field(
        default=1.45, ge=0.5, le=100, description="Times the distance that is usual in a context."
    )
    sensors: SensorRules = SensorRules()
    recognition: RecognitionRules = RecognitionRules()
    goals: list[Goal] = Field(default=[], max_length=50)
    actions: list[Action] | None = Field(
        default=None, max_length=50, description="By default walk_after_sit and sit_after_lie."
    )
    alerts: AlertRules = AlertRules()
    home: list[Name] | None = Field(
        default=None,
        max_length=MOST_CONTEXTS,
        description="The contexts that are rooms of the home; by default one called home.",
    )

    @property
    def context_names(self) -> list[str]:
        return [context.name for context in self.contexts]

    @property
    def activities(self) -> list[str]:
        """Every activity once."""
        return list(dict.fromkeys(a for c in self.contexts for a in self.activities_in(c)))

    @property
    def everyday_activities(self) -> dict[str, Posture]:
        """The activities that the starter can name with no training, each with its posture."""
        given = {name_key(name): posture for name, posture in self.everyday.items()}
        found = {
            name: given.get(name_key(name)) or everyday_posture(name) for name in self.activities
        }
        return {
            name: posture
            for name, posture in found.items()
            if posture and self.postures_given(name) in ([], [posture])
        }

    def is_counted(self, activity: str | None) -> bool:
        """Return whether this is an exercise whose repetitions are counted."""
        return name_key(activity or "") in map(name_key, self.counted)

    def postures_given(self, activity: str) -> list[Posture]:
        """Return the postures that the scenario lists for an activity, which may be none."""
        key = name_key(activity)
        return next((own for name, own in self.postures.items() if name_key(name) == key), [])

    def in_first_form(self) -> Self:
        """Return the scenario without the fields that the first release refuses."""
        defaults = {name: Scenario.model_fields[name].get_default() for name in NEWER_FIELDS}
        goals = [goal for goal in self.goals if goal.is_in_first_form]
        return self.model_copy(update=defaults | {"goals": goals})

    def with_newer_parts_of(self, stored: "Scenario") -> Self:
        """Return it with what `in_first_form` takes from `stored`, for its own activities."""
        own = {None, *map(name_key, self.activities)}

        def kept(name: str | None) -> bool:
            return (name and name_key(name)) in own

        goals = [g for g in stored.goals if not g.is_in_first_form and kept(g.activity)]
        parts = {
            "postures": {name: each for name, each in stored.postures.items() if kept(name)},
            "everyday": {name: each for name, each in stored.everyday.items() if kept(name)},
            "counted": list(filter(kept, stored.counted)),
            "least_wear_h": stored.least_wear_h,
        }
        return self.parse(self.model_dump() | parts | {"goals": [*self.goals, *goals]})

    def to_yaml(self) -> str:
        """Return the scenario as YAML that `read_scenario` reads, without the defaults."""
        data = self.model_dump(mode="json", exclude_defaults=True)
        return yaml.safe_dump(data, sort_keys=False, allow_unicode=True, default_flow_style=None)

    def context(self, name: str) -> Context:
        """Return the context of this name, however it is spelt, or raise `InvalidInput`."""
        for context in self.contexts:
            if name_key(context.name) == name_key(name):
                return context
        fix = suggestion(name, self.context_names)
        raise InvalidInput(f"the scenario has no context {quoted(name)}; {fix}")

    def activities_in(self, context: Context) -> list[str]:
        """Return a context's own activities, and then the common ones."""
        return list(dict.fromkeys([*context.activities, *self.common_activities]))

    @field_validator("contexts", mode="before")
    @classmethod
    def _from_short_forms(cls, contexts: Any) -> Any:
        """Allow `home: [sitting, walking]` and `home: {activities: ...}` in place of a list."""
        if isinstance(contexts, dict):
            return [
                {"name": name, **body}
                if isinstance(body, dict)
                else {"name": name, "activities": body or []}
                for name, body in contexts.items()
            ]
        if isinstance(contexts, list):
            return [{"name": item} if isinstance(item, str) else item for item in contexts]
        return contexts

    @field_validator("contexts")
    @classmethod
    def _check_contexts(cls, contexts: list[Context]) -> list[Context]:
        _check_unique(context.name for context in contexts)
        return contexts

    @field_validator("members")
    @classmethod
    def _check_members(cls, members: list[str] | None) -> list[str] | None:
        _check_unique(members or [])
        return members

    @model_validator(mode="after")
    def _check_activity_names(self) -> Self:
        if len(self.activities) > MOST_ACTIVITIES:
            raise ValueError(f"there are over {MOST_ACTIVITIES} activities; remove some")
        spellings: dict[str, str] = {}
        for name in self.activities:
            if (other := spellings.setdefault(name_key(name), name)) != name:
                raise ValueError(f"{other!r} and {name!r} are one activity; spell them alike")
        for context in self.contexts:
            if network := context.network:
                own = self.activities_in(context)
                for name in [*network.priors, *(a for f in network.features for a in f.prior)]:
                    if name not in own:
                        raise ValueError(
                            f"context {context.name!r}: the network has a prior for {name!r}, "
                            f"which is not an activity there; {suggestion(name, own)}"
                        )
        return self

    @model_validator(mode="after")
    def _check_plan(self) -> Self:
        def check(place: str, name: str | None, known: list[str]) -> None:
            if name and name_key(name) not in map(name_key, known):
                raise ValueError(f"{place}: there is no {name!r}; {suggestion(name, known)}")

        for place, names in (("postures", self.postures), ("everyday", self.everyday)):
            _check_unique(names)
            for name in names:
                check(place, name, self.activities)
        for name in self.counted:
            check("counted", name, self.activities)
        for name, posture in self.everyday.items():
            if self.postures_given(name) not in ([], [posture]):
                raise ValueError(f"postures: {name!r} is everyday {posture}, so it has no other")
        for index, goal in enumerate(self.goals):
            check(f"goals[{index}].context", goal.context, self.context_names)
            check(f"goals[{index}].activity", goal.activity, self.activities)
            if goal.repetitions and not self.is_counted(goal.activity):
                raise ValueError(f"goals[{index}]: list {goal.activity!r} under `counted` too")
            if goal.context:
                there = self.activities_in(self.context(goal.context))
                check(f"goals[{index}], in {goal.context}", goal.activity, there)
        for index, action in enumerate(self.actions or ()):
            if why_not_an_activity(action.name):
                raise ValueError(f"actions[{index}]: {action.name!r} is taken; rename it")
            for name in action.sequence:
                check(f"actions[{index}]", name, self.activities)
        _check_unique(action.name for action in self.actions or ())
        for name in self.home or ():
            check("home", name, self.context_names)
        return self


def read_scenario(path: Path | str) -> Scenario:
    """Read a YAML or JSON scenario. One with no name is called after its file."""
    path = Path(path)
    return Scenario.parse({"name": path.stem[:80]} | read_document(path), str(path))
