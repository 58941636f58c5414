"""The charts of a notebook, as Plotly figures."""

import html
from collections.abc import Iterable, Sequence
from itertools import cycle

import polars as pl
from plotly.colors import qualitative
from plotly.graph_objects import Figure
from plotly.subplots import make_subplots

from wearabouts_messages.reports import DaySummary
from wearabouts_messages.result import Status
from wearabouts_models.evaluation import Scores

_COLOURS = {  # as in the console
    "lying": "#5b5f97",
    "sitting": "#8fb3d9",
    "sitting_or_lying": "#8fb3d9",
    "standing": "#f0c05a",
    "walking": "#2a9d6f",
    "running": "#d1495b",
    "at_rest": "#b9c4cb",
    **dict.fromkeys((status.value for status in Status), "#999999"),
}
_AXIS_COLOURS = {"x": "#d1495b", "y": "#2a9d6f", "z": "#3d5a80"}
_STYLE = {"template": "plotly_white", "margin": {"t": 40}}


def signal_chart(samples: dict[str, pl.DataFrame], zone: str | None) -> Figure:
    """Draw each placement's frame of `time`, `x`, `y` and `z`, one above another."""
    figure = make_subplots(rows=len(samples), shared_xaxes=True)
    for row, (placement, frame) in enumerate(samples.items(), 1):
        for axis, colour in _AXIS_COLOURS.items():
            figure.add_scatter(
                x=_on_the_clock(frame["time"]).to_numpy(),
                y=frame[axis].to_numpy(),
                mode="lines",
                line={"color": colour, "width": 1},
                opacity=0.8,
                name=axis,
                legendgroup=axis,
                showlegend=row == 1,
                row=row,
                col=1,
            )
        figure.update_yaxes(title=f"{placement} (g)", row=row)
    figure.update_xaxes(title=_time_title(zone), row=len(samples))
    return figure.update_layout(height=200 + 160 * len(samples), **_STYLE)


def bout_chart(bouts: pl.DataFrame, zone: str | None) -> Figure:
    """Draw a row for each activity, with a bar for each of its bouts."""
    length = pl.col("end") - pl.col("start")
    bouts = bouts.with_columns(length=length.dt.total_milliseconds() if zone else length)
    figure, colours = Figure(), _colours(bouts["activity"].unique().sort())
    for name, colour in colours.items():
        own = bouts.filter(activity=name)
        figure.add_bar(
            base=_on_the_clock(own["start"]).to_list(),
            x=own["length"].to_list(),
            y=[_label(name)] * len(own),
            orientation="h",
            marker={"color": colour, "line": {"color": colour, "width": 0.5}},
            hovertemplate="%{y} from %{base}<extra></extra>",
        )
    figure.update_xaxes(title=_time_title(zone), type="date" if zone else "linear")
    figure.update_yaxes(type="category")
    height = 160 + 40 * len(colours)
    return figure.update_layout(barmode="overlay", showlegend=False, height=height, **_STYLE)


def day_chart(days: Sequence[DaySummary]) -> Figure:
    """Draw each day's measured time by activity, above its steps."""
    names = [str(day.date or "the recording") for day in days]
    minutes: dict[str, list[float]] = {}
    for place, day in enumerate(days):
        for total in day.totals:
            thigh = total.posture == "sitting_or_lying" and total.activity == "sitting"
            name = total.posture if thigh else total.activity or total.posture
            own = minutes.setdefault(name or Status.UNKNOWN.value, [0.0] * len(days))
            own[place] += total.minutes
    in_hours = max(map(sum, zip(*minutes.values(), strict=True)), default=0) > 120
    unit, unit_min = ("Hours", 60) if in_hours else ("Minutes", 1)
    figure = make_subplots(rows=2, shared_xaxes=True, row_heights=[2, 1], vertical_spacing=0.08)
    for name, colour in _colours(sorted(minutes)).items():
        heights = [round(each / unit_min, 2) for each in minutes[name]]
        figure.add_bar(x=names, y=heights, name=_label(name), marker_color=colour, row=1, col=1)
    steps = [day.counted_steps for day in days]
    figure.add_bar(
        x=names, y=steps, name="steps", marker_color="#33596b", showlegend=False, row=2, col=1
    )
    for place in (place for place, count in enumerate(steps) if count is None):
        figure.add_annotation(
            x=place, y=0, text="not measured", showarrow=False, yanchor="bottom", row=2, col=1
        )
    figure.update_xaxes(type="category", range=[-0.5, len(days) - 0.5])
    figure.update_yaxes(title=unit, row=1).update_yaxes(title="Steps", rangemode="tozero", row=2)
    return figure.update_layout(barmode="stack", height=520, **_STYLE)


def confusion_chart(scores: Scores) -> Figure:
    """Draw how many windows of each true activity got each answer, shaded by their share."""
    counts = [list(row.values()) for row in scores.confusion.values()]
    figure = Figure().add_heatmap(
        x=list(map(_label, next(iter(scores.confusion.values())))),
        y=list(map(_label, scores.confusion)),
        z=[[100 * count / sum(row) for count in row] for row in counts],
        text=counts,
        texttemplate="%{text}",
        zmin=0,
        zmax=100,
        colorscale="Blues",
        colorbar={"title": "% of row"},
    )
    figure.update_xaxes(title="Answer", type="category")
    figure.update_yaxes(title="Truth", type="category", autorange="reversed")
    return figure.update_layout(**_STYLE)


def _colours(names: Iterable[str]) -> dict[str, str]:
    spare = cycle(qualitative.Dark2[1:-1] + qualitative.Pastel)
    return {name: _COLOURS.get(name) or next(spare) for name in names}


def _label(name: str) -> str:
    """Plotly takes tags in a label for markup."""
    return html.escape(name.replace("_", " "), quote=False)


def _on_the_clock(times: pl.Series) -> pl.Series:
    """Plotly knows no zones, and would show UTC."""
    return times.dt.replace_time_zone(None) if times.dtype == pl.Datetime else times


def _time_title(zone: str | None) -> str:
    return f"Time ({zone})" if zone else "Seconds"
