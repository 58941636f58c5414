"""The libraries that we are compared with, on the same windows. They need the `peers` extra."""

from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from wearabouts_messages import Recording
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_messages.window import WINDOW_S, Floats
from wearabouts_models.evaluation.protocols import truth_at

Predictor = Callable[[Floats], Any]


def labelled_windows(recordings: Iterable[Recording]) -> tuple[Floats, NDArray[np.str_]]:
    """(windows, channels, samples) and their activities."""
    rows = [
        (np.array(list(batch.row(index).values())), truth)
        for recording in recordings
        for batch in windows_of(recording)
        for index, start_s in enumerate(batch.starts_s)
        if (truth := truth_at(recording, start_s)) and "_to_" not in truth
    ]
    return np.nan_to_num([row for row, _ in rows]), np.array([truth for _, truth in rows])


def minirocket(windows: Floats, truths: NDArray[np.str_]) -> Predictor:
    from aeon.classification.convolution_based import MiniRocketClassifier

    predictor: Predictor = (
        MiniRocketClassifier(random_state=0, n_jobs=1).fit(windows, truths).predict
    )
    return predictor


def tsfel_forest(windows: Floats, truths: NDArray[np.str_]) -> Predictor:
    import tsfel
    from sklearn.ensemble import RandomForestClassifier

    settings, rate_hz = tsfel.get_features_by_domain(), windows.shape[2] / WINDOW_S

    def features(rows: Floats) -> Floats:
        each = [
            tsfel.time_series_features_extractor(settings, row.T, fs=rate_hz, verbose=0)
            for row in rows
        ]
        return np.asarray(np.nan_to_num(np.vstack(each), posinf=0, neginf=0))

    forest = RandomForestClassifier(200, random_state=0).fit(features(windows), truths)
    return lambda rows: forest.predict(features(rows))
