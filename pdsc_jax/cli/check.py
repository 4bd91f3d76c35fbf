"""`pdsc-jax check`: what was read and what a run would do. It solves nothing."""

import numpy as np

from pdsc_jax.arrays import mean_and_variance
from pdsc_jax.cli.firm import show_firm
from pdsc_jax.cli.terminal import say, show_table
from pdsc_jax.cli.timeline import figure, histogram, prices, show_filled, show_timeline
from pdsc_jax.report.notices import parted
from pdsc_jax.report.words import Labels, number
from pdsc_jax.run.findings import input_findings, notices_from
from pdsc_jax.run.job import Job, plan_job
from pdsc_jax.run.request import Request
from pdsc_jax.scenario.batch import scenarios_of
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.keys import tree_of
from pdsc_jax.scenario.model.paths import Path, dotted
from pdsc_jax.scenario.model.types import as_single, types_of


def show_check(request: Request) -> None:
    job, tree = plan_job(request), tree_of(request.scenario)
    for name, material in tree["materials"].items():
        if material["lot"] in (None, "auto"):
            material["lot"] = derived.lot_of(job.study.first(), name)
    columns = Columns(tree)
    found = notices_from(input_findings(scenarios_of(columns)), 1)
    urgent, small = parted([*job.notices, *found])
    opening = [tree["title"]] * bool(tree["title"]) + [f"Check: {notice}" for notice in urgent]
    opening += ["This is the scenario before the sweep changes it."] * bool(request.sweep)
    if opening:
        say(*opening, "")
    if any("item" in material for material in tree["materials"].values()):
        show_firm(columns, {record.key: record.observations for record in request.records})
    else:
        _show_distributions(request, columns)
        _show_stock(columns)
        for name, view in types_of(columns).items():
            show_timeline(view, name)
    _show_job(job)
    if small:
        say("", "Small print:", *(f"  {notice}" for notice in small))
    notes = "the note" if len(urgent) == 1 else f"the {len(urgent):,} notes"
    say("", "The input is valid. Nothing was solved." + f" Read {notes} at the top." * bool(urgent))


def _show_job(job: Job) -> None:
    grid, first = job.study.grid, job.study.first()
    axes = " × ".join(
        " + ".join(names) + f" ({size:,})" * (not grid.samples)
        for names, size in zip(job.study.dimensions, grid.shape, strict=True)
    )
    say(
        f"Job: {grid.size:,} scenario{'s' * (grid.size > 1)}"
        + f", {'sampled from' if grid.samples else 'a grid of'} {axes}" * bool(axes),
        f"Method: {'a search, with a proof' if job.searched else 'every plan is costed'}",
        *[f"Shortages: {derived.shortages(first)}"] * (len(first.names("materials")) > 1),
        f"Output: the tables {', '.join(job.columns)}"
        + f", in {job.parts:,} parts" * (job.parts > 1)
        + f"; up to about {job.estimated_bytes() / 1e6:,.0f} MB",
    )


def _show_distributions(request: Request, columns: Columns) -> None:
    observed, rows = {record.key: record.observations for record in request.records}, []
    for path in derived.distribution_paths(columns):
        distribution, key = derived.distribution_at(columns, path), dotted(path)
        chances, lot = distribution.chances()[:, 0], distribution.lot
        mean, variance = mean_and_variance(chances)
        seen = np.flatnonzero(
            chances > (1e-4 * chances.max() if distribution.is_unbounded() else 0)
        )
        low, high = seen[0], seen[-1]
        seasons = f", in {len(distribution.parts)} seasons" * (len(distribution.parts) > 1)
        kind = "/".join(dict.fromkeys(part.kind for part in distribution.parts))
        source = (f"{observed[key]:,} observations" if key in observed else kind) + seasons
        shape = f"{number(low * lot)} {histogram(chances[low : high + 1])} {number(high * lot)}"
        if high or path[-2:] != ("finishing", "lead_time"):
            figures = figure(float(mean) * lot), figure(max(float(variance), 0) ** 0.5 * lot)
            cells = (
                key.removeprefix("materials.").removeprefix("projects."),
                source,
                shape * int(high > low),
                *figures,
            )
            rows.append([*cells, _unit(columns, as_single(path))])
    if not rows:
        return
    period = columns.value("period")
    say(
        f"Demand and lead times, rounded up to whole lots and {period}s.",
        f"Demand is for a {period}, and quantity for a project. Sd is the standard deviation.",
    )
    shown = 5 + any(material["unit"] for material in columns.value("materials").values())
    header = ["Key", "From", "Histogram", "Mean", "Sd", "Unit"]
    show_table(header[:shown], [row[:shown] for row in rows], 3)


def _unit(columns: Columns, path: Path) -> str:
    if path[-1] == "lead_time":
        return f"{columns.value('period')}s"
    return "projects" if path == ("arrivals",) else columns.value(*path[:2], "unit") or "units"


def _show_stock(columns: Columns) -> None:
    labels, rows = Labels(columns.tree), []
    for name, material in columns.value("materials").items():
        for stage, keys in material["stages"].items():
            if keys["holding_cost"] is not None:
                rules = labels.ordering(name, keys, columns.value("period"))
                cost = columns.number("materials", name, "stages", stage, "holding_cost")
                level = labels.level_today(name, keys)
                rows.append([name, stage, rules, level, prices(columns, cost.tolist())])
    if rows:
        say("The levels to compare with. A level counts what is on hand and what is on order.")
        show_filled(["Material", "Stage", "Ordered", "Level", "Holding one for a year"], rows, 3)
