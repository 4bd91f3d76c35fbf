"""The sections of the page for a sweep, from summaries whose size does not grow with it."""

from collections.abc import Iterator

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.report import charts, words
from pdsc_jax.report.charts import BLUE, GREEN, INK, Chart, Section
from pdsc_jax.report.marginals import Marginal, Marginals, merging
from pdsc_jax.report.sensitivity import variance_shares
from pdsc_jax.report.source import Source
from pdsc_jax.report.words import Table, number

_MOST_POINTS, _MOST_CELLS, _MOST_ROWS, _MOST_STAGES = 200, 40, 100, 6


def sections(source: Source) -> Iterator[Section]:
    stock = source.stocked()[:_MOST_STAGES]
    marginals = Marginals(source, ["saving_percent", "total_cost", *stock])
    along, squares = marginals.along_each()
    exact = marginals.sweep.samples is None and source.manifest["complete"]
    shares = variance_shares(along, squares, marginals.centre, sampled=not exact)
    summary = source.manifest["summary"]
    # A level that never changes has no variation to explain.
    moving = [2 + i for i, name in enumerate(stock) if summary[name]["min"] < summary[name]["max"]]
    shares = np.column_stack([shares[:, :2], *([shares[:, moving].mean(axis=1)] if moving else [])])
    strength = shares.sum(axis=1)
    order = [int(d) for d in np.argsort(-strength, kind="stable")]
    if len(stock) > words.MOST_LISTED_RANGES:
        yield Section("What to stock", tables=[("", words.ranges_table(source))])
    if len(order) > 1:
        yield _ranking(source, shares, order, exact)
    for dimension in order:
        yield _along(source, marginals, dimension, along[dimension], stock)
    if len(order) > 1:
        yield _heat_maps(source, marginals, (order[0], order[1]), stock)
    yield _one_level(source)
    if verdict := words.simulation_verdict(source):
        yield Section("The check by simulation", verdict, text_alone=True)
    if source.manifest["scenarios"] <= _MOST_ROWS:
        yield Section(
            "Every scenario", tables=[("", words.results_table(source, source.rows("results")))]
        )


def _ranking(source: Source, shares: Array, order: list[int], exact: bool) -> Section:
    series = {"Cost": 100 * shares[order, 1], "Saving (%)": 100 * shares[order, 0]}
    series |= {"Best level": 100 * shares[order, 2]} if shares.shape[1] > 2 else {}
    names = [" + ".join(source.dimensions[d]) for d in order]
    method = (
        "They are exact for this grid."
        if exact
        else "They are estimated from the scenarios that were solved."
    )
    text = (
        "The share of the variation in each result that an axis explains alone. "
        f"{method} What is missing from 100% comes from axes acting together."
    )
    return Section(
        "What matters most",
        [text],
        [Chart("", charts.ranking(names, series, "% of the variance", (INK, GREEN, BLUE)))],
    )


def _along(
    source: Source, marginals: Marginals, dimension: int, marginal: Marginal, stock: list[str]
) -> Section:
    merge = merging(len(marginal.counts), _MOST_POINTS)
    merged = Marginal(
        np.bincount(merge, marginal.counts),
        np.array([np.bincount(merge, row) for row in marginal.sums]),
    )
    saving, cost, *levels = marginals.means(merged)
    first, *tied = source.dimensions[dimension]
    x, title = marginals.labels(dimension, merge), source.axis_title(first)
    found = [
        Chart(
            "Saving", charts.lines(x, {"Saving": saving}, title, "% of the current cost", [GREEN])
        ),
        Chart("Cost", charts.lines(x, {"Cost": cost}, title, "Cost a year", [INK])),
    ]
    if stock:
        unit = "Units"
        if len(stock) > 1:  # their units need not compare
            highest = [source.manifest["summary"][name]["max"] for name in stock]
            levels, unit = list(100 * np.array(levels) / np.c_[highest]), "% of its highest"
        series = dict(zip(map(source.place, stock), levels, strict=True))
        found.append(Chart("Best level", charts.lines(x, series, title, unit)))
    text = [f"{', '.join(tied)} moves in step with it."] * bool(tied)
    text += ["Each point is the mean over the other axes."] * (len(source.dimensions) > 1)
    return Section(f"As {first} changes", text, found)


