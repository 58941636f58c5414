"""Which column is what: by their names, or else by their values."""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
import polars as pl

from wearabouts_messages.channels import AXES, MOST_CHANNELS, UNNAMED, is_channel_name, placement_of
from wearabouts_messages.errors import InvalidInput, TooLarge, quoted
from wearabouts_messages.reading import PER_G
from wearabouts_sensors.files.sensor_properties import unit_fitting
from wearabouts_sensors.files.tables.cells import bracketed, numbers_in, tidy_header

LABEL_KINDS = dict.fromkeys(("activity", "label", "class", "annotation"), "activity") | {
    "context": "context"
}
_TIME_NAMES = [  # the first that any column fits is taken
    r"(epoc|epoch|unix|utc)(_?time|_?timestamp)?",
    r"time_?stamps?|date_?time|header_time_stamp|\w*timestamp_unix\w*",
    r"time|t|zeit|temps|tiempo|tempo|tijd",
    r"\w*(time|timestamp)(_\w+)?|elapsed|seconds(_elapsed)?|secs?|millis|ms|date"
    r"|(milli|micro|nano)(s|seconds)|time(stamp)?(ms|us|ns|millis|micros|nanos)|sample_?time_?fine",
]
_TIME_UNITS = {
    spelling: unit
    for unit, spellings in {
        "s": "s sec secs seconds",
        "ms": "ms msec millis milliseconds",
        "us": "us μs usec micros microseconds",
        "ns": "ns nanos nanoseconds",
        "min": "min mins minutes",
        "h": "h hours",
    }.items()
    for spelling in spellings.split()
}
XSENS_TICKS = "ticks"
_ACCELERATION = (
    r"acc|accel|accl|acceleration|accelerometer|beschleunigung|aceleracion|aceleracao|accelerazione"
)
_FILLER = re.compile(rf"{_ACCELERATION}|a|gf|gforce|axis|raw|cal|total|value|values|meter")
_LINEAR = re.compile(r"lin|linear|user")
_GRAVITY = re.compile(r"(motion)?grav(ity)?(?=[\W_]|[xyz]\b|$)", re.IGNORECASE)
_OTHER_SENSOR = re.compile(
    r"gyr\w*|mag|magn|magnet\w*|rot|rotation\w*|quat\w*|orientation|euler|angle|angular\w*|grav"
    r"|gravity|pos|position|vel|velocity|compass|g|m|w|b|q"
)
_UNITS = {
    "g": re.compile(r"gs?|g_?force"),
    "mg": re.compile(r"mg|milli_?g"),
    "m/s2": re.compile(r"(m|met(er|re)s?)_?(per|p)?_?(s|sec|second)_?(2|s|sq|squared)"),
    "counts": re.compile(r"counts?|lsb|adc"),
}
_DEVICE = re.compile(
    r"(device|sensor|imu|node|tag)(_?(name|id|type|location|position))?|placement"
    r"|body_(location|position|part)|mac(_?address)?|serial_?number"
)
_OTHER_UNIT = re.compile(r"rad|deg|dps|°|[uμm]t\b|gauss|flux")
_JOINED = re.compile(rf"({_ACCELERATION}|gyro?|mag|gf|[agmwbq])([xyz])|([xyz])({_ACCELERATION})")
_NO_CHANNEL = re.compile(rf"{_JOINED.pattern}|unnamed.*|index|id")


@dataclass
class Columns:
    """The places in a row of the time, the sensors' axes, the labels and the plain channels."""

    time: tuple[int, ...] = ()  # none, one, or a date and a time of day
    time_unit: str | None = None
    sensors: dict[str, list[int]] = field(default_factory=dict)  # x, y and z by placement
    per_g: dict[str, float] = field(default_factory=dict)
    linear: bool = False  # the names say that gravity was taken out
    labels: dict[str, int] = field(default_factory=dict)  # by kind
    gravity: dict[str, list[int]] = field(default_factory=dict)  # by placement, if given apart
    gravity_per_g: dict[str, float] = field(default_factory=dict)
    devices: list[int] = field(default_factory=list)  # may say which device each row is from
    plain: dict[str, int] = field(default_factory=dict)
    left_out: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class _Axis:
    placement: str
    axis: str
    per_g: float | None
    linear: bool


def _unit_named(text: str) -> str:
    return next((unit for unit, pattern in _UNITS.items() if pattern.fullmatch(text)), "")


def is_other_sensor(name: str) -> bool:
    """Return whether a name such as `gyroscope` is that of a sensor of something else."""
    words = name.split("_")
    return any(len(word) > 1 and _OTHER_SENSOR.fullmatch(word) for word in words)


