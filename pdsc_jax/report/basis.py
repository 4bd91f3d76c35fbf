"""What an answer rests on: the main inputs, where each came from, and the assumptions."""

from collections.abc import Mapping, Sequence
from pathlib import PurePath
from typing import Any

import numpy as np

from pdsc_jax.report import histories
from pdsc_jax.report.charts import Section
from pdsc_jax.report.source import Source
from pdsc_jax.report.words import Table, money, number, periods, span
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.networks import is_network
from pdsc_jax.scenario.model.paths import dotted
from pdsc_jax.scenario.model.types import as_single

_ENTERED, _MOST_FILES = "entered", 5
_KNOWN = {
    "quantities": "knows each project's quantities from its start, and learns of a delay when the "
    "material is due",
    None: "learns of a delay when the material is due, and knows each project's quantities from "
    "its start, unless a note below says that they have too many combinations",
    "none": "learns of a delay only when the material is due",
    "delays": "knows every delay from the project's start",
}


def section(source: Source) -> Section:
    columns = source.columns
    is_swept = bool(source.dimensions)
    types = [type_section(own)._replace(title=f"Type {n}") for n, own in source.types.items() if n]
    return Section(
        "What this rests on",
        ["These are the inputs before the sweep's axes change them."] * is_swept,
        tables=[] if source.is_firm else _inputs(source),
        points=_files(source, columns),
        detail=[
            *types * (source.manifest["scenarios"] > 1),  # else each type has its own section
            Section("The model's assumptions", points=_assumptions(source, columns)),
            *[histories.section(source)] * (not histories.misfits(source)),
        ],
    )


def type_section(source: Source) -> Section:
    return Section("Its inputs", tables=_inputs(source))


def _inputs(source: Source) -> list[tuple[str, Table]]:
    columns = source.columns
    tables = [("The project", _project(source, columns))]
    if columns.names("materials"):
        tables.append(("The materials, on average", _materials(source, columns)))
    return tables


def _project(source: Source, columns: Columns) -> Table:
    project, line, period = columns.value("project"), derived.timeline(columns), source.period
    rate = "from the demand" if columns.value("arrivals") is None else _origin(source, "arrivals")
    rate = _ENTERED if columns.value("projects_per_year") is not None else rate
    costs = [cost for task in project["tasks"].values() for cost in task["crash_costs"] or ()]
    costs += [project["crashing"]["cost"]] if project.get("crashing") else []
    planned = periods(round(float(line.planned[0]), 1), period)
    rows = [
        ["Projects a year", _mean(float(derived.projects_per_year(columns)[0])), rate],
        [
            "Schedule",
            f"{len(project['tasks']):,} tasks in {planned}",
            _origin(source, "project", "schedule"),
        ],
        [
            "Due after",
            periods(int(line.due[0]), period),
            "its length" if project["due_date"] is None else _ENTERED,
        ],
        ["Penalty", _by_period(source, project["penalty"]), _ENTERED],
        ["Crashing", _by_period(source, costs) if costs else "not possible", _ENTERED],
    ]
    return Table(["Input", "Value", "Source"], rows, 3)


def _materials(source: Source, columns: Columns) -> Table:
    labels, rows = source.labels, []
    for name, keys in columns.value("materials").items():
        need, times = derived.need_path(columns, name), derived.lead_time_paths(columns, name)
        each = "a project" if need[-1] == "quantity" else f"a {source.period}"
        holding = [
            float(columns.number(*path, "holding_cost", default=np.nan)[0])
            for path in derived.stage_paths(columns, name)
        ]
        holding = [cost for cost in holding if not np.isnan(cost)]
        time = sum(_mean_of(columns.value(*path)) for path in times) + keys["delivery_time"]
        rows.append(
            [
                labels.material(name),
                f"{_mean(_mean_of(columns.value(*need)))} {labels.unit(name)} {each}",
                f"{_mean(time)} {source.period}s",
                span(money(min(holding)), money(max(holding))) if holding else "–",
            ]
        )
    return Table(
        ["Material", "Need", "Lead time", labels.in_money("Holding a unit for a year")],
        rows,
    )


