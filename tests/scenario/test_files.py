"""Scenario and sweep files, however they were saved."""

from pathlib import Path

import pytest

import pdsc_jax
from pdsc_jax.config.tree import changed
from tests.running import ONLY_RESULTS, ROOT, faults_of

ICM = (ROOT / "conf/scenario/icm.yaml").read_text()


def saved(text, encoding="utf-8"):
    Path("mine.yaml").write_bytes(text.encode(encoding))
    return "mine.yaml"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("newline", ["\n", "\r\n"])
def test_encodings_and_line_ends_read_the_same(encoding, newline):
    text = ICM.replace("site_work", "Gründung").replace("\n", newline)
    scenario = pdsc_jax.load_scenario(saved(text, encoding))
    assert list(scenario.project.tasks) == ["Gründung", "framing_onward"]
    assert scenario.materials == pdsc_jax.load_scenario("icm").materials


def test_scalars_mean_what_they_look_like():
    text = ICM.replace("lot: 10", "lot: 010").replace("13700", "1.37e4").replace("site_work", "no")
    scenario = pdsc_jax.load_scenario(saved(text))
    assert (scenario.materials["steel"].lot, scenario.project.penalty) == (10, (13_700,))
    assert "no" in scenario.project.tasks


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("a: !!python/object/apply:os.mkdir [made]", "not valid YAML"),
        (ICM + "hydra: {callbacks: {x: {_target_: os.mkdir, path: made}}}", "hydra: unknown key"),
        (ICM.replace("13700", '"${oc.env:HOME}"'), "'${oc.env:HOME}' is not a number"),
        (ICM + "projects_per_year: 5", "'projects_per_year' is repeated"),
        (ICM.replace("  due_date", "\tdue_date"), "line 4"),
        ("a: &a [*a]", "Use fewer aliases"),
        ("defaults: [mine]", "lead back to itself"),
        ("", "it has no keys"),
    ],
    ids=range(8),
)
def test_nothing_is_executed_or_silently_dropped(text, words):
    assert words in faults_of(pdsc_jax.load_scenario, saved(text))
    assert not Path("made").exists()


def test_a_file_can_build_on_another():
    scenario = pdsc_jax.load_scenario(saved("defaults: [icm]\nproject: {penalty: 5}"))
    assert scenario == pdsc_jax.load_scenario("icm", {"project.penalty": 5})


def test_a_new_kind_replaces_the_distribution():
    changes = {"materials.steel.demand.mean": 4, "materials.steel.demand.kind": "poisson"}
    demand = pdsc_jax.load_scenario("study", changes).materials["steel"].demand
    assert demand.model_dump() == {"kind": "poisson", "mean": 4}


def test_a_sweep_may_have_hydras_header():
    text = "# @package _global_\nsweep:\n  axes: {due: {set: project.due_date, range: [24, 25]}}"
    run = pdsc_jax.sweep(saved(text, "utf-8-sig"), settings=ONLY_RESULTS)
    assert run.results.due.tolist() == [24, 25]


def test_a_star_reaches_the_items_of_records_beside_those_that_are_typed():
    tree = {"records": {"items": {}}, "materials": {"steel": {"lot": 1}}}
    found = changed({"scenario": tree}, [("scenario.materials.*.lot", 5)])["scenario"]
    assert found["materials"] == {"steel": {"lot": 5}, "*": {"lot": 5}}
