"""Notice from walking that a sensor was put back on turned, and work out the turn.

Walking can be recognised from features that no turn changes. It then shows two directions: down,
from gravity, and forward, from the way that sway leads bounce.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from wearabouts_messages.base import Reply, name_key
from wearabouts_messages.channels import AXES
from wearabouts_messages.window import Floats
from wearabouts_models.bayes import GaussianNetwork
from wearabouts_models.compiled import compiled
from wearabouts_models.probability import Ints

_UNTURNED_SIGNALS = ("magnitude", "vertical", "horizontal", "xyz")
_LEAST_TURN_DEG = (45.0, 75.0)  # of down and of forward; a smaller one is everyday variety
_LEAST_FORWARD = 0.15
_SURE_NATS = 6.0
_WINDOWS_TO_AGREE = 3
_NOT_WALKING, _AS_TAUGHT, _TURNED = 0, 1, 2


class SensorRotation(Reply):
    """What is known of how one sensor is turned, carried between windows."""

    matrix: list[list[float]] | None = None  # from its present axes to those it was taught with
    suspect: list[list[float]] = []  # down and forward, in the latest walking that looked wrong


@dataclass(frozen=True, eq=False)
class Orientation:
    """A detector of sensors that are worn turned, which also works out the correction."""

    placements: list[str]
    walking: Floats  # by activity: 1 for plain walking
    weights: Floats  # (features, activities): a linear network on the unturned features alone
    offsets: Floats  # (features, activities), so that a missing one can be left out
    columns: Ints  # (placements, 9): gravity, lead_2 and lead_4
    taught: Floats  # (placements, 2, 3): down and forward
    limits: Floats  # (placements, 2): the cosines below which they are turned

    @classmethod
    def fit(
        cls, network: GaussianNetwork, activities: Sequence[str], features: Sequence[str]
    ) -> "Orientation | None":
        """Return the detector for a trained network, or None without walking or its features."""
        places = {name: place for place, name in enumerate(features)}
        sources = dict.fromkeys(name.partition(".")[0] for name in features)
        names = {
            s: [f"{s}.{a}.{n}" for n in ("gravity", "lead_2", "lead_4") for a in AXES]
            for s in sources
        }
        names = {source: own for source, own in names.items() if set(own) <= places.keys()}
        keys = [name_key(name) for name in activities]
        walks = [i for i, key in enumerate(keys) if key in ("walk", "walking")]
        walks = walks or [
            i for i, key in enumerate(keys) if key.startswith("walk") and "stair" not in key
        ]
        if not (walks and names):
            return None
        columns = np.array([[places[name] for name in own] for own in names.values()])
        unturned = np.flatnonzero([name.split(".")[1] in _UNTURNED_SIGNALS for name in features])
        centre, solved, _ = network.linear_form(unturned)
        weights, offsets = np.zeros((2, len(features), len(activities)))
        weights[unturned] = solved
        offsets[unturned] = -solved * (network.means[:, unturned].T + centre[:, None]) / 2

        means, variances = network.means[walks].mean(axis=0)[columns], network.variances[columns]
        taught = np.stack([means[:, :3], means[:, 3:6] - means[:, 6:]], axis=1)
        lengths = np.linalg.norm(taught, axis=2)
        spreads = np.sqrt(np.stack([variances[:, :3].sum(1), variances[:, 3:].sum(1)], axis=1))
        angles = np.maximum(np.radians(_LEAST_TURN_DEG), 3 * np.arctan2(spreads, lengths))
        limits = np.where((angles < np.pi * 0.9) & (lengths > _LEAST_FORWARD), np.cos(angles), -2)
        walking = np.isin(np.arange(len(activities)), walks).astype(float)
        return cls(
            list(names),
            walking,
            weights,
            offsets,
            columns,
            taught / lengths[..., None].clip(1e-9),
            limits,
        )

    def __post_init__(self) -> None:
        """Compiled code checks no index, so a model file must not be able to lead it astray."""
        count = len(self.placements)
        shapes = (self.columns.shape, self.taught.shape, self.limits.shape, self.offsets.shape)
        expected = ((count, 9), (count, 2, 3), (count, 2), (len(self.weights), len(self.walking)))
        if (
            shapes != expected
            or self.weights.shape != expected[3]
            or not np.isin(self.columns, np.arange(len(self.weights))).all()
        ):
            raise ValueError("the orientation is misshapen")

    def follow(
        self, values: Floats, turns: Mapping[str, SensorRotation]
    ) -> tuple[int, Mapping[str, SensorRotation]]:
        """Look for turned sensors in (windows, features) values already corrected by `turns`.

        It stops after a window at which a correction changes. Returns how many windows were gone
        through, and the new rotations by placement.
        """
        if values.shape[1] != len(self.weights):
            raise ValueError("the orientation is for other features")
        verdicts = np.zeros((len(values), len(self.placements)), dtype=np.int8)
        any_turned = _judge(
            values,
            self.weights,
            self.offsets,
            self.walking,
            self.columns,
            self.taught,
            self.limits,
            verdicts,
        )
        if not any_turned and not turns:
            return len(values), turns
        turns = dict(turns)
        for row in np.flatnonzero(verdicts.any(axis=1)).tolist():
            matrices = {name: turn.matrix for name, turn in turns.items() if turn.matrix}
            for index in np.flatnonzero(verdicts[row]).tolist():
                turn = self._after(
                    index,
                    turns.pop(self.placements[index], SensorRotation()),
                    values[row],
                    verdicts[row, index],
                )
                if turn.matrix or turn.suspect:
                    turns[self.placements[index]] = turn
            if matrices != {name: turn.matrix for name, turn in turns.items() if turn.matrix}:
                return row + 1, turns
        return len(values), turns

    def _after(
        self, index: int, turn: SensorRotation, values: Floats, verdict: int
    ) -> SensorRotation:
        if verdict == _AS_TAUGHT:
            return SensorRotation(matrix=turn.matrix)
        down, earlier, later = values[self.columns[index]].reshape(3, 3)
        agreeing = [seen for seen in turn.suspect if np.dot(seen[:3], down) > 0.9]
        suspect = [*agreeing, np.concatenate([down, earlier - later]).round(4).tolist()]
        if len(suspect) < _WINDOWS_TO_AGREE:
            return SensorRotation(matrix=turn.matrix, suspect=suspect)
        from scipy.spatial.transform import Rotation

        seen = np.mean(suspect, axis=0).reshape(2, 3)
        count = 2 if np.linalg.norm(seen[1]) > _LEAST_FORWARD and self.limits[index, 1] > -2 else 1
        found, _ = Rotation.align_vectors(
            self.taught[index, :count], seen[:count], [np.inf, 1][:count]
        )
        whole = found * Rotation.from_matrix(turn.matrix or np.eye(3))
        put_right = np.degrees(whole.magnitude()) < _LEAST_TURN_DEG[0] * 2 / 3
        return SensorRotation(matrix=None if put_right else whole.as_matrix().round(6).tolist())


@compiled(fast=False)
def _judge(
    values: Any,
    weights: Any,
    offsets: Any,
    walking: Any,
    columns: Any,
    taught: Any,
    limits: Any,
    verdicts: Any,
) -> bool:
    any_turned, scores = False, np.empty(len(walking))
    for row in range(len(values)):
        scores[:] = 0
        for column in range(len(weights)):
            if weights[column, 0] and not np.isnan(values[row, column]):
                for a in range(len(scores)):
                    scores[a] += weights[column, a] * values[row, column] + offsets[column, a]
        walk = other = -np.inf
        for a in range(len(scores)):
            if walking[a]:
                walk = max(walk, scores[a])
            else:
                other = max(other, scores[a])
        for sensor in range(len(columns) if walk - other > _SURE_NATS else 0):
            down = forward = length = 0.0
            for axis in range(3):
                lead = (
                    values[row, columns[sensor, 3 + axis]] - values[row, columns[sensor, 6 + axis]]
                )
                down += values[row, columns[sensor, axis]] * taught[sensor, 0, axis]
                forward, length = forward + lead * taught[sensor, 1, axis], length + lead * lead
            if not np.isnan(down):
                swung = length > _LEAST_FORWARD**2 and forward < limits[sensor, 1] * np.sqrt(length)
                turned = down < limits[sensor, 0] or swung
                verdicts[row, sensor] = _TURNED if turned else _AS_TAUGHT
                any_turned = any_turned or turned
    return any_turned