def _files(source: Source, columns: Columns) -> list[str]:
    """Where the materials' needs and lead times came from."""
    histories = {history["key"]: history for history in source.manifest["histories"]}
    read: dict[tuple[str, str], dict[str, int]] = {}
    for path in derived.distribution_paths(columns):
        history = histories.get(dotted(path)) or histories.get(dotted(as_single(path)))
        if history and path[-1] != "arrivals":
            what = "Lead times" if path[-1] == "lead_time" else "Needs"
            material = str(as_single(path)[1])
            read.setdefault((what, _file_of(history)), {})[material] = history["observations"]
    said = [
        f"{what} of {source.labels.materials(counts)} come from {file}: "
        f"{span(*(number(end(counts.values())) for end in (min, max)))} values"
        f"{' each' * (len(counts) > 1)}."
        for (what, file), counts in read.items()
    ]
    if len(said) > _MOST_FILES:
        said[_MOST_FILES - 1 :] = ["More files were read; manifest.json lists them all."]
    rest = "All other figures" if said else "The materials' figures"
    return [*said, f"{rest} were entered in the scenario."] if source.scenario["materials"] else []


def _assumptions(source: Source, columns: Columns) -> list[str]:
    views, period = [own.columns for own in source.types.values()], source.period
    early = [view.value("project", "early_start") for view in views]
    ahead = "may start ahead of plan" if any(early) else "never start ahead of plan"
    ahead += " in the types with early_start" * (any(early) and not all(early))
    stages = [(source.stock[name][0], source.stage(name)) for name in source.stock]
    has_rules = any(source.labels.ordering(*stage, period) for stage in stages)
    reordering = (
        "Stock is reordered by each material's rules. There is no cost for placing an order"
        if has_rules
        else f"What projects take is reordered at the start of the next {period}. There is no "
        "minimum order and no cost for placing one"
    )
    shortages = (
        "The same projects draw on all materials, so these tend to be late together."
        if derived.come_together(columns)
        else "Materials are late independently of each other."
    )
    points = [
        f"Every project{' of a type' * source.is_firm} follows the same plan, and only a late "
        f"material delays it. Tasks {ahead}.",
        f"{period.title()}s are independent. A trend in a history is planned for at its latest "
        "level, and a season as the same in every year.",
        f"{reordering}, and orders do not overtake each other.",
        f"{shortages} A project waits for its whole quantity, and projects are served in the "
        "order in which they asked.",
        f"Times are rounded up to whole {period}s, and quantities to whole lots.",
        "Holding is paid on stock on hand and on finished material that waits for its task. "
        "The price of the material itself is the same in every plan, and is not counted.",
        "Both plans are costed with the best crashing, so the saving is from stock alone.",
    ]
    if not all(map(is_network, views)):
        points.append(f"The manager {_KNOWN[columns.value('information')]}.")
    return points


def _origin(source: Source, *path: str) -> str:
    key = source.columns.key(*path)
    return next((_file_of(h) for h in source.manifest["histories"] if h["key"] == key), _ENTERED)


def _file_of(history: Mapping[str, Any]) -> str:
    files = len(history.get("files", ()))
    return f"{files:,} files" if files > 1 else PurePath(history["file"]).name


def _by_period(source: Source, costs: Sequence[float]) -> str:
    least, most = (source.labels.money(end(costs)) for end in (min, max))
    return f"{span(least, most)} a {source.period}"


def _mean_of(given: Mapping[str, Any] | float) -> float:
    """As it was given, before any rounding."""
    if not isinstance(given, Mapping):
        return given
    if "parts" in given:
        return float(np.mean([_mean_of(part) for part in given["parts"]]))
    if "values" in given:
        return float(np.average(given["values"], weights=given["weights"]))
    points = [given[name] for name in ("mean", "low", "mode", "high") if name in given]
    return float(np.mean(points))


def _mean(value: float) -> str:
    return number(round(value) if value >= 10 else float(f"{value:.2g}"))
