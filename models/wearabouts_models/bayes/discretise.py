"""Turn continuous features into bins (Xu 2011, 3.4.8)."""

import numpy as np
from scipy.special import entr

from wearabouts_messages.network import MOST_BINS
from wearabouts_messages.window import Floats
from wearabouts_models.bayes.network import MISSING
from wearabouts_models.probability import Ints, normalised

FILL_REACH_BINS = 3


def to_bins(values: Floats, cuts: Floats) -> Ints:
    """Return each value's bin, or `MISSING` for NaN.

    Bin i holds the values above cut i-1, up to cut i. The two outer bins have no end.
    """
    return np.where(np.isnan(values), MISSING, np.searchsorted(cuts, values))


def equal_width_cuts(values: Floats, bins: int) -> Floats:
    """Return the `bins - 1` boundaries that divide the values' range evenly."""
    known = values[~np.isnan(values)]
    low, high = (known.min(), known.max()) if len(known) else (0.0, 0.0)
    if low == high:
        low, high = low - 0.5, high + 0.5
    return np.linspace(low, high, bins + 1)[1:-1]


def supervised_cuts(values: Floats, classes: Ints) -> Floats:
    """Return the boundaries between bins for one feature's values, in rising order.

    Cut where the classes separate, while a cut saves more bits than it takes to describe (Fayyad
    and Irani 1993). A feature that tells nothing gets one bin.
    """
    order = np.argsort(values)[: np.count_nonzero(~np.isnan(values))]
    values = values[order]
    one_hot = np.eye(classes.max(initial=0) + 1)[classes[order]]
    cuts: list[float] = []
    ranges = [(0, len(values))]
    for first, last in ranges:
        if len(cuts) < MOST_BINS - 1 and (at := _split(values[first:last], one_hot[first:last])):
            cuts.append((values[first + at - 1] + values[first + at]) / 2)
            ranges += [(first, first + at), (first + at, last)]
    return np.sort(cuts)


def _split(values: Floats, one_hot: Floats) -> int | None:
    candidates = np.flatnonzero(np.diff(values) > 0) + 1
    if not len(candidates):
        return None
    size, whole = len(values), one_hot.sum(axis=0)
    below = one_hot.cumsum(axis=0)[candidates - 1]
    remaining = (candidates * _bits(below) + (size - candidates) * _bits(whole - below)) / size
    best = remaining.argmin()
    parts = np.stack([whole, below[best], whole - below[best]])
    kinds, bits = np.count_nonzero(parts, axis=1), _bits(parts)
    description = np.log2((size - 1) * (3.0 ** kinds[0] - 2)) - (kinds * bits) @ [1, -1, -1]
    return int(candidates[best]) if bits[0] - remaining[best] > description / size else None


def _bits(counts: Floats) -> Floats:
    bits: Floats = entr(normalised(counts)).sum(axis=-1) / np.log(2)
    return bits


def fill_empty_bins(counts: Floats, continuous_axes: tuple[int, ...]) -> Floats:
    """Give each empty bin counts from the nearest full bin on either side (Xu's Algorithm 3).

    `counts` is one node's table, and the axes are those of its binned variables: its own, its
    parents', or both. Whole slices are borrowed, so the new counts keep their neighbours' mix of
    activities and other parents. Unlike Xu's generated samples they may be fractions, and they
    reach no other node's table.
    """
    filled = counts.copy()
    for axis in continuous_axes:
        by_bin = np.moveaxis(filled, axis, 0)
        occupied = by_bin.reshape(len(by_bin), -1).any(axis=1)
        full = np.flatnonzero(occupied)
        for empty in np.flatnonzero(~occupied):
            sides = np.concatenate([full[full < empty][-1:], full[full > empty][:1]])
            steps = np.abs(sides - empty)
            if len(near := sides[steps <= FILL_REACH_BINS]):
                # A side with nothing in reach adds no counts, but was searched to the full reach.
                searched = steps[steps <= FILL_REACH_BINS].sum() + FILL_REACH_BINS * (2 - len(near))
                by_bin[empty] = by_bin[near].sum(axis=0) / searched
    return filled
