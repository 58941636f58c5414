"""A discrete Bayesian network with Dirichlet parameters (Xu 2011, 3.4)."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from graphlib import CycleError, TopologicalSorter

import numpy as np
from scipy.cluster.hierarchy import DisjointSet

from wearabouts_messages.errors import InvalidInput, quoted, suggestion
from wearabouts_messages.window import Floats
from wearabouts_models.bayes import elimination, pearl
from wearabouts_models.bayes.lookup import Lookup
from wearabouts_models.probability import Ints, log, normalised, softmax

MISSING = -1


@dataclass(frozen=True, eq=False)
class Node:
    """A variable. `counts` has an axis for each parent and then one for its own states."""

    name: str
    states: tuple[str, ...]
    parents: tuple[str, ...]
    counts: Floats

    @property
    def probabilities(self) -> Floats:
        """The Dirichlet mean; uniform for a combination of parents that has no counts at all."""
        return normalised(np.where(self.counts.any(axis=-1, keepdims=True), self.counts, 1.0))


class DiscreteNetwork:
    """A Bayesian network over variables with named states.

    Immutable. Data and evidence are rows of state indices, a column for each node in order, with
    `MISSING` where a state is not known.
    """

    def __init__(self, nodes: Sequence[Node]) -> None:
        self.nodes = tuple(nodes)
        self._indices = {node.name: index for index, node in enumerate(nodes)}
        if len(self._indices) < len(nodes):
            raise InvalidInput("two nodes have the same name; rename one")
        self._families = [
            tuple(self.index(name) for name in (*node.parents, node.name)) for node in nodes
        ]
        self._sizes = np.array([len(node.states) for node in nodes])
        self._check()

    @classmethod
    def untrained(
        cls,
        states: Mapping[str, Sequence[str]],
        edges: Sequence[tuple[str, str]],
        prior: float = 1.0,
        expert_priors: Mapping[str, Floats] | None = None,
    ) -> "DiscreteNetwork":
        """Return a network with `prior` counts in each cell, except in the expert's tables."""
        nodes = []
        for name, own in states.items():
            parents = tuple(parent for parent, child in edges if child == name)
            shape = [len(states[member]) for member in (*parents, name)]
            counts = np.full(shape, (expert_priors or {}).get(name, prior), dtype=float)
            nodes.append(Node(name, tuple(own), parents, counts))
        return cls(nodes)

    def index(self, name: str) -> int:
        """Return a node's column, or raise `InvalidInput` for an unknown name."""
        if name not in self._indices:
            raise InvalidInput(f"unknown node {quoted(name)}; {suggestion(name, self._indices)}")
        return self._indices[name]

    def encode(self, cases: Sequence[Mapping[str, str]]) -> Ints:
        """Return rows of indices from cases such as `{"outlook": "sunny"}`."""
        rows = np.full((len(cases), len(self.nodes)), MISSING)
        for row, case in zip(rows, cases, strict=True):
            for name, state in case.items():
                states = self.nodes[self.index(name)].states
                if state not in states:
                    fix = suggestion(state, states)
                    raise InvalidInput(f"{name} has no state {quoted(state)}; {fix}")
                row[self.index(name)] = states.index(state)
        return rows

    def tally(self, name: str, data: Ints) -> Floats:
        """Count how often each cell of a node's table occurs in the data.

        Only the rows that hold its whole family count.
        """
        index = self.index(name)
        family = self._checked(data)[:, self._families[index]]
        counts = np.zeros_like(self.nodes[index].counts)
        np.add.at(counts, tuple(family[(family != MISSING).all(axis=1)].T), 1)
        return counts

    def updated(self, data: Ints) -> "DiscreteNetwork":
        """Return the network after seeing more data. Today's counts are the prior."""
        return DiscreteNetwork(
            [replace(node, counts=node.counts + self.tally(node.name, data)) for node in self.nodes]
        )

    def posterior(self, target: str, evidence: Ints) -> Floats:
        """Return the exact P(target | evidence) as (rows, states), NaN for impossible evidence."""
        if evidence.shape[1:] == self._sizes.shape:
            answers = self._lookup.posterior(self.index(target), evidence)
            if answers is not None:
                return answers
        method = pearl.log_belief if self.is_polytree else elimination.log_belief
        return softmax(
            method(self._families, self._log_tables, self.index(target), self._checked(evidence))
        )

    @cached_property
    def is_polytree(self) -> bool:
        """Whether at most one path, in either direction, joins any two nodes."""
        joined = DisjointSet(range(len(self.nodes)))
        return all(joined.merge(parent, f[-1]) for f in self._families for parent in f[:-1])

    @cached_property
    def _lookup(self) -> Lookup:
        return Lookup(self._families, self._log_tables)

    @cached_property
    def _log_tables(self) -> list[Floats]:
        return [log(node.probabilities) for node in self.nodes]

    def _checked(self, rows: Ints) -> Ints:
        if rows.ndim != 2 or rows.shape[1] != len(self.nodes):
            raise InvalidInput(f"expected rows of {len(self.nodes)} states, got shape {rows.shape}")
        if (stray := (rows < MISSING) | (rows >= self._sizes)).any():
            name = self.nodes[int(stray.any(axis=0).argmax())].name
            raise InvalidInput(f"a state index of {name} is out of range")
        return rows

    def _check(self) -> None:
        for node, family in zip(self.nodes, self._families, strict=True):
            if not node.states or len(set(node.states)) < len(node.states):
                raise InvalidInput(f"{node.name} needs at least one state, and none twice")
            if len(set(node.parents)) < len(node.parents):
                raise InvalidInput(f"{node.name} has the same parent twice")
            if node.counts.shape != tuple(self._sizes[list(family)]):
                raise InvalidInput(f"the table of {node.name} does not fit its states and parents")
            if not (np.isfinite(node.counts) & (node.counts >= 0)).all():
                raise InvalidInput(f"the table of {node.name} must hold numbers of 0 or more")
        try:
            TopologicalSorter({node.name: node.parents for node in self.nodes}).prepare()
        except CycleError as error:
            raise InvalidInput(f"the edges form a cycle, {' -> '.join(error.args[1])}") from None
