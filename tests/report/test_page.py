"""report.html in headless Chromium."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright

import pdsc_jax

HOSTILE = "</script><img src=x onerror=alert(1)> & <b>'%{x}\""


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
    with sync_playwright() as playwright:
        missing = path is None and not Path(playwright.chromium.executable_path).exists()
        if missing and not os.environ.get("REQUIRE_CHROMIUM"):
            pytest.skip("Chromium is not installed")
        yield playwright.chromium.launch(executable_path=path)


def opened(browser, width=1200):
    """The page in `run`, once it is checked to draw every chart, quietly and offline."""
    page, trouble = browser.new_page(viewport={"width": width, "height": 900}, offline=True), []
    address = Path("run/report.html").resolve().as_uri()
    page.on("console", lambda line: line.type == "error" and trouble.append(line.text))
    page.on("pageerror", trouble.append)
    page.on("dialog", trouble.append)
    page.on("request", lambda request: request.url != address and trouble.append(request.url))
    page.goto(address)
    drawn = "[...document.querySelectorAll('.chart')].every(c => c.querySelector('.trace, .hm'))"
    page.wait_for_function(f"() => {drawn}")
    assert page.locator(".chart").count()
    assert trouble == []
    assert page.evaluate("document.documentElement.scrollWidth") <= width
    return page


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            ["simulation.periods=20000"],
            [
                "Stock 140 units of steel at service_center.",
                "Best: 140",
                "Current: 0",
                "steel 2 weeks late\tcrash 2 weeks",
                "Planned separately",
                "95% within",
                "The check by simulation",
            ],
        ),
        (["scenario=shipyard"], ["What to stock", "Which material hurts most", "Chase"]),
        (["+sweep=holding"], ["holding_factor (factor)", "Best single level", "Tails are cut"]),
        (
            ["+sweep=duedate", "+sweep.axes.known={set:information,values:[none,delays]}"],
            ["due_date (weeks)", "exact for this grid", "due_date and known together"],
        ),
        (
            [
                "+sweep=duedate",
                "+sweep.axes.p={set:project.penalty,between:[1,9000]}",
                "+sweep.samples=2048",
            ],
            ["p (money per week)", "They are estimated"],
        ),
    ],
    ids=["one", "several materials", "one axis", "grid", "samples"],
)
def test_each_kind_of_page(cli, browser, arguments, words):
    assert cli(*arguments, "output.dir=run").status == 0
    for width in (1200, 375):
        text = opened(browser, width).inner_text("body")
        assert [phrase for phrase in words if phrase not in text] == []


def test_names_stay_text(browser):
    scenario = pdsc_jax.load_scenario("icm").model_dump(mode="json")
    scenario["materials"] = {HOSTILE: scenario["materials"]["steel"]}
    scenario["project"]["tasks"]["framing_onward"]["materials"] = [HOSTILE]
    axes = {"due": {"set": "project.due_date", "values": [24, 25], "unit": HOSTILE}}
    pdsc_jax.sweep({"axes": axes}, scenario, settings={"output.dir": "run"})
    page = opened(browser)
    assert HOSTILE in page.inner_text("h1")
    assert f"due ({HOSTILE})" in page.locator(".xtitle").all_text_contents()
    assert page.locator("img, b").count() == 0


def test_the_page_is_built_again_from_the_folder_alone(cli):
    cli("output.dir=run")
    page = Path("run/report.html").rename("first.html")
    shutil.move("run", "moved")
    assert cli("report", "moved").status == 0
    assert Path("moved/report.html").read_bytes() == page.read_bytes()


def test_a_history_that_does_not_fit_is_shown_over_time(browser, cli):
    scenario = Path(__file__).parents[1] / "records" / "saved" / "season.yaml"
    assert cli(f"scenario={scenario}", "output.dir=run").status == 0
    first = opened(browser, 380).locator("section").first
    assert "steel: Demand has a season" in first.inner_text()
    assert first.locator(".bars .point").count() == 156
