"""What a sweep's page advises, beside its tables."""

from pathlib import Path

import pytest

import pdsc_jax
from pdsc_jax.report.many_scenarios import sections
from pdsc_jax.report.source import Source
from tests import made_up

KEPT = {"output.dir": "run", "output.report": False}


def section(run, title):
    found = sections(Source(Path("run"), run.manifest))
    return next(one for one in found if one.title == title)


def test_the_best_single_level_has_the_least_mean_cost():
    run = pdsc_jax.sweep("duedate", settings=KEPT)
    costs = run["curves"].pivot(index="level", columns="scenario_id", values="total_cost").dropna()
    regret = (costs - run.results.total_cost).loc[costs.mean(axis=1).idxmin()]
    (row,) = section(run, "Keeping one level throughout").tables[0][1].rows
    assert row[1:] == ["200", "294,182", f"{regret.mean():,.0f}", f"{regret.max():,.0f}"]


def test_a_level_that_never_changes_does_not_count_as_unexplained(monkeypatch):
    scenario, drawn = made_up.in_series(2, 2, levels=0, information="none"), []
    scenario["materials"]["m1"]["stages"]["s0"]["levels"] = [scenario["materials"]["m1"]["lot"]]
    axes = {
        "holding": {"set": "materials.m0.stages.s0.holding_cost", "values": [0.01, 1e5]},
        "service": {"set": "separate_service", "values": [0.8, 0.9]},
    }
    run = pdsc_jax.sweep({"axes": axes}, scenario, settings=KEPT)
    monkeypatch.setattr("pdsc_jax.report.charts.ranking", lambda *given: drawn.append(given[1]))
    section(run, "What matters most")
    assert drawn[0]["Best level"] == pytest.approx([100, 0])
