"""Whole runs from a schedule."""

import hashlib
import json
from pathlib import Path

import pytest

import pdsc_jax
from tests.running import assert_same_tables
from tests.schedule import writers
from tests.schedule.reading import material, saved, scenario_of
from tests.schedule.writers import Job

ODD = "<script>x</script> ${oc.env:HOME} =1+1"
JOBS = [
    Job("0010", "FILL_IN", 5),
    Job("A.10", ODD, 10, [("0010", "FS", 0)], resources=("Steel",)),
    Job("1e3", "Roof", 10, [("A.10", "SS", 5)]),
]


@pytest.fixture
def scenario():
    added = {"Roof": {"crash_costs": [100, 100]}}
    steel = material(resource="Steel", order_notice=1)
    return scenario_of(saved(writers.xer(JOBS), "depot.xer"), added, {"steel": steel})


def test_a_run_keeps_text_as_text_and_repeats_without_the_file(scenario, cli):
    run = pdsc_jax.solve(scenario, settings={"output.dir": "first"})
    assert run["tasks"][["task", "name"]].values.tolist() == [[job.id, job.name] for job in JOBS]
    assert "<script>x" not in Path("first/report.html").read_text(encoding="utf-8")
    [record] = json.loads(Path("first/manifest.json").read_text())["histories"]
    assert record["sha256"] == hashlib.sha256(Path("depot.xer").read_bytes()).hexdigest()
    Path("depot.xer").unlink()
    again = cli("--config-path=first", "output.dir=again", "output.report=false")
    assert again.status == 0, again.err
    assert_same_tables(pdsc_jax.read_run("again"), run)


def test_a_sweep_reaches_the_files_tasks(scenario):
    keys = {"project.tasks.Roof.crash_costs": [900, 900], "project.tasks.0010.duration": 2}
    axes = {
        "dearer": {"scale": "project.tasks.Roof.crash_costs", "values": [1, 9]},
        "first": {"set": "project.tasks.0010.duration", "values": [2]},
    }
    costs = pdsc_jax.sweep({"axes": axes}, scenario).results.total_cost
    changed = pdsc_jax.solve(pdsc_jax.load_scenario(scenario, keys)).results.total_cost
    assert costs[0] < costs[1] == pytest.approx(changed[0])
