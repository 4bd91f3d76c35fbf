"""A holding cost as a percentage of the price gives what the same cost in money gives."""

import numpy as np
import pytest

import pdsc_jax
from pdsc_jax.scenario.batch import scenarios_of
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.keys import tree_of
from pdsc_jax.scenario.sweep.axes import checked_sweep
from pdsc_jax.scenario.sweep.study import checked_study
from tests.running import ONLY_RESULTS, answer, assert_same_tables, faults_of

STEEL = "materials.steel"
PRICE = f"{STEEL}.price"
HELD = f"{STEEL}.stages.service_center.holding_cost"
WAITING = f"{STEEL}.finishing.holding_cost"
IN_PERCENT = {PRICE: 800, HELD: "25%", WAITING: ["12.5 %", "50%"]}
IN_MONEY = {HELD: 200, WAITING: [100, 400]}


def icm(changes):
    return pdsc_jax.load_scenario("icm", changes)


def money_in(changes, **axes):
    """Each scenario's holding cost, then its waiting costs."""
    study = checked_study(icm(changes), checked_sweep({"axes": axes}))
    rows = {}
    for _, columns in study.variants_in(study.grid.block(0, study.grid.size)):
        costs = [columns.number(*HELD.split(".")), *columns.costs(*WAITING.split("."))]
        *costs, places = np.broadcast_arrays(*costs, columns.rows)
        rows |= dict(zip(places, np.round(costs, 9).T.tolist(), strict=True))
    return [rows[place] for place in sorted(rows)]


@pytest.mark.parametrize(
    ("text", "money"),
    [("25%", 200), ("25 %", 200), ("12.5%", 100), ("12,5\u00a0%", 100), (".5%", 4), ("0%", 0)],
)
def test_the_ways_to_write_one(text, money):
    columns = Columns(tree_of(icm({PRICE: 800, HELD: text, WAITING: [7, text]})))
    assert columns.number(*HELD.split(".")).tolist() == [money]
    assert columns.costs(*WAITING.split(".")).tolist() == [[7], [money]]


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({HELD: "25%"}, [f"{PRICE}: it is missing", "service_center.holding_cost"]),
        ({WAITING: [5, "25%"]}, [f"{PRICE}: it is missing", "finishing.holding_cost"]),
        ({PRICE: 9, HELD: "-5%"}, ["'-5%' is negative"]),
        ({PRICE: 9, HELD: "1e999%"}, ["too large"]),
        ({PRICE: 9, HELD: "1,000%"}, ["not a number or a percentage"]),
        ({PRICE: 9, HELD: "25% a year"}, ["such as 25%"]),
        ({PRICE: "9%", HELD: "25%"}, [PRICE, "only a holding cost"]),
        ({"project.min_on_time": "95%"}, ["Give it as 0.95"]),
    ],
)
def test_a_fault(changes, words):
    message = faults_of(icm, changes)
    assert [word for word in words if word not in message] == []


@pytest.mark.parametrize(
    ("changes", "axes", "money"),
    [
        ({}, {"x": {"set": PRICE, "values": [400, 0]}}, [[100, 50, 200], [0, 0, 0]]),
        ({}, {"x": {"scale": "materials.*.price", "values": [2]}}, [[400, 200, 800]]),
        ({HELD: 7, WAITING: [9, "50%"]}, {"x": {"scale": PRICE, "values": [2]}}, [[7, 9, 800]]),
        ({}, {"x": {"scale": [HELD, WAITING], "values": [2]}}, [[400, 200, 800]]),
        ({}, {"x": {"scale": [PRICE, f"{WAITING}.1"], "values": [2]}}, [[400, 200, 1600]]),
        ({}, {"x": {"scale": [HELD, WAITING, f"{STEEL}.lot"], "values": [2]}}, [[400, 200, 800]]),
        ({}, {"x": {"set": [HELD, WAITING], "values": [30]}}, [[30, 30]]),
        ({}, {"x": {"set": HELD, "values": [30, "5%"]}}, [[30, 100, 400], [40, 100, 400]]),
        ({}, {"x": {"set": WAITING, "values": [["1%", 3]]}}, [[200, 8, 3]]),
        (IN_MONEY, {"x": {"set": [HELD, WAITING], "range": ["1%", "2%"]}}, [[8, 8], [16, 16]]),
        (
            IN_MONEY | {PRICE: None},
            {
                "x": {"set": PRICE, "values": [100, 200]},
                "y": {"set": [HELD, WAITING], "values": ["10%"]},
                "z": {"scale": HELD, "values": [3]},
            },
            [[30, 10], [60, 20]],
        ),
        (
            {},
            {
                "x": {"set": f"{WAITING}.0", "values": [0, 5]},
                "y": {"scale": PRICE, "values": [2]},
            },
            [[400, 0, 800], [400, 5, 800]],
        ),
        (
            {},
            {
                "x": {"set": HELD, "linspace": ["10%", "20%", 2]},
                "y": {"scale": [HELD, f"{STEEL}.lot"], "values": [2]},
            },
            [[160, 100, 400], [320, 100, 400]],
        ),
    ],
)
def test_what_a_sweep_makes_of_them(changes, axes, money):
    assert money_in(IN_PERCENT | changes, **axes) == money


