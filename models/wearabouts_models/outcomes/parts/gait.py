"""A row for each initial contact of a foot, from one sensor on the trunk."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.ndimage import map_coordinates, maximum_filter1d, uniform_filter1d

from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.gait_bouts import COLUMNS
from wearabouts_models.outcomes.gait_contacts import contacts_of
from wearabouts_models.outcomes.gait_rhythm import HOP_S, RATE_HZ, body_of, rhythm_of
from wearabouts_models.outcomes.gait_walking import are_pedalling, are_running, are_steps
from wearabouts_models.outcomes.measure import MEASURES, Run
from wearabouts_models.posture.sites import Site, site_of

_LEAST_RATE_HZ = 10.0
_SHORTEST_S = 2.0
_STILL_G = 0.012  # the spread of the magnitude, in a frame that cannot hold a step
_AROUND = 2  # frames kept either side of movement


class Gait:
    """Steps on the level, on stairs and in running. `gait_bouts` makes bouts of them."""

    columns = COLUMNS

    def suits(self, placement: str, rate_hz: float) -> bool:
        return site_of(placement) is Site.TRUNK and rate_hz >= _LEAST_RATE_HZ

    def rows(self, run: Run) -> Floats:
        return np.concatenate([np.empty((0, len(COLUMNS))), *map(_rows, _moving_parts(run))])


def _moving_parts(run: Run) -> Iterator[Run]:
    """Yield the parts worth analysing, so that rest costs next to nothing."""
    skip = max(int(run.rate_hz // _LEAST_RATE_HZ), 1)
    sparse_g = run.values_g[::skip]
    sizes_g = np.sqrt(np.einsum("ij,ij->i", sparse_g, sparse_g))
    # Frames follow the clock, so that two blocks see the same ones where they overlap.
    first_s = math.floor(run.start_s / HOP_S) * HOP_S
    frames = (run.start_s - first_s + np.arange(len(sizes_g)) * skip / run.rate_hz) // HOP_S
    frames = frames.astype(int)
    counts = np.bincount(frames).clip(1)
    mean_g, square = (np.bincount(frames, each) / counts for each in (sizes_g, sizes_g**2))
    moving = maximum_filter1d(square - mean_g**2 > _STILL_G**2, 2 * _AROUND + 1)
    edges = np.flatnonzero(np.diff(moving, prepend=False, append=False))
    for start_s, end_s in first_s + edges.reshape(-1, 2) * HOP_S:
        part = run.between(start_s, end_s)
        if part.end_s - part.start_s >= _SHORTEST_S:
            yield part


def _rows(run: Run) -> Floats:
    axes_g = _resampled(run)
    body = body_of(axes_g)
    rhythm = rhythm_of(body)
    contacts = contacts_of(body, rhythm.stride_s)
    rhythm = rhythm.at(contacts.times_s)
    steps, running = are_steps(contacts, rhythm), are_running(contacts)
    if steps.any():
        steps &= running | ~are_pedalling(axes_g, contacts, rhythm)
    columns = (
        run.start_s + contacts.times_s,
        contacts.rise_m,
        contacts.surge_g / contacts.sway_g,
        rhythm.step_regularity,
        rhythm.stride_regularity,
        running,
    )
    return np.asarray(np.column_stack(columns)[steps], float)


def _resampled(run: Run) -> Floats:
    """Return (3, samples) at the analysis rate, averaged first so that jolts do not alias."""
    axes_g = uniform_filter1d(run.values_g.T, int(run.rate_hz / RATE_HZ) | 1, output=float)
    samples = np.arange(axes_g.shape[1])
    wanted = np.arange(0, samples[-1], run.rate_hz / RATE_HZ)
    if run.rate_hz < RATE_HZ:  # straight lines between so few samples would flatten the steps
        return np.array([map_coordinates(axis, [wanted], mode="nearest") for axis in axes_g])
    return np.array([np.interp(wanted, samples, axis) for axis in axes_g])


MEASURES.add("gait", Gait())
