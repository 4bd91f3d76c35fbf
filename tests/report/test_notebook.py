"""What a Run gives in a notebook."""

import copy
import os
import pickle
import shutil
from pathlib import Path

import pytest
from plotly.graph_objects import Figure

import pdsc_jax
from tests.browsing import HOSTILE, opened
from tests.running import ROOT, faults_of

RUNS = {
    "one": lambda **given: pdsc_jax.solve("icm", **given),
    "network": lambda **given: pdsc_jax.simulate("house", periods=2000, **given),
    "sweep": lambda **given: pdsc_jax.sweep("pressure", **given),
}


@pytest.mark.parametrize("kind", RUNS)
def test_a_run_in_memory_gives_what_its_folder_would(browser, kind):
    held = RUNS[kind]()
    text, figures = held.summary(), held.figures()
    assert os.listdir() == []
    assert held.report("run/report.html") == Path("run/report.html")
    page = opened(browser)
    assert page.inner_text("h1") in text.splitlines()
    assert page.locator(".chart").count() == len(figures)
    assert all(isinstance(figure, Figure) and figure.data for figure in figures.values())
    RUNS[kind](settings={"output.dir": "saved"})
    saved = pdsc_jax.read_run("saved")
    assert (saved.summary(), saved.figures()) == (text, figures)
    assert pickle.loads(pickle.dumps(held)).summary() == copy.deepcopy(held).summary() == text


def test_the_summary_is_the_terminals(cli):
    printed = cli("scenario=shipyard", "output.dir=run").out.split()
    printed = [word for word in printed[: printed.index("Solved")] if "─" not in word]
    assert pdsc_jax.read_run("run").summary().split() == printed


def test_the_html_view_has_the_answer_and_the_main_table_and_keeps_text_as_text(browser):
    run = pdsc_jax.solve(pdsc_jax.load_scenario("shipyard", {"title": HOSTILE}))
    page = browser.new_page()
    page.set_content(run._repr_html_())
    assert page.locator("p").all_inner_texts()[:2] == run.summary().splitlines()[:2]
    assert page.locator("p").first.inner_text() == HOSTILE
    assert page.locator("tbody tr").count() == run["changes"].material.nunique()
    assert page.locator("img, b, script").count() == 0


def test_a_page_that_cannot_be_written_is_a_clear_error():
    Path("taken").write_text("mine")
    assert "cannot be written" in faults_of(pdsc_jax.solve().report, "taken/page.html")
    assert Path("taken").read_text() == "mine"


def test_a_folder_of_release_1_has_a_summary_charts_and_a_page(browser):
    shutil.copytree(ROOT / "tests" / "store" / "format_1", "old")
    before = {path: path.read_bytes() for path in Path("old").rglob("*") if path.is_file()}
    run = pdsc_jax.read_run("old")
    run.report("run/report.html")
    assert run.summary().startswith("Keep ")
    assert opened(browser).locator(".chart").count() == len(run.figures())
    assert before == {path: path.read_bytes() for path in Path("old").rglob("*") if path.is_file()}
