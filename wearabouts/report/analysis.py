"""Work out all that a recording's page shows."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from math import inf, isfinite
from typing import Any, NamedTuple

from wearabouts.report.words import time_text
from wearabouts_messages import WINDOW_S, InvalidInput, ReadOptions, Recording, TooLittleData
from wearabouts_messages.errors import quoted
from wearabouts_messages.reports import DaySummary
from wearabouts_messages.terminal import parse_instant
from wearabouts_models.measures import DayLog, Wearer, summaries_of
from wearabouts_models.measures.logger_days import logger_logs
from wearabouts_models.posture.sites import check_placements
from wearabouts_models.posture.wear_span import Minutes, minutes_of, proposed_wear_s
from wearabouts_sensors import OpenRecording
from wearabouts_sensors.files.quality import Inspection


class Choices(NamedTuple):
    """What the user says of the wearer and the wear."""

    height_m: float | None = None
    age_years: float | None = None
    worn_from: str | None = None  # ISO 8601, or seconds on the clock of a file that has no dates
    worn_until: str | None = None
    all_worn: bool = False  # nothing is proposed, so an end that is not given is the file's own


@dataclass(frozen=True)
class Analysis:
    """A recording's days, with what was found, given and assumed on the way to them."""

    name: str
    simulated: bool
    options: ReadOptions
    choices: Choices
    zone: str | None  # None if the times are not dates
    zone_is_guessed: bool
    span_s: tuple[float, float]  # from the first sample to the last
    worn_s: tuple[float, float]  # the part of that which counts
    has_gravity: dict[str, bool]  # by placement
    quality: dict[str, Any]  # as `report_on` gives it
    minutes: Minutes
    logs: dict[date | None, DayLog]
    days: list[DaySummary]


def analysis_of(
    opened: OpenRecording,
    name: str,
    choices: Choices,
    *,
    simulated: bool = False,
    progress: Callable[[float], None] = lambda share: None,
) -> Analysis:
    """Measure a recording by the starter. Raise `InvalidInput` if it cannot be."""
    has_gravity = {opened.names[key]: sensor.has_gravity for key, sensor in opened.sensors.items()}
    if not (usable := [placement for placement, has in has_gravity.items() if has]):
        raise InvalidInput("a report needs gravity, which has been taken out of this recording")
    check_placements(usable)
    inspection = Inspection(opened)
    minutes = minutes_of(inspection.parts())
    worn_s = _worn_s(opened, choices, None if choices.all_worn else proposed_wear_s(minutes))
    readings = iter([lambda share: None, progress])  # the first runs days ahead of the second

    def parts() -> Iterator[Recording]:
        report = next(readings)
        for part in opened.parts():
            report((part.start_s - opened.start_s) / (opened.end_s - opened.start_s))
            yield part

    if not (logs := logger_logs(parts, opened.zone, worn_s)):
        raise TooLittleData(f"there are no {WINDOW_S:g} s without a gap in the time that counts")
    return Analysis(
        name=name,
        simulated=simulated,
        options=opened.intake.options,
        choices=choices,
        zone=opened.zone,
        zone_is_guessed=opened.zone_is_guessed,
        span_s=(opened.start_s, opened.end_s),
        worn_s=(max(worn_s[0], opened.start_s), min(worn_s[1], opened.end_s)),
        has_gravity=has_gravity,
        quality=inspection.report(),
        minutes=minutes,
        logs=logs,
        days=summaries_of(logs, None, None, Wearer(choices.height_m, choices.age_years)),
    )


def _worn_s(
    opened: OpenRecording, choices: Choices, proposed_s: tuple[float, float] | None
) -> tuple[float, float]:
    from_s = _time_s(choices.worn_from, opened.zone, -inf)
    until_s = _time_s(choices.worn_until, opened.zone, inf, end_of_day=True)
    if from_s >= until_s:
        raise InvalidInput("--worn-until must be later than --worn-from")
    if from_s >= opened.end_s or until_s <= opened.start_s:
        first, last = (time_text(s, opened.zone) for s in (opened.start_s, opened.end_s))
        raise InvalidInput(f"the wear given is outside the recording, which is {first} to {last}")
    if proposed_s and from_s == -inf and proposed_s[0] < until_s:
        from_s = proposed_s[0]
    if proposed_s and until_s == inf and proposed_s[1] > from_s:
        until_s = proposed_s[1]
    return from_s, until_s


def _time_s(
    text: str | None, zone: str | None, default_s: float, *, end_of_day: bool = False
) -> float:
    if text is None:
        return default_s
    if zone and (instant := parse_instant(text, zone)):
        is_date = len(text) <= len("2024-03-31")
        return (instant + timedelta(days=end_of_day and is_date)).timestamp()
    with suppress(ValueError):
        if isfinite(seconds := float(text)):
            return seconds
    raise InvalidInput(f"its times are not dates, so give the wear in seconds, not {quoted(text)}")
