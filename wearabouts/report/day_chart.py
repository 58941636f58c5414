"""The days drawn one above another, as inline SVG. Words are HTML, so they keep their size."""

from collections.abc import Iterator
from datetime import date, datetime
from itertools import groupby
from math import ceil
from typing import Any, NamedTuple
from zoneinfo import ZoneInfo

import numpy as np

from wearabouts.report.analysis import Analysis
from wearabouts.report.notes import falls_of
from wearabouts.report.words import day_text, duration_text
from wearabouts_messages.exports.study_tables import is_valid_day
from wearabouts_messages.reports import Cover, DaySummary
from wearabouts_messages.utilities.zones import day_of, day_span_s
from wearabouts_models.measures.stretches import Stretch

# The name and colour of each thing that is drawn. The postures' are those of the console.
_KINDS = {
    "lying": ("Lying", "#5b5f97"),
    "sitting": ("Sitting", "#8fb3d9"),
    "sitting_or_lying": ("Sitting or lying", "#8fb3d9"),
    "standing": ("Standing", "#f0c05a"),
    "at_rest": ("At rest", "#b9c4cb"),
    "moving": ("Moving", "#a3b84a"),
    "walking": ("Walking", "#2a9d6f"),
    "running": ("Running", "#d1495b"),
    "cycling": ("Cycling", "#b56aa8"),
    "unknown": ("Worn, posture not known", "#8c6239"),
    "not_worn": ("Not worn", "#e6ebee"),
    "outside": ("Outside the wear", "#f3e6d4"),
    "sleep": ("Night's sleep", "#27305c"),
    "movement": ("How much it moved", "#6f828c"),
}
_WIDTH = 1440  # a column for each minute of a day
_DAY_S = 86400.0
_TALLEST_G, _MOVEMENT_HEIGHT = 0.5, 22
_BAND, _SLEEP_BAND = (23, 20), (45, 4)  # top and height
_SPANS_S = (60, 240, 1200, 3600, 4 * 3600, 12 * 3600, _DAY_S)  # for a recording of no date
_TICKS = 4


class _Row(NamedTuple):
    label: str
    start_s: float
    end_s: float
    day: DaySummary | None


def day_chart(analysis: Analysis) -> str:
    """Return the HTML of a row for each day that has signal, with an axis and a legend."""
    rows = list(_rows(analysis))
    timeline = [stretch for log in analysis.logs.values() for stretch in log.timeline()]
    kinds, drawn, used = _Kinds(timeline), [], set[str]()
    for row in rows:
        paths = _paths(analysis, row, kinds)
        used |= paths.keys()
        drawn.append(_row_html(analysis, row, paths))
    keys = [
        f'<li><i style="background:{colour}"></i>{name}</li>'
        for kind, (name, colour) in _KINDS.items()
        if kind in used
    ]
    keys.append('<li><i class="none"></i>No signal</li>')
    if falls_of(analysis):
        keys.append('<li><b class="fall">▼</b> Possible fall</li>')
    ticks = "".join(f"<span>{tick}</span>" for tick in _ticks(analysis, rows[0]))
    axis = f'<div class="day axis" aria-hidden="true"><span></span><div>{ticks}</div></div>'
    return f'<ul class="legend">{"".join(keys)}</ul>{axis}{"".join(drawn)}{axis * (len(rows) > 3)}'


class _Kinds:
    """Says what filled most of each column."""

    def __init__(self, timeline: list[Stretch]) -> None:
        names = np.array([_kind_of(stretch) for stretch in timeline])
        self._edges_s = np.array([(s.start_s, s.end_s) for s in timeline]).ravel()
        lengths_s = np.array([stretch.duration_s for stretch in timeline])
        self._totals_s = {}
        for name in np.unique(names).tolist():
            own_s = lengths_s * (names == name)
            self._totals_s[name] = np.column_stack([own_s.cumsum() - own_s, own_s.cumsum()]).ravel()

    def between(self, edges_s: np.ndarray) -> np.ndarray:
        """Return the kind between each two edges, which is empty where there was no signal."""
        filled_s = np.array(
            [np.diff(np.interp(edges_s, self._edges_s, own)) for own in self._totals_s.values()]
        )
        names = np.array(list(self._totals_s), object)
        filled_s[names == ""] = 0  # a few seconds of signal must still show
        return np.where(filled_s.max(axis=0) > 1e-3, names[filled_s.argmax(axis=0)], "")


def _kind_of(stretch: Stretch) -> str:
    if stretch.cover in (Cover.RECOGNISED, Cover.UNKNOWN):
        return stretch.posture or "unknown"
    return "not_worn" if stretch.cover == Cover.NOT_WORN else ""


