"""A study's days as CSV: a table by day, a table by person, and a dictionary of their columns."""

from collections.abc import Iterable, Sequence
from statistics import fmean
from typing import cast

from wearabouts_messages.exports import day_table
from wearabouts_messages.exports.day_table import Cell, csv_bytes
from wearabouts_messages.outcomes import BOUT_LENGTHS
from wearabouts_messages.postures import SITTING_OR_LYING
from wearabouts_messages.reports import DaySummary
from wearabouts_messages.scenario import LEAST_WEAR_H

Recordings = Iterable[tuple[str, str, Sequence[DaySummary]]]  # person, name of recording, its days

_LONGEST_DAY_MIN = 25 * 60


def _posture_min(name: str) -> Cell:
    def minutes(day: DaySummary) -> float | None:
        postures = day.posture_min or {}
        if name in ("lying", "sitting") and SITTING_OR_LYING in postures:
            return None
        told = bool(postures) if name == "walking" else day.sedentary_min is not None
        return postures.get(name, 0) if told else None

    return minutes


DAY_COLUMNS: dict[str, Cell] = {
    **day_table.COLUMNS,
    **{f"{name}_min": _posture_min(name) for name in ("lying", "sitting", "standing", "walking")},
    "active_min": lambda day: (own := day.intensity and day.intensity.active_min) and round(own, 1),
}

_OF_NIGHTS = ("sleep_efficiency", "asleep_min", "wakings")  # a night needs no whole day's wear
_NOT_AVERAGED = ("date", "enough_wear", "cut_points", "sleep_start", "sleep_end", "not_measured")
_AVERAGED = [name for name in DAY_COLUMNS if name not in (*_NOT_AVERAGED, "falls")]

# Each column's unit and meaning.
_OF_RECORDING = {
    "person": ("", "Whose it is."),
    "recording": ("", "The name of the recording that the day is from."),
}
_OF_DAY = {
    "date": ("", "The wearer's day, from midnight to midnight. Empty for a recording of no date."),
    "worn_min": ("minutes", "The time for which a sensor was worn and gave a signal."),
    "enough_wear": (
        "",
        f"True if it was worn for {LEAST_WEAR_H:g} hours, or as long as the scenario asks.",
    ),
    "steps": ("steps", "The steps counted. A sensor on the wrist misses short indoor walks."),
    "cadence_spm": ("steps a minute", "The rate of steps while walking."),
    "typical_speed_mps": ("m/s", "The median speed over the time spent walking. It needs height."),
    "best_speed_mps": ("m/s", "The 90th percentile of that speed."),
    "stride_length_m": ("m", "The median length of two steps. It needs height."),
    "asymmetry_s": ("s", "The median difference between the left and the right step's time."),
    "step_regularity": ("", "1 if each step is just like the next."),
    "stride_regularity": ("", "1 if each stride is just like the next."),
    **{
        f"bouts_{length.replace(' ', '_')}": ("walks", f"The walks that lasted {length}.")
        for length in BOUT_LENGTHS
    },
    "rises": ("times", "The changes from sitting to standing."),
    "rise_s": ("s", "The median time taken to rise from a chair."),
    "sedentary_min": ("minutes", "The time spent sitting or lying, asleep or not."),
    "longest_sedentary_min": ("minutes", "The longest unbroken spell of sitting or lying."),
    "mean_enmo_mg": ("mg", "The mean size of the acceleration less 1 g, with none below zero."),
    "inactive_min": ("minutes", "The worn time below the cut-point for light, asleep or not."),
    "light_min": ("minutes", "The time at light intensity."),
    "moderate_min": ("minutes", "The time at moderate intensity, or above if vigorous is empty."),
    "vigorous_min": ("minutes", "The time at vigorous intensity, if the cut-points have it."),
    "cut_points": ("", "The published cut-points that sort the minutes into intensities."),
    "sleep_start": ("", "When the main sleep since noon on the day before began, in UTC."),
    "sleep_end": ("", "When that sleep ended, in UTC. With no date, both count from 1970."),
    "sleep_efficiency": ("", "The share of the night spent asleep, from 0 to 1."),
    "asleep_min": ("minutes", "The time asleep. Lying still while awake often reads as sleep."),
    "wakings": ("times", "The wakings in the night."),
    "sets": ("sets", "The sets of recognised exercises, if the scenario counts any."),
    "repetitions": ("times", "The repetitions in those sets."),
    "falls": ("times", "Possible falls. Empty if none was found, or none could be looked for."),
    "not_measured": ("", "Why cells are empty. What was not measured is empty, and never 0."),
    "lying_min": ("minutes", "The time spent lying. It needs a sensor on the trunk."),
    "sitting_min": ("minutes", "The time spent sitting. It needs a sensor on the trunk."),
    "standing_min": ("minutes", "The time spent standing. It needs the trunk or the thigh."),
    "walking_min": ("minutes", "The time spent walking."),
    "active_min": ("minutes", "The time at moderate or vigorous intensity."),
}
_OF_PERSON = {
    "person": _OF_RECORDING["person"],
    "recordings": ("recordings", "How many of theirs were measured."),
    "first_date": ("", "Their first day."),
    "last_date": ("", "Their last day."),
    "days": ("days", "How many days they have. A date that is in several recordings counts once."),
    "valid_days": ("days", "Those with enough wear. An undated recording over 25 hours is none."),
    "nights": ("nights", "How many nights of sleep were found."),
    "falls": ("times", f"Over all their days, valid or not. {_OF_DAY['falls'][1]}"),
    "cut_points": _OF_DAY["cut_points"],
}


