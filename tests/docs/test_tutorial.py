"""The figures in the tutorial and the guides are those that the product gives."""

import re
from pathlib import Path

import pytest
import yaml

import pdsc_jax
from tests.running import ONLY_RESULTS, ROOT

STARTER = ROOT / "conf" / "starter"
BUILDER, WHAT_IF = STARTER / "scenario" / "mine.yaml", STARTER / "sweep" / "what_if.yaml"
TUTORIAL, GUIDES = (
    (ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("tutorial.md", "guides.md")
)
STEEL = "materials.steel.stages.yard"


def rows_under(heading, page):
    """The cells of the table whose header starts so, with numbers as numbers."""
    [table] = re.findall(rf"^\| {re.escape(heading)}.*\n.*\n((?:\|.*\n)+)", page, re.MULTILINE)
    rows = [[cell.strip(" *`") for cell in line.split("|")[1:-1]] for line in table.splitlines()]
    return [[int(c.replace(",", "")) if re.fullmatch("[0-9,]+", c) else c for c in r] for r in rows]


def block_with(words, page):
    [text] = [b for b in re.findall(r"```yaml\n(.*?)```", page, re.DOTALL) if words in b]
    return text


def says(page, words):
    return words in " ".join(page.split())


def thousands(amount):
    return f"{round(amount, -3):,.0f}"


def test_the_draft_with_the_tutorials_figures_is_the_starter(cli):
    files = [("schedule", "house.csv"), ("schedule", "depot.xer")]
    files += [(name, f"{name}.csv") for name in ("issues", "orders", "items")]
    cli("init", ".", *(f"--{key}={BUILDER.with_name(name)}" for key, name in files))
    text = Path("scenario/mine.yaml").read_text()
    rows = [["holding_cost", "20%", ""], ["review", 2, ""], *rows_under("key | house", TUTORIAL)]
    for key, *figures, _ in rows:
        for figure in figures:
            text = text.replace(f" {key}: FILL_IN", f" {key}: {figure}", 1)
    Path("scenario/mine.yaml").write_text(text + block_with("Erect", TUTORIAL))
    drafted, starter = (
        pdsc_jax.load_scenario(path).model_dump(exclude={"title"})
        for path in ("scenario/mine.yaml", BUILDER)
    )
    assert drafted == starter


def test_the_builders_decision():
    run = pdsc_jax.solve(BUILDER, settings={"output.tables": ["plans", "reorder", "changes"]})
    plans, table = run["plans"].set_index("plan"), run["reorder"].merge(run["changes"])
    today, best = plans.loc["baseline"], plans.loc["optimal"]
    assert [[name, *map(float, figures)] for name, *figures in rows_under("item |", TUTORIAL)] == [
        [row.name, row.current, row.current_up_to, row.order_up_to, round(row.saving, -3)]
        for row in table.sort_values("saving", ascending=False).itertuples()
    ]
    for words in (
        f"from about {thousands(today.total_cost)} to {thousands(best.total_cost)} euros",
        f"from {today.on_time_probability:.0%} to {best.on_time_probability:.0%}",
        f"from about {thousands(table.current_cash.sum())} to {thousands(table.cash.sum())}",
    ):
        assert says(TUTORIAL, words)


def test_the_builders_sweep():
    assert yaml.safe_load(block_with("axes:", TUTORIAL)) == yaml.safe_load(WHAT_IF.read_text())
    results = pdsc_jax.sweep(WHAT_IF, BUILDER, settings=ONLY_RESULTS).results
    results = results.set_index(["depot_due", "holding_factor", "penalty_factor"])
    for row in rows_under("`depot_due`", TUTORIAL):
        *axes, level, cost = map(float, row)
        found = results.loc[tuple(axes)]
        assert (level, cost) == (found.stock_steel_store, round(found.total_cost, -3))
    worth = results.total_cost[23, 1, 1] - results.total_cost[24, 1, 1]
    assert says(TUTORIAL, f"worth about {thousands(worth)} euros")


@pytest.mark.parametrize("links", [{}, {"project.tasks.frame.after": ["groundwork"]}])
def test_a_grace_period_and_a_cap_in_a_sequence_and_in_a_network(links):
    scenario = pdsc_jax.load_scenario(yaml.safe_load(block_with("# costs.yaml", GUIDES)), links)
    sweep = yaml.safe_load(block_with("# slower.yaml", GUIDES))
    results = pdsc_jax.sweep(sweep, scenario, settings=ONLY_RESULTS).results.set_index("lead_time")
    for lead_time, _, _, *costs in rows_under("lead time", GUIDES):
        found = results.loc[lead_time]
        assert [found.crashing_cost, found.penalty_cost] == pytest.approx(costs, abs=1e-6)

    def penalty(weeks):
        return 3000 * weeks + min(6000 * max(weeks - 1, 0), 18_000)

    by_hand = [
        min(cost + penalty(max(late - saved, 0)) for saved, cost in enumerate((0, 4000, 11_000)))
        for late in results.index - 3
    ]
    assert list(results.total_cost) == pytest.approx(by_hand)


def test_the_costs_of_ones_own_levels():
    sweep = yaml.safe_load(block_with("# steel_levels.yaml", GUIDES))
    costs = pdsc_jax.sweep(sweep, "icm", settings=ONLY_RESULTS).results.total_cost
    assert rows_under("level of steel", GUIDES) == [["cost a year", *map(round, costs)]]
