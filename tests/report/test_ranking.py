"""Cases and suppliers, ranked on the page and in the summary."""

import numpy as np
import pandas as pd
import pytest

import pdsc_jax
from pdsc_jax.report.words import money
from tests.browsing import HOSTILE, opened, unfolded
from tests.report.test_advice import sections_of
from tests.running import ONLY_RESULTS, case

PRICE, SLOWEST = "materials.steel.price", "materials.steel.stages.producer.lead_time.high"
TONS_A_YEAR = 52 * 1180 / 53  # of the demand in icm


def priced():
    return pdsc_jax.load_scenario("icm", {PRICE: 800})


@pytest.mark.parametrize("penalties", [1, 600])
def test_a_quicker_supplier_is_not_cheaper_if_its_price_outweighs_that(penalties):
    axes = {
        "price": {"set": PRICE, "values": [840, 800]},
        "slowest": {"set": SLOWEST, "values": [3, 8], "with": "price"},
        "penalty": {"set": "project.penalty", "linspace": [13700, 20000, penalties]},
    }
    run = pdsc_jax.sweep({"axes": axes}, priced(), settings=ONLY_RESULTS)
    assert run.results.purchases.tolist() == pytest.approx(list(run.results.price * TONS_A_YEAR))
    cost = run.results.groupby("price").total_cost.mean()
    together = cost + cost.index * TONS_A_YEAR
    assert cost[840] < cost[800]
    summary = run.summary()
    assert f"cheapest is where price is 800 and slowest is 8, at {money(together[800])}" in summary
    assert f"costs {money(together[840] - together[800])} more" in summary
    [(_, table)] = sections_of(run)["Their figures"].tables
    assert [row[4] for row in table.rows] == [money(together[800]), money(together[840])]
    drawn = run.figures()["cost by price"].data[0]
    assert list(drawn.y) == pytest.approx(together.tolist(), rel=1e-6)


def test_a_firms_purchases_are_those_of_all_its_types():
    prices = {PRICE: 100, "materials.pumps.price": 1000}
    sweep = {"axes": {"factor": {"scale": PRICE, "values": [1, 2]}}}
    firm = pdsc_jax.load_scenario(case("firm_types"), prices)
    large = 52 * 3 / 14  # projects a year; glass has no price
    steel, pumps = 100 * (14 * 2.5 + large * 1.75), 1000 * large * 1.25
    found = pdsc_jax.sweep(sweep, firm, settings=ONLY_RESULTS).results.purchases
    assert found.tolist() == pytest.approx([steel + pumps, 2 * steel + pumps])


def test_without_a_price_that_varies_nothing_is_said_of_purchases():
    sweep = {"axes": {"purchases": {"set": "project.penalty", "values": [100, 9000]}}}
    run = pdsc_jax.sweep(sweep, priced(), settings=ONLY_RESULTS)
    assert run.results.purchases.tolist() == [100, 9000]
    assert "cheapest" not in run.summary()


def test_the_page_ranks_cases_by_name(browser):
    draw = np.random.default_rng(0)
    names = [HOSTILE, *(f"Budget case number {n}" for n in range(119))]
    cases = {"case": names, "project.due_date": [20, *draw.integers(22, 26, 119)]}
    cases[SLOWEST] = draw.integers(3, 9, 120)
    settings = ONLY_RESULTS | {"output.dir": "run"}
    run = pdsc_jax.sweep({"cases": {"file": pd.DataFrame(cases)}}, settings=settings)
    ranked = run.results.sort_values("total_cost")
    cost_of = dict(zip(ranked.case, map(money, ranked.total_cost), strict=True))
    sections = sections_of(run)
    [(_, table)] = sections["The cases, cheapest first"].detail[0].tables
    assert [row[2] for row in table.rows] == [*cost_of.values()][:50] + [*cost_of.values()][70:]
    assert all(cost_of[row[1]] == row[2] for row in table.rows)
    assert not any(title.startswith("As ") for title in sections)
    worst = names[run.manifest["one_plan"]["worst_scenario"]]
    assert f"worst in “{worst}”" in run.summary()
    for width in (1200, 390):
        assert f"The dearest, “{HOSTILE}”" in unfolded(opened(browser, width)).inner_text("body")
