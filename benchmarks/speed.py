"""From a raw window to an answer, beside the peers: one sensor, 50 Hz, one core."""

import timeit
import warnings
from collections.abc import Callable
from dataclasses import replace

import numpy as np
from threadpoolctl import threadpool_limits

from benchmarks.common import data_folder, print_markdown
from benchmarks.peers import labelled_windows, minirocket, tsfel_forest
from wearabouts_messages import WINDOW_S, Recording, Span, Track, clips_of
from wearabouts_messages.channels import axes_of
from wearabouts_messages.signals.windowing import WindowBatch
from wearabouts_models import Recogniser, State, scenario_from_labels, train
from wearabouts_models.bayes import MISSING, DiscreteNetwork
from wearabouts_sensors.files.study import read_study

TRAINING_WINDOWS = 300  # 20 minutes


def best_ms(work: Callable[[], object], calls: int, repeats: int = 5) -> float:
    work()
    return 1000 * min(timeit.repeat(work, number=calls, repeat=repeats)) / calls


def network_queries() -> tuple[float, float, float]:
    """Ours, pyAgrum's and pgmpy's: naive Bayes with 20 features of 8 bins, all observed."""
    import tempfile

    import pyagrum
    from pgmpy.inference import VariableElimination
    from pgmpy.readwrite import XMLBIFReader

    from wearabouts_models.bayes import to_xmlbif

    random, names = np.random.default_rng(0), [f"f{i}" for i in range(20)]
    states = {name: [f"s{i}" for i in range(8)] for name in ("activity", *names)}
    network = DiscreteNetwork.untrained(states, [("activity", name) for name in names])
    network = network.updated(random.integers(8, size=(2000, 21)))
    case = {name: f"s{random.integers(8)}" for name in names}
    with tempfile.NamedTemporaryFile("w", suffix=".bifxml") as file:
        print(to_xmlbif(network), file=file, flush=True)
        engine = pyagrum.LazyPropagation(pyagrum.loadBN(file.name))
    oracle = VariableElimination(XMLBIFReader(string=to_xmlbif(network)).get_model())

    def by_pyagrum() -> object:
        engine.setEvidence(case)
        engine.makeInference()
        return engine.posterior("activity")

    assert network.encode([case])[0, 0] == MISSING
    ours = network.posterior("activity", network.encode([case]))[0]
    np.testing.assert_allclose(ours, by_pyagrum().toarray(), atol=1e-5)  # type: ignore[attr-defined]
    return (
        best_ms(lambda: network.posterior("activity", network.encode([case])), 2000),
        best_ms(by_pyagrum, 200),
        best_ms(lambda: oracle.query(["activity"], case, show_progress=False), 30),
    )


def main() -> None:
    warnings.simplefilter("ignore")
    threadpool_limits(1)
    study, _ = read_study(data_folder("hapt"))
    windows, truths = labelled_windows(r for own in study.values() for r in own)
    order = np.argsort(truths[:TRAINING_WINDOWS], kind="stable")
    taught, labels, tested = windows[order], truths[order], windows[TRAINING_WINDOWS:][:512]
    samples = np.hstack(list(taught)).T
    recording = Recording((Track(axes_of("waist"), np.arange(len(samples)) / 50, samples, 50),))
    edges = np.searchsorted(labels, names := np.unique(labels)).tolist()
    spans = map(
        Span,
        np.multiply(edges, WINDOW_S),
        np.multiply([*edges[1:], len(labels)], WINDOW_S),
        names.tolist(),
    )
    recording = replace(recording, activities=tuple(spans))

    def fit() -> Recogniser:
        return train(scenario_from_labels([recording]), list(clips_of(recording)))

    model, rocket, forest = (
        fit(),
        minirocket(taught, labels),
        tsfel_forest(taught[::5], labels[::5]),
    )
    channels = dict(zip(axes_of("waist"), tested.swapaxes(0, 1).copy(), strict=True))
    batch = WindowBatch(np.arange(len(tested), dtype=np.float64) * WINDOW_S, channels)
    singles = [batch[index : index + 1] for index in range(len(batch))]

    def stream() -> None:
        state = State()
        for single in singles:
            _, state = model.recognise_batch(single, state)

    count = len(tested)
    times = {
        "One window": (
            best_ms(stream, 2) / count,
            best_ms(lambda: rocket(tested[:1]), 100),
            best_ms(lambda: forest(tested[:1]), 3),
        ),
        "A window in a batch": (
            best_ms(lambda: model.recognise_batch(batch, State()), 5) / count,
            best_ms(lambda: rocket(tested), 1, 3) / count,
            best_ms(lambda: forest(tested[:20]), 1, 2) / 20,
        ),
        "Training on 20 minutes": (
            best_ms(fit, 1),
            best_ms(lambda: minirocket(taught, labels), 1),
            np.nan,
        ),
        "A discrete query": network_queries(),
    }
    columns = (
        "ms",
        "Ours",
        "MiniRocket, or pyAgrum",
        "TSFEL and forest, or pgmpy",
        "Times as fast",
    )
    print_markdown(
        columns, ([name, *own, own[1] / own[0]] for name, own in times.items()), digits=3
    )


if __name__ == "__main__":
    main()
