"""Named cases, and the values of an axis that changes a price, from the cheapest to the dearest."""

from collections.abc import Callable
from functools import cached_property

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.report import charts
from pdsc_jax.report.charts import INK, Chart, Section
from pdsc_jax.report.many.trends import SweepSource
from pdsc_jax.report.task_labels import task_labels
from pdsc_jax.report.words import Table, chance, joined, money, percent
from pdsc_jax.scenario.sweep.study import labels_of

_MOST_BARS, _MOST_ROWS, _LETTERS = 40, 100, 24


class Ranking:
    """Of one dimension, by its means over the others. Purchases count if a price varies."""

    def __init__(self, source: SweepSource, dimension: int) -> None:
        self.source, self.axes = source, source.dimensions[dimension]
        self.of_cases, self._dimension = source.has_cases and dimension == 0, dimension
        marginal = source.along[0][dimension]
        self._means = dict(
            zip(source.marginals.metrics, source.marginals.means(marginal), strict=True)
        )
        solved = np.flatnonzero(marginal.counts)
        self.order = solved[np.argsort(self._means[source.cost][solved], kind="stable")]

    def sentence(self) -> str:
        source, ends = self.source, self.order[[0, -1]].tolist()
        low, high = self._means[source.cost][ends]
        cheapest, dearest = (
            f"“{self._name(end)}”" if self.of_cases else f"where {self._where(end)}" for end in ends
        )
        opening = "With purchases counted, the" if source.counts_purchases else "The"
        cost = f"{source.hedge('at least')}{source.labels.money(low)} a year{self._averaged}"
        if high - low <= 1e-9 * high:
            return f"{opening} cost is {cost} whatever {joined(self.axes)} is."
        return (
            f"{opening} cheapest{' case' * self.of_cases} is {cheapest}, at {cost}. "
            f"The dearest, {dearest}, costs {source.labels.money(high - low)} more."
        )

    def table(self, most: int) -> Table:
        """The middle is left out of one that is too long."""
        source, shown = self.source, self._ends(most)
        cost, saving = self._means["total_cost"], self._means["saving"]
        columns: dict[str, Callable[[int], str]] = {
            "Case" if self.of_cases else " / ".join(self._points): self._name,
            source.labels.in_money("Cost a year"): lambda at: money(cost[at]),
        }
        if source.counts_purchases:
            outlay = self._means[source.cost]
            columns["Purchases"] = lambda at: money(outlay[at] - cost[at])
            columns["Together"] = lambda at: money(outlay[at])
        columns["Saving"] = lambda at: percent(saving[at] / max(cost[at] + saving[at], 0.01))
        columns["On time"] = lambda at: chance(self._means["on_time_probability"][at])
        rows = [
            [f"{rank + 1:,}", *(cell(self.order[rank]) for cell in columns.values())]
            for rank in shown
        ]
        return Table(["Rank", *columns], rows, 2)

    def section(self) -> Section:
        source, ranks = self.source, self._ends(_MOST_BARS)
        cost = self._means[source.cost][self.order[ranks]]
        names = task_labels({f"#{n + 1}": self._name(self.order[n]) for n in ranks}, _LETTERS)
        text = f"Each has its own best plan, and its cost is for a year{self._averaged}."
        if source.counts_purchases:  # they would dwarf the differences
            text += " A price varies, so purchases are added."
            title, cost = "Cost and purchases a year, above the cheapest", cost - cost[0]
        else:
            title = "Cost a year"
        if len(ranks) < len(self.order):
            text += f" The cheapest and the dearest of {len(self.order):,} are shown."
        figure = charts.ranking(names, {title: cost}, source.labels.in_money(title), [INK])
        what = "The cases" if self.of_cases else joined(self.axes)
        return Section(
            f"{what}, cheapest first",
            [text],
            [Chart("", figure, f"ranking by {self.axes[0]}")],
            detail=[Section("Their figures", tables=[("", self.table(_MOST_ROWS))])],
        )

    @property
    def _averaged(self) -> str:
        return " on average over the other axes" * (len(self.source.varied) > 1)

    def _ends(self, most: int) -> list[int]:
        count = len(self.order)
        return (
            [*range(count)]
            if count <= most
            else [*range(most // 2), *range(count - most // 2, count)]
        )

    def _name(self, at: int) -> str:
        if self.of_cases:
            return str(self.source.case_names[at])
        return " / ".join(self._values(at).values())

    def _where(self, at: int) -> str:
        verb = "is about" if self.source.marginals.sweep.samples else "is"
        return joined([f"{axis} {verb} {value}" for axis, value in self._values(at).items()])

    def _values(self, at: int) -> dict[str, str]:
        return {axis: self.source.axis_value(axis, p.item(at)) for axis, p in self._points.items()}

    @cached_property
    def _points(self) -> dict[str, Array]:
        """Samples are known only by the bins of the first axis."""
        marginals = self.source.marginals
        if marginals.sweep.samples:
            return {self.axes[0]: marginals.points[self._dimension]}
        return {name: labels_of(marginals.sweep.axes[name].points()) for name in self.axes}


def rankings(source: SweepSource) -> list[Ranking]:
    ranked = [
        d
        for d in range(len(source.dimensions))
        if source.prices(d) or (source.has_cases and d == 0)
    ]
    return [Ranking(source, dimension) for dimension in ranked if dimension in source.varied]
