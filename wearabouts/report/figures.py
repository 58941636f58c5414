"""The page's figures: means at the top, and a table of the days for each subject."""

from collections.abc import Callable, Iterator, Sequence
from html import escape
from typing import Any, NamedTuple

from wearabouts.report.analysis import Analysis
from wearabouts.report.words import clock_text, counted, day_text, duration_text
from wearabouts_messages.exports.study_tables import DAY_COLUMNS, is_valid_day, mean_of
from wearabouts_messages.reports import DaySummary
from wearabouts_messages.scenario import LEAST_WEAR_H
from wearabouts_models.posture.sites import Site, site_of

_ABSENT = "&ndash;"


class _Figure(NamedTuple):
    heading: str
    words: Callable[[Any], str]


_WHOLE = "{:,.0f}".format
_FIGURES = {  # by the column of the study's tables
    "worn_min": _Figure("Worn", duration_text),
    "lying_min": _Figure("Lying", duration_text),
    "sitting_min": _Figure("Sitting", duration_text),
    "sedentary_min": _Figure("Sitting or lying", duration_text),
    "standing_min": _Figure("Standing", duration_text),
    "walking_min": _Figure("Walking", duration_text),
    "rises": _Figure("Sit to stand", _WHOLE),
    "steps": _Figure("Steps", _WHOLE),
    "cadence_spm": _Figure("Steps a minute", _WHOLE),
    "typical_speed_mps": _Figure("Walking speed", "{:.2f} m/s".format),
    "best_speed_mps": _Figure("Best speed", "{:.2f} m/s".format),
    "stride_length_m": _Figure("Stride length", "{:.2f} m".format),
    "asymmetry_s": _Figure("Step asymmetry", "{:.2f} s".format),
    "stride_regularity": _Figure("Stride regularity", "{:.2f}".format),
    "inactive_min": _Figure("Inactive", duration_text),
    "light_min": _Figure("Light", duration_text),
    "active_min": _Figure("Moderate or more", duration_text),
    "vigorous_min": _Figure("Of which vigorous", duration_text),
    "mean_enmo_mg": _Figure("Mean acceleration", "{:.1f} mg".format),
    "asleep_min": _Figure("Asleep", duration_text),
    "wakings": _Figure("Wakings", _WHOLE),
    "sleep_efficiency": _Figure("Efficiency", "{:.0%}".format),
}
_AT_THE_TOP = (
    "worn_min",
    "steps",
    "typical_speed_mps",
    "sedentary_min",
    "active_min",
    "asleep_min",
)
_POSTURES = ("worn_min", "lying_min", "sitting_min", "sedentary_min", "standing_min", "walking_min")
_GAIT = ("typical_speed_mps", "best_speed_mps", "stride_length_m", "asymmetry_s")
_INTENSITY = ("inactive_min", "light_min", "active_min", "vigorous_min", "mean_enmo_mg")


def summary(days: Sequence[DaySummary]) -> str:
    """Return the HTML of the main means or, if there is only one day, of that day's figures."""
    valid = sum(map(is_valid_day, days))
    if len(days) == 1:
        values, note = {name: DAY_COLUMNS[name](days[0]) for name in _AT_THE_TOP}, ""
    elif valid:
        values = {name: mean_of(name, days) for name in _AT_THE_TOP}
        note = f"Means of {counted(valid, 'day')} with {LEAST_WEAR_H:g} hours of wear or more."
        if short := len(days) - valid:
            note += f" Left out for too little wear, and marked *: {counted(short, 'day')}."
        if nights := sum(day.sleep is not None for day in days):
            note += f" Sleep is the mean of {counted(nights, 'night')}."
    else:
        return ""
    tiles = "".join(
        f"<div><dt>{_FIGURES[name].heading}</dt><dd>{_words(name, value)}</dd></div>"
        for name, value in values.items()
        if value is not None
    )
    return f'<dl class="tiles">{tiles}</dl><p class="soft">{note}</p>'