@pytest.mark.parametrize(
    ("axis", "words"),
    [
        ({"set": HELD, "values": ["10%", "20%"]}, f"{PRICE}: it is missing"),
        ({"set": HELD, "values": ["10%", "-20%"]}, "'-20%' is negative"),
        ({"set": HELD, "range": ["10%", 30]}, "only some are percentages"),
        ({"set": HELD, "linspace": ["1%", "3%", "3%"]}, "Give a whole number"),
        ({"set": f"{STEEL}.lot", "values": ["10%"]}, "only a holding cost"),
        ({"scale": HELD, "values": ["80%"]}, "such as 0.8 for 80%"),
        ({"scale": PRICE, "values": [2]}, f"{PRICE} is not given"),
    ],
)
def test_an_axis_fault(axis, words):
    assert words in faults_of(pdsc_jax.sweep, {"axes": {"x": axis}}, "icm")


@pytest.mark.parametrize("first", ["12.5%", 100], ids=["percentages", "mixed"])
def test_a_sweep_of_the_price_equals_separate_runs_in_money(first):
    axes = {"price": {"set": PRICE, "values": [400, 8000]}}
    scenario = icm(IN_PERCENT | {WAITING: [first, "50%"]})
    swept = pdsc_jax.sweep({"axes": axes}, scenario, settings=ONLY_RESULTS).results
    for row in swept.itertuples():
        waiting = [100 if first == 100 else row.price / 8, row.price / 2]
        alone = answer(icm({HELD: row.price / 4, WAITING: waiting}))
        assert row.total_cost == pytest.approx(alone.total_cost, rel=1e-12)
        assert row.stock_steel_service_center == alone.stock_steel_service_center


def test_prices_share_the_work_on_crashing():
    axes = {"price": {"set": PRICE, "range": [100, 900]}}
    study = checked_study(icm(IN_PERCENT), checked_sweep({"axes": axes}))
    [(_, columns)] = study.variants_in(study.grid.block(0, study.grid.size))
    assert scenarios_of(columns).group.tolist() == [0]


def test_every_table_is_that_of_the_money_with_a_simulation_and_a_replay():
    history = {"steel": {"length": 30, "periods": [2, 9, 10], "quantities": [40, 80, 50]}}
    in_percent, in_money = (
        pdsc_jax.simulate(icm(changes), periods=2_000, settings={"simulation.replay": history})
        for changes in (IN_PERCENT, IN_MONEY | {PRICE: 800})
    )
    assert {"simulation", "replay"} <= set(in_percent)
    assert_same_tables(in_percent, in_money, exact=True)


def test_a_run_from_the_command_line_repeats_and_resumes(cli, tmp_path):
    (tmp_path / "rates.yaml").write_text(
        f"samples: 4\naxes:\n  rate: {{set: {HELD}, between: [10%, 40 %]}}\n"
    )
    given = [f"scenario.{PRICE}=800", f"scenario.{WAITING}=[12.5%,50 %]", "+sweep=rates.yaml"]
    given += ["output.dir=a", "output.report=false"]
    assert cli(*given).status == 0
    run = pdsc_jax.read_run("a")
    assert run.results.rate.between(10, 40).all()
    assert run.manifest["units"] == {"rate": "percent of the price per year"}
    alone = answer(icm(IN_MONEY | {HELD: 8 * run.results.rate[0]}))
    assert run.results.total_cost[0] == pytest.approx(alone.total_cost, rel=1e-12)

    assert cli("--config-path", "a", "output.dir=b").status == 0
    assert_same_tables(pdsc_jax.read_run("b"), run, exact=True)
    assert cli(*given, "output.resume=true").status == 0
    refused = cli(*given, "output.resume=true", f"scenario.{PRICE}=900")
    assert refused.status == 2
    assert "price: it was 800, and is now 900" in refused.err
