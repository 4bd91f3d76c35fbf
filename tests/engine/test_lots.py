"""Quantities in the user's own units: a lot that is left out, `auto`, or too large."""

import copy
import json
from pathlib import Path

import pandas as pd
import pytest
from hypothesis import given, settings

import pdsc_jax
from tests import made_up
from tests.made_up import seeds
from tests.running import CASES, ONLY_RESULTS, answer, assert_figures, case

EVERYDAY = json.loads((CASES / "everyday.json").read_text())


def lot_notices(scenario):
    return [n for n in pdsc_jax.solve(scenario, settings=ONLY_RESULTS).notices if ".lot:" in n]


def one_material(stage=None, **keys):
    task = {"duration": 3, "buffer": 2, "materials": ["m"], "crash_costs": [700]}
    stage = {"lead_time": 4, "holding_cost": 9} | (stage or {})
    return {
        "arrivals": {"kind": "bernoulli", "mean": 0.4},
        "project": {"penalty": 1000, "tasks": {"t": task}},
        "materials": {"m": {"stages": {"s": stage}, **keys}},
    }


def table(*values):
    return {"kind": "table", "values": list(values), "weights": [1] * len(values)}


@pytest.mark.parametrize("name", ["everyday_house", "everyday_days", "everyday_blocks"])
def test_a_lot_that_is_left_out_gives_the_exact_answer(name):
    scenario = pdsc_jax.load_scenario(case(name), {"shortages": "independent"})
    run = pdsc_jax.solve(scenario, settings=ONLY_RESULTS)
    assert_figures(run.results.iloc[0], EVERYDAY[name] | {"gap": 0}, 1e-6)
    assert not any(".lot:" in notice for notice in run.notices)


def test_past_the_limits_a_round_lot_is_chosen_and_named():
    assert_figures(answer(case("everyday_gravel")), EVERYDAY["everyday_gravel"], 0.01)
    (notice,) = lot_notices(case("everyday_gravel"))
    assert "a lot of 20 was chosen" in notice
    assert "from 5,500 to 5,510" in notice


def test_ten_materials_of_two_stages_are_proven():
    assert answer(case("everyday_modular")).gap == 0


@pytest.mark.parametrize("quantities", [(12, 18, 30), (101, 140, 233)])
@pytest.mark.parametrize("stage", [{"current": 25}, {"levels": [0, 31, 47, 250, 333]}])
def test_left_out_is_lot_1_even_for_levels_between_its_steps(quantities, stage):
    scenario = one_material(stage, quantity=table(*quantities))
    runs = [
        pdsc_jax.solve(pdsc_jax.load_scenario(scenario, {"materials.m.lot": lot}))
        for lot in (None, 1)
    ]
    for name in ("results", "plans"):
        pd.testing.assert_frame_equal(*(run[name] for run in runs), rtol=1e-9, atol=1e-8)


@settings(max_examples=4)
@given(seeds)
def test_other_units_scale_the_levels_and_change_no_cost(seed):
    scenario, factor = made_up.in_series(seed, 3, levels=0), 2_500
    scaled = copy.deepcopy(scenario)
    for material in scaled["materials"].values():
        del material["lot"]
        need, stage = material.get("quantity") or material["demand"], material["stages"]["s0"]
        need["values"] = [factor * value for value in need["values"]]
        stage |= {
            "current": stage["current"] * factor,
            "holding_cost": stage["holding_cost"] / factor,
        }
        finishing = material["finishing"]
        finishing["holding_cost"] = [cost / factor for cost in finishing["holding_cost"]]
    row = answer(scenario).to_dict()
    assert_figures(answer(scaled), {k: v * factor if "stock" in k else v for k, v in row.items()})


