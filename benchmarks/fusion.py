"""Labrador and Lara (2014), Table 6.4, rerun with our fusion rules.

Each table is cut in thirds, to train the members, to measure their performance, and to test. WEKA's
seven classifiers are stood in for by scikit-learn's and ours; RIPPER by a shallow tree.
"""

import warnings
from collections import defaultdict
from typing import Any

import numpy as np
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from sklearn.tree import DecisionTreeClassifier

from benchmarks.arff import read_arff
from benchmarks.common import print_markdown
from wearabouts_messages import Network
from wearabouts_messages.window import Floats
from wearabouts_models.activity import CLASSIFIERS, Problem
from wearabouts_models.fusion import RULES, MemberPerformance, fuse, select_members
from wearabouts_models.probability import Ints

TABLES = (
    "glass",
    "diabetes",
    "ionosphere",
    "sonar",
    "lymph",
    "vehicle",
    "segment",
    "balance-scale",
    "soybean",
)
SEEDS = 5


def _members() -> list[Any]:
    return [
        GaussianNB(var_smoothing=1e-2),
        KNeighborsClassifier(1),
        DecisionTreeClassifier(max_depth=4, min_samples_leaf=3, random_state=0),
        DecisionTreeClassifier(criterion="entropy", min_samples_leaf=2, random_state=0),
        LogisticRegression(max_iter=300),
        SVC(kernel="linear"),
    ]


def _votes(values: Floats, classes: Ints, train: Ints, rest: Ints) -> Floats:
    count = classes.max() + 1
    votes = np.zeros((7, len(rest), count))
    for own, member in zip(votes, _members(), strict=False):
        model = make_pipeline(SimpleImputer(), StandardScaler(), member).fit(
            values[train], classes[train]
        )
        if hasattr(model, "predict_proba"):
            own[:, model.classes_] = model.predict_proba(values[rest])
        else:
            own[:] = np.eye(count)[model.predict(values[rest])]
    names = (tuple(map(str, range(size))) for size in (count, values.shape[1]))
    network = CLASSIFIERS["discrete"](Problem(next(names), next(names), Network(kind="discrete")))
    votes[-1] = network.fit(values[train], classes[train]).predict_proba(values[rest])
    return votes


def accuracies(name: str) -> dict[str, float]:
    table = read_arff(name)
    values, classes = table.values[:, :-1], table.values[:, -1].astype(np.intp)
    runs = defaultdict(list)
    for seed in range(SEEDS):
        random = np.random.default_rng(seed)
        thirds = np.array_split(random.permutation(len(classes)), 3)
        for index, train in enumerate(thirds):
            rest = random.permutation(np.concatenate(thirds[:index] + thirds[index + 1 :]))
            estimate, test = np.array_split(_votes(values, classes, train, rest), 2, axis=1)
            known, truths = np.array_split(classes[rest], 2)
            performance = MemberPerformance.of(estimate, known)
            answers = {rule: fuse(rule, test, performance) for rule in RULES}
            chosen = select_members("failure_product", estimate, known)
            answers["failure_product, members selected"] = fuse(
                "failure_product", test[chosen], MemberPerformance.of(estimate[chosen], known)
            )
            for rule, chances in answers.items():
                runs[rule].append(np.mean(chances.argmax(axis=1) == truths))
            right = test.argmax(axis=2) == truths
            runs["best member"].append(right.mean(axis=1))
            runs["oracle"].append(right.any(axis=0).mean())
    return {rule: 100 * float(np.mean(own, axis=0).max()) for rule, own in runs.items()}


def main() -> None:
    warnings.simplefilter("ignore")  # of tiny classes and constant columns
    results = [accuracies(name) for name in TABLES]
    rows = [[rule, *(r[rule] for r in results)] for rule in results[0]]
    print_markdown(
        ("Rule", *TABLES, "Mean"),
        ([*row, float(np.mean([r[str(row[0])] for r in results]))] for row in rows),
    )


if __name__ == "__main__":
    main()
