"""A network's plan as a Gantt chart, from the `tasks` table."""

from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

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
from pdsc_jax.report.dates import time_in_figures
from pdsc_jax.report.source import Row, Source
from pdsc_jax.report.task_labels import LINE, shortened, task_labels
from pdsc_jax.scenario.model.network import rounded_down, rounded_up
from pdsc_jax.scenario.model.networks import Networks

MOST_LABELLED, _MOST_PICKED = 150, 50  # tasks: of a whole plan, and out of a larger one
_ROW, _LINE, _FRAME, _OVERVIEW_HEIGHT = 30, 15, 130, 640  # pixels
_FARTHEST_DUE = 2  # times the plan's length; beyond it, the bars would be squeezed
_FLOAT = "#d5dbe1"
_LABEL = {"font": {"size": 11}, "bgcolor": "rgba(255,255,255,.85)", "borderpad": 0}

Needs = Mapping[str, Sequence[str]]  # the materials that each task is the first to need


class _Plan(NamedTuple):
    needs: Needs
    period: str
    end: float
    due: int | None  # if it is to be drawn

    @property
    def span(self) -> float:
        return max(self.end, self.due or 0, 1)


def plan_sections(source: Source) -> Iterator[Section]:
    tasks = sorted(source.rows("tasks"), key=lambda task: (task["start"], task["total_float"]))
    if not tasks:
        return
    needs, period = _first_needs(source, tasks), source.period
    end = max(task["start"] + task["duration"] for task in tasks)
    due_task = source.columns.value("project", "due_task")
    due = _due_date(source, tasks, due_task)
    network = Networks(source.columns)[0]
    bears = dict(zip(network.tasks, np.isfinite(network.slack).tolist(), strict=True))
    tasks = [
        {**task, "critical": bears[task["task"]] and not task["total_float"]} for task in tasks
    ]
    what = "" if due_task is None else f" {source.labels.task(due_task)}"
    plan = _Plan(needs, period, end, due if (due or 0) <= _FARTHEST_DUE * max(end, 1) else None)
    critical = [task for task in tasks if task["critical"]]
    text = (
        f"The plan takes {time_in_figures(end)} {period}{'s' * (end != 1)}"
        + ("" if due is None else f", and{what} is due after {due:,}")
        + f". Of its {len(tasks):,} tasks, {len(critical):,} are critical: they have no float, so "
        f"a delay to one moves the end{what and ' of'}{what}."
    )
    text += " A diamond marks when a material is first needed." * bool(needs)
    if len(tasks) <= MOST_LABELLED:
        yield Section("The schedule", [text], [Chart("", _labelled(tasks, plan))])
        return
    hint = "Drag over a part to enlarge it, and double-click to go back."
    yield Section("The schedule", [text, hint], [Chart("", _overview(tasks, plan))])
    longest = sorted(critical, key=lambda task: -task["duration"])
    ranked = list(dict.fromkeys([*needs, *(task["task"] for task in longest)]))
    wanted = set(ranked[: max(_MOST_PICKED, len(needs))])
    shown = [task for task in tasks if task["task"] in wanted]
    is_all = sum(task["critical"] for task in shown) == len(critical)
    which = "the critical tasks" if is_all else "the longest of the critical tasks"
    first = "the tasks that first need a material, and " * bool(needs)
    text = f"These are {first}{which}. The tasks table has them all."
    chart = Chart("", _labelled(shown, plan))
    yield Section("The critical path" + " and the materials" * bool(needs), [text], [chart])


def _due_date(source: Source, tasks: list[Row], due_task: str | None) -> int | None:
    """None if a sweep sets it, as the scenario's own is then not the one that was used."""
    if source.sweeps(".due_date"):
        return None
    given = source.columns.value("project", "due_date")
    end = max(t["start"] + t["duration"] for t in tasks if due_task in (None, t["task"]))
    return int(rounded_up(end) if given is None else given)


def _first_needs(source: Source, tasks: list[Row]) -> Needs:
    given, first = source.columns.value("project", "tasks"), dict[str, str]()
    for task in tasks:
        for material in given[task["task"]]["materials"]:
            first.setdefault(material, task["task"])
    name_of = source.labels.material
    return {task: [name_of(m) for m in first if first[m] == task] for task in first.values()}


def _labelled(tasks: list[Row], plan: _Plan) -> Figure:
    """A row for each task. One of no duration is drawn just wide enough to see."""
    traces = []
    for name, colour, rows in _kinds(tasks):
        bar: Figure = {
            "type": "bar",
            "orientation": "h",
            "y": rows,
            "hoverinfo": "text",
            "width": 0.36,
        }
        bar["base"] = [tasks[row]["start"] for row in rows]
        bar["x"] = [max(tasks[row]["duration"], plan.span / 200) for row in rows]
        bar["hovertext"] = [_details(tasks[row]) for row in rows]
        traces.append(bar | {"name": name, "marker": {"color": colour}})
    slack: Figure = {
        "type": "bar",
        "orientation": "h",
        "name": "Float",
        "hoverinfo": "skip",
        "width": 0.16,
    }
    slack["base"] = [task["start"] + task["duration"] for task in tasks]
    slack["x"], slack["y"] = [task["total_float"] for task in tasks], list(range(len(tasks)))
    marks = _need_marks(tasks, plan)
    # The time axis is repeated above, as the chart may be longer than a screen.
    traces += [slack | {"marker": {"color": _FLOAT}}, marks | {"xaxis": "x2"}]
    figure = _framed(traces, plan, (len(tasks) - 0.5, -1))
    layout = figure["layout"]
    layout["xaxis2"] = layout["xaxis"] | {
        "overlaying": "x",
        "side": "top",
        "showgrid": False,
        "title": None,
    }
    # Each name stands above its bar, as a phone has no room for both side by side.
    layout["yaxis"] |= {
        "tickvals": [row - 0.13 for row in range(len(tasks))],
        "ticktext": [escaped(text) for text in task_labels({t["task"]: t["name"] for t in tasks})],
        "tickfont": {"size": 11},
        "ticklabelposition": "inside top",
        "ticklabeloverflow": "allow",
        "minor": {
            "tickvals": [row + 0.28 for row in range(-1, len(tasks))],
            "showgrid": True,
            "gridcolor": _FLOAT,
        },
    }
    layout["annotations"] = [
        _beside_its_bar(tasks[row], row, date, plan)
        for date, row in zip(marks["x"], marks["y"], strict=True)
    ]
    layout |= {"height": _FRAME + (len(tasks) + 1) * _ROW, "barmode": "overlay"}
    return figure


