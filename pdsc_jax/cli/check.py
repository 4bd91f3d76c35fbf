"""`pdsc-jax check`: what was read and what a run would do. It solves nothing."""

import numpy as np

from pdsc_jax.arrays import Array, mean_and_variance
from pdsc_jax.cli.terminal import say, show_table
from pdsc_jax.cli.timeline import show_timeline
from pdsc_jax.records.history.record import said_once
from pdsc_jax.report.words import number
from pdsc_jax.run.findings import rate_findings
from pdsc_jax.run.job import plan_job
from pdsc_jax.run.request import Request
from pdsc_jax.scenario.batch import scenarios_of
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.keys import tree_of
from pdsc_jax.scenario.model.paths import dotted

_BARS, _MOST_BARS = " ▁▂▃▄▅▆▇█", 16


def show_check(request: Request) -> None:
    job, tree = plan_job(request), tree_of(request.scenario)
    for name, material in tree["materials"].items():
        if material["lot"] in (None, "auto"):
            material["lot"] = derived.lot_of(job.study.first(), name)
    columns = Columns(tree)
    say(
        "Distributions, rounded up to whole lots and periods"
        + " (before the sweep changes them)" * bool(request.sweep)
    )
    _show_distributions(request, columns)
    show_timeline(columns)
    grid = job.study.grid
    axes = " × ".join(
        " + ".join(names) + f" ({size:,})" * (not grid.samples)
        for names, size in zip(grid.dimensions, grid.shape, strict=True)
    )
    notices = job.notices + [finding.text for finding in rate_findings(scenarios_of(columns))]
    notices += said_once(f"{r.key}: {text}" for r in request.records for text in r.assumptions)
    say(
        f"Job: {grid.size:,} scenario{'s' * (grid.size > 1)}"
        + f", {'sampled from' if grid.samples else 'a grid of'} {axes}" * bool(axes),
        f"Method: {'a search, with a proof' if job.searched else 'every plan is costed'}",
        f"Output: {', '.join(job.columns)}; {job.parts:,} part(s), "
        f"up to about {job.estimated_bytes() / 1e6:,.0f} MB",
        *(f"Note: {notice}" for notice in notices),
        "The input is valid. Nothing was solved.",
    )


def _show_distributions(request: Request, columns: Columns) -> None:
    observed, rows = {record.key: record.observations for record in request.records}, []
    for path in derived.distribution_paths(columns):
        distribution, key = derived.distribution_at(columns, path), dotted(path)
        chances = distribution.chances()[:, 0]
        mean, variance = mean_and_variance(chances)
        seen = np.flatnonzero(
            chances > (1e-4 * chances.max() if distribution.is_unbounded() else 0)
        )
        low, high = seen[0], seen[-1]
        source = f"{observed[key]:,} observations" if key in observed else distribution.kind
        shape = (
            f"{number(low * distribution.lot)} {_histogram(chances[low : high + 1])} "
            f"{number(high * distribution.lot)}"
            if high > low
            else ""
        )
        if high or path[-2:] != ("finishing", "lead_time"):
            rows.append(
                [
                    key.removeprefix("materials."),
                    source,
                    shape,
                    f"{mean * distribution.lot:,.2f}",
                    f"{np.sqrt(variance) * distribution.lot:,.2f}",
                ]
            )
    show_table(["Key", "From", "Histogram", "Mean", "Sd"], rows, 3)


def _histogram(chances: Array) -> str:
    heights = np.bincount(np.arange(len(chances)) // -(-len(chances) // _MOST_BARS), chances)
    return "".join(
        _BARS[int(step)] for step in np.ceil(heights / heights.max() * (len(_BARS) - 1) - 1e-9)
    )
