"""How the person moves between contexts, as a Markov chain in continuous time."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from wearabouts_messages.observation import Observation
from wearabouts_messages.window import Floats
from wearabouts_models.probability import Ints, normalised

LONGEST_STEP_S = 30.0  # across a longer gap, the person may have passed through other contexts
_USUAL_STAY_S = 60.0
_SHORTEST_STAY_S = 2.0
_LONGEST_STAY_S = 120.0  # a longer one would make leaving slow to show


@dataclass(frozen=True, eq=False)
class Transitions:
    """The rate of moving from each context to each other. Each row sums to zero."""

    rates_hz: Floats  # (from, to)

    @classmethod
    def fit(
        cls, contexts: int, observations: Sequence[Observation], classes: Ints
    ) -> "Transitions":
        """Learn from observations, in any order, and their context indices.

        With no times, every move is as likely as any other.
        """
        timed = sorted(
            (item.time.timestamp(), index)
            for item, index in zip(observations, classes.tolist(), strict=True)
            if item.time
        )
        moves, spent_s = np.zeros((contexts, contexts)), np.zeros(contexts)
        for (left_s, origin), (arrived_s, destination) in pairwise(timed):
            if arrived_s - left_s <= LONGEST_STEP_S:
                moves[origin, destination] += 1
                spent_s[origin] += arrived_s - left_s
        # A door leads both ways, and each context gets one more move, shared among all the others.
        moves = (moves + moves.T) / 2 + 1 / max(contexts - 1, 1)
        np.fill_diagonal(moves, 0)
        stays_s = (spent_s + _USUAL_STAY_S) / moves.sum(axis=1).clip(1)
        rates_hz = normalised(moves) / stays_s.clip(_SHORTEST_STAY_S, _LONGEST_STAY_S)[:, None]
        return cls(rates_hz - np.diag(rates_hz.sum(axis=1)))

    def after(self, probabilities: Floats, elapsed_s: float) -> Floats:
        """Return each context's probability some time after it had these."""
        steps = max(math.ceil(elapsed_s), 1)
        step = np.eye(len(probabilities)) + self.rates_hz * elapsed_s / steps
        return np.asarray(probabilities @ np.linalg.matrix_power(step, steps))
