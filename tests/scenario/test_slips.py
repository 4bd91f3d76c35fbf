"""Ordinary slips that would otherwise give another answer without a word."""

from pathlib import Path

import pytest

import pdsc_jax
from pdsc_jax.run.request import checked_request
from tests.running import ONLY_RESULTS, faults_of

STEEL = "materials.steel"
STORE = f"{STEEL}.stages.service_center"


def saved(text, padding=0):
    """A long file is read by another parser."""
    Path("mine.yaml").write_text(f"defaults: [icm]\n{text}\n#{'-' * padding}\n")
    return "mine.yaml"


def stop_for(changes, scenario="icm"):
    """The message, or nothing if the run would go on."""
    try:
        checked_request(pdsc_jax.load_scenario(scenario, changes), None, {})
    except pdsc_jax.InputError as error:
        return str(error)
    return ""


@pytest.mark.parametrize("padding", [0, 9000])
@pytest.mark.parametrize(
    ("project", "typed"),
    [
        ("{penalty: [3,000, 9,000]}", "3,000"),
        ("{penalty: [3,500, 12,050.5]}", "12,050.5"),
        ("{penalty: [1,250,000]}", "250,000"),
        ("{penalty: 13,700}", "13,700"),
        ("{min_on_time: 0,95, penalty: 5}", "0,95"),
    ],
)
def test_a_comma_that_can_only_be_part_of_a_number_is_refused(project, typed, padding):
    message = faults_of(pdsc_jax.load_scenario, saved(f"project: {project}", padding))
    assert f"mine.yaml, line 2: the comma in {typed} makes it two entries" in message


@pytest.mark.parametrize(
    ("penalty", "read", "words"),
    [
        ("[3,500, 6,500]", (3, 500, 6, 500), "the comma in 3,500"),
        ("[0, 6,500]", (0, 6, 500), "the comma in 6,500"),
        ("[5,500]", (5, 500), "the comma in 5,500"),
        ("[0,5, 1,5]", (0, 5, 1, 5), "the comma in 0,5"),
        ("13.700", (13.7,), "13.700 is read as a decimal"),
        ("13.725", (13.725,), "13.725 is read as a decimal"),
        ("[100,200,300]", (100, 200, 300), ""),
        ("[0,100]", (0, 100), ""),
        ("[5, 500, 1.25, 0.250]  # not 5,000", (5, 500, 1.25, 0.25), ""),
    ],
)
def test_a_number_that_can_be_read_in_two_ways_is_a_doubt(cli, penalty, read, words):
    file = saved(f"project:\n  penalty: {penalty}")
    for said in (stop_for({}, file), cli("check", f"scenario={file}").err):
        assert f"mine.yaml, line 3: {words}" in said if words else not said
    assert pdsc_jax.load_scenario(file, {"accept": "separator"}).project.penalty == read


def test_a_sweep_file_is_looked_at_too():
    Path("s.yaml").write_text("axes: {p: {set: project.penalty, values: [7,500, 9,500]}}")
    assert faults_of(pdsc_jax.sweep, "s.yaml").startswith("s.yaml, line 1: the comma in 7,500")


def test_codes_are_no_amounts():
    tasks = "{10: {duration: 1}, 020: {duration: 1}, c: {duration: 1, after: [10,020]}}"
    Path("codes.yaml").write_text(f"projects_per_year: 1\nproject: {{penalty: 1, tasks: {tasks}}}")
    assert len(pdsc_jax.load_scenario("codes.yaml").project.tasks["c"].after) == 2


def test_a_comma_outside_a_list_is_named_as_the_cause(cli):
    for argument in (
        "scenario=" + saved("project:\n  penalty: 9,000"),
        "scenario.project.penalty=9,000",
        "scenario.project.penalty=[9,000]",
    ):
        assert "with no comma in them" in " ".join(cli("check", argument).err.split())


def test_a_wrong_name_or_indent_is_named_as_the_cause():
    message = faults_of(pdsc_jax.load_scenario, "icm", {f"{STEEL}.stages.yard.current": 10})
    assert "Or is yard a wrong name? Choose from: producer, service_center." in message
    text = "project:\n    penalty: 5\n  due_date: 25"
    assert "must line up" in faults_of(pdsc_jax.load_scenario, saved(text))


@pytest.mark.parametrize(
    ("price", "cost", "meant"),
    [
        *[(38, cost, "25%") for cost in (25, 0.25, "0.25%")],
        (1100, 20, "20%"),
        *[(38, cost, "") for cost in (9.5, "25%", "0%", 0)],
        (1, 0.2, ""),
        (5000, 120, ""),
    ],
)
def test_a_holding_cost_that_may_be_meant_as_another_percentage(price, cost, meant):
    said = stop_for({f"{STEEL}.price": price, f"{STORE}.holding_cost": cost})
    assert f" {meant}" in said if meant else not said


@pytest.mark.parametrize(("price", "cost"), [(0, "20%"), (38, "200%")])
def test_a_percentage_that_makes_holding_free_or_dearer_than_buying(price, cost):
    said = stop_for({f"{STEEL}.price": price, f"{STORE}.holding_cost": cost})
    assert said.startswith(f"{STORE}.holding_cost: {cost} ")


def test_a_doubt_is_raised_on_the_command_line_and_beside_a_refusal(cli):
    status, _, complaint = cli("check", "scenario.project.penalty=15.000")
    assert (status, "write 15000" in complaint) == (2, True)
    assert cli("check", "scenario.title=1.000").status == 0
    file = saved("project: {penalty: [4,500, 7,500], min_on_time: 95}")
    for message in (faults_of(pdsc_jax.load_scenario, file), cli(f"scenario={file}").err):
        assert "For 95%, give 0.95." in message
        assert "mine.yaml, line 2: the comma in 4,500" in message


def test_no_order_date_is_a_doubt_only_if_the_material_would_never_be_late():
    later = {"project.tasks.site_work.duration": 12, "project.due_date": 31}
    assert "`accept: [order_date]`" in stop_for(later)
    assert not stop_for({})
    assert not stop_for(later | {f"{STEEL}.order_notice": 2})
    assert not stop_for(later | {f"{STEEL}.order_delay": 0})


def test_an_accepted_doubt_is_in_the_manifest_and_at_the_foot_of_the_page():
    changes = {f"{STEEL}.price": 800, f"{STORE}.holding_cost": 25}
    assert stop_for(changes | {"accept": ["outlier"]})
    accepting = pdsc_jax.load_scenario("icm", changes | {"accept": ["holding_cost"]})
    run = pdsc_jax.solve(accepting, settings=ONLY_RESULTS)
    [accepted] = run.manifest["accepted_doubts"]
    assert (accepted["name"], accepted["key"]) == ("holding_cost", f"{STORE}.holding_cost")
    assert "Accepted as it stands" in run.report().read_text()