def _axis_in(name: str) -> _Axis | None:
    """`Left wrist accX (mg)` as an axis of `left_wrist`; None if it is not acceleration."""
    unit = bracketed(name)
    plain = re.sub(r"[(\[].*[)\]]", " ", unicodedata.normalize("NFKD", name)).lower()
    plain = re.sub("[\u0300-\u036f]", "", plain)
    plain = re.sub(r"accelerometer(?=acc)|motion(?=useracc)", "", plain)  # as SensorLog joins them
    plain = re.sub(r"(linear|user|total)(?=acc)", r"\1 ", re.sub("free(?=acc)", "linear", plain))
    words: list[str] = []
    for word in re.findall(r"[^\W_]+", plain[:200]):
        words += filter(None, found.groups()) if (found := _JOINED.fullmatch(word)) else [word]
    for first in range(1, len(words)):  # a unit at the end is no part of the placement
        if _unit_named(ending := "_".join(words[first:]).removeprefix("in_")):
            unit, words = unit or ending, words[:first]
            break
    axes = [index for index, word in enumerate(words) if word in AXES]
    if not axes or _OTHER_UNIT.search(unit):
        return None
    axis = words.pop(axes[-1])
    named = any(re.fullmatch(_ACCELERATION, word) for word in words)
    others = [w for w in words if _OTHER_SENSOR.fullmatch(w) and (len(w) > 1 or len(words) == 1)]
    if others and not named:
        return None
    rest = [word for word in words if not (_FILLER.fullmatch(word) or _LINEAR.fullmatch(word))]
    # A lone letter after a placement, as in sensor_a, is part of its name.
    if rest and words[-1] == "a":
        rest.append("a")
    per_g = PER_G.get(_unit_named(re.sub(r"[\W_]", "", unit)))
    return _Axis("_".join(rest) or UNNAMED, axis, per_g, any(map(_LINEAR.fullmatch, words)))


def names_axes(header: Sequence[str]) -> bool:
    """Return whether a header names more than one axis of acceleration."""
    return len({found.axis for name in header if (found := _axis_in(name))}) > 1


def columns_named(header: Sequence[str]) -> Columns:
    """Return what each column holds, by its name, or raise `InvalidInput`."""
    names, columns = [tidy_header(cell) for cell in header], Columns()
    _find_sensors(header, columns)
    if not columns.sensors:
        raise InvalidInput("no acceleration columns; name them like waist_x, _y and _z")
    _find_time(header, columns)
    _find_gravity(header, columns)
    columns.devices = [index for index, name in enumerate(names) if _DEVICE.fullmatch(name)]
    axes = (*columns.sensors.values(), *columns.gravity.values())
    taken = {*columns.time, *(index for own in axes for index in own)}
    for index, name in enumerate(names):
        if (name in LABEL_KINDS or index in columns.time) and header.count(header[index]) > 1:
            raise InvalidInput(f"the column {quoted(name)} is there twice")
        if not name or index in taken or _time_rank(name) is not None:
            continue
        if name in LABEL_KINDS and (name == "activity" or LABEL_KINDS[name] not in columns.labels):
            columns.labels[LABEL_KINDS[name]] = index
        elif is_channel_name(name) and not (placement_of(name) or _NO_CHANNEL.fullmatch(name)):
            columns.plain.setdefault(name, index)
        else:
            columns.left_out.append(name)
    if 3 * len(columns.sensors) + len(columns.plain) > MOST_CHANNELS:
        raise TooLarge(f"more than {MOST_CHANNELS} channels")
    return columns


def _find_sensors(header: Sequence[str], columns: Columns) -> None:
    found = [(index, axis) for index, name in enumerate(header) if (axis := _axis_in(name))]
    columns.linear = all(axis.linear for _, axis in found)
    places: dict[str, dict[str, int]] = {}
    for index, axis in found:
        if header.count(header[index]) > 1:
            raise InvalidInput(f"the column {quoted(tidy_header(header[index]))} is there twice")
        own = places.setdefault(axis.placement, {}) if columns.linear or not axis.linear else None
        if own is not None and own.setdefault(axis.axis, index) == index and axis.per_g:
            columns.per_g[axis.placement] = axis.per_g
    for placement, own in places.items():
        if missing := [axis for axis in AXES if axis not in own]:
            name = missing[0] if placement == UNNAMED else f"{placement}_{missing[0]}"
            raise InvalidInput(f"the column {name} is missing; a sensor needs x, y and z")
        if not is_channel_name(f"{placement}_x"):
            raise InvalidInput(f"rename {quoted(placement)} with up to 46 of a-z, 0-9 and _")
        columns.sensors[placement] = [own[axis] for axis in AXES]


