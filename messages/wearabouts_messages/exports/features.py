"""Each window's features, with the label that covers it."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from itertools import chain

import numpy as np
import polars as pl

from wearabouts_messages.exports.tables import table_bytes, with_times
from wearabouts_messages.recording import Recording, Span
from wearabouts_messages.signals.windowing import windows_of
from wearabouts_messages.window import WINDOW_S, Floats

_SLACK_S = 1e-3


def feature_bytes(
    parts: Iterable[Recording],
    spans: Sequence[Span],
    names: Sequence[str],
    compute: Callable[[Mapping[str, Floats]], Floats],
    zone: str | None,
    form: str,
) -> Iterator[bytes]:
    """Yield, in chunks, a table with a row of features for each window of a recording's parts.

    `compute` turns a batch's channels into a column for each of `names`. `spans` are the labels, in
    time order. With no `zone` the times stay seconds. `form` is a `TableFormat`.
    """
    # Index 0 stands for no label.
    firsts_s = np.array([-np.inf, *(span.start_s for span in spans)])
    lasts_s = np.array([-np.inf, *(span.end_s for span in spans)])
    labels = pl.Series([None, *(span.label for span in spans)], dtype=pl.String)

    def frame(starts_s: Floats, values: Floats) -> pl.DataFrame:
        own = np.searchsorted(firsts_s, starts_s + _SLACK_S) - 1
        own[lasts_s[own] < starts_s + WINDOW_S - _SLACK_S] = 0
        times = with_times(pl.DataFrame({"start": starts_s, "end": starts_s + WINDOW_S}), zone)
        numbers = pl.DataFrame(values.astype(np.float32), list(names), orient="row").fill_nan(None)
        return times.hstack(numbers).with_columns(activity=labels.gather(own))

    frames = (frame(batch.starts_s, compute(batch.channels)) for batch in windows_of(parts))
    blank = frame(np.empty(0), np.empty((0, len(names))))
    choices = {"activity": sorted({span.label for span in spans})}
    return table_bytes(chain([blank], frames), choices, form)