def test_auto_goes_below_one_and_current_need_not_be_a_multiple():
    demand = {"kind": "gamma", "mean": 0.8, "sd": 0.3}
    scenario = one_material({"current": 1.23456, "holding_cost": 900}, lot="auto", demand=demand)
    fine = pdsc_jax.load_scenario(
        scenario, {"materials.m.lot": 0.002, "materials.m.stages.s.current": 1.234}
    )
    costs = answer(fine)[["total_cost", "baseline_cost"]].to_dict()
    assert_figures(answer(scenario), costs, 0.01)
    assert "a lot of 0.00" in lot_notices(scenario)[0]


def test_parts_of_a_lot_at_two_stages_serve_as_their_sum():
    scenario = one_material({"current": 1.5, "lead_time": 1}, quantity=table(1, 2))
    scenario["materials"]["m"]["stages"]["t"] = {"lead_time": 2, "holding_cost": 9, "current": 2.5}
    delays = [
        pdsc_jax.solve(pdsc_jax.load_scenario(scenario, {"materials.m.lot": lot}))["delays"]
        for lot in (None, 0.5)
    ]
    pd.testing.assert_frame_equal(*delays)


def test_auto_prefers_a_lot_that_rounds_nothing_up(cli):
    scenario = one_material(quantity=table(9_000, 12_000), lot="auto")
    scenario["materials"]["m"]["stages"] |= {n: {"lead_time": 3, "holding_cost": 9} for n in "tu"}
    Path("three.yaml").write_text(json.dumps(scenario))
    assert "Rounding up adds 0.00%" in cli("check", "scenario=three.yaml").out


def test_known_quantities_of_several_wide_materials_get_coarser_lots():
    scenario = made_up.in_series(1, 3, levels=0, information="quantities")
    for material in scenario["materials"].values():
        material |= {
            "lot": None,
            "demand": None,
            "quantity": {"kind": "normal", "mean": 900, "sd": 90},
        }
        material["stages"]["s0"]["holding_cost"] = 1
    assert "Likewise for materials.m2.lot" in lot_notices(scenario)[0]


@pytest.mark.parametrize(
    ("keys", "means"),
    [
        ({"lot": 10, "quantity": 3}, "from 3 to 10"),
        ({"lot": 1, "quantity": 0.25}, "from 0.25 to 1"),
        ({"lot": 1, "demand": {"kind": "normal", "mean": 10, "sd": 30}}, "from 10 to 17.94"),
    ],
)
def test_rounding_that_raises_demand_by_a_quarter_gets_a_notice(keys, means):
    (notice,) = lot_notices(one_material(**keys))
    assert notice.startswith("materials.m.lot:")
    assert means in notice
    assert "not a minimum order" in notice


@pytest.mark.parametrize("quantities", [(0.2, 0.3, 0.4), (7.5, 16), (3.5,), (0.125, 2)])
def test_fractions_are_not_rounded_up_if_no_lot_is_given(quantities):
    scenario = one_material({"holding_cost": 90}, quantity=table(*quantities))
    whole = one_material({"holding_cost": 0.09}, quantity=table(*(1000 * q for q in quantities)))
    expected = answer(whole).to_dict()
    assert_figures(answer(scenario), expected | {"stock_m_s": expected["stock_m_s"] / 1000})
    assert not lot_notices(scenario)


def test_each_row_of_a_sweep_has_the_lot_that_it_would_have_alone():
    keys = "materials.steel.demand.mean", "materials.steel.demand.sd"
    sweep = {"axes": {"size": {"scale": list(keys), "values": [1, 10, 1000, 0.01]}}}
    results = pdsc_jax.sweep(sweep, case("wide_demand"), settings=ONLY_RESULTS).results
    assert results.stock_steel_yard[0] == 225
    for row in results.to_dict("records"):
        alone = pdsc_jax.load_scenario(case("wide_demand"), dict.fromkeys(keys, 20 * row["size"]))
        assert_figures(row, answer(alone).drop("scenario_id").to_dict())


def test_mild_rounding_gets_none():
    assert not lot_notices(one_material(lot=10, quantity=33))
