"""A day's gait, exercise, intensity and sleep. docs/outcomes.md defines each figure."""

from datetime import datetime

from pydantic import Field

from wearabouts_messages.base import Reply

BOUT_LENGTHS = {"under 10 s": 0, "10 to 30 s": 10, "30 to 60 s": 30, "60 s or more": 60}
ACTIVE_LEVELS = ("moderate", "vigorous")


class Gait(Reply):
    """A day's walking, from a sensor on the trunk. A figure is null if no bout gave it."""

    placement: str
    bouts: dict[str, int] = Field(description="How many there were, by length.")
    longest_bout_s: float
    typical_speed_mps: float | None = Field(description="The median over the time spent walking.")
    best_speed_mps: float | None = Field(description="Its 90th percentile.")
    cadence_spm: float | None
    stride_length_m: float | None
    asymmetry_s: float | None = Field(description="Between the left and the right step's time.")
    step_regularity: float | None = Field(description="1 if each step is just like the next.")
    stride_regularity: float | None


class Intensity(Reply):
    """How hard someone moved. It claims nothing of the energy that they spent."""

    placement: str
    mean_enmo_mg: float
    cut_points: str | None = Field(description="Whose they are; null where there are none.")
    minutes: dict[str, float] | None = Field(description="Inactive, light, moderate, vigorous.")

    @property
    def active_min(self) -> float | None:
        """The minutes that were moderate or vigorous."""
        return sum(self.minutes.get(n, 0) for n in ACTIVE_LEVELS) if self.minutes else None


class Sleep(Reply):
    """The main sleep from noon on the day before until noon on this one."""

    placement: str
    start: datetime = Field(description="From 1970, for a recording whose times are not dates.")
    end: datetime
    asleep_min: float = Field(description="Lying still while awake often counts too.")
    wakings: int
    efficiency: float = Field(description="The share of that time asleep, from 0 to 1.")


class ExerciseSet(Reply):
    """Repetitions that followed each other."""

    activity: str | None = Field(description="null if no counted activity was recognised in it.")
    placement: str
    start: datetime
    durations_s: list[float] = Field(description="Of each repetition.")
    ranges_deg: list[float | None]


class SedentaryBouts(Reply):
    """A day's unbroken spells of sitting or lying, of a minute or more."""

    count: int
    longest_min: float
    long_min: float = Field(description="The time in those of 30 minutes or more.")
