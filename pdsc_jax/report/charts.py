"""Figures for plotly.js, as plain data. Plotly reads tags in text, so all text is escaped."""

import html
from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.errors import printable
from pdsc_jax.report.words import Table

Figure = dict[str, Any]
BLUE, ORANGE, GREEN, RED, GREY, INK = (
    "#2c6fbb",
    "#e08a1e",
    "#3d9970",
    "#c8453b",
    "#9aa3ad",
    "#1d2733",
)
PALETTE = (BLUE, GREEN, ORANGE, RED, "#7d5ba6", GREY)


class Chart(NamedTuple):
    title: str
    figure: Figure
    name: str = ""  # in Run.figures(); by default it is made of the titles


class Section(NamedTuple):
    title: str
    text: Sequence[str] = ()
    charts: Sequence[Chart] = ()
    tables: Sequence[tuple[str, Table]] = ()
    text_alone: bool = False  # otherwise a section without charts or tables is left out
    points: Sequence[str] = ()  # a list, after the text
    detail: Sequence["Section"] = ()  # folded away, after the rest

    @property
    def is_empty(self) -> bool:
        has_detail = any(not section.is_empty for section in self.detail)
        return not (self.charts or self.tables or self.text_alone or self.points or has_detail)


def lines(
    x: Any, series: Mapping[str, Any], x_title: str, y_title: str, colours: Sequence[str] = PALETTE
) -> Figure:
    if np.asarray(x).dtype.kind not in "if":
        return bars(x, series, x_title, y_title, colours)
    order = np.argsort(x, kind="stable")
    mode = "lines+markers" if len(order) <= 20 else "lines"
    traces = [
        {
            "type": "scatter",
            "mode": mode,
            "name": escaped(name),
            "x": _data(np.asarray(x)[order]),
            "y": _data(np.asarray(y)[order]),
            "line": {"color": colour, "width": 3 if colour == INK else 2},
            "connectgaps": True,
        }
        for (name, y), colour in zip(series.items(), colours, strict=False)
    ]
    figure = figure_of(traces, x_title, y_title)
    _whole_ticks(figure, x)
    return figure


def bars(
    x: Any, series: Mapping[str, Any], x_title: str, y_title: str, colours: Sequence[str] = PALETTE
) -> Figure:
    traces = [
        {
            "type": "bar",
            "name": escaped(name),
            "x": _data(x),
            "y": _data(y),
            "marker": {"color": colour},
        }
        for (name, y), colour in zip(series.items(), colours, strict=False)
    ]
    figure = figure_of(traces, x_title, y_title)
    _whole_ticks(figure, x)
    return figure


def ranking(
    names: Sequence[str],
    series: Mapping[str, Any],
    title: str,
    colours: Sequence[str] = PALETTE,
    stacked: bool = False,
) -> Figure:
    """Horizontal bars, the first name on top."""
    traces = [
        {
            "type": "bar",
            "orientation": "h",
            "name": escaped(name),
            "y": list(range(len(names))),
            "x": _data(x),
            "marker": {"color": colour},
        }
        for (name, x), colour in zip(series.items(), colours, strict=False)
    ]
    figure = figure_of(traces, title, "")
    labels = [escaped(name if len(name) <= 24 else name[:23] + "…") for name in names]
    figure["layout"]["yaxis"] = {
        "tickvals": list(range(len(names))),
        "ticktext": labels,
        "autorange": "reversed",
        "automargin": True,
        "fixedrange": True,
        "showgrid": False,
        "zeroline": False,
        "ticklabelstandoff": 4,
    }
    height = 130 + len(names) * (30 if stacked else 12 + 12 * len(series))
    figure["layout"] |= {
        "barmode": "stack" if stacked else "group",
        "height": height,
        "hovermode": "y unified",
    }
    return figure


