"""A firm's tables, `check`, summary and page, and its run repeated, resumed and sent to Dask."""

import json
import shutil
from pathlib import Path

import pytest

import pdsc_jax
from pdsc_jax.report.words import money
from tests.browsing import HOSTILE, opened, unfolded
from tests.firm.builder import HOUSE, YARD, changed, firm
from tests.running import ONLY_RESULTS, assert_same_tables, case, program

SWEEP = {"axes": {"x": {"set": "projects.*.penalty", "values": [1000, 3000, 9000]}}}


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    given, path = firm(), tmp_path_factory.mktemp("firm")
    given["projects"][HOSTILE] = given["projects"].pop("hall")
    pdsc_jax.solve(given, settings={"output.dir": path})
    return path


def test_tables_say_which_type_a_row_is_about(folder):
    run, both = pdsc_jax.read_run(folder), {"house", HOSTILE}
    assert {name: set(run[name].project) for name in run if "project" in run[name]} == {
        **dict.fromkeys(("delays", "projects", "lateness", "finish"), both),
        **{name: {HOSTILE} for name in ("tasks", "recovery")},
        "policy": {"house"},
    }
    parts = ["waiting_cost", "crashing_cost", "penalty_cost"]
    sums, plans = run["projects"].groupby("plan")[parts].sum(), run["plans"].set_index("plan")
    assert sums.to_numpy() == pytest.approx(plans.loc[sums.index, parts].to_numpy())


def test_a_single_project_has_no_such_column_or_table():
    run = pdsc_jax.solve("icm")
    assert "projects" not in run
    assert not any("project" in table for table in run.values())
    assert "exact" not in run.results


def test_an_inexact_answer_leads_with_the_simulated_figures(folder):
    run = pdsc_jax.read_run(folder)
    summary, rows = run.summary(), run["simulation"].set_index("metric")
    saving, cost = (
        f"{money(rows.simulated[name])} ± {money(rows.std_error[name])} a year"
        for name in ("saving", "total_cost")
    )
    assert summary.splitlines()[0].endswith(f"to save a simulated {saving}.")
    assert f"Simulated, the plan costs {cost}" in summary
    assert "The model's cost is an estimate" in summary
    assert [words for words in ("true", "at least", "bound") if words in summary] == []


def test_without_a_simulation_it_gives_estimates():
    summary = pdsc_jax.solve(firm(), settings=ONLY_RESULTS).summary()
    assert "The plan costs about" in summary
    assert "About " in summary
    assert "No simulation has checked these figures" in summary


@pytest.mark.parametrize("width", [390, 1200])
def test_the_page_has_each_type(folder, browser, width):
    shutil.copytree(folder, "run")
    page = unfolded(opened(browser, width))
    titles = page.locator("h2").all_inner_texts()
    assert titles[:3] == [
        "Each type of project",
        "Projects of type house",
        f"Projects of type {HOSTILE}",
    ]
    house, hall = (page.locator("section").nth(n).inner_text() for n in (1, 2))
    assert ("glaze" in house, "glaze" in hall, "The schedule" in hall) == (True, False, True)
    assert "2 to 6 t" in page.locator(".decision").inner_text()


def test_each_types_charts_have_names_of_their_own(folder):
    names = pdsc_jax.read_run(folder).figures().keys()
    assert {"house: finish", f"{HOSTILE}: finish", "house: delays: glass"} <= names


def test_the_advice_has_todays_min_and_max_and_the_rules():
    headline, lead, *_ = pdsc_jax.solve(case("firm_min_max")).summary().splitlines()
    assert headline.startswith("Change steel from a min of 80 and a max of 210 to a level of 120")
    assert lead.endswith("every 2 weeks, in multiples of 30 units, at least 110 units at a time.")


def test_dropping_a_max_is_a_change():
    stage = "materials.steel.stages.service_center"
    scenario = pdsc_jax.load_scenario(case("firm_min_max"), {f"{stage}.current": 120})
    assert "from a min of 120" in pdsc_jax.solve(scenario, settings=ONLY_RESULTS).summary()


def test_check_shows_each_type(cli):
    Path("firm.yaml").write_text(json.dumps(firm()))
    status, out, _ = cli("check", "scenario=firm.yaml", f"scenario.{YARD}.minimum_order=4")
    assert status == 0
    for words in ("Timeline of house", "Timeline of hall", "2 seasons", "Shortages: together"):
        assert words in out
    assert "2 to 6 t" in out


def test_a_firms_sweep_repeats_resumes_and_runs_on_dask(cli):
    settings = {"output.dir": "run", "engine.batch_size": 2}
    whole = dict(pdsc_jax.sweep(SWEEP, changed({f"{HOUSE}.due_date": 8}), settings=settings))
    assert "Type house" in Path("run/report.html").read_text("utf-8")
    Path("run/results/part-00000001.parquet").unlink()
    assert cli("output.dir=run", "output.resume=true").status == 0
    assert_same_tables(pdsc_jax.read_run("run"), whole)
    dask = "engine.executor=dask", "engine.workers=1", "output.report=false"
    assert program("--config-path", "run", "output.dir=again", *dask).status == 0
    assert_same_tables(pdsc_jax.read_run("again"), whole)