def is_valid_day(day: DaySummary) -> bool:
    """Return whether a day counts towards means. An undated week is one summary, and no day."""
    return day.was_measured and day.enough_wear is not False and day.minutes <= _LONGEST_DAY_MIN


def mean_of(column: str, days: Iterable[DaySummary]) -> float | None:
    """Return the mean of one of `DAY_COLUMNS` over a person's valid days, or over their nights."""
    values = _once_a_date(column, days if column in _OF_NIGHTS else filter(is_valid_day, days))
    return round(fmean(values), 3) if values else None


def table_by_day(recordings: Recordings) -> bytes:
    """Return CSV with a row for each day of each recording."""
    rows = (
        [person, name, *(cell(day) for cell in DAY_COLUMNS.values())]
        for person, name, days in recordings
        for day in days
    )
    return csv_bytes([*_OF_RECORDING, *DAY_COLUMNS], rows)


def table_by_person(recordings: Recordings) -> bytes:
    """Return CSV with a row for each person, which has the means over their valid days."""
    people: dict[str, list[Sequence[DaySummary]]] = {}
    for person, _, days in recordings:
        people.setdefault(person, []).append(days)
    rows = (_person_row(person, own) for person, own in people.items())
    return csv_bytes([*_OF_PERSON, *_AVERAGED], rows)


def data_dictionary() -> bytes:
    """Return CSV that gives the unit and meaning of each column of the two tables."""
    rows = [("days", name, *own) for name, own in (_OF_RECORDING | _OF_DAY).items()]
    rows += [("people", name, *own) for name, own in _OF_PERSON.items()]
    for name in _AVERAGED:
        (unit, meaning), over = _OF_DAY[name], "nights" if name in _OF_NIGHTS else "valid days"
        rows.append(("people", name, unit, f"{meaning} This is the mean over {over}."))
    return csv_bytes(["table", "column", "unit", "meaning"], rows)


def study_tables(recordings: Recordings) -> dict[str, bytes]:
    """Return all three, by the names of their files."""
    recordings = list(recordings)
    return {
        "people.csv": table_by_person(recordings),
        "days.csv": table_by_day(recordings),
        "dictionary.csv": data_dictionary(),
    }


def _person_row(person: str, recordings: Sequence[Sequence[DaySummary]]) -> list[object]:
    days = [day for own in recordings for day in own]
    dates = [day.date for day in days if day.date]
    cut_points = {day.intensity.cut_points for day in days if day.intensity}
    return [
        person,
        len(recordings),
        min(dates, default=None),
        max(dates, default=None),
        _count(days),
        _count(filter(is_valid_day, days)),
        len(_once_a_date("asleep_min", days)),
        sum(_once_a_date("falls", days)) or None,
        "; ".join(sorted(filter(None, cut_points))),
        *(mean_of(name, days) for name in _AVERAGED),
    ]


def _count(days: Iterable[DaySummary]) -> int:
    return len({day.date or index for index, day in enumerate(days)})


def _once_a_date(column: str, days: Iterable[DaySummary]) -> list[float]:
    """Where recordings share a date, take the longest worn of those that measured this."""
    by_wear = enumerate(sorted(days, key=lambda day: day.worn_min or 0))
    values = ((day.date or index, DAY_COLUMNS[column](day)) for index, day in by_wear)
    return list({key: cast(float, own) for key, own in values if own is not None}.values())
