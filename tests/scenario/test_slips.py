"""Ordinary slips that would otherwise give another answer without a word."""

from datetime import date, timedelta
from pathlib import Path

import pytest

import pdsc_jax
from pdsc_jax.run.job import plan_job
from pdsc_jax.run.request import checked_request
from tests.running import ONLY_RESULTS, faults_of

STEEL = "materials.steel"
STORE = f"{STEEL}.stages.service_center"


def saved(text, padding=0):
    """A long file is read by another parser."""
    Path("mine.yaml").write_text(f"defaults: [icm]\n{text}\n#{'-' * padding}\n")
    return "mine.yaml"


def notices_of(changes):
    return plan_job(checked_request(pdsc_jax.load_scenario("icm", changes), None, {})).notices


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
        (
            "13.700",
            (13.7,),
            "13.700 is read as 13.7. If the point separates thousands, write 13700",
        ),
        ("[100,200,300]", (100, 200, 300), ""),
        ("[0,100]", (0, 100), ""),
        ("[5, 500, 1.125, 0.250]  # not 5,000", (5, 500, 1.125, 0.25), ""),
    ],
)
def test_a_number_that_can_be_read_in_two_ways_gets_a_notice(cli, penalty, read, words):
    scenario = pdsc_jax.load_scenario(saved(f"project:\n  penalty: {penalty}"))
    assert scenario.project.penalty == read
    changed = pdsc_jax.load_scenario(scenario, {"title": "Sheds"})
    in_python = " ".join(pdsc_jax.solve(changed, settings=ONLY_RESULTS).notices)
    for said in (in_python, " ".join(cli("check", "scenario=mine.yaml").out.split())):
        assert (f"mine.yaml, line 3: {words}" in said) == bool(words)


def test_a_sweep_file_is_looked_at_too():
    Path("s.yaml").write_text("axes: {p: {set: project.penalty, values: [7,500, 9,500]}}")
    [notice] = pdsc_jax.sweep("s.yaml", settings=ONLY_RESULTS).notices
    assert notice.startswith("s.yaml, line 1: the comma in 7,500")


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
    notices = notices_of({f"{STEEL}.price": price, f"{STORE}.holding_cost": cost})
    assert [f" {meant}" in notice for notice in notices] == [True] * bool(meant)


@pytest.mark.parametrize(
    ("projects", "job", "is_said"),
    [(13, {}, True), (26, {}, False), (13, {"project": "Job"}, False)],
)
def test_a_log_with_more_busy_weeks_than_projects_points_to_the_jobs(projects, job, is_said):
    weeks = [week for week in range(104) if week % 4 < 2]
    rows = (f"{date(2024, 1, 1) + timedelta(weeks=w)},J{w // 4},{10 + w % 3 * 10}" for w in weeks)
    Path("log.csv").write_text("\n".join(["Date,Job,Qty", *rows]))
    demand = {"kind": "history", "file": "log.csv", "date": "Date", "quantity": "Qty", **job}
    notices = notices_of({"projects_per_year": projects, f"{STEEL}.demand": demand})
    assert any("column of jobs with `project`" in notice for notice in notices) == is_said


def test_a_doubt_is_raised_on_the_command_line_and_beside_a_refusal(cli):
    assert "15.000 is read as 15." in cli("check", "scenario.project.penalty=15.000").out
    assert "is read as" not in cli("check", "scenario.title=1.000").out
    file = saved("project: {penalty: [4,500, 7,500], min_on_time: 95}")
    for message in (faults_of(pdsc_jax.load_scenario, file), cli(f"scenario={file}").err):
        assert "For 95%, give 0.95." in message
        assert "This may be the cause. mine.yaml, line 2: the comma in 4,500" in message


@pytest.mark.parametrize(("price", "cost"), [(0, "20%"), (38, "200%")])
def test_a_percentage_that_makes_holding_free_or_dearer_than_buying(price, cost):
    [notice] = notices_of({f"{STEEL}.price": price, f"{STORE}.holding_cost": cost})
    assert notice.startswith(f"{STORE}.holding_cost: {cost} ")
