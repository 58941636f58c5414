"""How long each movement that may be a rise from a chair lasts. Posture decides which are rises."""

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.measure import MEASURES, Run
from wearabouts_models.outcomes.repetition_motion import (
    LEAST_RATE_HZ,
    RATE_HZ,
    Motion,
    angle_deg,
    directions,
    filtered,
    hann,
    lengths,
)
from wearabouts_models.posture.sites import Site, site_of

_DEG_PER_M = 100.0  # a rise of 0.4 m weighs as much as a lean of 40 degrees
_LEAST_PACE_DEG_S = 10.0
_LEAST_TRUNK_DEG, _LEAST_THIGH_DEG = 8.0, 20.0
_REACH = 5 * RATE_HZ  # from a movement's fastest moment to its ends
_EDGE_SHARE = 0.15


class Rises:
    """A row for each movement, timed from where its pace builds up to where that dies away."""

    columns = ("time_s", "duration_s")

    def suits(self, placement: str, rate_hz: float) -> bool:
        return site_of(placement) not in (None, Site.WRIST) and rate_hz >= LEAST_RATE_HZ

    def rows(self, run: Run) -> Floats:
        motion, on_thigh = Motion.of(run), site_of(run.placement) is Site.THIGH
        least_deg = _LEAST_THIGH_DEG if on_thigh else _LEAST_TRUNK_DEG
        if motion.is_still(np.radians(least_deg)):
            return np.empty((0, len(self.columns)))
        poses = directions(motion.slow_g())
        pace = np.degrees(lengths(np.gradient(poses, axis=1))) * RATE_HZ
        if not on_thigh:  # a trunk stops turning between leaning and straightening, but is rising
            pace += _DEG_PER_M * np.maximum(motion.upward_m_s(), 0)
        starts, ends = _movements(filtered(pace, hann(0.4)))
        ticks = np.linspace(starts, ends, 16).T.astype(int)
        turned_deg = angle_deg(poses[:, ticks[:, :1]], poses[:, ticks]).max(axis=1)
        rows = np.column_stack([motion.time_s((starts + ends) / 2), (ends - starts) / RATE_HZ])
        rows = rows[turned_deg >= least_deg]
        return rows[np.argsort(rows[:, 0], kind="stable")]


def _movements(pace):
    from scipy.signal import find_peaks, peak_widths

    peaks, found = find_peaks(pace, prominence=_LEAST_PACE_DEG_S, wlen=2 * _REACH + 1)
    bases = found["prominences"], found["left_bases"], found["right_bases"]
    starts, ends = peak_widths(pace, peaks, 1 - _EDGE_SHARE, bases)[2:]
    near = (starts - RATE_HZ < peaks[:, None]) & (peaks[:, None] < ends + RATE_HZ)
    main = ~(near & (pace[peaks, None] < pace[peaks])).any(axis=1)
    return starts[main], ends[main]


MEASURES.add("rises", Rises())
