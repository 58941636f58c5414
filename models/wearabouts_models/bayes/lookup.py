"""The common query, answered from flat arrays: all is known but the target and some leaves."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.probability import Ints


class Lookup:
    """A network's log tables as flat arrays, for queries that need no summing out."""

    def __init__(self, families: Sequence[tuple[int, ...]], log_tables: Sequence[Floats]) -> None:
        self._cells = np.concatenate([table.ravel() for table in log_tables])
        self._starts = np.cumsum([0, *(table.size for table in log_tables)])
        self._sizes = np.array([table.shape[-1] for table in log_tables])
        self._members = np.concatenate(families)
        self._member_starts = np.cumsum([0, *map(len, families)])

    def posterior(self, target: int, evidence: Ints) -> Floats | None:
        """Return P(target | evidence) as (rows, states).

        It is None if any row needs real inference, or has a state out of range.
        """
        answers = np.zeros((len(evidence), self._sizes[target]))
        done = _look_up(
            self._cells,
            self._starts,
            self._sizes,
            self._members,
            self._member_starts,
            target,
            evidence,
            answers,
        )
        return answers if done else None


@compiled(fast=False)
def _look_up(
    cells: Any,
    starts: Any,
    sizes: Any,
    members: Any,
    member_starts: Any,
    target: int,
    evidence: Any,
    answers: Any,
) -> bool:
    for row in range(len(evidence)):
        if evidence[row, target] != -1:
            return False
        for node in range(len(sizes)):
            cell = stride = 0  # the stride is that of the target, if it is in this family
            for member in members[member_starts[node] : member_starts[node + 1]]:
                state = evidence[row, member]
                if (
                    state >= sizes[member]
                    or state < -1
                    or (state < 0 and member != target and member != node)
                ):
                    return False
                cell = cell * sizes[member] + max(state, 0)
                stride = 1 if member == target else stride * sizes[member]
            if node == target or evidence[row, node] >= 0:  # an unknown leaf sums to 1
                for state in range(sizes[target]):
                    answers[row, state] += cells[starts[node] + cell + state * stride]
        best, total = answers[row].max(), 0.0
        for state in range(sizes[target]):
            answers[row, state] = np.exp(answers[row, state] - best)
            total += answers[row, state]
        for state in range(sizes[target]):
            answers[row, state] /= total
    return True
