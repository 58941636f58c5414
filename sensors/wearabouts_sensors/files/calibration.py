"""What still moments show: the sensor's gain and offset, and when it lay unworn."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from wearabouts_messages.recording import Track
from wearabouts_messages.window import Floats
from wearabouts_sensors.files.sample_statistics import runs_of

EPOCH_S = 10.0
_STILL_G = 0.013
_LEAST_REACH_G = 0.3  # each axis must have been seen this far up and this far down
_FEWEST_EPOCHS = 12
_UNWORN_S = 3600.0
_UNMOVED_G = 0.05
_MOST_CORRECTION = 0.3


@dataclass(frozen=True, eq=False)
class Calibration:
    """A gain and an offset for each axis, which bring a still sensor's magnitude to 1 g."""

    gain: Floats
    offset_g: Floats

    def applied(self, values: Floats) -> Floats:
        """Return (samples, 3) values in g, corrected."""
        return values * self.gain + self.offset_g


class _Epochs(NamedTuple):
    starts_s: Floats
    ends_s: Floats
    means_g: Floats  # (epochs, 3)
    spreads_g: Floats  # of the axis that varies most


class StillEpochs:
    """Gathers the mean of each 10 s, a track at a time."""

    def __init__(self) -> None:
        self._epochs = [_Epochs(np.empty(0), np.empty(0), np.empty((0, 3)), np.empty(0))]

    def add(self, track: Track) -> None:
        """Take a sensor's next track, in g."""
        size = round(EPOCH_S * track.rate_hz)
        count = len(track.times_s) // size
        times_s = track.times_s[: count * size].reshape(count, size)
        means, squares = np.empty((2, 3, count))
        for axis, column in enumerate(track.values.T):
            epochs = column[: count * size].reshape(count, size)
            means[axis], squares[axis] = epochs.mean(axis=1), np.vecdot(epochs, epochs) / size
        spreads = np.sqrt((squares - means**2).clip(0).max(axis=0))
        # Copies, so that the track itself is not kept.
        self._epochs.append(_Epochs(times_s[:, 0].copy(), times_s[:, -1].copy(), means.T, spreads))

    @property
    def points(self) -> Floats:
        """Where gravity lay in each still epoch. One with no noise at all is no measurement."""
        epochs = self._joined()
        still = (epochs.spreads_g < _STILL_G) & (epochs.spreads_g > 1e-6)
        unbroken = epochs.ends_s - epochs.starts_s < 1.5 * EPOCH_S
        points = epochs.means_g[still & unbroken]
        return np.asarray(points[np.abs(np.linalg.norm(points, axis=1) - 1) < _MOST_CORRECTION])

    def error_mg(self, calibration: Calibration | None = None) -> float | None:
        """Return how far the still magnitudes lie from 1 g on average, or None with none."""
        points = calibration.applied(self.points) if calibration else self.points
        errors = np.abs(np.linalg.norm(points, axis=1) - 1)
        return round(1000 * float(errors.mean()), 1) if len(points) else None

    def calibration(self) -> Calibration | None:
        """Return the best calibration, or None if it was not still in enough directions."""
        from scipy.optimize import least_squares  # slow to import, and seldom needed

        points = self.points
        if len(points) < _FEWEST_EPOCHS or min(*points.max(0), *-points.min(0)) < _LEAST_REACH_G:
            return None
        fit = least_squares(
            lambda p: np.linalg.norm(points * (1 + p[:3]) + p[3:], axis=1) - 1,
            np.zeros(6),
            bounds=(-_MOST_CORRECTION, _MOST_CORRECTION),
            loss="soft_l1",
            f_scale=0.01,
        )
        return Calibration(1 + fit.x[:3], fit.x[3:])

    def unworn_s(self) -> list[tuple[float, float]]:
        """Return the start and end of each hour or more in one position.

        A sensor that sleeps through it counts too.
        """
        epochs = self._joined()
        still = epochs.spreads_g < _STILL_G
        unmoved = np.abs(np.diff(epochs.means_g, axis=0)).max(axis=1) < _UNMOVED_G
        firsts, lasts = runs_of(still[1:] & still[:-1] & unmoved).T
        spans_s = zip(epochs.starts_s[firsts].tolist(), epochs.ends_s[lasts].tolist(), strict=True)
        return [(start_s, end_s) for start_s, end_s in spans_s if end_s - start_s >= _UNWORN_S]

    def _joined(self) -> _Epochs:
        return _Epochs._make(map(np.concatenate, zip(*self._epochs, strict=True)))
