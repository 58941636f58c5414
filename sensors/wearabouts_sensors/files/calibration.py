"""What still moments show: the sensor's gain and offset, and when it lay unworn."""

from dataclasses import dataclass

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
    gain: Floats
    offset_g: Floats

    def applied(self, values: Floats) -> Floats:
        return values * self.gain + self.offset_g


class StillEpochs:
    """Gathers the mean of each 10 s, a track at a time."""

    def __init__(self) -> None:
        self._epochs = [np.empty((0, 6))]  # start, end, x, y, z, and the widest spread

    def add(self, track: Track) -> None:
        size = round(EPOCH_S * track.rate_hz)
        count = len(track.times_s) // size
        times_s = track.times_s[: count * size].reshape(count, size)[:, [0, -1]]
        means, squares = np.empty((2, 3, count))
        for axis, column in enumerate(track.values.T):
            epochs = column[: count * size].reshape(count, size)
            means[axis], squares[axis] = epochs.mean(axis=1), np.vecdot(epochs, epochs) / size
        spreads = np.sqrt((squares - means**2).clip(0).max(axis=0))
        self._epochs.append(np.column_stack([times_s, means.T, spreads]))

    @property
    def points(self) -> Floats:
        """Where gravity lay in each still epoch. One with no noise at all is no measurement."""
        epochs = np.concatenate(self._epochs)
        still = (epochs[:, 5] < _STILL_G) & (epochs[:, 5] > 1e-6)
        unbroken = epochs[:, 1] - epochs[:, 0] < 1.5 * EPOCH_S
        points = epochs[still & unbroken, 2:5]
        return np.asarray(points[np.abs(np.linalg.norm(points, axis=1) - 1) < _MOST_CORRECTION])

    def error_mg(self, calibration: Calibration | None = None) -> float | None:
        """How far the still magnitudes lie from 1 g, on average."""
        points = calibration.applied(self.points) if calibration else self.points
        errors = np.abs(np.linalg.norm(points, axis=1) - 1)
        return round(1000 * float(errors.mean()), 1) if len(points) else None

    def calibration(self) -> Calibration | None:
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
        """Each hour or more in one position. A sensor that sleeps through it counts too."""
        epochs = np.concatenate(self._epochs)
        still = epochs[:, 5] < _STILL_G
        unmoved = np.abs(np.diff(epochs[:, 2:5], axis=0)).max(axis=1) < _UNMOVED_G
        runs = runs_of(still[1:] & still[:-1] & unmoved)
        spans_s = zip(epochs[runs[:, 0], 0].tolist(), epochs[runs[:, 1], 1].tolist(), strict=True)
        return [(start_s, end_s) for start_s, end_s in spans_s if end_s - start_s >= _UNWORN_S]