def tornado(names: Sequence[str], series: Mapping[str, Array], centre: float, title: str) -> Figure:
    """Each series as bars that start from the `centre`."""
    figure = ranking(
        names, {name: ends - centre for name, ends in series.items()}, title, (BLUE, ORANGE)
    )
    for trace, ends in zip(figure["data"], series.values(), strict=True):
        trace |= {"base": centre, "customdata": _data(ends), "hovertemplate": "%{customdata:,.0f}"}
    figure["layout"]["shapes"] = [_upright(centre)]
    return figure


def heat_map(x: Array, y: Array, z: Array, x_title: str, y_title: str) -> Figure:
    scale = [[0, "#f1f6fb"], [0.5, "#7fb0de"], [1, "#123f73"]]
    across, up = (np.argsort(labels, kind="stable") for labels in (x, y))
    trace = {
        "type": "heatmap",
        "x": _data(x[across]),
        "y": _data(y[up]),
        "z": [_data(row[across]) for row in z[up]],
        "colorscale": scale,
        "colorbar": {"thickness": 10, "outlinewidth": 0},
        "name": "",
    }
    figure = figure_of([trace], x_title, y_title)
    for side, labels in (("xaxis", x), ("yaxis", y)):
        figure["layout"][side] |= {"rangemode": "normal", "showgrid": False} | (
            {} if labels.dtype.kind in "if" else {"type": "category"}
        )
        if len(labels) <= 8 and labels.dtype.kind in "if":
            figure["layout"][side] |= {"tickvals": _data(labels), "tickformat": ",.3~r"}
    figure["layout"]["hovermode"] = "closest"
    return figure


def marked(figure: Figure, marks: Mapping[str, float]) -> Figure:
    """With a labelled vertical line at each mark."""
    drawn = [x for trace in figure["data"] for x in trace["x"]]
    right = (min(drawn) + 2 * max(drawn)) / 3  # beyond this, a label might leave the chart
    figure["layout"]["shapes"] = [_upright(x) for x in marks.values()]
    figure["layout"]["annotations"] = [
        {
            "x": x,
            "yref": "paper",
            "y": 1 - 0.09 * i,
            "text": escaped(name),
            "showarrow": False,
            "xanchor": "right" if x > right else "left",
            "yanchor": "top",
            "bgcolor": "rgba(255,255,255,.85)",
        }
        for i, (name, x) in enumerate(marks.items())
    ]
    return figure


def figure_of(traces: list[Figure], x_title: str, y_title: str) -> Figure:
    def axis(title: str) -> Figure:
        return {
            "title": {"text": escaped(title), "standoff": 8},
            "automargin": True,
            "fixedrange": True,
            "gridcolor": "#e8ecf0",
            "zeroline": False,
            "hoverformat": ",.4~r",
        }

    layout = {
        "height": 350 if len(traces) > 1 else 270,
        "margin": {"l": 10, "r": 10, "t": 10, "b": 10},
        "font": {"family": "system-ui, sans-serif", "size": 12, "color": INK},
        "xaxis": axis(x_title),
        "yaxis": axis(y_title) | {"rangemode": "tozero"},
        "showlegend": len(traces) > 1,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.02,
            "yanchor": "bottom",
            "traceorder": "normal",
            "font": {"size": 11},
        },
        "hovermode": "x unified",
    }
    return {"data": traces, "layout": layout}


def _upright(x: float) -> Figure:
    line = {"color": INK, "width": 1, "dash": "dot"}
    return {"type": "line", "x0": x, "x1": x, "yref": "paper", "y0": 0, "y1": 1, "line": line}


def _whole_ticks(figure: Figure, x: Any) -> None:
    values = np.asarray(x)
    if values.dtype.kind not in "if":
        figure["layout"]["xaxis"]["type"] = "category"
    elif len(values) and np.ptp(values) <= 8 and not (values % 1).any():
        figure["layout"]["xaxis"]["dtick"] = 1


def escaped(text: str) -> str:
    return html.escape(printable(text), quote=False)


def _data(values: Any) -> list[Any]:
    array = np.asarray(values)
    if array.dtype.kind not in "if":
        return [escaped(str(value)) for value in array]
    return [None if np.isnan(value) else float(f"{value:.7g}") + 0.0 for value in array]
