"""report.html in headless Chromium."""

import re
import shutil
from pathlib import Path

import pytest

import pdsc_jax
from tests.browsing import HOSTILE, opened, unfolded
from tests.running import ONE_TYPE, case

SAMPLED = ["+sweep.axes.p={set:project.penalty,between:[1,9000]}", "+sweep.samples=2048"]


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (
            ["simulation.periods=20000"],
            [
                "Stock steel up to 140 units to save 137,503 a year against holding no stock.",
                "Best: 140",
                "No stock",
                "If it starts 1 week or more behind, crash it by 1 week",
                "A fifth higher",
                "Planned separately",
                "The cost of one year",
                "The check by simulation",
            ],
        ),
        (
            ["scenario=shipyard", "scenario.shortages=independent"],
            ["Saves a year", "5,919 a year more", "Within 2%"],
        ),
        (["+sweep=holding"], ["holding_factor (factor)", "Best single level", "Tails are cut"]),
        (
            ["+sweep=duedate", "+sweep.axes.known={set:information,values:[none,delays]}"],
            ["due_date (weeks)", "exact for this grid", "due_date and known together"],
        ),
        (["+sweep=duedate", *SAMPLED], ["p (money per week)", "seeded sample of 1,000"]),
    ],
    ids=["one", "several materials", "one axis", "grid", "samples"],
)
def test_each_kind_of_page(cli, browser, arguments, words):
    assert cli(*arguments, "output.dir=run").status == 0
    for width in (1200, 390):
        text = unfolded(opened(browser, width)).inner_text("body")
        assert [phrase for phrase in words if phrase not in text] == []


@pytest.mark.parametrize("swept", [False, True], ids=["one", "sweep"])
def test_a_page_of_twenty_materials_is_short_and_decides_on_its_first_screen(browser, swept):
    scenario, settings = case("network_20"), {"output.dir": "run"}
    if swept:
        holding = {"scale": "materials.*.stages.*.holding_cost", "values": [0.5, 2]}
        penalty = {"scale": "project.penalty", "values": [1, 3]}
        pdsc_jax.sweep({"axes": {"h": holding, "p": penalty}}, scenario, settings=settings)
    else:
        pdsc_jax.solve(scenario, settings=settings)
    page = opened(browser)
    decision = page.locator(".decision").bounding_box()
    assert decision["y"] + decision["height"] <= page.viewport_size["height"]
    assert page.evaluate("document.documentElement.scrollHeight") < 5 * 900
    assert len(re.findall(rb"/Type /Page\b", page.pdf(format="A4"))) <= 7
    assert unfolded(opened(browser, 390)).locator(".decision tbody tr:visible").count() == 20


def test_charts_are_fitted_to_paper_and_back(cli, browser):
    shutil.copytree(ONE_TYPE, "firm")
    assert (
        cli("scenario=firm/scenario/mine.yaml", "simulation.periods=0", "output.dir=run").status
        == 0
    )
    page = opened(browser, 1100)
    for event, width in (("beforeprint", 680), ("afterprint", 518)):
        page.evaluate("event => dispatchEvent(new Event(event))", event)
        assert unfolded(page).locator(".chart").first.bounding_box()["width"] == width


def test_the_three_charts_of_an_axis_share_a_row_on_paper(browser):
    scenario = pdsc_jax.load_scenario("icm", {"materials.steel.price": 800})
    axis = {"set": "materials.steel.stages.service_center.holding_cost", "values": ["9%", "90%"]}
    pdsc_jax.sweep({"axes": {"holding": axis}}, scenario, settings={"output.dir": "run"})
    page = opened(browser, 1100)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    charts = unfolded(page).locator("section", has_text="As holding changes").locator(".chart")
    tops = [chart.bounding_box()["y"] for chart in charts.all()]
    assert tops == tops[:1] * 3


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


def test_control_and_direction_characters_do_not_reach_the_page():
    name = "Be\u202eam\x1b\x07\u2066"
    labels = dict.fromkeys(("title", "materials.steel.name", "materials.steel.unit"), name)
    labels["project.tasks.framing_onward.name"] = name
    page = pdsc_jax.solve(pdsc_jax.load_scenario("icm", labels)).report().read_text("utf-8")
    own = re.sub(r"<script>.{100000,}?</script>", "", page, flags=re.DOTALL)  # without plotly
    assert "Beam" in own
    assert not re.search(r"[\u202e\x1b\x07\u2066]|\\u(202e|001b|0007|2066)", own)


def test_a_material_goes_by_its_name_and_notices_are_in_words(cli, browser):
    shutil.copytree(ONE_TYPE, "firm")
    steel = "scenario.materials.steel"
    slips = f"{steel}.lot=50", f"{steel}.stages.yard.holding_cost=0.2", "scenario.accept=all"
    given = "scenario=firm/scenario/mine.yaml", "output.dir=run", "scenario.projects_per_year=9"
    slips += ("simulation.periods=0",)
    assert cli(*given, f"{steel}.name='<b>Beam 2.1'", *slips).status == 0
    page = unfolded(opened(browser, 390))
    text = page.inner_text("body")
    assert "Accepted as it stands: holding cost of <b>Beam 2.1: 0.2 is taken as money" in text
    assert not re.search(r"steel|materials\.\w|project\.schedule|`", text)
    assert page.locator("b").count() == 0
    assert "stock_steel_yard" in pdsc_jax.read_run("run").results


def test_the_page_is_built_again_from_the_folder_alone(cli):
    cli("output.dir=run")
    page = Path("run/report.html").rename("first.html")
    shutil.move("run", "moved")
    assert cli("report", "moved").status == 0
    assert Path("moved/report.html").read_bytes() == page.read_bytes()


def test_a_season_is_shown_over_time(browser, cli):
    scenario = Path(__file__).parents[1] / "records" / "saved" / "season.yaml"
    assert cli(f"scenario={scenario}", "output.dir=run").status == 0
    page = opened(browser, 390)
    assert "Demand has a season" in page.inner_text(".notices")
    assert page.locator("section").first.locator(".bars .point").count() == 156


def test_long_names_fit_in_a_legend_on_a_phone_and_on_paper(browser):
    names = pdsc_jax.load_scenario("shipyard").materials
    long = {
        f"materials.{n}.name": f"Hull plate AH36 10 mm, {n}, shot-blasted and primed" for n in names
    }
    axes = {"holding": {"scale": "materials.*.stages.*.holding_cost", "values": [0.2, 5]}}
    scenario = pdsc_jax.load_scenario("shipyard", long)
    run = pdsc_jax.sweep({"axes": axes}, scenario, settings={"output.dir": "run"})
    assert len(run.figures()["best level by holding"].data) == 5
    unfolded(opened(browser, 390))
    page = opened(browser, 1100)
    page.evaluate("dispatchEvent(new Event('beforeprint'))")
    unfolded(page)
