"""Movements out and back that may be repetitions. `repetition_sets` decides which are."""

import numpy as np

from wearabouts_messages.channels import is_on_trunk
from wearabouts_messages.window import Floats
from wearabouts_models.outcomes.measure import MEASURES, Run
from wearabouts_models.outcomes.repetition_motion import (
    LEAST_RATE_HZ,
    RATE_HZ,
    Motion,
    angle_deg,
    directions,
    furthest_deg,
    lengths,
    spread_over,
)
from wearabouts_models.outcomes.repetition_swings import (
    LEAST_TILT_DEG,
    Swings,
    lift_swings,
    tilt_swings,
)

_SHORTEST_S = 1.0
_MOST_SHAKE = 0.4
_SHAKE_FLOOR_DEG = 5.0  # any effort shakes a little, however small the movement


class Repetitions:
    """A row for each movement out and back, whether or not it is part of a set.

    - `time_s` is its middle, and `range_deg` how far the sensor tilts.
    - `lift_m_s` is zero for a swing of tilt. For one of the trunk's height it is the peak speed,
      and negative if the trunk sinks first.
    - `shake` is the fast part of the acceleration, in g, over the swing's size in radians or m/s.
    - `way_*` is the direction of the tilt, in the sensor's own axes.
    """

    columns = ("time_s", "duration_s", "range_deg", "lift_m_s", "shake", "way_x", "way_y", "way_z")

    def suits(self, placement: str, rate_hz: float) -> bool:
        return rate_hz >= LEAST_RATE_HZ

    def rows(self, run: Run) -> Floats:
        motion = Motion.of(run)
        if motion.is_still(np.radians(LEAST_TILT_DEG)):
            return np.empty((0, len(self.columns)))
        poses, shake_g = directions(motion.slow_g), lengths(motion.values_g - motion.slow_g)
        rows = _tilt_rows(tilt_swings(poses, motion.first_tick), poses, shake_g)
        if is_on_trunk(run.placement):
            rows = np.vstack([rows, _lift_rows(lift_swings(motion.upward_m_s()), poses, shake_g)])
        rows[:, 0] = motion.time_s(rows[:, 0])
        rows = rows[(rows[:, 1] >= _SHORTEST_S) & (rows[:, 4] < _MOST_SHAKE)]
        return np.asarray(rows[np.argsort(rows[:, 0], kind="stable")])


def _tilt_rows(swings: Swings, poses: Floats, shake_g: Floats) -> Floats:
    ticks = spread_over(swings.start, swings.end, len(shake_g))
    home = directions(poses[:, ticks[:, 0]] + poses[:, ticks[:, -1]])
    furthest = poses[:, swings.furthest.astype(int)]
    range_deg = angle_deg(home, furthest)
    shake = np.median(shake_g[ticks], axis=1) / np.radians(range_deg + _SHAKE_FLOOR_DEG)
    away = poses[:, spread_over(swings.out, swings.back, len(shake_g))].mean(axis=2)
    way = directions(away - home)
    return np.column_stack([*_timing(swings), range_deg, np.zeros(len(shake)), shake, *way])


def _lift_rows(swings: Swings, poses: Floats, shake_g: Floats) -> Floats:
    ticks = spread_over(swings.start, swings.end, len(shake_g))
    range_deg = furthest_deg(poses[:, ticks])
    shake = np.median(shake_g[ticks], axis=1) / np.abs(swings.size)
    return np.column_stack(
        [*_timing(swings), range_deg, swings.size, shake, np.zeros((len(shake), 3))]
    )


def _timing(swings: Swings) -> tuple[Floats, Floats]:
    return (swings.start + swings.end) / 2, (swings.end - swings.start) / RATE_HZ


MEASURES.add("repetitions", Repetitions())
