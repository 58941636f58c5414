"""Xu (2011), Table 5.2, rerun: a replication, some of whose rows test on their training data."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from sklearn.naive_bayes import CategoricalNB

from benchmarks.arff import UciTable, read_arff
from benchmarks.common import print_markdown
from wearabouts_models.bayes import (
    MISSING,
    DiscreteNetwork,
    chow_liu_edges,
    equal_width_cuts,
    supervised_cuts,
    to_bins,
)
from wearabouts_models.probability import Ints

DRAWS = 30


class Row(NamedTuple):
    table: str
    train_rows: int
    tests_on_all: bool
    xu: float
    weka: float
    target: int = -1


ROWS = [
    Row("contact-lenses", 24, True, 95.83, 95.83),
    Row("monks-1", 124, False, 70.92, 71.29),
    Row("letter", 2000, False, 69.16, 64.17),
    Row("postoperative-patient-data", 20, True, 76.5, 76.67),
    Row("solar-flare", 50, False, 72.11, 72.31, target=0),
    Row("weather.nominal", 14, True, 92.85, 92.85),
]

Method = Callable[[list[int], Ints, Ints], Ints]  # the class is the last column


def network(*, tree: bool, prior: float = 1) -> Method:
    def predict(sizes: list[int], train: Ints, test: Ints) -> Ints:
        names = list(map(str, range(len(sizes))))
        edges = [(names[-1], name) for name in names[:-1]]
        if tree:
            edges += [(str(a), str(b)) for a, b in chow_liu_edges(train[:, :-1], train[:, -1])]
        states = {str(i): list(map(str, range(size))) for i, size in enumerate(sizes)}
        hidden = np.column_stack([test[:, :-1], np.full(len(test), MISSING)])
        learnt = DiscreteNetwork.untrained(states, edges, prior).updated(train)
        return np.asarray(learnt.posterior(names[-1], hidden).argmax(axis=1))

    return predict


def scikit_learn(sizes: list[int], train: Ints, test: Ints) -> Ints:
    """It has no missing values, so those count as the first state."""
    prior = np.bincount(train[:, -1])
    prior = prior[prior > 0] + 1
    model = CategoricalNB(min_categories=sizes[:-1], class_prior=prior / prior.sum())
    return np.asarray(model.fit(train[:, :-1].clip(0), train[:, -1]).predict(test[:, :-1].clip(0)))


def _load(row: Row) -> tuple[list[int], Ints]:
    parts = [f"{row.table}-train", f"{row.table}-test"] if row.table == "monks-1" else [row.table]
    tables: list[UciTable] = [read_arff(part) for part in parts]
    data = np.nan_to_num(np.vstack([t.values for t in tables]), nan=MISSING).astype(np.intp)
    sizes = [len(s) if s else int(data[:, i].max()) + 1 for i, s in enumerate(tables[0].states)]
    order = list(range(len(sizes)))
    order.append(order.pop(row.target))
    return [sizes[i] for i in order], data[:, order]


def _accuracy(method: Method, row: Row, sizes: list[int], data: Ints) -> float:
    test = data if row.tests_on_all else data[row.train_rows :]
    return 100 * float(np.mean(method(sizes, data[: row.train_rows], test) == test[:, -1]))


def _other_readings() -> Iterator[tuple[str, float]]:
    """What Xu leaves unsaid, tried for the three rows that differ."""
    naive = network(tree=False)
    letter, patients, flares = ROWS[2:5]
    sizes, data = _load(letter)
    values, classes = data[:, :-1].T.astype(float), data[:, -1]
    seen = slice(letter.train_rows)
    for name, cuts in (
        ("supervised bins, as WEKA", [supervised_cuts(v[seen], classes[seen]) for v in values]),
        ("8 equal bins", [equal_width_cuts(v[seen], 8) for v in values]),
    ):
        binned = np.column_stack([*map(to_bins, values, cuts), classes])
        binned_sizes = [len(own) + 1 for own in cuts] + sizes[-1:]
        yield f"letter, {name}", _accuracy(naive, letter, binned_sizes, binned)
    yield "letter, prior of 0.1", _accuracy(network(tree=False, prior=0.1), letter, sizes, data)
    for row in (patients, flares):
        whole = row._replace(train_rows=1000, tests_on_all=True)
        yield f"{row.table}, trained and tested on all", _accuracy(naive, whole, *_load(row))


def main() -> None:
    random = np.random.default_rng(0)
    naive = network(tree=False)
    lines = []
    for row in ROWS:
        sizes, data = _load(row)
        spread = ""
        if row.train_rows < len(data) and row.table != "monks-1":  # Xu does not say which rows
            draws = [_accuracy(naive, row, sizes, random.permutation(data)) for _ in range(DRAWS)]
            spread = f"{min(draws):.1f} to {max(draws):.1f}"
        ours, peer, tree = (
            _accuracy(method, row, sizes, data)
            for method in (naive, scikit_learn, network(tree=True))
        )
        lines.append((row.table, row.xu, row.weka, ours, peer, spread, tree))
    columns = ("Table", "Xu", "WEKA", "Ours", "scikit-learn", "Ours, other rows", "Ours, with tree")
    print_markdown(columns, lines, digits=2)
    print_markdown(("Other reading of the method", "Accuracy"), _other_readings(), digits=2)


if __name__ == "__main__":
    main()
