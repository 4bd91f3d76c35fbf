"""The sections of the page for a sweep, from summaries whose size does not grow with it."""

from collections.abc import Iterator

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.report import basis, charts
from pdsc_jax.report.charts import BLUE, GREEN, INK, Chart, Section
from pdsc_jax.report.many.answer import MOST_COLUMNS, results_table
from pdsc_jax.report.many.marginals import merging
from pdsc_jax.report.many.ranking import rankings
from pdsc_jax.report.many.sensitivity import variance_shares
from pdsc_jax.report.many.trends import SweepSource
from pdsc_jax.report.task_labels import task_labels
from pdsc_jax.report.words import joined, number, percent

_MOST_POINTS, _MOST_CELLS, _MOST_ROWS, _MOST_STAGES = 200, 40, 100, 5
_MOST_UNFOLDED = 2  # axes
_OF_LEVELS = (*charts.PALETTE, "#17a2b8", "#8c564b", "#d863a8", "#a3a51f")
_LEGEND = 24  # small letters that fit in the legend of a chart on paper
_UNEXPLAINED = 0.02  # a smaller share of the variance is not worth a word


def sections(source: SweepSource) -> Iterator[Section]:
    shares = shares_by_result(source)
    strength = sum(shares.values(), np.zeros(len(source.dimensions)))
    order = sorted(source.varied, key=lambda dimension: -strength[dimension])
    yield from (ranking.section() for ranking in rankings(source))
    yield _one_level(source)
    if len(order) > 1 and shares:
        yield _what_matters(source, shares, order)
    order = [dimension for dimension in order if dimension or not source.has_cases]
    colours: dict[int, str] = {}  # a level keeps its colour from chart to chart
    along = [_along(source, dimension, colours) for dimension in order]
    yield from along[:_MOST_UNFOLDED]
    detail = along[_MOST_UNFOLDED:]
    if len(order) > 1:
        detail.append(_heat_maps(source, (order[0], order[1])))
    if source.manifest["scenarios"] <= _MOST_ROWS:
        text = ["The table results has each scenario's levels."] * bool(
            source.moving[MOST_COLUMNS:]
        )
        tables = [("", results_table(source))]
        detail.append(Section("Every scenario, with its own best plan", text, tables=tables))
    yield Section("More of the sweep", detail=detail)
    yield basis.section(source)


def shares_by_result(source: SweepSource) -> dict[str, Array]:
    """Of its variance, for each axis. A result that never changes has none to explain."""
    shares = variance_shares(*source.along, source.marginals.centre, not source.is_whole_grid)
    found, summary = {}, source.manifest["summary"]
    if source.moving:
        found["Best levels"] = shares[:, source.levels].mean(axis=1)
    for name, metric in (("Cost", source.cost), ("Saving in money", "saving")):
        spread = sum(summary[term]["max"] - summary[term]["min"] for term in metric.split(" + "))
        if spread > 1e-7 * summary["total_cost"]["max"]:
            found[name] = shares[:, source.marginals.metrics.index(metric)]
    return found


def _what_matters(source: SweepSource, shares: dict[str, Array], order: list[int]) -> Section:
    text = "Each bar is the share of a result's variation that one axis explains alone. " + (
        "The shares are exact for this grid."
        if source.is_whole_grid
        else "They are estimated from the scenarios that were solved."
    )
    rests = {name: 1 - own.sum() for name, own in shares.items() if 1 - own.sum() >= _UNEXPLAINED}
    if rests:
        parts = joined([f"{percent(rest)} for the {name.lower()}" for name, rest in rests.items()])
        cause = "axes that act together" + ", and from the limits of a sample" * (
            not source.is_whole_grid
        )
        text += f" The rest ({parts}) comes from {cause}."
    if fixed := [names[0] for d, names in enumerate(source.dimensions) if d not in order]:
        text += f" Nothing can be said of {joined(fixed)}, as only one value was solved."
    names = [" + ".join(source.dimensions[dimension]) for dimension in order]
    series = {name: 100 * own[order] for name, own in shares.items()}
    colours = [
        {"Best levels": BLUE, "Cost": INK, "Saving in money": GREEN}[name] for name in series
    ]
    figure = charts.ranking(names, series, "% of the variance", colours)
    return Section("What matters most", [text], [Chart("", figure, "what matters most")])


