"""A network's plan as a Gantt chart, from the `tasks` table."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from pdsc_jax.report.charts import (
    BLUE,
    INK,
    ORANGE,
    RED,
    Chart,
    Figure,
    Section,
    escaped,
    figure_of,
)
from pdsc_jax.report.source import Row, Source
from pdsc_jax.report.words import number
from pdsc_jax.scenario.model.network import rounded_down

MOST_LABELLED, _FEW = 250, 40  # tasks
_ROW, _OVERVIEW_HEIGHT, _LONGEST_LABEL = 16, 640, 34  # pixels, and characters
_FLOAT = "#d5dbe1"

Needs = Mapping[str, Sequence[str]]  # the materials that each task is the first to need


def plan_sections(source: Source) -> Iterator[Section]:
    tasks = sorted(source.rows("tasks"), key=lambda task: (task["start"], task["total_float"]))
    if not tasks:
        return
    needs, period = _first_needs(source, tasks), source.period
    end = max(task["start"] + task["duration"] for task in tasks)
    critical = [task for task in tasks if not task["total_float"]]
    text = (
        f"The plan takes {number(end)} {period}s. Of its {len(tasks):,} tasks, {len(critical):,} "
        "are critical: they have no float, so a delay to one moves the end."
    )
    text += " A diamond marks when a material is first needed." * bool(needs)
    if len(tasks) <= MOST_LABELLED:
        yield Section("The plan", [text], [Chart("", _labelled(tasks, needs, period, end))])
        return
    hint = "Drag over a part to enlarge it, and double-click to go back."
    yield Section("The plan", [text, hint], [Chart("", _overview(tasks, needs, period, end))])
    longest = sorted(critical, key=lambda task: -task["duration"])
    wanted = set(list(dict.fromkeys([*needs, *(task["task"] for task in longest)]))[:MOST_LABELLED])
    shown = [task for task in tasks if task["task"] in wanted]
    count = sum(not task["total_float"] for task in shown)
    which = "the critical tasks" if count == len(critical) else f"{count} of the critical tasks"
    text = f"These are the tasks that first need a material, and {which}. The tasks table has all."
    chart = Chart("", _labelled(shown, needs, period, end))
    yield Section("The critical path and the materials", [text], [chart])


def _first_needs(source: Source, tasks: list[Row]) -> Needs:
    given, first = source.scenario["project"]["tasks"], dict[str, str]()
    for task in tasks:
        for material in given[task["task"]]["materials"]:
            first.setdefault(material, task["task"])
    return {task: [m for m in first if first[m] == task] for task in first.values()}


def _labelled(tasks: list[Row], needs: Needs, period: str, end: float) -> Figure:
    """A row for each task. One of no duration is drawn just wide enough to see."""
    traces = []
    for name, colour, rows in _kinds(tasks):
        bar: Figure = {
            "type": "bar",
            "orientation": "h",
            "y": rows,
            "hoverinfo": "text",
            "width": 0.7,
        }
        bar["base"] = [tasks[row]["start"] for row in rows]
        bar["x"] = [max(tasks[row]["duration"], end / 300) for row in rows]
        bar["hovertext"] = [_details(tasks[row]) for row in rows]
        traces.append(bar | {"name": name, "marker": {"color": colour}})
    slack: Figure = {
        "type": "bar",
        "orientation": "h",
        "name": "Float",
        "hoverinfo": "skip",
        "width": 0.25,
    }
    slack["base"] = [task["start"] + task["duration"] for task in tasks]
    slack["x"], slack["y"] = [task["total_float"] for task in tasks], list(range(len(tasks)))
    marks = _need_marks(tasks, needs, period)
    # The time axis is repeated below, as the chart may be longer than a screen.
    figure = _framed(
        [*traces, slack | {"marker": {"color": _FLOAT}}, marks | {"xaxis": "x2"}], period, end
    )
    layout = figure["layout"]
    layout["xaxis2"] = layout["xaxis"] | {
        "overlaying": "x",
        "side": "top",
        "showgrid": False,
        "title": None,
    }
    layout["yaxis"] |= {
        "tickvals": list(range(len(tasks))),
        "ticktext": [escaped(_short(task["name"])) + " " for task in tasks],
        "tickfont": {"size": 11},
        "showgrid": len(tasks) > _FEW,  # leads the eye from a name to its bar
        "gridcolor": "#f2f4f7",
        "range": [len(tasks) - 0.4, -0.6],
    }
    layout["annotations"] = [
        {"x": x, "y": y, "text": escaped(_short(", ".join(needs[tasks[y]["task"]])))}
        | {
            "showarrow": False,
            "font": {"size": 11},
            "bgcolor": "rgba(255,255,255,.8)",
            "borderpad": 0,
        }
        | (
            {"xanchor": "right", "xshift": -8}
            if x > end / 4
            else {"xanchor": "left", "xshift": 8, "x": tasks[y]["start"] + tasks[y]["duration"]}
        )
        for x, y in zip(marks["x"], marks["y"], strict=True)
    ]
    layout |= {
        "height": 150 + len(tasks) * (_ROW if len(tasks) > _FEW else 22),
        "barmode": "overlay",
    }
    return figure


def _overview(tasks: list[Row], needs: Needs, period: str, end: float) -> Figure:
    """Every task as a thin line, as thousands of bars would be slow to draw."""
    traces = []
    for name, colour, rows in _kinds(tasks)[::-1]:
        spans = [
            (tasks[row]["start"], tasks[row]["start"] + tasks[row]["duration"]) for row in rows
        ]
        line: Figure = {"type": "scatter", "mode": "lines", "name": name, "hoverinfo": "text"}
        line["x"] = [
            time for start, stop in spans for time in (round(start, 3), round(stop, 3), None)
        ]
        line["y"] = [place for row in rows for place in (row, row, None)]
        line["hovertext"] = [text for row in rows for text in (*[_details(tasks[row])] * 2, "")]
        traces.append(line | {"line": {"color": colour, "width": 2.5 if colour == RED else 1}})
    figure = _framed([*traces, _need_marks(tasks, needs, period)], period, end)
    layout = figure["layout"]
    layout["yaxis"] |= {
        "title": {"text": "Tasks, in order of start"},
        "range": [1.02 * len(tasks), -0.02 * len(tasks)],
    }
    layout["xaxis"]["fixedrange"] = layout["yaxis"]["fixedrange"] = False
    layout["height"] = _OVERVIEW_HEIGHT
    return figure


def _kinds(tasks: list[Row]) -> list[tuple[str, str, list[int]]]:
    spare = np.array([task["total_float"] > 0 for task in tasks])
    return [
        ("Critical", RED, np.flatnonzero(~spare).tolist()),
        ("Has float", BLUE, np.flatnonzero(spare).tolist()),
    ]


def _need_marks(tasks: list[Row], needs: Needs, period: str) -> Figure:
    rows = [row for row, task in enumerate(tasks) if task["task"] in needs]
    dates = [int(rounded_down(tasks[row]["start"])) for row in rows]
    names = (", ".join(needs[tasks[row]["task"]]) for row in rows)
    return {
        "type": "scatter",
        "mode": "markers",
        "name": "Material needed",
        "x": dates,
        "y": rows,
        "marker": {
            "symbol": "diamond",
            "size": 10,
            "color": ORANGE,
            "line": {"color": INK, "width": 1},
        },
        "hoverinfo": "text",
        "hovertext": [
            escaped(f"{name}: needed at {period} {date}")
            for name, date in zip(names, dates, strict=True)
        ],
        "cliponaxis": False,
    }


def _framed(traces: list[Figure], period: str, end: float) -> Figure:
    figure = figure_of(traces, f"{period.title()}s from the start", "")
    layout = figure["layout"]
    layout["xaxis"]["range"] = [-0.01 * end, max(1.01 * end, 1)]
    layout["yaxis"] |= {"showgrid": False, "rangemode": "normal"}
    layout["legend"] |= {"yref": "container", "y": 1, "yanchor": "top"}
    layout["hovermode"] = "closest"
    return figure


def _details(task: Row) -> str:
    name = task["name"] + f" ({task['task']})" * (task["name"] != task["task"])
    dates = f"{number(task['start'])} to {number(task['start'] + task['duration'])}"
    return f"{escaped(name)}<br>{dates}, float {number(task['total_float'])}"


def _short(label: str) -> str:
    return label if len(label) <= _LONGEST_LABEL else label[: _LONGEST_LABEL - 1] + "…"