def _heat_maps(
    source: Source, marginals: Marginals, pair: tuple[int, int], stock: list[str]
) -> Section:
    (x, y), means = marginals.across(pair, _MOST_CELLS)
    names = [source.dimensions[d][0] for d in pair]
    titles = [
        "Saving (%)",
        "Cost a year",
        *(f"Best level of {source.place(name)}" for name in stock[:1]),
    ]
    found = [
        Chart(title, charts.heat_map(x, y, z.T, *map(source.axis_title, names)))
        for title, z in zip(titles, means, strict=False)
    ]
    return Section(
        f"{names[0]} and {names[1]} together",
        ["These are the two strongest axes. Darker is higher."],
        found,
    )


def _one_level(source: Source) -> Section:
    saving = source.manifest["summary"]["saving_percent"]
    text = [
        f"Of what the current levels cost, {saving['mean']:.1f}% could be saved on average, "
        f"and {saving['max']:.1f}% at most."
    ]
    losses: dict[tuple[str, str], dict[float, Array]] = {}
    for part in source.each_part(
        "curves", ["scenario_id", "material", "stage", "level", "total_cost"], _losses
    ):
        for place, level, found in part:
            known = losses.setdefault(place, {}).get(level, np.zeros(4))
            losses[place][level] = np.append(known[:3] + found[:3], max(known[3], found[3]))
    scenarios, rows, found_charts = source.manifest["rows"]["results"], [], []
    for place, by_level in losses.items():
        levels = sorted(level for level, (count, *_) in by_level.items() if count >= scenarios)
        if len(levels) > 1:
            count, cost, total, worst = np.array([by_level[level] for level in levels]).T
            best = int(np.argmin(total))
            rows.append(
                [
                    " at ".join(place),
                    number(levels[best]),
                    *(f"{money[best]:,.0f}" for money in (cost / count, total / count, worst)),
                ]
            )
            near = total <= 4 * total[best] + cost[best] / 5
            series = {"On average": (total / count)[near], "At worst": worst[near]}
            figure = charts.lines(
                np.array(levels)[near],
                series,
                "Level kept in every scenario (units)",
                "Money a year above the best",
            )
            found_charts.append(
                Chart(
                    " at ".join(place),
                    charts.marked(figure, {f"Best: {number(levels[best])}": levels[best]}),
                )
            )
    if not rows:
        text.append(
            "To price another fixed level, make it the current one, or add curves to output.tables."
        )
        return Section("Keeping one level throughout", text, text_alone=True)
    text.append(
        "Below is what one fixed level costs above each scenario's own best"
        + (", with the other stages at their best." if len(rows) > 1 else ".")
    )
    table = Table(
        ["Stage", "Best single level", "Mean cost a year", "Extra on average", "At worst"], rows
    )
    return Section("Keeping one level throughout", text, found_charts[:_MOST_STAGES], [("", table)])


def _losses(_: int, curves: dict[str, Array]) -> list[tuple[tuple[str, str], float, Array]]:
    """Per stage and level: the scenarios, their cost, and the sum and the most of their loss."""
    found = []
    for place in dict.fromkeys(zip(curves["material"], curves["stage"], strict=True)):
        mine = (curves["material"] == place[0]) & (curves["stage"] == place[1])
        cost, scenario = (
            curves["total_cost"][mine],
            np.unique(curves["scenario_id"][mine], return_inverse=True)[1],
        )
        best = np.full(scenario.max() + 1, np.inf)
        np.minimum.at(best, scenario, cost)
        loss = cost - best[scenario]
        levels, level = np.unique(curves["level"][mine], return_inverse=True)
        worst = np.zeros(len(levels))
        np.maximum.at(worst, level, loss)
        totals = np.column_stack([*(np.bincount(level, w) for w in (None, cost, loss)), worst])
        found += [(place, float(value), row) for value, row in zip(levels, totals, strict=True)]
    return found