def _rows(analysis: Analysis) -> Iterator[_Row]:
    (first_s, last_s), zone = analysis.span_s, analysis.zone
    if zone:
        days: dict[date | None, DaySummary] = {day.date: day for day in analysis.days}
        for day in sorted({day_of(time_s, zone) for time_s in analysis.minutes.starts_s.tolist()}):
            yield _Row(day_text(day), *day_span_s(day, zone), days.get(day))
        return
    span_s = next((s for s in _SPANS_S if s >= last_s - first_s), _DAY_S)
    if ceil((last_s - first_s) / span_s) <= 1:
        yield _Row(day_text(None), first_s, first_s + span_s, analysis.days[0])
        return
    for number in np.unique((analysis.minutes.starts_s - first_s).clip(0) // span_s).tolist():
        start_s = first_s + number * span_s
        yield _Row(f"From {24 * number:.0f} h", start_s, start_s + span_s, None)


def _ticks(analysis: Analysis, row: _Row) -> list[str]:
    if analysis.zone:
        return [f"{24 * tick // _TICKS:02}:00" for tick in range(_TICKS + 1)]
    span_s = row.end_s - row.start_s
    unit, unit_s = ("h", 3600) if span_s > 3600 else ("min", 60) if span_s > 60 else ("s", 1)
    return [f"{span_s * tick / _TICKS / unit_s:g} {unit}" for tick in range(_TICKS + 1)]


def _column(time_s: float, row: _Row, zone: str | None) -> int:
    """By the clock on the wall, so that a day of 23 or 25 hours keeps to the axis."""
    if zone is None:
        return int(_WIDTH * (time_s - row.start_s) / (row.end_s - row.start_s) + 1e-3)
    clock = datetime.fromtimestamp(time_s, ZoneInfo(zone))
    return 60 * clock.hour + clock.minute


def _paths(analysis: Analysis, row: _Row, kinds: _Kinds) -> dict[str, str]:
    count = round((row.end_s - row.start_s) / 60) if analysis.zone else _WIDTH
    edges_s = np.linspace(row.start_s, row.end_s, count + 1)
    middles_s = (edges_s[:-1] + edges_s[1:]) / 2
    columns = [_column(time_s, row, analysis.zone) for time_s in edges_s[:-1].tolist()]
    starts_s, (first_s, last_s) = analysis.minutes.starts_s, analysis.span_s
    minute = (np.searchsorted(starts_s, middles_s, "right") - 1).clip(0)
    heard = (middles_s - starts_s[minute] < 60) & (edges_s[1:] > first_s) & (edges_s[:-1] < last_s)
    outside = heard & ((edges_s[1:] <= analysis.worn_s[0]) | (edges_s[:-1] > analysis.worn_s[1]))
    band, heights, asleep = np.full(_WIDTH, "", object), np.zeros(_WIDTH, int), np.zeros(_WIDTH)
    band[columns] = np.where(outside, "outside", kinds.between(edges_s))
    shares = np.sqrt(analysis.minutes.spread_g[minute] / _TALLEST_G).clip(max=1)
    heights[columns] = heard * shares * _MOVEMENT_HEIGHT
    for night in (day.sleep for day in analysis.days if day.sleep):
        during = (night.start.timestamp() <= middles_s) & (middles_s < night.end.timestamp())
        asleep[np.array(columns)[during]] = 1
    paths: dict[str, str] = {}
    for kind, x, width in _runs(band):
        paths[kind] = paths.get(kind, "") + _box(x, width, *_BAND)
    paths["movement"] = "".join(_box(x, w, _MOVEMENT_HEIGHT - h, h) for h, x, w in _runs(heights))
    paths["sleep"] = "".join(_box(x, width, *_SLEEP_BAND) for _, x, width in _runs(asleep))
    return {kind: path for kind, path in paths.items() if path}


def _runs(values: np.ndarray) -> Iterator[tuple[Any, int, int]]:
    """Yield each run of one value that is not empty or zero, with its first column and width."""
    x = 0
    for value, run in groupby(values.tolist()):
        width = len(list(run))
        if value:
            yield value, x, width
        x += width


def _box(x: int, width: int, top: int, height: int) -> str:
    return f"M{x} {top}h{width}v{height}h-{width}z"


def _row_html(analysis: Analysis, row: _Row, paths: dict[str, str]) -> str:
    grid = "".join(f"M{_WIDTH * tick // _TICKS} 0v50" for tick in range(_TICKS + 1))
    shapes = "".join(f'<path fill="{_KINDS[kind][1]}" d="{d}"/>' for kind, d in paths.items())
    falls = "".join(
        f'<b class="fall" style="left:{_column(s, row, analysis.zone) / _WIDTH:.2%}">▼</b>'
        for s in (fall.time_s for fall in falls_of(analysis))
        if row.start_s <= s < row.end_s
    )
    note = "does not count" if analysis.zone else ""
    if day := row.day:
        note = f"worn {duration_text(day.worn_min or 0)}"
        note += "" if is_valid_day(day) else " <em>too little wear</em>"
    return (
        f'<div class="day"><p><b>{row.label}</b> <small>{note}</small></p><div>'
        f'<svg viewBox="0 0 {_WIDTH} 50" preserveAspectRatio="none" role="img" '
        f'aria-label="Postures and movement: {row.label}">'
        f'<path class="grid" d="{grid}{_box(0, _WIDTH, *_BAND)}"/>{shapes}</svg>{falls}</div></div>'
    )
