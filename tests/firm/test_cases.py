"""Firms whose answers come from a separate implementation, from their files to their tables."""

import json

import pytest

import pdsc_jax
from tests.running import CASES, answer, assert_figures, case

EXPECTED = json.loads((CASES / "firms.json").read_text())


@pytest.mark.parametrize("name", EXPECTED)
def test_case(name):
    types = EXPECTED[name].get("projects", {})
    tables = ["projects"] if types else ["results"]
    run = pdsc_jax.solve(case(name), settings={"output.tables": tables, "engine.time_limit": 600})
    assert_figures(run.results.iloc[0], EXPECTED[name]["results"] | {"gap": 0}, 1e-6)
    for kind, figures in types.items():
        best = run["projects"].query("plan == 'optimal'").set_index("project")
        assert_figures(best.loc[kind], figures, 1e-6)


def test_a_kit_that_runs_short_together_keeps_its_levels():
    row = answer(case("together_kit"))
    assert (*row.filter(like="stock_"), row.saving, row.exact) == (150, 150, 150, 150, 0, False)
