"""ENMO and the mean amplitude deviation, which need only the magnitude of the acceleration."""

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.measure import Run

COLUMNS = ("time_s", "heard_s", "enmo_mg", "mad_mg", "corrected_enmo_mg")
TIME_S, HEARD_S, ENMO_MG, MAD_MG, CORRECTED_ENMO_MG = range(len(COLUMNS))

_PIECE_S = 5.0
_GENTLE_MAD_G = 0.1  # in livelier movement, swinging adds to the mean vector
_LEAST_GRAVITY_G = 0.5
_NEAR_PIECES = 5  # either side, among which gravity must show; a tumbling sensor hides it a while


def magnitude_rows(run: Run, epoch_s: float, origin_s: float = 0.0) -> Floats:
    """Return a row of `COLUMNS` for each epoch that a run touches, counting from `origin_s`.

    The amounts are NaN where the signal holds no gravity.
    """
    if not len(run.values_g):
        return np.empty((0, len(COLUMNS)))
    magnitudes_g = np.sqrt(np.einsum("ij,ij->i", run.values_g, run.values_g))
    gravity_g, has_gravity = _gravity_g(run, magnitudes_g, origin_s)
    times_s, firsts, sizes = _cut(run, epoch_s, origin_s)
    deviations_g = magnitudes_g - (np.add.reduceat(magnitudes_g, firsts) / sizes).repeat(sizes)
    amounts_g = (magnitudes_g - 1).clip(0), np.abs(deviations_g), (magnitudes_g - gravity_g).clip(0)
    means_mg = np.column_stack([1000 * np.add.reduceat(each, firsts) / sizes for each in amounts_g])
    means_mg[~has_gravity[firsts + sizes // 2]] = np.nan
    return np.column_stack([times_s, sizes / run.rate_hz, means_mg])


def merged(rows: Floats) -> Floats:
    """Return one row for each epoch that has amounts. A gap within an epoch gives it several."""
    rows = rows[~np.isnan(rows[:, ENMO_MG])]
    times_s, epochs = np.unique(rows[:, TIME_S], return_inverse=True)
    heard_s = np.bincount(epochs, rows[:, HEARD_S])
    means = (np.bincount(epochs, each * rows[:, HEARD_S]) / heard_s for each in rows.T[ENMO_MG:])
    return np.column_stack([times_s, heard_s, *means])


def _gravity_g(run: Run, magnitudes_g: Floats, origin_s: float) -> tuple[Floats, NDArray[np.bool_]]:
    """Return, for each sample, what this sensor reads for 1 g, and whether it feels gravity.

    Over a few seconds turning shortens the mean vector and shaking lengthens the mean magnitude,
    so gravity lies between the two. It is taken to be as near to 1 as they allow. At rest they
    meet, and an error of calibration cancels; in movement they part, and ENMO is as published.
    """
    _, firsts, sizes = _cut(run, _PIECE_S, origin_s)
    least_g = np.linalg.norm(np.add.reduceat(run.values_g.T, firsts, axis=1), axis=0) / sizes
    most_g = np.add.reduceat(magnitudes_g, firsts) / sizes
    mad_g = np.add.reduceat(np.abs(magnitudes_g - most_g.repeat(sizes)), firsts) / sizes
    gravity_g = np.where(mad_g < _GENTLE_MAD_G, np.clip(1, least_g, most_g), 1)
    shown = np.convolve(least_g > _LEAST_GRAVITY_G, np.ones(2 * _NEAR_PIECES + 1))
    return gravity_g.repeat(sizes), (shown[_NEAR_PIECES:-_NEAR_PIECES] > 0).repeat(sizes)


def _cut(
    run: Run, epoch_s: float, origin_s: float
) -> tuple[Floats, NDArray[np.intp], NDArray[np.intp]]:
    """Return the time, first sample and number of samples of each epoch that has any."""
    numbers = np.arange((run.start_s - origin_s) // epoch_s, (run.end_s - origin_s) // epoch_s + 2)
    edges_s = origin_s + numbers * epoch_s
    edges = (
        np.rint((edges_s - run.start_s) * run.rate_hz).clip(0, len(run.values_g)).astype(np.intp)
    )
    sizes = np.diff(edges)
    return edges_s[:-1][sizes > 0], edges[:-1][sizes > 0], sizes[sizes > 0]
