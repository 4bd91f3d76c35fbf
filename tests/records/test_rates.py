"""The logs of several materials seldom imply the same number of projects a year."""

import pdsc_jax
from tests.records.exports import day, text_file
from tests.running import faults_of

EVERY = {"steel": 1, "sand": 3, "pipe": 7}  # weeks


def test_different_rates_are_one_fault_with_short_figures():
    rows = [[item, day(7 * week), 5] for item, n in EVERY.items() for week in range(0, 21, n)]
    log = {"kind": "history", "file": text_file([["Item", "Date", "Qty"], *rows])}
    materials = {
        item: {
            "demand": {**log, "date": "Date", "quantity": "Qty", "where": {"Item": item}},
            "stages": {"yard": {"lead_time": 2, "holding_cost": 1}},
        }
        for item in EVERY
    }
    project = {"penalty": 100, "tasks": {"build": {"duration": 4, "materials": list(EVERY)}}}
    faults = faults_of(pdsc_jax.load_scenario, {"project": project, "materials": materials})
    assert faults.count("projects_per_year") == 1
    assert "52 for steel, 17.3 for sand, 7.43 for pipe." in faults
    assert "If every project needs steel, set it to 52." in faults


def test_a_sweep_names_where_the_rates_part():
    stages = {"yard": {"lead_time": 2, "holding_cost": 1}}
    each = {"demand": {"kind": "poisson", "mean": 1}, "stages": stages}
    project = {"penalty": 100, "tasks": {"build": {"duration": 4, "materials": list(EVERY)}}}
    scenario = {"project": project, "materials": dict.fromkeys(EVERY, each)}
    axes = {"mean": {"set": "materials.steel.demand.mean", "values": [1, 2]}}
    faults = faults_of(pdsc_jax.sweep, {"axes": axes}, scenario)
    assert faults.count("projects_per_year") == 1
    assert "45 for steel, 32.9 for sand." in faults
    assert "set it to 45. (At mean = 2.)" in faults