def _beside_its_bar(task: Row, row: int, date: int, plan: _Plan) -> Figure:
    """The label of a diamond, on the side that has room for it."""
    label = _LABEL | {"y": row, "text": _materials(task, plan), "showarrow": False}
    if date > plan.span / 2:
        return label | {"x": date, "xanchor": "right", "xshift": -8}
    after = min(end := task["start"] + task["duration"], plan.span / 2)
    if after < end:  # the bar must show through
        label |= {"bgcolor": "rgba(255,255,255,.45)"}
    return label | {"x": after, "xanchor": "left", "xshift": 8}


def _spread_out(tasks: list[Row], marks: Figure, plan: _Plan, height: float) -> Iterator[Figure]:
    """The labels of the diamonds, moved up or down until none is on another."""
    own = np.array(marks["y"]) / len(tasks) * height
    steps = _LINE * np.arange(len(own))
    free = np.minimum(np.maximum.accumulate(own - steps), height - _LINE * (len(own) - 1)) + steps
    for date, row, place in zip(marks["x"], marks["y"], free / height * len(tasks), strict=True):
        # Beside the tasks at its own height, so that it hides none of them.
        level = min(max(round(place), 0), len(tasks) - 1)
        start = tasks[level]["start"]
        side, away = ("right", -0.05) if start > 0.45 * plan.span else ("left", 0.06)
        label = {"x": date, "y": row, "text": _materials(tasks[row], plan), "xanchor": side}
        label |= {"axref": "x", "ax": start + away * plan.span, "ayref": "y", "ay": level}
        yield _LABEL | label | {"arrowhead": 0, "arrowwidth": 0.7, "standoff": 5}


def _materials(task: Row, plan: _Plan) -> str:
    first, *rest = plan.needs[task["task"]]
    if len(text := ", ".join([first, *rest])) <= (room := 0.4 * LINE) or not rest:
        return escaped(shortened(text, room))
    return escaped(f"{shortened(first, room - 4)} +{len(rest)}")


def _overview(tasks: list[Row], plan: _Plan) -> Figure:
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
    marks = _need_marks(tasks, plan)
    figure = _framed([*traces, marks], plan, (1.02 * len(tasks), -0.02 * len(tasks)))
    layout = figure["layout"]
    layout["yaxis"] |= {"title": {"text": "Tasks, in order of start"}, "showticklabels": False}
    layout["xaxis"]["fixedrange"] = layout["yaxis"]["fixedrange"] = False
    layout["height"] = max(_OVERVIEW_HEIGHT, _FRAME + _LINE * len(plan.needs))
    layout["annotations"] = list(_spread_out(tasks, marks, plan, layout["height"] - _FRAME))
    return figure


def _kinds(tasks: list[Row]) -> list[tuple[str, str, list[int]]]:
    spare = np.array([not task["critical"] for task in tasks])
    return [
        ("Critical", RED, np.flatnonzero(~spare).tolist()),
        ("Has float", BLUE, np.flatnonzero(spare).tolist()),
    ]


def _need_marks(tasks: list[Row], plan: _Plan) -> Figure:
    needs, period = plan.needs, plan.period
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


def _framed(traces: list[Figure], plan: _Plan, rows: tuple[float, float]) -> Figure:
    """With the due date. `rows` are those at the bottom and the top."""
    if plan.due is not None:
        due: Figure = {"type": "scatter", "mode": "lines", "name": "Due date", "hoverinfo": "skip"}
        due |= {
            "x": [plan.due] * 2,
            "y": rows,
            "line": {"color": INK, "width": 1.5, "dash": "dash"},
        }
        traces = [*traces, due]
    figure = figure_of(traces, f"{plan.period.title()}s from the start", "")
    layout = figure["layout"]
    layout["xaxis"]["range"] = [-0.02 * plan.span, 1.02 * plan.span]
    layout["yaxis"] |= {"showgrid": False, "rangemode": "normal", "range": rows}
    layout["legend"] |= {"yref": "container", "y": 1, "yanchor": "top"}
    layout["hovermode"] = "closest"
    return figure


def _details(task: Row) -> str:
    name = task["name"] + f" ({task['task']})" * (task["name"] != task["task"])
    times = task["start"], task["start"] + task["duration"], task["total_float"]
    return "{}<br>{} to {}, float {}".format(escaped(name), *map(time_in_figures, times))
