"""Join initial contacts into bouts, each with its cadence, speed, asymmetry and regularity."""

from typing import Any, NamedTuple

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.probability import Ints

COLUMNS = (
    "time_s",
    "rise_m",  # of the trunk, in the step that this contact begins
    "surge_to_sway",  # forward acceleration over sideways, each as a root mean square
    "step_regularity",
    "stride_regularity",
    "running",  # 1 or 0
)

_BREAK_S = 3.0
_FEWEST_CONTACTS = 6  # two strides of each foot
_LONGEST_STRIDE_S = 3.5  # Mobilise-D's 3 s would drop half the strides at 40 steps a minute
_SHORTEST_STRIDE_S = 0.2
_SENSOR_HEIGHT = 0.6  # of stature
_ODD_STRIDE = 0.25  # this far off the bout's median, a contact may be missing or extra


class GaitBout(NamedTuple):
    """Walking or running with no break, from its first contact to its last."""

    start_s: float
    end_s: float
    steps: int
    cadence_spm: float
    speed_mps: float | None  # None without a height, and in running
    stride_length_m: float | None  # the same
    asymmetry_s: float | None  # between the feet's step times, unsigned; None if too irregular
    step_regularity: float
    stride_regularity: float
    running: bool


class Pendulum(NamedTuple):
    """Zijlstra's inverted pendulum, with two constants that `benchmarks.gait` fits."""

    k: float = 1.24
    # Below this ratio of surge to sway, some of the rise comes from rocking, and gains no ground.
    rocking_below: float = 1.02

    def step_lengths_m(self, rises_m: Floats, surge_to_sway: Floats, height_m: float) -> Floats:
        """Return the length of each step."""
        leg_m = _SENSOR_HEIGHT * height_m
        rises_m = np.minimum(rises_m, leg_m)
        vaulting = np.minimum(surge_to_sway / self.rocking_below, 1)
        return np.asarray(self.k * vaulting * 2 * np.sqrt(2 * leg_m * rises_m - rises_m**2))


_FITTED = Pendulum()


def bouts_of(rows: Floats, height_m: float | None, pendulum: Pendulum = _FITTED) -> list[GaitBout]:
    """Return the bouts among the rows of the gait measure, which are in time order.

    A few steps by themselves are in no bout, so count a day's steps from the rows.
    """
    rows, bout = _in_bouts(np.asarray(rows, float))
    if not len(rows):
        return []
    times_s, rises_m, surge_to_sway, step_regularity, stride_regularity, running = rows.T
    steps = np.bincount(bout)
    count, lasts = len(steps), np.cumsum(steps) - 1

    # Each stride is filed under its first contact.
    strides_s, whole = _strides_s(times_s, bout)
    cadences_spm = _means(120 / strides_s[whole], bout[whole], count)
    lengths_m = np.full(count, np.nan)
    if height_m:
        ratios = _medians(surge_to_sway, bout, count)[bout]
        steps_m = pendulum.step_lengths_m(rises_m, ratios, height_m)
        lengths_m = 2 * _means(steps_m[whole], bout[whole], count)
        lengths_m[running[lasts] > 0] = np.nan  # a runner is no pendulum
    typical_s = _medians(strides_s[whole], bout[whole], count)[bout]
    regular = whole & (np.abs(strides_s / typical_s - 1) < _ODD_STRIDE)
    columns = (
        times_s[lasts - steps + 1].tolist(),
        times_s[lasts].tolist(),
        steps.tolist(),
        cadences_spm.tolist(),
        _or_none(cadences_spm * lengths_m / 120),
        _or_none(lengths_m),
        _or_none(_asymmetries_s(times_s, regular, bout, count)),
        _means(step_regularity, bout, count).tolist(),
        _means(stride_regularity, bout, count).tolist(),
        (running[lasts] > 0).tolist(),
    )
    return list(map(GaitBout._make, zip(*columns, strict=True)))


def _in_bouts(rows: Floats) -> tuple[Floats, Ints]:
    """Return the rows that are in a bout, and the number of each one's bout."""
    times_s, running = rows[:, 0], rows[:, -1]
    begins = (np.diff(times_s, prepend=-np.inf) > _BREAK_S) | (np.diff(running, prepend=0) != 0)
    chain = np.cumsum(begins)
    _, whole = _strides_s(times_s, chain)
    kept = np.bincount(chain, whole)[chain] >= _FEWEST_CONTACTS - 2
    return rows[kept], np.cumsum(begins[kept]) - 1


def _strides_s(times_s: Floats, bout: Ints) -> tuple[Floats, Any]:
    """Return the time to the next contact but one, and whether that is a stride of the bout."""
    later = np.minimum(np.arange(len(bout)) + 2, len(bout) - 1)
    strides_s = times_s[later] - times_s
    whole = (bout[later] == bout) & (strides_s >= _SHORTEST_STRIDE_S)
    whole[-2:] = False
    return strides_s, whole & (strides_s <= _LONGEST_STRIDE_S)


def _asymmetries_s(times_s: Floats, regular: Any, bout: Ints, count: int) -> Floats:
    """Feet are told apart only by taking turns, so compare them within each regular stretch."""
    at = np.flatnonzero(regular)
    begins = np.diff(at, prepend=-2) > 1
    stretch = np.cumsum(begins) - 1
    sizes = np.bincount(stretch)
    feet_s = _medians(times_s[at + 1] - times_s[at], 2 * stretch + at % 2, 2 * len(sizes))
    enough = sizes[stretch] >= _FEWEST_CONTACTS - 2
    return _means(np.abs(feet_s[::2] - feet_s[1::2])[stretch[enough]], bout[at[enough]], count)


def _means(values: Floats, groups: Ints, count: int) -> Floats:
    """Return each group's mean, or NaN for an empty one."""
    sizes = np.bincount(groups, minlength=count)
    return np.asarray(np.bincount(groups, values, count) / np.where(sizes, sizes, np.nan))


def _medians(values: Floats, groups: Ints, count: int) -> Floats:
    """Return each group's median, or NaN for an empty one."""
    ordered = np.append(values[np.lexsort((values, groups))], np.nan)
    sizes = np.bincount(groups, minlength=count)
    firsts = np.cumsum(sizes) - sizes
    middles = (ordered[firsts + (sizes - 1) // 2] + ordered[firsts + sizes // 2]) / 2
    return np.where(sizes, middles, np.nan)


def _or_none(values: Floats) -> list[Any]:
    return list(np.where(np.isnan(values), np.array(None), values))
