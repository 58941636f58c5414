"""Grow extremely randomised trees (Geurts, Ernst and Wehenkel 2006) straight into flat arrays.

They are in every default model, so they must train in milliseconds and import nothing heavy.
"""

from typing import Any

import numpy as np

from wearabouts_messages.window import Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.learners.flat_trees import LEAF, FlatTrees
from wearabouts_models.probability import Ints

_MOST_ROWS_PER_TREE = 4000  # a cohort's trees then stay small, and differ more
_MOST_ROWS_TRIED = 256  # are enough to choose a split by


def grow_extra_trees(values: Floats, labels: Ints, classes: int, trees: int) -> FlatTrees:
    """Return `trees` trees grown on (rows, columns) values, which must hold no NaN."""
    random, by_column = np.random.default_rng(0), np.ascontiguousarray(values.T, dtype=np.float32)
    parts, roots = [], [0]
    for _ in range(trees):
        rows = random.permutation(len(labels))[:_MOST_ROWS_PER_TREE]
        columns, numbers, links = _grow(
            by_column, labels.astype(np.int64), classes, rows, int(random.integers(1 << 31))
        )
        parts.append((columns, numbers, np.where(columns == LEAF, links, links + roots[-1])))
        roots.append(roots[-1] + len(columns))
    columns, numbers, links = map(np.concatenate, zip(*parts, strict=True))
    return FlatTrees.of(roots[:-1], columns, numbers, links, len(by_column), classes)


@compiled()
def _grow(by_column: Any, labels: Any, classes: int, rows: Any, seed: int) -> Any:
    np.random.seed(seed)  # noqa: NPY002 - Numba's own generator, which no one else shares
    columns, links = np.full((2, 2 * len(rows)), LEAF, dtype=np.int32)
    numbers, counts = np.ones(2 * len(rows), dtype=np.float32), np.zeros(classes)
    waiting, size = [(0, len(rows), -1)], 0
    while waiting:
        first, end, parent = waiting.pop()
        node, size = size, size + 1
        if parent >= 0:
            links[parent] = node
        counts[:] = 0
        for row in rows[first:end]:
            counts[labels[row]] += 1
        column, cut = -1, np.float32(0)
        if counts.max() < end - first:
            column, cut = _best_random_split(by_column, labels, rows[first:end], classes)
        if column < 0:
            links[node] = counts.argmax()
            continue
        middle = first
        for index in range(first, end):
            if by_column[column, rows[index]] <= cut:
                rows[index], rows[middle] = rows[middle], rows[index]
                middle += 1
        columns[node], numbers[node] = column, cut
        waiting.append((middle, end, node))
        waiting.append((first, middle, -1))
    return columns[:size], numbers[:size], links[:size]


@compiled()
def _best_random_split(by_column: Any, labels: Any, rows: Any, classes: int) -> Any:
    tried = rows[:: len(rows) // _MOST_ROWS_TRIED + 1].copy()
    own_labels, own = labels[tried], np.empty(len(tried), dtype=np.float32)
    sides = np.empty((2, classes))
    best, best_column, best_cut = -1.0, -1, np.float32(0)
    wanted = int(np.sqrt(len(by_column)))
    for _ in range(20 * wanted):  # a column that is constant here does not count
        column = np.random.randint(len(by_column))  # noqa: NPY002
        low = high = by_column[column, tried[0]]
        for index in range(len(tried)):
            own[index] = by_column[column, tried[index]]
            low, high = min(low, own[index]), max(high, own[index])
        cut = np.float32(low + np.random.random() * (high - low))  # noqa: NPY002
        if cut >= high:
            continue
        sides[:] = 0
        for index in range(len(tried)):
            sides[int(own[index] > cut), own_labels[index]] += 1
        purity = 0.0
        for side in sides:
            total = squares = 0.0
            for count in side:
                total, squares = total + count, squares + count * count
            purity += squares / total
        if purity > best:
            best, best_column, best_cut = purity, column, cut
        if (wanted := wanted - 1) == 0:
            break
    return best_column, best_cut
