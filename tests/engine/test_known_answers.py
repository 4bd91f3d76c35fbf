"""The paper's figures, and answers from a separate implementation."""

import json

import pytest

import pdsc_jax
from tests.running import CASES, ONLY_RESULTS, answer, assert_figures, case

EXPECTED = json.loads((CASES / "expected.json").read_text())
SWEEPS = json.loads((CASES / "paper.json").read_text())


def independent(name, **changes):
    """A stored case, with the shortages that its answer is for."""
    return pdsc_jax.load_scenario(
        case(name), {"shortages": "independent", "accept": "all"} | changes
    )


@pytest.mark.parametrize("name", EXPECTED)
def test_case(name):
    row = answer(independent(name), **{"engine.time_limit": 600})
    assert_figures(row, EXPECTED[name], 1e-6)
    assert row.gap == 0


@pytest.mark.parametrize("name", SWEEPS)
def test_built_in_sweep(name):
    results = pdsc_jax.sweep(name, settings=ONLY_RESULTS).results
    for (_, row), expected in zip(results.iterrows(), SWEEPS[name], strict=True):
        assert_figures(row, expected, 1e-6)


def test_icm_is_the_papers_example():
    run = pdsc_jax.solve("icm")
    expected = {
        "stock_steel_service_center": 140,
        "baseline_cost": 161_666.67,
        "total_cost": 24_164.11,
        "holding_cost": 6_750.17,
        "waiting_cost": 12_203.87,
        "crashing_cost": 5_210.07,
    }
    assert run.results.iloc[0][list(expected)].round(2).to_dict() == expected
    delays = run["delays"].assign(delay=lambda rows: rows.delay.clip(lower=0))
    table_2 = delays.groupby(["plan", "delay"]).probability.sum().round(4)
    assert table_2["optimal"].tolist() == [0.9542, 0.0374, 0.0084]
    assert table_2["baseline"].tolist() == [0.1667, 0.3333, 0.3333, 0.1667]


def test_icm_with_equation_4_as_written():
    row = answer(pdsc_jax.load_scenario("icm", {"accounting": "per_project"}))
    assert round(row.total_cost, 2) == 23_806.48


def test_float32_stays_within_its_stated_error():
    exact, narrow = (
        pdsc_jax.sweep("duedate", settings=ONLY_RESULTS | {"engine.precision": precision})
        for precision in ("float64", "float32")
    )
    error = (narrow.results.total_cost / exact.results.total_cost - 1).abs().max()
    assert 0 < error < 1e-4
    assert any("float32" in notice for notice in narrow.notices)