def _find_gravity(header: Sequence[str], columns: Columns) -> None:
    places: dict[str, dict[str, int]] = {}
    for index, name in enumerate(header):
        if not _axis_in(name) and (axis := _axis_in(_GRAVITY.sub(" acc ", name))):
            places.setdefault(axis.placement, {})[axis.axis] = index
            if axis.per_g:
                columns.gravity_per_g[axis.placement] = axis.per_g
    for placement, own in places.items():
        if placement in columns.sensors and len(own) == len(AXES):
            columns.gravity[placement] = [own[axis] for axis in AXES]


def time_unit_named(word: str) -> str | None:
    """Return the unit of time that a word such as `millis` spells, or None."""
    return _TIME_UNITS.get(word)


def _time_rank(name: str) -> int | None:
    patterns = (rf"({pattern})(_({'|'.join(_TIME_UNITS)}))?" for pattern in _TIME_NAMES)
    return next((i for i, p in enumerate(patterns) if re.fullmatch(p, name[:100])), None)


def _find_time(header: Sequence[str], columns: Columns) -> None:
    names = [tidy_header(cell) for cell in header]
    ranked = [(rank, i) for i, name in enumerate(names) if (rank := _time_rank(name)) is not None]
    if ranked:
        index = min(ranked)[1]
        dates = [i for i, name in enumerate(names) if name in ("date", "datum", "fecha")]
        columns.time = (dates[0], index) if dates and dates[0] != index else (index,)
        unit = bracketed(header[index]) or re.sub(r".*(_|time(stamp)?(?=..))", "", names[index])
        columns.time_unit = XSENS_TICKS if unit == "fine" else _TIME_UNITS.get(unit)


def with_time_named(header: Sequence[str], sample: pl.DataFrame) -> list[str]:
    """Return the header with a column named `time`, if no name said which it is.

    The times are then a column of clock readings, or a first column that rises.
    """
    names = list(header)
    if all(_time_rank(tidy_header(name)) is None for name in names):
        for index, column in enumerate(sample):
            rises = not index and not _axis_in(names[0]) and _is_rising(numbers_in(column))
            if rises or _is_clock(column):
                names[index] = "time"
                break
    return names


def _is_clock(column: pl.Series) -> bool:
    return column.str.contains(r"\d:\d\d").sum() > len(column) / 2


def header_from_values(sample: pl.DataFrame) -> list[str]:
    """Guess names for columns that have none, or none that we know."""
    names = [""] * sample.width
    numbers = [numbers_in(column) for column in sample]
    numeric = [np.isnan(own).mean() < 0.2 for own in numbers]
    for index, column in enumerate(sample):
        timelike = _is_clock(column) or (numeric[index] and _is_rising(numbers[index]))
        if timelike and "time" not in names:
            names[index] = "time"
        elif column.str.contains(r"^\d+[-/.]\d+[-/.]\d+$").sum() > len(column) / 2:
            names[index] = "date" if "date" not in names else ""
        elif not numeric[index] and column.count() and "activity" not in names:
            names[index] = "activity"
    starts = [
        first
        for first in range(sample.width - 2)
        if all(numeric[i] and not names[i] for i in range(first, first + 3))
    ]
    if not starts:
        raise InvalidInput("expected a header such as time,waist_x,waist_y,waist_z")
    if len(starts) > 1:
        starts = _steadiest(starts, numbers)
    names[starts[0] : starts[0] + 3] = AXES
    return names


def _is_rising(values: np.ndarray) -> bool:
    steps = np.diff(values[~np.isnan(values)])
    if (steps < 0).sum() > (steps > 0).sum():
        steps = -steps
    return bool((steps > 0).any() and (steps < 0).sum() <= 0.05 * (steps > 0).sum())


def _steadiest(starts: list[int], numbers: list[np.ndarray]) -> list[int]:
    """The only three neighbours that all vary and make about 1 g."""
    fitting = []
    for first in starts:
        axes = np.nan_to_num(numbers[first : first + 3]).clip(-1e9, 1e9)
        if np.ptp(axes, axis=1).all() and unit_fitting(
            float(np.median(np.linalg.norm(axes, axis=0)))
        ):
            fitting.append(first)
    # A gyroscope after the accelerometer lends its columns to some threes that also fit.
    if fitting and (len(fitting) == 1 or (fitting[0] == starts[0] and fitting[-1] < starts[0] + 3)):
        return fitting
    raise InvalidInput(
        "which columns are x, y and z? Name them with --columns, such as time,,x,y,z"
    )
