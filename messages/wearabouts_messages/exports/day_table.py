"""Days as CSV, a row each. What was not measured is an empty cell, and never 0."""

import csv
import io
from collections.abc import Callable, Iterable
from operator import attrgetter

from wearabouts_messages.exports.result_table import as_cell
from wearabouts_messages.outcomes import BOUT_LENGTHS
from wearabouts_messages.reports import DaySummary

Cell = Callable[[DaySummary], object]


def _part(part: str, name: str) -> Cell:
    return lambda day: (own := getattr(day, part)) and getattr(own, name)


def _level(name: str) -> Cell:
    return lambda day: day.intensity and (day.intensity.minutes or {}).get(name)


def _bouts(length: str) -> Cell:
    return lambda day: day.gait and day.gait.bouts.get(length)


def _repetitions(day: DaySummary) -> int | None:
    return None if day.named_sets is None else sum(len(own.durations_s) for own in day.named_sets)


_GAIT = ("typical_speed_mps", "best_speed_mps", "stride_length_m", "asymmetry_s")
COLUMNS: dict[str, Cell] = {
    **{name: attrgetter(name) for name in ("date", "worn_min", "enough_wear")},
    "steps": attrgetter("counted_steps"),
    "cadence_spm": attrgetter("cadence_spm"),
    **{n: _part("gait", n) for n in (*_GAIT, "step_regularity", "stride_regularity")},
    **{f"bouts_{length.replace(' ', '_')}": _bouts(length) for length in BOUT_LENGTHS},
    "rises": lambda day: None if day.sedentary_min is None else day.events.get("sit_to_stand", 0),
    "rise_s": attrgetter("rise_s"),
    "sedentary_min": attrgetter("sedentary_min"),
    "longest_sedentary_min": _part("sedentary_bouts", "longest_min"),
    "mean_enmo_mg": _part("intensity", "mean_enmo_mg"),
    **{f"{name}_min": _level(name) for name in ("inactive", "light", "moderate", "vigorous")},
    "cut_points": _part("intensity", "cut_points"),
    **{f"sleep_{name}": _part("sleep", name) for name in ("start", "end", "efficiency")},
    **{name: _part("sleep", name) for name in ("asleep_min", "wakings")},
    "sets": lambda day: None if day.named_sets is None else len(day.named_sets),
    "repetitions": _repetitions,
    "falls": lambda day: day.events.get("fall"),
    "not_measured": lambda day: "; ".join(f"{n}: {why}" for n, why in day.not_measured.items()),
}


def day_table(days: Iterable[DaySummary]) -> bytes:
    """Return the CSV, with its header."""
    return csv_bytes(COLUMNS, ([cell(day) for cell in COLUMNS.values()] for day in days))


def csv_bytes(header: Iterable[str], rows: Iterable[Iterable[object]]) -> bytes:
    """Return CSV in which None is empty, times are ISO 8601, and no text is a formula."""
    cells = (map(_text, row) for row in rows)
    csv.writer(text := io.StringIO(), lineterminator="\n").writerows([header, *cells])
    return text.getvalue().encode()


def _text(value: object) -> object:
    if isinstance(value, str):
        return as_cell(value)
    return value.isoformat() if hasattr(value, "isoformat") else value
