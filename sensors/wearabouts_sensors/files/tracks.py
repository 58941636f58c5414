"""From a file's columns to tracks: order, rate and units are settled here."""

from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages.channels import axes_of
from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.recording import Track, measured_rate_hz
from wearabouts_messages.window import LARGEST_VALUE, LOWEST_RATE_HZ, Floats

_PER_G = {"g": 1.0, "m/s²": 9.80665, "mg": 1000.0}
_MOST_MISPLACED_SHARE = 0.05
_LARGEST_G = 400.0


def rising_rows(
    times_s: Floats, lines: NDArray[np.integer], path: Path, warnings: list[str]
) -> NDArray[np.intp]:
    """The rows that have a time, in time order, and each time once."""
    timed = np.flatnonzero(~np.isnan(times_s))
    if len(timed) < len(times_s):
        warnings.append(f"{len(times_s) - len(timed)} rows have no time, and were left out")
    _, firsts = np.unique(times_s[timed], return_index=True)
    if len(firsts) < 2:
        raise InvalidInput(f"{path}: fewer than two rows have a time")
    if repeats := len(timed) - len(firsts):
        line = lines[timed[np.setdiff1d(np.arange(len(timed)), firsts)[0]]]
        if repeats > max(1, _MOST_MISPLACED_SHARE * len(timed)):
            raise InvalidInput(
                f"{path}, line {line}: {repeats} rows repeat an earlier time; give the times "
                "more decimals, or put each recording in a file of its own"
            )
        warnings.append(f"{repeats} rows repeat a time and were left out; first on line {line}")
    if (np.diff(firsts) < 0).any():
        warnings.append("the rows were not in time order, and were sorted")
    return timed[firsts]


def motion_track(
    placement: str, times_s: Floats, values: Floats, path: Path, warnings: list[str]
) -> Track | None:
    sound = ~np.isnan(values).any(axis=1)
    if sound.sum() < 2:
        warnings.append(f"{placement} has no samples")
        return None
    rate_hz = measured_rate_hz(times_s[sound])
    if rate_hz < LOWEST_RATE_HZ * 0.95:
        raise InvalidInput(
            f"{path}: {placement} has {rate_hz:.3g} samples a second, and {LOWEST_RATE_HZ:g} are "
            "needed; is the time column in seconds?"
        )
    # Over a whole recording gravity outweighs movement, so the usual magnitude is 1 g.
    magnitude = float(np.median(np.linalg.norm(values[sound].clip(-1e9, 1e9), axis=1)))
    unit = next((unit for unit, per_g in _PER_G.items() if 0.5 < magnitude / per_g < 3), None)
    if unit is None and magnitude > 1:
        raise InvalidInput(
            f"{path}: the usual magnitude of {placement} is {magnitude:.4g}, which is not 1 g in "
            "g, m/s² or mg; convert it to g"
        )
    if unit is None:
        warnings.append(f"{placement} seems to lack gravity, so postures cannot be told apart")
    elif unit != "g":
        warnings.append(f"{placement} is in {unit}, and was converted to g")
    values = values / _PER_G[unit or "g"]
    if (impossible := (np.abs(values) > _LARGEST_G).any(axis=1)).any():
        warnings.append(f"{impossible.sum()} samples of {placement} are over {_LARGEST_G:g} g")
    values[impossible | ~sound] = np.nan
    return Track(axes_of(placement), times_s, values, rate_hz)


def plain_track(name: str, times_s: Floats, values: Floats) -> Track | None:
    """A channel such as a heart rate, which most rows may leave empty."""
    known = ~np.isnan(values)
    if not known.any() or np.abs(values[known]).max() > LARGEST_VALUE:
        return None
    return Track((name,), times_s[known], values[known, None], measured_rate_hz(times_s[known]))
