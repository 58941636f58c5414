"""How likely a scan is in one context. Members compare these; novelty asks if any is enough."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.bayes import chow_liu_edges
from wearabouts_models.probability import Ints, normalised

MISSED_SHARE = 0.2  # of the access points in range that a scan may fail to list

_BIN_DB = 5
_BINS = 17  # the first is "not heard"
_TAIL_DEGREES = 8
_DEVICE_OFFSET_DB = 3.0  # another phone, or a pocket, shifts all levels together
_NOISE_DB = 2.0
_TYPICAL_SPREAD_DB = 4.5
_TYPICAL_WEIGHT = 10  # scans' worth of belief in that spread
_FAINT_DB = 8.0


class Histograms:
    """A density of one context's scans, as a histogram for each access point.

    Dewancker 2014, 2.3.1 and 2.3.2: bins of 5 dB, each alone or given one other's.
    """

    def __init__(self, levels_db: Floats, *, tree: bool) -> None:
        bins = _binned(levels_db)
        width = bins.shape[1]
        self._parents = np.arange(width)
        heard = np.flatnonzero(bins.any(axis=0))
        if tree and len(heard) > 1:
            for parent, child in chow_liu_edges(bins[:, heard] // 2 + (bins[:, heard] > 0)):
                self._parents[heard[child]] = heard[parent]
        counts = np.zeros((width, _BINS, _BINS))
        np.add.at(counts, (np.arange(width), bins[:, self._parents], bins), 1)
        # A level near a bin's edge might as well have fallen in the next one.
        heard_counts = counts[..., 1:].copy()
        counts[..., 2:] += 0.3 * heard_counts[..., :-1]
        counts[..., 1:-1] += 0.3 * heard_counts[..., 1:]
        alone = normalised(counts.sum(axis=1, keepdims=True) + 0.02)
        is_root = (self._parents == np.arange(width))[:, None, None]
        tables = np.where(is_root, alone, normalised(counts + 5 * alone)) * (1 - MISSED_SHARE)
        tables[..., 0] += MISSED_SHARE
        self._log_tables = np.log(tables)

    def log_density(self, levels_db: Floats) -> Floats:
        """Return the log density of each row of (scans, access points) levels."""
        bins = _binned(levels_db)
        picked = self._log_tables[np.arange(bins.shape[1]), bins[:, self._parents], bins]
        return np.asarray(picked.sum(axis=1))


def _binned(levels_db: Floats) -> Ints:
    return np.ceil(np.nan_to_num(levels_db) / _BIN_DB).clip(0, _BINS - 1).astype(np.intp)


@dataclass(frozen=True, eq=False)
class LevelGaussian:
    """A joint Gaussian of the levels of the access points. One not heard is summed out."""

    levels_db: Floats

    @cached_property
    def _moments(self) -> tuple[Floats, Floats, Floats]:
        heard = np.sum(~np.isnan(self.levels_db), axis=0)
        mean = (np.nansum(self.levels_db, axis=0) + 0.01 * _FAINT_DB) / (heard + 0.01)
        deviations = np.nan_to_num(self.levels_db - mean) / np.sqrt(heard + _TYPICAL_WEIGHT)
        seen = deviations.T @ deviations
        unsure = _TYPICAL_WEIGHT / (heard + _TYPICAL_WEIGHT) + 1 / (heard + 1)
        own = np.diag(seen) / 2 + _TYPICAL_SPREAD_DB**2 * unsure + _NOISE_DB**2
        chances = (heard + 0.2) / (len(self.levels_db) + 0.4) * (1 - MISSED_SHARE)
        return mean, seen / 2 + np.diag(own) + _DEVICE_OFFSET_DB**2, chances

    def mahalanobis(self, scan_db: Floats) -> tuple[float, float]:
        """Return a scan's squared distance, and the log determinant of the covariance used."""
        mean, covariance, _ = self._moments
        heard = np.flatnonzero(~np.isnan(scan_db))
        root = np.linalg.cholesky(covariance[np.ix_(heard, heard)])
        whitened = np.linalg.solve(root, scan_db[heard] - mean[heard])
        return float(whitened @ whitened), float(2 * np.log(root.diagonal()).sum())

    def log_density(self, levels_db: Floats) -> Floats:
        """Return the log density of each row of (scans, access points) levels."""
        heard, chances = ~np.isnan(levels_db), self._moments[2]
        squared, log_determinant = np.array(list(map(self.mahalanobis, levels_db))).T
        tails = (_TAIL_DEGREES + heard.sum(axis=1)) * np.log1p(squared / _TAIL_DEGREES)
        # Access points come and go in groups, so their presence counts for half.
        presence = (heard @ np.log(chances) + ~heard @ np.log1p(-chances)) / 2
        return np.asarray(presence - (tails + log_determinant) / 2)
