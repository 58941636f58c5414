"""ENMO, MAD, MIMS and counts in epochs laid end to end from a recording's first sample."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.outcomes import intensity_counts, intensity_mims
from wearabouts_models.outcomes.intensity_magnitude import (
    COLUMNS,
    ENMO_MG,
    HEARD_S,
    TIME_S,
    magnitude_rows,
    merged,
)
from wearabouts_models.outcomes.measure import Run
from wearabouts_models.outcomes.runs import joined

_STRETCH_S = 1800  # about as much is measured at a time
_LEAD_S = 60  # before a stretch, in which the filters forget how they started
_TAIL_S = 8  # after it, for the spline and the last estimate of gravity
_LEAST_HEARD_SHARE = 0.5  # for a mean; a sum needs the whole epoch
_LONGEST_LISTED_GAP_S = 86_400


class Epochs(NamedTuple):
    """Some epochs in a row. What cannot be had is NaN."""

    starts_s: Floats
    enmo_mg: Floats
    mad_mg: Floats
    corrected_enmo_mg: Floats
    mims: Floats
    counts: Floats  # (epochs, 3)


def epochs_of(runs_in_order: Iterable[Run], epoch_s: int) -> Iterator[Epochs]:
    """Yield one sensor's whole epochs, half an hour at a time. Most of a day's gap is skipped."""
    size = math.ceil(_STRETCH_S / epoch_s)
    held: list[Run] = []
    origin_s = start_s = math.nan
    for run in runs_in_order:
        if math.isnan(origin_s):
            origin_s = start_s = run.start_s
        while run.start_s >= start_s + size * epoch_s + _TAIL_S:
            if not held and run.start_s - start_s > _LONGEST_LISTED_GAP_S:
                start_s += (run.start_s - start_s) // epoch_s * epoch_s
                break
            yield _stretch(held, origin_s, start_s, size, epoch_s)
            start_s += size * epoch_s
            held = [each for each in held if each.end_s > start_s - _LEAD_S]
        held.append(run)
    left = int((held[-1].end_s + 0.5 / held[-1].rate_hz - start_s) // epoch_s) if held else 0
    for done in range(0, left, size):
        yield _stretch(held, origin_s, start_s + done * epoch_s, min(size, left - done), epoch_s)


def _stretch(
    runs: Sequence[Run], origin_s: float, start_s: float, size: int, epoch_s: int
) -> Epochs:
    end_s = start_s + size * epoch_s
    near = joined(run.between(start_s - _LEAD_S, end_s + _TAIL_S) for run in runs)
    means_mg, mims, counts = (np.full(shape, np.nan) for shape in ((size, 3), size, (size, 3)))

    found = (magnitude_rows(run, epoch_s, origin_s) for run in near)
    rows = merged(np.concatenate([np.empty((0, len(COLUMNS))), *found]))
    numbers = np.rint((rows[:, TIME_S] - start_s) / epoch_s).astype(np.intp)
    kept = (numbers >= 0) & (numbers < size) & (rows[:, HEARD_S] >= _LEAST_HEARD_SHARE * epoch_s)
    means_mg[numbers[kept]] = rows[kept, ENMO_MG:]

    for run in near:
        # Whole seconds from `start_s`, in which the run lies; then its whole epochs.
        slack_s = 0.5 / run.rate_hz
        from_s = math.ceil(run.start_s - start_s - slack_s)
        values_g = run.between(start_s + from_s, run.end_s).values_g
        until_s = from_s + int(len(values_g) / run.rate_hz + slack_s)
        first, end = max(math.ceil(from_s / epoch_s), 0), min(until_s // epoch_s, size)
        if first >= end:
            continue
        lead_s, whole = first * epoch_s - from_s, end - first
        if run.rate_hz >= intensity_mims.LOWEST_RATE_HZ:
            mims[first:end] = intensity_mims.mims_by_epoch(
                values_g, run.rate_hz, lead_s, whole, epoch_s, from_zero=run.start_s == origin_s
            )
        if run.rate_hz >= intensity_counts.LOWEST_RATE_HZ:
            each_s = intensity_counts.counts_by_second(
                values_g, run.rate_hz, lead_s + whole * epoch_s
            )
            counts[first:end] = each_s[lead_s:].reshape(whole, epoch_s, 3).sum(axis=1)
    enmo_mg, mad_mg, corrected_enmo_mg = means_mg.T
    starts_s = start_s + np.arange(size, dtype=float) * epoch_s
    return Epochs(starts_s, enmo_mg, mad_mg, corrected_enmo_mg, mims, counts)
