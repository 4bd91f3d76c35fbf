"""Each row of a firm's sweep is what that scenario gives alone."""

import pytest

import pdsc_jax
from tests.firm.builder import HALL, HOUSE, YARD, changed, firm
from tests.running import ONLY_RESULTS, answer, assert_figures, faults_of


def swept(**axes):
    return pdsc_jax.sweep({"axes": axes}, firm(), settings=ONLY_RESULTS)


@pytest.mark.parametrize(
    ("key", "values", "unit"),
    [
        (f"{YARD}.review", [1, 3], "weeks"),
        (f"{YARD}.order_multiple", [1, 4], "t"),
        (f"{YARD}.minimum_order", [0, 7], "t"),
        (f"{YARD}.current_up_to", [2, 9], "t"),
        ("periods_per_year", [48, 50], "weeks per year"),
        ("projects.*.penalty", [100, 9000], "money per week"),
        (f"{HOUSE}.projects_per_year", [12, 21], "projects per year"),
        (f"{HOUSE}.min_on_time", [0.5, 0.999], "probability"),
        (f"{HOUSE}.needs.steel.quantity", [2, 3], "t"),
        (f"{HALL}.needs.steel.order_delay", [0, 3], "weeks"),
        ("materials.steel.quantity", [1, 2], "t"),
        (f"{HALL}.tasks.A1.duration", [2, 6], "weeks"),
    ],
)
def test_an_axis(key, values, unit):
    run = swept(x={"set": key, "values": values})
    assert run.manifest["units"] == {"x": unit}
    for value, (_, row) in zip(values, run.results.iterrows(), strict=True):
        assert_figures(row, answer(changed({key: value})).drop("scenario_id").to_dict())


def test_an_axis_scales_the_seasons():
    row = swept(x={"scale": f"{HALL}.arrivals.parts.*.mean", "values": [1, 2]}).results.iloc[1]
    parts = [0, {"kind": "bernoulli", "mean": 0.4}]
    assert row.total_cost == pytest.approx(
        answer(changed({f"{HALL}.arrivals.parts": parts})).total_cost
    )


def test_exact_follows_an_axis_of_shortages():
    run = swept(how={"set": "shortages", "values": ["independent", "together"]})
    assert run.results.exact.tolist() == [True, False]
    assert "The model's cost is an estimate" in run.summary()
    assert "A sweep is not simulated" in run.summary()
    assert run.summary().startswith("Keep ")


def test_an_axis_may_name_a_task_in_any_type():
    keys = "projects.*.tasks.frame.duration"
    named = swept(x={"set": keys, "values": [3]}).results.iloc[0]
    both = {f"{HOUSE}.tasks.frame.duration": 3, f"{HALL}.tasks.A2.duration": 3}
    assert named.total_cost == pytest.approx(answer(changed(both)).total_cost)


@pytest.mark.parametrize(
    ("axis", "words"),
    [
        ({"set": "project.penalty", "values": [1]}, "Did you mean projects?"),
        ({"set": HOUSE, "values": [1]}, "is a whole group"),
        ({"set": f"{HOUSE}.penalty", "values": [-1]}, f"{HOUSE}.penalty: -1 is negative"),
        ({"set": f"{HOUSE}.needs.steel.order_notice", "values": [0.5]}, "0.5 is not whole"),
        ({"set": f"{HALL}.projects_per_year", "values": [5]}, f"{HALL}: it has both"),
        ({"scale": "projects.*.projects_per_year", "values": [2]}, "is not given"),
        ({"set": f"{HOUSE}.tasks.frame.duration", "values": [2, 0]}, f"{HOUSE}.tasks.frame.crash"),
        ({"set": f"{HALL}.arrivals.parts.1.mean", "values": [0.1, 0]}, "always 0"),
        ({"set": f"{YARD}.current_up_to", "values": [6, 1]}, "(With x = 1"),
    ],
)
def test_a_fault_of_an_axis(axis, words):
    assert words in faults_of(swept, x=axis)


def test_an_axis_that_every_type_overrules_gets_a_notice():
    scenario = changed({f"{HOUSE}.needs.steel.quantity": 1})
    axes = {"x": {"set": "materials.steel.quantity", "values": [1, 2]}}
    run = pdsc_jax.sweep({"axes": axes}, scenario, settings=ONLY_RESULTS)
    assert any("sweep.axes.x changes nothing" in notice for notice in run.notices)
