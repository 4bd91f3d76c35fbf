"""Every figure of Xu, Zhao and Chen that we reproduce: `python -m jobs.paper FOLDER`.

It writes figure_5.png, figure_6.png and a copy of docs/paper.md whose last section, the paper's
numbers beside ours, is computed afresh.
"""

import sys
from collections.abc import Iterable, Iterator
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from pandas import DataFrame

import pdsc_jax

LEVEL = "stock_steel_service_center"
PAGE = Path(__file__).parent.parent / "docs" / "paper.md"
COMPUTED_SECTION = "## Every number side by side\n"

# As printed in the paper.
TABLE_2 = {"baseline": "0.167 0.333 0.333 0.167", "optimal": "0.954 0.037 0.008 0"}
TABLE_3_LEVELS = [160, 150, 150, 150, 150, 140, 140, 140, 140]
TABLE_3_EXCESS = [1.34, 0, 0, 0, 0, 0.91, 1.7, 2.39, 2.99]
TABLE_4 = [85.6, 89.1, 93.2, 94.9, 93.7]


def main(folder: Path) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    figure_5().savefig(folder / "figure_5.png")
    figure_6().savefig(folder / "figure_6.png")
    prose, _ = PAGE.read_text(encoding="utf-8").split(COMPUTED_SECTION)
    (folder / PAGE.name).write_text(prose + tables(), encoding="utf-8")
    print(f"Wrote figure_5.png, figure_6.png and {PAGE.name} in {folder}")


def tables() -> str:
    intro = "`make paper` computes the tables below, and redraws the two charts above.\n"
    return "\n".join([COMPUTED_SECTION, intro, *_case(), *_studies()])


def _case() -> Iterator[str]:
    run = pdsc_jax.solve("icm")
    best = run.results.iloc[0]
    yield _table(
        "The ICM case: `pdsc-jax`",
        ["", "cost with no stock", "best level", "cost there", "saving"],
        ["paper", "161,667", 140, "24,164", "85.1%"],
        [
            "exact",
            f"{best.baseline_cost:,.2f}",
            best[LEVEL],
            f"{best.total_cost:,.2f}",
            f"{best.saving_percent:.1f}%",
        ],
    )
    late = run["delays"].assign(delay=lambda rows: rows.delay.clip(0))
    chances = late.groupby(["plan", "delay"]).probability.sum().unstack(fill_value=0)
    rows = []
    for plan, level in (("baseline", 0), ("optimal", best[LEVEL])):
        rows.append([f"paper, level {level:g}", *TABLE_2[plan].split()])
        rows.append([f"exact, level {level:g}", *(f"{p:.4f}" for p in chances.loc[plan])])
    yield _table("Table 2: the chance of each delay", ["weeks late", *chances.columns], *rows)


def _studies() -> Iterator[str]:
    rows = _swept("holding")
    excess = 100 * rows.saving / rows.total_cost
    yield _table(
        "Table 3: `+sweep=holding`",
        ["holding factor", *rows.holding_factor],
        ["paper, best level", *TABLE_3_LEVELS],
        ["exact, best level", *rows[LEVEL]],
        ["paper, % lost at 150", *TABLE_3_EXCESS],
        ["exact, % lost at 150", *excess.round(2)],
    )
    rows = _swept("leadtime")
    yield _table(
        "Table 4: `+sweep=leadtime`",
        ["lead time", *(f"{row.lead_low}–{row.lead_high}" for row in rows.itertuples())],
        ["paper, % saved", *TABLE_4],
        ["exact, % saved", *rows.saving_percent.round(1)],
    )
    for title, name, axis in (
        ("Figure 6", "duedate", "due_date"),
        ("Figure 6, read the other way", "needdate", "order_delay"),
        ("Demand variability", "demand", "demand_sd"),
        ("Projects a year", "arrivals", "projects_per_year"),
    ):
        rows = _swept(name)
        yield _table(
            f"{title}: `+sweep={name}`",
            [axis, *rows[axis]],
            ["exact, best level", *rows[LEVEL]],
            ["exact, % saved", *rows.saving_percent.round(1)],
        )


def figure_5() -> Figure:
    run = pdsc_jax.solve("icm")
    curve = run["curves"].query("stage == 'service_center' and level <= 300")
    best = run.results.iloc[0]
    figure, axes = _chart("Stock level of steel (tons)", "Cost a year ($)")
    axes.plot(curve.level, curve.total_cost, color="#1d2733", linewidth=2.5, label="Total")
    axes.plot(curve.level, curve.crashing_cost + curve.penalty_cost, label="Crashing, penalties")
    axes.plot(curve.level, curve.holding_cost + curve.waiting_cost, label="Stock, held or waiting")
    axes.annotate(
        f"Best: {best[LEVEL]:g} tons, ${best.total_cost:,.0f}",
        (best[LEVEL], best.total_cost),
        (best[LEVEL] - 15, 3 * best.total_cost),
        arrowprops={"arrowstyle": "->"},
    )
    axes.yaxis.set_major_formatter("{x:,.0f}")
    axes.legend(frameon=False)
    return figure


def figure_6() -> Figure:
    due, need = _swept("duedate"), _swept("needdate")
    figure, axes = _chart("Due date (weeks)", "Saving over no stock (%)")
    axes.plot(due.due_date, due.saving_percent, marker="o", label="duedate")
    axes.plot(25 - need.order_delay, need.saving_percent, marker="o", label="needdate")
    axes.axvline(23, color="grey", linestyle=":", label="the paper's peak")
    axes.legend(frameon=False)
    return figure


def _chart(across: str, up: str) -> tuple[Figure, Axes]:
    figure = Figure(figsize=(7, 2.8), dpi=110, layout="constrained")
    axes = figure.add_subplot(xlabel=across, ylabel=up)
    axes.spines[["top", "right"]].set_visible(False)
    return figure, axes


def _swept(name: str) -> DataFrame:
    return pdsc_jax.sweep(name, settings={"output.tables": ["results"]}).results


def _table(title: str, header: list[object], *rows: list[object]) -> str:
    def line(cells: Iterable[object]) -> str:
        return "| " + " | ".join(f"{c:g}" if isinstance(c, float) else str(c) for c in cells) + " |"

    return "\n".join(
        [f"### {title}\n", line(header), "|---" * len(header) + "|", *map(line, rows), ""]
    )


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "outputs/paper"))
