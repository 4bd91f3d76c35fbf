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


def test_the_draft_with_the_tutorials_figures_is_the_starter(cli):
    files = {"schedule": "depot.xer", "issues": "issues.csv", "orders": "orders.csv"}
    cli("init", ".", *(f"--{key}={BUILDER.with_name(name)}" for key, name in files.items()))
    text = Path("scenario/mine.yaml").read_text().replace("store:", "yard:")
    for key, figure, _ in rows_under("key | figure", TUTORIAL):
        text = re.sub(rf"\b{key}: FILL_IN", f"{key}: {figure}", text)
    for name, *figures in rows_under("material | `order_notice`", TUTORIAL):
        before, key, after = text.partition(f"\n  {name}:\n")
        for figure in figures:
            after = after.replace("FILL_IN", str(figure), 1)
        text = before + key + after
    text = text.replace("  penalty:", block_with("Erect", TUTORIAL) + "  penalty:")
    Path("scenario/mine.yaml").write_text(text)
    drafted, starter = (
        pdsc_jax.load_scenario(path).model_dump(exclude={"title"})
        for path in ("scenario/mine.yaml", BUILDER)
    )
    assert drafted == starter


def test_the_builders_decision():
    run = pdsc_jax.simulate(BUILDER, periods=100_000)
    assert not [notice for notice in run.notices if not notice.startswith("project.schedule")]
    plans, materials = run["plans"].set_index("plan"), run["materials"]
    today, best = plans.loc["baseline"], plans.loc["optimal"]
    materials = materials.set_index(["material", "plan"])
    for name, _, *figures in rows_under("material | unit", TUTORIAL):
        levels = [plan[f"stock_{name}_yard"] for plan in (today, best)]
        on_hand = [round(materials.on_hand[name, plan]) for plan in ("baseline", "optimal")]
        assert figures == levels + on_hand
    for words in (
        f"from {today.total_cost:,.0f} to {best.total_cost:,.0f} euros",
        f"from {today.on_time_probability:.1%} to {best.on_time_probability:.1%}",
        f"late for about {materials.delay_probability['steel', 'optimal']:.0%}",
    ):
        assert says(TUTORIAL, words)
    recovery = run["recovery"].query("material == 'steel' and delay == 1")
    assert recovery[["task", "crash"]].values.tolist() == [["A1040", 1]]
    costs = run["simulation"].set_index("metric").loc[["total_cost", "baseline_cost"]]
    assert list(costs.simulated) == pytest.approx(list(costs.exact), rel=0.02)


def test_the_builders_sweep():
    assert yaml.safe_load(block_with("axes:", TUTORIAL)) == yaml.safe_load(WHAT_IF.read_text())
    results = pdsc_jax.sweep(WHAT_IF, BUILDER, settings=ONLY_RESULTS).results
    results = results.set_index(["due_date", "holding_factor", "penalty"])
    for row in rows_under("`due_date`", TUTORIAL):
        found = results.loc[tuple(row[:3])]
        assert row[3:] == [
            found.stock_steel_yard,
            found.stock_cladding_yard,
            round(found.total_cost),
        ]
    worth = results.total_cost[23, 1, 9000] - results.total_cost[24, 1, 9000]
    assert says(TUTORIAL, f"worth about {round(worth, -2):,.0f} euros")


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
