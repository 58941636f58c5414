"""The parts of a scenario that say what to look for in the results: goals, actions and alerts."""

from datetime import date
from typing import Literal, Self, get_args

from pydantic import Field, model_validator

from wearabouts_messages.base import Message, Name

Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


class Goal(Message):
    """So many minutes or steps a day, of an activity, in a context, or both."""

    activity: Name | None = None
    context: Name | None = None
    minutes: float | None = Field(default=None, gt=0, le=1440)
    steps: int | None = Field(default=None, gt=0, le=200_000)
    at_most: bool = Field(default=False, description="A limit to stay under.")
    days: list[Weekday] = Field(default=[], max_length=7, description="By default every day.")

    @property
    def target(self) -> float:
        return self.minutes or self.steps or 0

    @property
    def text(self) -> str:
        """The goal in words, such as "20 minutes of walking at home a day"."""
        words = ["At most"] if self.at_most else []
        words.append(f"{self.target:,g}")
        if self.steps:
            words.append("steps")
        else:
            words.append("minute" if self.minutes == 1 else "minutes")
        if self.activity:
            words.append(f"of {self.activity}")
        if self.context:
            words.append(f"at {self.context}")
        words.append(f"on {', '.join(map(str.title, self.days))}" if self.days else "a day")
        return " ".join(words).replace("_", " ")

    def is_due_on(self, day: date) -> bool:
        """Return whether the goal applies on this day of the week."""
        return not self.days or get_args(Weekday)[day.weekday()] in self.days

    @model_validator(mode="after")
    def _check(self) -> Self:
        if (self.minutes is None) == (self.steps is None):
            raise ValueError("give either minutes or steps")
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
