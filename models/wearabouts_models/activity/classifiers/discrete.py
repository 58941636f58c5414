"""Xu's network: binned features under the activity, with any edges between them."""

from dataclasses import asdict, replace
from math import prod
from typing import Self

import numpy as np

from wearabouts_messages.errors import TooLarge
from wearabouts_messages.network import FeatureNode
from wearabouts_messages.window import Floats
from wearabouts_models.activity.classifier import CLASSIFIERS, Problem
from wearabouts_models.bayes import (
    MISSING,
    DiscreteNetwork,
    Node,
    chow_liu_edges,
    equal_width_cuts,
    fill_empty_bins,
    supervised_cuts,
    to_bins,
)
from wearabouts_models.model_file import Data
from wearabouts_models.probability import Ints

ACTIVITY_NODE = "activity"
LARGEST_NETWORK_CELLS = 5_000_000


class DiscreteClassifier:
    """A classifier that bins each feature and asks a discrete Bayesian network."""

    def __init__(self, problem: Problem) -> None:
        self._problem = problem
        self.cuts: dict[str, Floats] = {}
        self.network = DiscreteNetwork([])

    def fit(self, values: Floats, classes: Ints) -> Self:
        nodes = [self._problem.network.node_for(name) for name in self._problem.features]
        self.cuts = {
            node.name: self._cuts(node, column, classes)
            for node, column in zip(nodes, values.T, strict=True)
        }
        data = self._rows(values, classes)
        prior = self._prior(nodes, self._edges(data))
        # How long each activity was recorded for says nothing of how common it is.
        learnt = [prior.nodes[0]]
        for node in prior.nodes[1:]:
            counts = prior.tally(node.name, data)
            if self._problem.network.fill_empty_bins:
                counts = fill_empty_bins(counts, tuple(range(1, counts.ndim)))
            learnt.append(replace(node, counts=node.counts + counts))
        self.network = DiscreteNetwork(learnt)
        return self

    def predict_proba(self, values: Floats) -> Floats:
        evidence = self._rows(values, np.full(len(values), MISSING))
        return self.network.posterior(ACTIVITY_NODE, evidence)

    def to_data(self) -> Data:
        return {"cuts": self.cuts, "nodes": [asdict(node) for node in self.network.nodes]}

    def restore(self, data: Data) -> Self:
        self.cuts = data["cuts"]
        self.network = DiscreteNetwork(
            [
                Node(node["name"], tuple(node["states"]), tuple(node["parents"]), node["counts"])
                for node in data["nodes"]
            ]
        )
        return self

    def _cuts(self, node: FeatureNode, values: Floats, classes: Ints) -> Floats:
        if node.cuts is not None:
            return np.array(node.cuts)
        bins = node.bins or self._problem.network.bins
        return equal_width_cuts(values, bins) if bins else supervised_cuts(values, classes)

    def _rows(self, values: Floats, classes: Ints) -> Ints:
        return np.column_stack([classes, *map(to_bins, values.T, self.cuts.values())])

    def _edges(self, data: Ints) -> list[tuple[str, str]]:
        names = self._problem.features
        edges = self._problem.network.edges
        if self._problem.network.learn_edges:
            edges = [(names[i], names[j]) for i, j in chow_liu_edges(data[:, 1:], data[:, 0])]
        return [(ACTIVITY_NODE, name) for name in names] + [
            (parent, child) for parent, child in edges if parent in names and child in names
        ]

    def _prior(self, nodes: list[FeatureNode], edges: list[tuple[str, str]]) -> DiscreteNetwork:
        activities = self._problem.activities
        states = {ACTIVITY_NODE: activities} | {
            name: tuple(f"bin_{i}" for i in range(len(cuts) + 1))
            for name, cuts in self.cuts.items()
        }
        shapes = {
            name: [len(states[parent]) for parent, child in edges if child == name] + [len(own)]
            for name, own in states.items()
        }
        if sum(map(prod, shapes.values())) > LARGEST_NETWORK_CELLS:
            raise TooLarge(f"over {LARGEST_NETWORK_CELLS:,} cells; use fewer bins or edges")
        tables = {}
        for node in nodes:
            shape = shapes[node.name]
            # One imagined window for each row, so that many bins do not drown the real ones.
            table = np.full(shape, 1 / shape[-1])
            for row, activity in enumerate(activities):
                counts = node.prior.get(activity, [])
                if len(counts) in (shape[-1], table[row].size):
                    table[row] = np.resize(counts, shape[1:])
            tables[node.name] = table
        return DiscreteNetwork.untrained(states, edges, expert_priors=tables)


CLASSIFIERS.add("discrete", DiscreteClassifier)
