"""Room accuracy from Wi-Fi alone, and how well an untrained room is noticed."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from sklearn.ensemble import RandomForestClassifier
from sklearn.metrics import roc_auc_score
from sklearn.neighbors import KNeighborsClassifier

from benchmarks.common import committee_for, data_folder, detected, print_markdown
from wearabouts_messages import Observation
from wearabouts_models.context import MEMBERS
from wearabouts_models.context.novelty_detector import MEASURES
from wearabouts_models.context.scans import known_access_points, levels_of
from wearabouts_sensors import read_observations

SITES = ("uci-office", "uji-b2f0")
DRAWS = 5


def load(site: str) -> tuple[list[Observation], list[Observation]]:
    """The scans are in order of room, so their times would give the room away."""
    train, test = (
        [scan.model_copy(update={"time": None}) for scan in read_observations(path)]
        for path in (data_folder("wifi") / site / f"{part}.jsonl.gz" for part in ("train", "test"))
    )
    return train, test


def thinned(scans: Sequence[Observation], draws: int = DRAWS) -> list[Observation]:
    """Copies with each access point dropped with probability 0.2."""
    random = np.random.default_rng(1)
    return [
        scan.model_copy(
            update={"wifi": {a: v for a, v in (scan.wifi or {}).items() if random.random() >= 0.2}}
        )
        for scan in [*scans] * draws
    ]


def accuracies(site: str, **settings: Any) -> list[float]:
    train, test = load(site)
    committee = committee_for(train, **settings)
    return [
        _percent_right(list(detected(committee, scans)), scans) for scans in (test, thinned(test))
    ]


def _peer(site: str, peer: Any) -> Iterator[float]:
    train, test = load(site)
    names = known_access_points(train)
    peer.fit(np.nan_to_num(levels_of(train, names)), [scan.context for scan in train])
    for scans in (test, thinned(test)):
        yield _percent_right(peer.predict(np.nan_to_num(levels_of(scans, names))), scans)


def _percent_right(answers: Sequence[str | None], scans: Sequence[Observation]) -> float:
    return 100 * float(np.mean([a == scan.context for a, scan in zip(answers, scans, strict=True)]))


def novelty(measure: str) -> list[float]:
    """Means over the room left out: AUC, % of its scans called unknown, and % of the others'."""
    train, test = load("uci-office")
    rows = []
    for room in sorted({scan.context or "" for scan in train}):
        committee = committee_for([s for s in train if s.context != room], novelty=measure)
        assert committee.novelty
        new = np.array([scan.context == room for scan in test])
        unknown = np.array([answer is None for answer in detected(committee, test)])
        auc = roc_auc_score(new, committee.novelty(test))
        rows.append((auc, 100 * unknown[new].mean(), 100 * unknown[~new].mean()))
    return list(np.mean(rows, axis=0).tolist())


def main() -> None:
    methods: dict[str, dict[str, Any]] = {"Default": {}, "Default, no novelty": {"novelty": "off"}}
    methods |= {n: {"members": [n], "novelty": "off"} for n in MEMBERS if n.startswith("wifi")}
    rows = [
        [name, *(a for site in SITES for a in accuracies(site, **s))] for name, s in methods.items()
    ]
    for peer in (KNeighborsClassifier(1), RandomForestClassifier(200, random_state=0)):
        rows.append([type(peer).__name__, *(a for site in SITES for a in _peer(site, peer))])
    print_markdown(["Method", *(s + how for s in SITES for how in ("", ", 20 % lost"))], rows, 2)
    columns = ("Novelty measure", "AUC", "New room unknown, %", "Known rooms unknown, %")
    print_markdown(columns, ([name, *novelty(name)] for name in MEASURES), digits=2)


if __name__ == "__main__":
    main()
