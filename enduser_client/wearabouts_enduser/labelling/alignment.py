"""Join loggers' files and a label log into one labelled recording, and draw it for checking."""

import html
from collections.abc import Mapping, Sequence
from dataclasses import replace
from datetime import datetime
from zoneinfo import ZoneInfo

import numpy as np
from plotly import graph_objects as go
from plotly.subplots import make_subplots

from wearabouts_enduser.labelling.label_log import SYNC, Mark, spans_of
from wearabouts_enduser.labelling.shake import ClockFit, fit_clocks, match_shakes
from wearabouts_messages import InvalidInput, Recording, Track

_LONGEST_SYNC_S = 40.0
_UNSTOPPED_SYNC_S = 4.0
_MOST_POINTS = 200_000


def align(
    loggers: Mapping[str, Recording], marks: Sequence[Mark], greatest_offset_s: float
) -> tuple[Recording, dict[str, ClockFit]]:
    """Return the loggers' recordings as one, on the labels' clock, and the fit of each clock.

    `loggers` is by file name. A dated logger's clock may be off by up to `greatest_offset_s`.
    """
    syncs = [
        span
        if span.end_s - span.start_s <= _LONGEST_SYNC_S
        else span._replace(end_s=span.start_s + _UNSTOPPED_SYNC_S)
        for span in spans_of(marks, SYNC, np.inf)
    ]
    if not syncs:
        raise InvalidInput("the label log has no sync mark, so the clocks cannot be compared")
    matches = []
    for name, recording in loggers.items():
        try:
            matches.append(match_shakes(recording, syncs, greatest_offset_s))
        except InvalidInput as error:
            raise InvalidInput(f"{name}: {error}") from None
    fits = dict(zip(loggers, fit_clocks(list(loggers.values()), matches), strict=True))

    tracks: dict[tuple[str, ...], Track] = {}
    for name, recording in loggers.items():
        for track in recording.tracks:
            if track.channels in tracks:
                raise InvalidInput(
                    f"two files have {track.channels[0]}; give each as PLACEMENT=FILE"
                )
            tracks[track.channels] = replace(track, times_s=fits[name](track.times_s))
    joined = Recording(tuple(tracks.values()), dated=True)
    activities, contexts = (
        tuple(spans_of(marks, k, joined.end_s)) for k in ("activity", "context")
    )
    return replace(joined, activities=activities, contexts=contexts), fits


def waveform_page(recording: Recording, marks: Sequence[Mark], zone: str) -> str:
    """Return an HTML page, which needs no network, of the signal with its labels.

    Zoom in on an edge to see that a label sits where it should.
    """
    start = datetime.fromtimestamp(recording.start_s, ZoneInfo(zone))
    tracks = [track for track in recording.tracks if track.is_motion]
    figure = make_subplots(len(tracks), shared_xaxes=True, vertical_spacing=0.03)
    for row, track in enumerate(tracks, start=1):
        step = len(track.times_s) // _MOST_POINTS + 1
        minutes = (track.times_s[::step] - recording.start_s) / 60
        for name, values, colour in zip(
            track.channels, track.values.T, ("#0b6e99", "#c4570a", "#5b7f2b"), strict=True
        ):
            line = {"width": 1, "color": colour}
            figure.add_trace(
                go.Scatter(x=minutes, y=values[::step].astype("f4"), name=name, line=line), row, 1
            )
        figure.update_yaxes(title=f"{track.channels[0][:-2]}, g", row=row)
    shapes, notes = [], []
    for kind, colour in (("activity", "#0b6e99"), (SYNC, "#b3261e")):
        for span in spans_of(marks, kind, recording.end_s):
            left, right = (
                (time_s - recording.start_s) / 60 for time_s in (span.start_s, span.end_s)
            )
            place = {"yref": "paper", "y0": 0, "y1": 1, "x0": left, "x1": right}
            shapes.append(place | {"fillcolor": colour, "opacity": 0.12, "line": {"width": 1}})
            text = {
                "text": html.escape(span.label, quote=False),
                "textangle": -40,
                "showarrow": False,
            }
            notes.append(
                text | {"x": left, "y": 1, "yref": "paper", "xanchor": "left", "yanchor": "bottom"}
            )
    figure.update_xaxes(title=f"Minutes from {start:%Y-%m-%d %H:%M:%S %Z}", row=len(tracks))
    figure.update_layout(
        shapes=shapes, annotations=notes, template="simple_white", margin={"t": 110}
    )
    return str(figure.to_html(include_plotlyjs=True, config={"displaylogo": False}))
