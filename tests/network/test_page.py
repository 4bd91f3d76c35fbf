"""A network's page in headless Chromium."""

from itertools import pairwise

import pytest

import pdsc_jax
from jobs.bench.networks import made_up
from tests.browsing import HOSTILE, opened, unfolded

IN_RUN = {"output.dir": "run"}


def test_the_page_has_the_plan_and_what_to_crash(browser):
    scenario = pdsc_jax.load_scenario("house").model_dump(mode="json")
    scenario["project"]["tasks"]["wiring"]["name"] = HOSTILE
    pdsc_jax.solve(scenario, settings=IN_RUN)
    for width in (1200, 390):
        page = unfolded(opened(browser, width))
        text = page.inner_text("body")
        for words in (
            "counts only the worst delay",
            "Saving a year, simulated",
            "12 are critical",
            f"{HOSTILE} by 0.4 weeks",
        ):
            assert words in text
    plan = page.locator("details", has_text="The plan takes")
    assert plan.locator(".ytick").count() == 18
    assert plan.locator(".annotation").count() == plan.locator(".scatterlayer .point").count() == 6
    assert page.locator("img, b").count() == 0


@pytest.mark.parametrize(("tasks", "charts"), [(150, 1), (1000, 2)])
def test_the_names_of_many_tasks_do_not_overlap(browser, tasks, charts):
    pdsc_jax.solve(made_up(tasks), settings=IN_RUN | {"output.tables": ["tasks"]})
    drawn = unfolded(opened(browser)).locator(".chart")
    assert drawn.count() == charts
    boxes = drawn.last.locator(".ytick text").evaluate_all(
        "all => all.map(e => e.getBoundingClientRect().toJSON())"
    )
    assert len(boxes) == (150 if charts == 1 else 50)
    boxes.sort(key=lambda box: box["top"])
    assert all(a["bottom"] <= b["top"] for a, b in pairwise(boxes))