def _along(source: SweepSource, dimension: int, of_levels: dict[int, str]) -> Section:
    marginal, marginals = source.along[0][dimension], source.marginals
    merge = merging(len(marginal.counts), _MOST_POINTS)
    means = marginals.means(marginal.merged(merge))
    first, *tied = source.dimensions[dimension]
    x, title, found = marginals.labels(dimension, merge), source.axis_title(first), []

    def chart(name: str, series: dict[str, Array], unit: str, *colours: str) -> Chart:
        figure = charts.lines(x, series, title, unit, colours or charts.PALETTE)
        return Chart(name, figure, f"{name.lower()} by {first}")

    text = [f"{joined(tied)} move{'s' * (len(tied) == 1)} in step with it."] if tied else []
    if len(source.varied) > 1:
        text.append("Each point is the mean over the other axes.")
    if len(source.moving) == 1:
        unit = source.labels.unit(source.stock[source.moving[0]][0])
        found.append(chart("Best level", {source.place(source.moving[0]): means[2]}, unit))
    elif source.moving:  # their units need not compare
        most = sorted(source.most_moved(dimension)[:_MOST_STAGES].tolist())
        highest = [source.manifest["summary"][name]["max"] for name in source.moving]
        places = {str(n): source.place(name) for n, name in enumerate(source.moving, 1)}
        names = task_labels(places, _LEGEND)
        series = {names[i]: 100 * means[2 + i] / highest[i] for i in most}
        found.append(chart("Best level", series, "% of its highest", *_colours(most, of_levels)))
        if len(most) < len(source.moving):
            text.append(f"The {len(most)} levels that it moves most are shown.")
    cost, unit = source.cost_along(dimension)
    found.append(chart("Cost", {"Cost": means[cost]}, unit, INK))
    found.append(
        chart("Saving", {"Saving": _saving_percent(means)}, f"% of the cost {source.today}", GREEN)
    )
    return Section(f"As {first} changes", [" ".join(text)] * bool(text), found)


def _colours(levels: list[int], given: dict[int, str]) -> list[str]:
    """A level that has none yet is `given` the least used colour that is free in this chart."""
    for level in levels:
        if level not in given:
            taken, used = {given.get(other) for other in levels}, list(given.values())
            given[level] = min((c for c in _OF_LEVELS if c not in taken), key=used.count)
    return [given[level] for level in levels]


def _saving_percent(means: Array) -> Array:
    """The mean saving over the mean cost today. A mean of percentages would favour cheap cases."""
    today = means[0] + means[1]
    return np.asarray(100 * means[1] / np.where(today > 1e-9, today, np.inf))


def _heat_maps(source: SweepSource, pair: tuple[int, int]) -> Section:
    (x, y), means = source.marginals.across(pair, _MOST_CELLS)
    names = [source.dimensions[dimension][0] for dimension in pair]
    cost, unit = source.cost_along(*pair)
    maps = {unit: means[cost], "Saving (%)": _saving_percent(means)}
    if source.moving:
        most = int(np.argmax(source.shifts(pair[0])[2] + source.shifts(pair[1])[2]))
        maps = {f"Best level of {source.place(source.moving[most])}": means[2 + most], **maps}
    found = [
        Chart(
            title,
            charts.heat_map(x, y, z.T, *map(source.axis_title, names)),
            f"{name} by {joined(names)}",
        )
        for name, (title, z) in zip(
            ("best level", "cost", "saving")[-len(maps) :], maps.items(), strict=True
        )
    ]
    text = "These are the two strongest axes. " * (len(source.varied) > 2) + "Darker is higher."
    return Section(f"{joined(names)} together", [text], found)


def _one_level(source: SweepSource) -> Section:
    plan = source.manifest.get("one_plan")
    if not isinstance(plan, dict) or not plan["curve"]:
        return Section("")
    (name, levels), (_, mean), (_, worst) = ((k, np.array(v)) for k, v in plan["curve"].items())
    near = mean <= 4 * max(mean.min(), 0) + plan["mean_cost"] / 5
    figure = charts.lines(
        levels[near],
        {"On average": mean[near], "At worst": worst[near]},
        f"Level kept in every scenario ({source.labels.unit(source.stock[name][0])})",
        source.labels.in_money("Regret a year"),
    )
    best = plan["levels"][name]
    text = (
        f"This is what each fixed level of {source.place(name)} would cost above the scenarios' "
        "own best plans. All scenarios count the same."
    )
    chart = Chart(
        "", charts.marked(figure, {f"Best single level: {number(best)}": best}), "one level"
    )
    return Section("Keeping one level throughout", [text], [chart])
