"""Learn which variables to link (Chow and Liu 1968)."""

from itertools import combinations

import numpy as np
from scipy.sparse.csgraph import breadth_first_order, minimum_spanning_tree
from scipy.special import entr

from wearabouts_models.probability import Ints


def mutual_information(first: Ints, second: Ints, given: Ints) -> float:
    """Return I(first; second | given) in nats, over the rows where all three are known."""
    rows = np.stack([first, second, given])
    rows = rows[:, (rows >= 0).all(axis=0)]
    if not rows.size:
        return 0.0
    shape = tuple(rows.max(axis=1) + 1)
    cells = np.bincount(np.ravel_multi_index(tuple(rows), shape), minlength=np.prod(shape))
    joint = cells.reshape(shape) / rows.shape[1]
    singles = entr(joint.sum(axis=0)).sum() + entr(joint.sum(axis=1)).sum()
    return float(singles - entr(joint).sum() - entr(joint.sum(axis=(0, 1))).sum())


def chow_liu_edges(data: Ints, classes: Ints | None = None) -> list[tuple[int, int]]:
    """Return the (parent, child) columns of the tree that keeps the most information.

    With classes the information is conditional on them, which gives tree-augmented naive Bayes.
    """
    given = np.zeros(len(data), dtype=np.intp) if classes is None else classes
    costs = np.zeros((data.shape[1],) * 2)
    for i, j in combinations(range(data.shape[1]), 2):
        costs[i, j] = -1 - mutual_information(data[:, i], data[:, j], given)  # 0 means no edge
    order, parents = breadth_first_order(minimum_spanning_tree(costs), 0, directed=False)
    return [(int(parents[child]), int(child)) for child in order[1:]]
