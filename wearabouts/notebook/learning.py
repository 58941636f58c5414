"""Train on labelled recordings, evaluate on them, or hand their windows to scikit-learn."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, nullcontext
from itertools import groupby
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from wearabouts.file_analysis.learning import trained_on
from wearabouts.file_analysis.study_on_disk import open_study
from wearabouts.notebook.recordings import FilePath, Origin, Recording, load_model, path_of
from wearabouts.notebook.results import Evaluation
from wearabouts_messages import InvalidInput, ReadOptions, Scenario, TooLittleData, read_scenario
from wearabouts_messages import Recording as Samples
from wearabouts_messages.base import name_key
from wearabouts_messages.channels import placements_in
from wearabouts_messages.errors import quoted
from wearabouts_messages.recording import Span
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_messages.terminal import warn
from wearabouts_messages.window import Floats
from wearabouts_models import Recogniser, evaluation
from wearabouts_models.evaluation.protocols import truth_at
from wearabouts_models.features import FeatureSet, default_features
from wearabouts_models.labels import event_labels
from wearabouts_sensors.files.study import study_files
from wearabouts_sensors.files.training_files import TrainingFiles, read_training_files

Sources = Recording | FilePath | Iterable[Recording | FilePath]
People = Mapping[Any, Sources]


class LabelledWindows(NamedTuple):
    """The `X`, `y` and `groups` of scikit-learn."""

    windows: Floats  # (windows, channels, samples), in g at 32 Hz
    labels: NDArray[np.str_]
    groups: NDArray[np.str_]  # each window's person


def train(
    recordings: Sources | People,
    *,
    scenario: FilePath | Scenario | None = None,
    prior: FilePath | Recogniser | None = None,
    partial: bool = False,
    **options: Any,
) -> Recogniser:
    """Return a model trained on labelled recordings or files, or on a dictionary of them by person.

    With no `scenario` it learns the labels that it finds. `prior` is a model of other people to
    start from. `partial` leaves out what has too little data. The `options` are for reading files.
    """
    given = ReadOptions.parse(options)
    if isinstance(recordings, Mapping):
        each = {str(name): _training_files(own, given) for name, own in recordings.items()}
        data = _together(each.values())
        people = {name: own.recordings for name, own in each.items()}
    else:
        data = _training_files(recordings, given)
        people = data.by_person()
    warn(data.warnings)
    return trained_on(data, people, _scenario(scenario), _prior(prior), partial=partial)


def evaluate(
    study: FilePath | People,
    protocol: str = "new-person",
    *,
    test_people: Collection[str] = (),
    scenario: FilePath | Scenario | None = None,
    prior: FilePath | Recogniser | None = None,
    **options: Any,
) -> Evaluation:
    """Train and test on a folder of <person>/<recording>, or a dictionary of recordings by person.

    `new-person` trains on other people, and `personal` on each person's first recording.
    """
    if protocol not in list(evaluation.Protocol):
        raise InvalidInput(f"the protocol is new-person or personal, not {quoted(protocol)}")
    tested = [test_people] if isinstance(test_people, str) else list(map(str, test_people))
    with _opened_study(study, ReadOptions.parse(options)) as people:
        scores = evaluation.evaluate(
            people,
            evaluation.Protocol(protocol),
            test_people=tested,
            scenario=_scenario(scenario),
            prior=_prior(prior),
        )
    return Evaluation(scores)


def labelled_windows(study: FilePath | People, **options: Any) -> LabelledWindows:
    """Return each 4 s window of a study that one activity covers, with that label and its person.

    The sensors are in the order of their names. Windows that lack a sensor's signal are left out,
    and so are brief changes of posture such as `sit_to_stand`.
    """
    people, placements = _people(study, ReadOptions.parse(options)), list[str]()
    found, spans = list[tuple[Floats, str, str]](), list[Span]()
    for person, origin in ((name, origin) for name, own in people.items() for origin in own):
        recording = _whole(origin)
        present = sorted(placements_in(recording.channels))
        if present != (placements := placements or present):
            raise InvalidInput(
                f"all must have the same sensors, but {person} has {', '.join(present)} "
                f"where others have {', '.join(placements)}"
            )
        found += ((window, label, person) for window, label in _windows_in(recording, placements))
        spans += recording.activities
    events = event_labels([Samples((), activities=tuple(spans))])
    if not (found := [row for row in found if row[1] not in events]):
        raise TooLittleData("no window lies wholly within one labelled activity")
    windows, labels, groups = zip(*found, strict=True)
    spellings: dict[str, str] = {}  # `Walking` and `walking` are one label
    alike = [spellings.setdefault(name_key(label), label) for label in labels]
    return LabelledWindows(np.array(windows), np.array(alike), np.array(groups))


def _windows_in(recording: Samples, placements: list[str]) -> Iterator[tuple[Floats, str]]:
    features = FeatureSet(default_features(placements))
    for batch in windows_of(recording):
        signals = np.concatenate(list(features.signals(batch.channels).values()), axis=1)
        for start_s, window in zip(batch.starts_s, signals, strict=True):
            if (label := truth_at(recording, start_s)) and not np.isnan(window).any():
                yield window.copy(), label


def _scenario(given: FilePath | Scenario | None) -> Scenario | None:
    return given if given is None or isinstance(given, Scenario) else read_scenario(path_of(given))


def _prior(given: FilePath | Recogniser | None) -> Recogniser | None:
    """The starter is under every model already."""
    model = load_model(given) if given else None
    return model if isinstance(model, Recogniser) else None


def _origins(sources: Sources, options: ReadOptions) -> list[Origin]:
    """A recording keeps the options with which it was read."""
    several = isinstance(sources, Iterable) and not (
        isinstance(sources, str) or hasattr(sources, "shape")
    )
    origins = []
    for source in sources if several else [sources]:  # type: ignore[union-attr]
        if isinstance(source, Recording):
            origins.append(source.origin)
        elif isinstance(source, str | os.PathLike):
            origins.append(Origin(path_of(source), str(source), options, None))
        else:
            kind = type(source).__name__
            raise InvalidInput(f"give paths, or what wearabouts.read returns, and not a {kind}")
    if not origins:
        raise InvalidInput("there are no recordings; give at least one")
    return origins


def _training_files(sources: Sources, options: ReadOptions) -> TrainingFiles:
    origins, parts = _origins(sources, options), []
    for alike, own in groupby(origins, lambda origin: origin.options):
        paths = [path for origin in own for path in (origin.path, origin.labels) if path]
        parts.append(read_training_files(paths, alike))
    data = _together(parts)
    # A frame's folder is a temporary one, and no person.
    temporary = {str(origin.path.resolve().parent) for origin in origins if origin.folder}
    data.folders = ["" if folder in temporary else folder for folder in data.folders]
    return data


def _together(parts: Iterable[TrainingFiles]) -> TrainingFiles:
    data = TrainingFiles()
    for part in parts:
        data.recordings += part.recordings
        data.observations += part.observations
        data.warnings += part.warnings
        data.folders += part.folders
    return data


def _people(study: FilePath | People, options: ReadOptions) -> dict[str, list[Origin]]:
    if isinstance(study, str | os.PathLike):
        files = groupby(study_files(path_of(study)), lambda pair: pair[0])
        study = {person: [path for _, path in own] for person, own in files}
    if not (isinstance(study, Mapping) and study):
        raise InvalidInput("a study is a folder, or a dictionary of each person's recordings")
    return {str(name): _origins(own, options) for name, own in study.items()}


def _opened_study(
    study: FilePath | People, options: ReadOptions
) -> AbstractContextManager[dict[str, list[Samples]]]:
    if isinstance(study, str | os.PathLike):
        return open_study(path_of(study), options)
    people = _people(study, options)
    return nullcontext({name: list(map(_whole, own)) for name, own in people.items()})


def _whole(origin: Origin) -> Samples:
    with origin.opened() as opened:
        warn(f"{origin.name}: {warning}" for warning in opened.warnings)
        return opened.whole()
