"""Give a trained model its sensors as it knows them: worn, and the same way round."""

from collections.abc import Mapping

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.activity.orientation import Orientation
from wearabouts_models.posture import Postures
from wearabouts_models.posture.body_frame import FORWARD, SITE, UP, WEIGHT, unit
from wearabouts_models.posture.sites import Site, site_of
from wearabouts_models.posture.starter import Frames

_LEAST_TURN = np.cos(np.radians([45, 75]))  # of up and of forward, as in `Orientation`


def worn_only(signals: Mapping[str, Floats], postures: Postures) -> Mapping[str, Floats]:
    """Return (windows, 3, samples) by placement, with NaN while a sensor is not worn."""
    for name, not_worn_s in postures.not_worn_s.items():
        if name in signals and np.count_nonzero(not_worn_s):
            worn = np.where(not_worn_s[:, None, None] > 0, np.nan, signals[name])
            signals = {**signals, name: worn}
    return signals


def turned_back(
    signals: Mapping[str, Floats],
    postures: Postures,
    taught: Frames,
    orientation: Orientation | None,
) -> tuple[Mapping[str, Floats], list[list[str]]]:
    """Turn each sensor from the starter's frames to its `taught` one, where they plainly differ.

    Return the signals, and for each window the sensors that were turned.
    """
    turned: list[list[str]] = [[] for _ in postures.starts_s]
    for name in sorted(signals.keys() & taught.keys() & postures.frames.keys()):
        if site_of(name) in (Site.WRIST, None) or not taught[name][WEIGHT]:
            continue
        limits = _LEAST_TURN
        if orientation and name in orientation.placements:
            limits = orientation.limits[orientation.placements.index(name)]
        now, then = _axes(postures.frames[name]), _axes(taught[name][None])[0]
        differs = ((now * then).sum(axis=2)[:, :2] < limits).any(axis=1)
        if len(rows := np.flatnonzero(differs & (postures.frames[name][:, WEIGHT] > 0))):
            signals = {**signals, name: (own := signals[name].copy())}
            own[rows] = then.T @ now[rows] @ own[rows]
            for row in rows:
                turned[row].append(name)
    return signals, turned


def _axes(frames: Floats) -> Floats:
    """Return (frames, 3, 3): up, forward and sideways, each in the sensor's axes."""
    up, forward = unit(frames[:, UP:FORWARD]), frames[:, FORWARD:SITE]
    forward = unit(forward - (forward * up).sum(axis=1, keepdims=True) * up)
    return np.stack([up, forward, np.cross(up, forward)], axis=1)