def tables(analysis: Analysis) -> Iterator[tuple[str, str]]:
    """Yield the heading and the HTML of each subject that some day has figures for."""
    days, sites = analysis.days, set(map(site_of, analysis.has_gravity))
    cut_points = sorted(
        {own for day in days if day.intensity and (own := day.intensity.cut_points)}
    )
    posture_note = walking_note = ""
    if any(day.sedentary_min is not None for day in days):
        posture_note = "Sitting and standing are sometimes confused. Time asleep is included."
        if Site.TRUNK not in sites and Site.THIGH in sites:
            posture_note = "A thigh cannot tell sitting from lying. Time asleep is included."
    if Site.WRIST in sites and sites.isdisjoint((Site.TRUNK, Site.THIGH)):
        walking_note = "Steps counted at the wrist miss short indoor walks, so the count is low."
    for heading, columns, note in (
        ("Wear and postures", (*_POSTURES, "rises"), posture_note),
        ("Steps and gait", ("steps", "cadence_spm", *_GAIT, "stride_regularity"), walking_note),
        (
            "Intensity",
            _INTENSITY,
            "Mean acceleration is ENMO, the size of the acceleration less gravity."
            + "".join(f" Cut-points: {name}." for name in cut_points),
        ),
    ):
        if shown := [n for n in columns if any(DAY_COLUMNS[n](day) is not None for day in days)]:
            yield heading, f'{_days_table(heading, shown, days)}<p class="soft">{escape(note)}</p>'
    if any(day.sleep for day in days):
        yield "Sleep", _sleep_table(days, analysis.zone)


def _days_table(heading: str, columns: Sequence[str], days: Sequence[DaySummary]) -> str:
    rows = [
        [
            day_text(day.date) + " *" * (len(days) > 1 and not is_valid_day(day)),
            *(_words(name, DAY_COLUMNS[name](day)) for name in columns),
        ]
        for day in days
    ]
    mean = ["Mean", *(_words(name, mean_of(name, days)) for name in columns)]
    has_mean = len(days) > 1 and any(map(is_valid_day, days))
    headings = ["Day", *(_FIGURES[name].heading for name in columns)]
    return _table(heading, headings, rows, mean if has_mean else None)


def _sleep_table(days: Sequence[DaySummary], zone: str | None) -> str:
    columns = ("asleep_min", "wakings", "sleep_efficiency")
    rows = [
        [
            day_text(day.date),
            *(clock_text(own.timestamp(), zone) for own in (day.sleep.start, day.sleep.end)),
            *(_words(name, DAY_COLUMNS[name](day)) for name in columns),
        ]
        for day in days
        if day.sleep
    ]
    mean = ["Mean", "", "", *(_words(name, mean_of(name, days)) for name in columns)]
    headings = ["Night before", "From", "Until", *(_FIGURES[name].heading for name in columns)]
    note = "Lying still while awake often reads as sleep."
    if len(rows) > 1:
        note += " The mean is over every night shown."
    if zone is None:
        headings[0], note = "Night", f"{note} Times are hours and minutes on the file's own clock."
    table = _table("Sleep", headings, rows, mean if len(rows) > 1 else None)
    return f'{table}<p class="soft">{note}</p>'


def _words(column: str, value: object) -> str:
    return _ABSENT if value is None else _FIGURES[column].words(value)


def _table(name: str, headings: list[str], rows: list[list[str]], mean: list[str] | None) -> str:
    def line(row: list[str]) -> str:
        return f'<tr><th scope="row">{row[0]}</th>{"".join(f"<td>{c}</td>" for c in row[1:])}</tr>'

    head = "".join(f'<th scope="col">{heading}</th>' for heading in headings)
    last = line(mean).replace("<tr>", '<tr class="mean">') if mean else ""
    return (
        f'<div class="wide" tabindex="0" role="group" aria-label="{name}"><table>'
        f"<thead><tr>{head}</tr></thead>"
        f"<tbody>{''.join(map(line, rows))}{last}</tbody></table></div>"
    )
