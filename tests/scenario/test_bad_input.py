"""Each fault names its key, its value and the remedy."""

import pytest

import pdsc_jax
from tests.running import ONLY_RESULTS, answer, faults_of

STEEL = "materials.steel"
STAGE = f"{STEEL}.stages.service_center"
TASK = "project.tasks.framing_onward"


@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("project.penalt", 1, ["project.penalt", "unknown key", "Did you mean penalty?"]),
        ("project.penalty", float("nan"), ["project.penalty", "nan", "not a finite number"]),
        ("project.penalty", [5, -1], ["project.penalty.1", "-1 is negative"]),
        ("project.penalty", False, ["False is not a number"]),
        ("project.penalty", "9,000", ["'9,000' is not a number"]),
        ("project.penalty", "9000", ["'9000' is not a number", "without quotes"]),
        ("project.min_on_time", 99, ["project.min_on_time", "99 is too large"]),
        ("information", "quantity", ["Did you mean quantities?"]),
        (f"{TASK}.duration", 2.5, ["2.5 is not whole"]),
        (f"{TASK}.duration", 3, ["7 entries", "the duration is 3"]),
        (f"{TASK}.materials", ["stel"], ["Did you mean steel?", "no task needs it"]),
        ("project.tasks.site_work.materials", ["steel"], ["List it only once"]),
        (f"{STEEL}.demand", 0, [f"{STEEL}.demand", "always 0"]),
        (f"{STEEL}.demand", {"values": [], "weights": []}, ["values: it is empty"]),
        (f"{STEEL}.demand.weights", [1], ["8 values but 1 weights"]),
        (f"{STEEL}.demand", {"kind": "normall"}, ["Did you mean normal?"]),
        (f"{STEEL}.demand", {"kind": "negative_binomial", "mean": 9, "sd": 2}, ["use poisson"]),
        (f"{STEEL}.quantity", 5, ["both demand and quantity"]),
        (f"{STEEL}.lot", 0, [f"{STEEL}.lot", "above 0"]),
        (f"{STAGE}.levels", [0, 15], ["15 is not a whole number of lots of 10", "10 or 20"]),
        (f"{STAGE}.holding_cost", None, ["holding_cost: it is missing"]),
        (f"{STEEL}.finishing.lead_time.low", 6, ["low (6) is above high (2). Swap them."]),
    ],
)
def test_a_scenario_fault(key, value, words):
    message = faults_of(pdsc_jax.load_scenario, "icm", {key: value})
    assert [word for word in words if word not in message] == []


def test_all_faults_come_at_once():
    changes = {"project.penalty": -1, "acounting": "flow", f"{STAGE}.levels": [5]}
    assert len(faults_of(pdsc_jax.load_scenario, "icm", changes).splitlines()) == 3


def test_zero_is_a_valid_level_lead_time_and_duration():
    zeros = {f"{STAGE}.levels": [0], f"{STEEL}.stages.*.lead_time": 0, f"{STEEL}.finishing": None}
    row = answer(pdsc_jax.load_scenario("icm", zeros | {"project.tasks.site_work.duration": 0}))
    assert (row.stock_steel_service_center, row.total_cost) == (0, 0)


@pytest.mark.parametrize(
    ("axis", "words"),
    [
        ({"set": "project.duedate", "values": [1]}, ["matches nothing", "Did you mean due_date?"]),
        ({"set": "project.penalty", "values": [5, -2]}, ["sweep.axes.x", "-2 is negative"]),
        ({"set": "project.due_date", "linspace": [1, 2, 3]}, ["1.5 is not whole"]),
        ({"set": f"{STAGE}.lead_time.low", "range": [3, 8]}, ["low (7) is above", "At x = 7"]),
        ({"set": "information", "values": ["none", "nothing"]}, ["With x = 'nothing'"]),
        ({"set": "project.penalty", "between": [1, 2]}, ["it needs samples"]),
        ({"set": "project.penalty", "range": [5, 1]}, ["has 0 values"]),
        ({"scale": "information", "values": [2]}, ["no number or list of numbers"]),
        ({"set": "project.penalty", "values": [1], "with": "y"}, ["'y' is not an axis"]),
        ({"values": [1]}, ["exactly one of set and scale"]),
    ],
)
def test_an_axis_fault(axis, words):
    message = faults_of(pdsc_jax.sweep, {"axes": {"x": axis}}, "study", settings=ONLY_RESULTS)
    assert [word for word in words if word not in message] == []


@pytest.mark.parametrize(
    ("key", "remedy"),
    [("project.due_date", "`range: [20, 30]`"), (f"{STEEL}.lot", "`values: [19.5, 30]`")],
)
def test_between_says_what_to_write_in_its_place(key, remedy):
    sweep = {"samples": 8, "axes": {"x": {"set": key, "between": [19.5, 30]}}}
    assert remedy in faults_of(pdsc_jax.sweep, sweep)


def test_differing_rates_come_with_a_value_to_give():
    def demand(chance):
        return {"quantity": None, "demand": {"kind": "bernoulli", "mean": chance}}

    changes = {"materials.engines": demand(0.5), "materials.cable": demand(0.1)}
    message = faults_of(pdsc_jax.load_scenario, "shipyard", changes)
    assert "If every project needs engines, set it to 26." in message


def test_an_axis_cannot_take_a_results_column():
    axes = {"saving": {"set": "project.penalty", "values": [1]}}
    assert "already has a column saving" in faults_of(pdsc_jax.sweep, {"axes": axes})


@pytest.mark.parametrize(
    ("changes", "way_out"),
    [
        ({f"{STEEL}.lot": 0.001}, "larger `lot`"),
        ({f"{STAGE}.levels": [1e9]}, "larger `lot`"),
        ({f"{STAGE}.lead_time": 50_000}, "longer `period`"),
        ({f"{STEEL}.order_delay": 90_000}, "longer `period`"),
        (
            {"project.tasks": {f"t{i}": {"duration": 1} for i in range(1001)}, "accept": "all"},
            "Merge tasks",
        ),
    ],
)
def test_what_exceeds_a_limit_is_refused_with_the_way_out(changes, way_out):
    message = faults_of(pdsc_jax.solve, pdsc_jax.load_scenario("study", changes))
    assert "the limit is" in message
    assert way_out in message
