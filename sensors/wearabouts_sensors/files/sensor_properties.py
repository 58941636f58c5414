"""What the data says of a sensor: its unit, its rate, and whether it holds gravity."""

from dataclasses import dataclass

import numpy as np

from wearabouts_messages.channels import axes_of
from wearabouts_messages.errors import InvalidInput
from wearabouts_messages.reading import PER_G
from wearabouts_messages.recording import measured_rate_hz
from wearabouts_messages.window import LOWEST_RATE_HZ, Floats
from wearabouts_sensors.files.intake import Intake

LARGEST_G = 400.0
# Over a whole recording gravity outweighs movement, so the usual magnitude is about 1 g.
_USUAL_G = {"g": (0.5, 3), "m/s2": (0.5, 3), "mg": (0.7, 1.5)}
_MOST_USUAL_G = 4.0
_LEAST_USUAL_G, _MOST_STEADY_G = 0.7, 1.4
_STEADY_ROWS = 100
_COARSEST_IDLE_G = 0.009  # a coarser sensor repeats itself whenever it is still
_MOST_CLASHING_SHARE = 0.05


@dataclass(frozen=True)
class SensorProperties:
    """A sensor's unit, rate and gravity in one file, and the spans in which it slept."""

    per_g: float
    rate_hz: float
    has_gravity: bool
    idle_s: list[tuple[float, float]]
    drops_zeros: bool

    @property
    def unit(self) -> str:
        named = (unit for unit, per_g in PER_G.items() if per_g == self.per_g)
        return next(named, f"counts ({self.per_g:g} per g)")


def unit_fitting(magnitude: float) -> str | None:
    """Return the unit in which a typical magnitude is about 1 g, or None."""
    return next(
        (u for u, (low, high) in _USUAL_G.items() if low < magnitude / PER_G[u] < high), None
    )


def infer_properties(intake: Intake, placement: str) -> SensorProperties:
    """Return one sensor's properties, from the options, the file's header and its samples.

    What is doubtful is added to the intake's warnings, and what is unusable raises `InvalidInput`.
    """
    statistics = intake.tallies[placement]
    magnitude = statistics.median_magnitude(with_zeros=False)
    block = intake.spool.stored(intake.spool.fullest(axes_of(placement)), axes_of(placement))
    block = block[:, ~np.isnan(block[1])]
    steady = _steady_magnitude(block)
    per_g = intake.options.per_g or _per_g(intake, placement, magnitude, steady)
    if magnitude / per_g > LARGEST_G:
        raise InvalidInput(f"in that unit {placement} is usually over {LARGEST_G:g} g")
    _check_order(intake, placement)
    has_gravity = magnitude / per_g > 0.5 if intake.has_gravity is None else intake.has_gravity
    if not has_gravity:
        intake.warn(f"{placement} seems to lack gravity, so postures cannot be told apart")
    elif steady / per_g > _MOST_STEADY_G or 0 < magnitude / per_g < _LEAST_USUAL_G:
        intake.warn(
            f"{placement} is usually at {magnitude / per_g:.2g} g, where 1 g is expected, so its "
            "results may be wrong; check --unit, and --zero for the count at 0 g"
        )
    if _alternates(block[1:] / per_g):
        intake.warn(
            f"the rows of {placement} seem to come from two devices in turn, so its results will "
            "be wrong; name each row's device in a column called device"
        )
    if max(statistics.highest.max(), -statistics.lowest.min()) / per_g > LARGEST_G:
        intake.warn(f"samples of {placement} over {LARGEST_G:g} g were taken as missing")

    # What never changes at all was made up, and is no sensor's sleep.
    sleeps = (
        statistics.changes
        and statistics.resolution / per_g < _COARSEST_IDLE_G
        and not intake.holds_s
    )
    idle_s = sorted(statistics.unchanging_s) if sleeps else []
    drops_zeros = bool(statistics.zero_rows and has_gravity and magnitude)
    if idle_s or drops_zeros:
        intake.warn(f"{placement} has rows of zeros or of repeats, as in idle sleep")
    return SensorProperties(
        per_g, _rate_hz(intake, placement, block[0]), has_gravity, idle_s, drops_zeros
    )


def _steady_magnitude(block: Floats) -> float:
    """The usual size of the mean of many rows, in which movement cancels and gravity stays."""
    axes = block[1:, block[1:].any(axis=0)]
    if not (size := min(axes.shape[1], _STEADY_ROWS)):
        return 0.0
    means = axes[:, : axes.shape[1] // size * size].reshape(3, -1, size).mean(axis=2)
    return float(np.median(np.linalg.norm(means, axis=0)))


def _alternates(axes_g: Floats) -> bool:
    """Whether each sample is far from the next, and yet near the one after."""
    if axes_g.shape[1] < _STEADY_ROWS:
        return False
    to_next, to_second = (
        np.median(np.linalg.norm(axes_g[:, lag:] - axes_g[:, :-lag], axis=0)) for lag in (1, 2)
    )
    return bool(to_next > max(0.2, 5 * to_second))


def _per_g(intake: Intake, placement: str, magnitude: float, steady: float) -> float:
    declared, unit = intake.per_g.get(placement), unit_fitting(magnitude)
    # Movement without gravity has no steady part, so a steady 1 g shows that the header is wrong.
    is_gravity = unit and intake.has_gravity is not False and 0.8 < steady / PER_G[unit] < 1.2
    if (
        declared
        and magnitude / declared < _MOST_USUAL_G
        and not (is_gravity and steady / declared < 0.2)
    ):
        return declared
    if unit is None and magnitude > 1:
        raise InvalidInput(
            f"the usual magnitude of {placement} is {magnitude:.4g}, which is not 1 g in g, m/s² "
            "or mg. If these are counts, give the number in 1 g with --unit, and any count at 0 g "
            "with --zero; if not, a spreadsheet may have lost the decimal points"
        )
    if declared or unit not in ("g", None):
        intake.warn(f"by its values {placement} is in {unit or 'g'}, and was converted to g")
    return PER_G[unit or "g"]


def _rate_hz(intake: Intake, placement: str, times_s: Floats) -> float:
    if intake.holds_s and intake.rate_hz:
        return intake.rate_hz
    if len(times_s := np.unique(times_s)) < 2:
        raise InvalidInput(f"{placement} has fewer than two samples close together in time")
    if (rate_hz := measured_rate_hz(times_s)) < LOWEST_RATE_HZ * 0.95:
        raise InvalidInput(
            f"{placement} has {rate_hz:.3g} samples a second, and {LOWEST_RATE_HZ:g} are needed; "
            "if the time column only counts rows, give --rate"
        )
    return rate_hz


def _check_order(intake: Intake, placement: str) -> None:
    statistics, repeats, clashes = intake.tallies[placement], 0, 0
    for part in (
        intake.spool.parts if statistics.backward_steps or statistics.repeated_times else ()
    ):
        block = intake.spool.stored(part, axes_of(placement))
        again = np.flatnonzero(np.diff(block[0]) == 0)
        repeats += len(again)
        clashes += int((np.abs(block[:, again] - block[:, again + 1]) > 0).any(axis=0).sum())
    if clashes > max(1, _MOST_CLASHING_SHARE * statistics.samples):
        raise InvalidInput(
            f"{clashes} rows repeat an earlier time with other values; put each recording in a "
            "file of its own, or give --rate to ignore the times"
        )
    if repeats:
        intake.warn(f"{repeats} rows repeat a time, and were left out")
    if statistics.backward_steps:
        intake.warn("the rows were not in time order, and were sorted")
