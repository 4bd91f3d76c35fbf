"""The chart of a network's plan."""

import random
from itertools import combinations
from pathlib import Path

import pytest

import pdsc_jax
from pdsc_jax.report.gantt import plan_sections
from pdsc_jax.report.source import Source
from pdsc_jax.report.task_labels import LINE, task_labels
from pdsc_jax.store.contents import Contents
from tests.browsing import opened, unfolded

LONG = "Install mechanical and electrical first fix to level {} of the east wing, with all testing"


def test_long_names_keep_what_tells_them_apart():
    names = {"a": LONG.format(3), "b": LONG.format(4), "c": "Inspect", "d": "Inspect", "e": "Dig"}
    labels = task_labels(names)
    assert "level 3" in labels[0]
    assert "level 4" in labels[1]
    assert labels[2:] == ["Inspect (c)", "Inspect (d)", "Dig"]


def test_any_names_give_short_labels_that_differ():
    draw = random.Random(0)
    words = ["slab", "WEST", "1", "2", "x" * 70, "基礎工事"]
    names = {f"A{i}": " ".join(draw.choices(words, k=draw.randint(1, 25))) for i in range(400)}
    labels = task_labels(names)
    assert len(set(labels)) == len(names)
    assert max(map(len, labels)) <= LINE


def solved(count, **project):
    tasks = {
        f"A{i}": {"name": LONG.format(i).upper(), "duration": 1, "after": [f"A{i - 8}"] * (i >= 8)}
        for i in range(count)
    }
    stages = {"yard": {"lead_time": 1, "holding_cost": 9}}
    materials = {}
    for at in (0, 1, 2, 3, count // 2, count - 2, count - 1):
        tasks[f"A{at}"]["materials"] = [name := f"precast_concrete_stair_flights_{at}"]
        materials[name] = {"demand": 1, "order_notice": 1, "stages": stages}
    scenario = {"project": {"penalty": 50, "tasks": tasks, **project}, "materials": materials}
    pdsc_jax.solve(scenario, settings={"output.dir": "run", "simulation.periods": 0})
    return list(plan_sections(Source(Contents(Path("run")))))


@pytest.mark.parametrize(("due", "drawn"), [(None, [2]), (3, [3]), (500, [])])
def test_the_due_date_is_marked_unless_it_is_far_off(due, drawn):
    [section] = solved(16, due_date=due)
    figure = section.charts[0].figure
    assert f"due after {due or 2}." in section.text[0]
    assert [trace["x"][0] for trace in figure["data"] if trace["name"] == "Due date"] == drawn
    assert max([2, *drawn]) < figure["layout"]["xaxis"]["range"][1] < 4


def test_on_a_phone_every_diamond_has_a_label_and_none_is_cut_or_covered(browser):
    solved(400)
    page = unfolded(opened(browser, 390))
    charts = page.locator(".chart", has_text="Material needed").all()
    assert len(charts) == 2
    for chart in charts:
        frame = chart.bounding_box()
        labels = [label.bounding_box() for label in chart.locator(".annotation-text").all()]
        names = [label.bounding_box() for label in chart.locator(".ytick text").all()]
        assert len(labels) == 7
        for box in labels + names:
            assert frame["x"] <= box["x"] <= frame["x"] + frame["width"] - box["width"]
        assert all(abs(a["y"] - b["y"]) >= 12 for a, b in combinations(labels, 2))
    assert len(names) == 50
