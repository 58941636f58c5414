"""The parts of a scenario that say what to look for in the results: goals, actions and alerts."""

from datetime import date
from operator import not_
from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from wearabouts_messages.base import Message, Name

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
GoalMeasure = Literal["active_min", "sedentary_min", "asleep_min", "speed_mps", "rises"]
# Each one's unit, and the words that follow it.
GOAL_MEASURES = {
    "active_min": ("minutes", "of moderate or vigorous activity"),
    "sedentary_min": ("minutes", "of sitting or lying"),
    "asleep_min": ("minutes", "of sleep"),
    "speed_mps": ("m/s", "of typical walking speed"),
    "rises": ("rises", "from a chair"),
}
_AMOUNTS = ("minutes", "steps", "sets", "repetitions")


class Goal(Message):
    """So many minutes, steps or sets a day, or an amount of one of the day's measures."""

    activity: Name | None = None
    context: Name | None = None
    minutes: float | None = Field(default=None, gt=0, le=1440)
    steps: int | None = Field(default=None, gt=0, le=200_000)
    sets: int | None = Field(default=None, gt=0, le=100, exclude_if=not_)
    repetitions: int | None = Field(
        default=None, gt=0, le=1000, exclude_if=not_, description="In each set, or else in all."
    )
    measure: GoalMeasure | None = Field(default=None, exclude_if=not_)
    amount: float | None = Field(default=None, gt=0, le=1440, exclude_if=not_)
    at_most: bool = Field(default=False, description="A limit to stay under.")
    days: list[Weekday] = Field(default=[], max_length=7, description="By default every day.")

    @property
    def target(self) -> float:
        return self.minutes or self.steps or self.sets or self.repetitions or self.amount or 0

    @property
    def unit(self) -> str:
        if self.measure:
            return GOAL_MEASURES[self.measure][0]
        return next(name for name in _AMOUNTS if getattr(self, name))

    @property
    def is_in_first_form(self) -> bool:
        """Whether the first release can read it."""
        return bool(self.minutes or self.steps)

    @property
    def text(self) -> str:
        """The goal in words, such as "20 minutes of walking at home a day"."""
        words = ["At most"] if self.at_most else []
        words.append(f"{self.target:,g}")
        plural = self.target != 1 or self.unit in ("steps", "m/s")
        words.append(self.unit if plural else self.unit.removesuffix("s"))
        if self.sets:
            words.append(f"of {self.repetitions} repetitions")
        if self.measure:
            words.append(GOAL_MEASURES[self.measure][1])
        if self.activity:
            words.append(f"of {self.activity}")
        if self.context:
            words.append(f"at {self.context}")
        daily = "each day" if self.measure == "speed_mps" else "a day"
        words.append(f"on {', '.join(map(str.title, self.days))}" if self.days else daily)
        return " ".join(words).replace("_", " ")

    def is_due_on(self, day: date) -> bool:
        """Return whether the goal applies on this day of the week."""
        return not self.days or get_args(Weekday)[day.weekday()] in self.days

    @model_validator(mode="after")
    def _check(self) -> Self:
        if [self.minutes, self.steps, self.repetitions, self.amount].count(None) != 3:
            raise ValueError("give either minutes or steps, or repetitions, or a measure's amount")
        if (self.measure is None) != (self.amount is None):
            raise ValueError("a measure and an amount go together")
        if self.measure and (self.activity or self.context):
            raise ValueError("a measure is of the whole day, so it takes no activity or context")
        if self.sets and not self.repetitions:
            raise ValueError("say how many repetitions a set has")
        if self.repetitions and (self.context or not self.activity):
            raise ValueError("repetitions are of an activity, wherever it is done")
        if self.minutes and not (self.activity or self.context):
            raise ValueError("say what the minutes are of: an activity, a context, or both")
        return self


class Action(Message):
    """A composite action: activities that follow each other (Uslu, Altun and Baydere)."""

    name: Name
    sequence: list[Name] = Field(min_length=2, max_length=10)
    least_s: float = Field(default=8, gt=0, le=3600, description="How long each must last.")
    within_s: float = Field(
        default=30, ge=0, le=3600, description="How much of anything else may come between two."
    )


class AlertRules(Message):
    """Which alerts a scenario raises, and when. null switches off an alert that has a limit."""

    fall: bool = True
    immobile_min: float | None = Field(default=180, ge=1, le=1440)
    immobile_from_h: int = Field(default=8, ge=0, le=23, description="In the patient's time.")
    immobile_until_h: int = Field(default=22, ge=1, le=24)
    missed_goal: bool = True
    silent_h: float | None = Field(default=24, gt=0, le=24 * 90)
    flat_sensor: bool = Field(default=True, description="A low battery, or a dead signal.")

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.immobile_from_h >= self.immobile_until_h:
            raise ValueError("immobile_until_h must be later than immobile_from_h")
        return self
