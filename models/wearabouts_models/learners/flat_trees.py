"""Any number of trees as a few flat arrays. Each leaf adds a score to one class."""

from collections.abc import Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from wearabouts_messages.window import Floats
from wearabouts_models.compiled import compiled
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints

LEAF = -1


@dataclass(frozen=True, eq=False)
class FlatTrees:
    """A set of decision trees, with an entry in each array for every node.

    Nodes are in depth-first order, so a left child follows its parent.
    """

    roots: NDArray[np.int32]
    columns: NDArray[np.int32]  # what a node tests, or LEAF
    numbers: NDArray[np.float32]  # its threshold, or a leaf's score
    links: NDArray[np.int32]  # its right child, or a leaf's class
    width: int
    classes: int

    @classmethod
    def from_scikit_learn(
        cls, trees: Sequence[Any], labels: Ints, width: int, classes: int
    ) -> "FlatTrees":
        """Return the flat form of scikit-learn's fitted `tree_` objects.

        Each tree gives one vote. `labels` are the classes of the trees' own columns.
        """
        roots = np.cumsum([0] + [tree.node_count for tree in trees])[:-1]
        parts = []
        for root, tree in zip(roots, trees, strict=True):
            leaf, winners = tree.children_left < 0, labels[tree.value[:, 0].argmax(axis=1)]
            links = np.where(leaf, winners, tree.children_right + root)
            parts.append(
                (np.where(leaf, LEAF, tree.feature), np.where(leaf, 1, tree.threshold), links)
            )
        columns, numbers, links = map(np.concatenate, zip(*parts, strict=True))
        return cls.of(roots, columns, numbers, links, width, classes)

    @classmethod
    def from_stumps(cls, stumps: Floats, width: int, classes: int) -> "FlatTrees":
        """Return a tree for each row of column, threshold, class, and score below and above."""
        column, threshold, label, below, above = stumps.reshape(-1, 5).T
        roots, leaf = 3 * np.arange(len(column)), np.full(len(column), LEAF)
        columns = np.column_stack([column, leaf, leaf]).ravel()
        numbers = np.column_stack([threshold, below, above]).ravel()
        links = np.column_stack([roots + 2, label, label]).ravel()
        return cls.of(roots, columns, numbers, links, width, classes)

    @classmethod
    def of(
        cls,
        roots: ArrayLike,
        columns: ArrayLike,
        numbers: ArrayLike,
        links: ArrayLike,
        width: int,
        classes: int,
    ) -> "FlatTrees":
        """Return the trees with each array converted to its stored type."""
        return cls(
            np.array(roots, dtype=np.int32),
            np.array(columns, dtype=np.int32),
            np.array(numbers, dtype=np.float32),
            np.array(links, dtype=np.int32),
            int(width),
            int(classes),
        )

    @classmethod
    def from_data(cls, data: Data) -> "FlatTrees":
        """Return the trees that `to_data` stored."""
        return cls.of(**{name: data[name] for name in cls.__dataclass_fields__})

    def to_data(self) -> Data:
        """Return their part of the model file."""
        return asdict(self)

    def __post_init__(self) -> None:
        """Compiled code checks no index, so a model file must not be able to lead it astray."""
        size, leaf = len(self.columns), self.columns == LEAF
        forward = (np.arange(size) + 1 < self.links) & (self.links < size)
        tests = (self.columns >= 0) & (self.columns < self.width) & forward
        sound = np.where(leaf, (self.links >= 0) & (self.links < self.classes), tests)
        if not (
            sound.all()
            and self.numbers.shape == (size,)
            and ((self.roots >= 0) & (self.roots < size)).all()
        ):
            raise ValueError("the trees are misshapen")

    def scores(self, values: Floats) -> Floats:
        """Return the summed (rows, classes) scores for (rows, width) values.

        A tree that meets a missing value abstains.
        """
        if values.shape[1] != self.width:
            raise ValueError("the trees are for other columns")
        totals = np.zeros((len(values), self.classes))
        rows = np.ascontiguousarray(values, dtype=np.float32)
        _descend(rows, self.roots, self.columns, self.numbers, self.links, totals)
        return totals


@compiled(fast=False)
def _descend(rows: Any, roots: Any, columns: Any, numbers: Any, links: Any, totals: Any) -> None:
    for root in roots:  # one tree at a time stays in the cache
        for index in range(len(rows)):
            node = root
            while columns[node] != LEAF:
                value = rows[index, columns[node]]
                if np.isnan(value):
                    break
                node = node + 1 if value <= numbers[node] else links[node]
            else:
                totals[index, links[node]] += numbers[node]
