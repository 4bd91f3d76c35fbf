"""What `pdsc-jax check` tells a planner."""

import re

import pytest

import pdsc_jax
from pdsc_jax.cli.timeline import figure, prices
from pdsc_jax.scenario.model.columns import Columns
from tests.running import faults_of


def lines_of(finished):
    assert finished.status == 0, finished.err
    return [" ".join(line.split()) for line in finished.out.splitlines() if line.strip()]


def test_it_speaks_in_the_users_own_words(cli):
    labels = "title=Timber houses", "currency=EUR", "materials.rebar.unit=t"
    lines = lines_of(cli("check", "scenario=house", *(f"++scenario.{label}" for label in labels)))
    assert lines[0] == "Timber houses"
    assert "rebar.quantity uniform 2 ███ 4 3 0.82 t" in lines
    assert "rebar yard 4 t EUR 220" in lines
    assert "Penalty: EUR 2,500 to 4,000 for each week late" in lines
    assert "frame Timber frame 6.2 9.2 2 EUR 1,500 to 2,800" in lines
    assert "timber, for Timber frame 1 6 5 7–11 0.2" in lines


def test_a_sequence_has_its_dates_and_the_assumption_behind_them(cli):
    lines = lines_of(cli("check", "++scenario.currency='$'"))
    assert "framing_onward 6 25 7 $4,500 to $8,000" in lines
    assert "steel, for framing_onward 0 6 6 6–9" in lines
    assert any("first day" in line and "order_notice" in line for line in lines)
    assert not re.search(r"-0\b|\.00\b", "\n".join(lines))


def test_what_calls_for_action_is_at_the_top_and_small_print_at_the_foot(cli):
    first, *_, heading, small, last = lines_of(cli("check", "scenario=study"))
    assert first.startswith("Check: projects_per_year is 20, but")
    assert (heading, small[:13]) == ("Small print:", "Tails are cut")
    assert last.endswith("Read the note at the top.")


def test_figures_have_no_needless_decimals():
    values = -0.0, -1e-12, 3.0000001, 10 / 3, 0.004, 12_345.678, 2.999
    assert list(map(figure, values)) == ["0", "0", "3", "3.33", "0.004", "12,346", "3"]
    assert (figure(9.5), prices(Columns({}), [9.5])) == ("9.5", "9.50")


@pytest.mark.parametrize(
    ("arguments", "is_due"),
    [
        (["scenario=house", "++scenario.project.due_date=22"], True),
        (["scenario=house"], False),
        (["scenario=house", "++scenario.project={due_date:22,early_start:true}"], False),
        (["scenario=shipyard", "++scenario.project.due_date=30"], True),
        (["scenario.project.due_date=22"], False),  # only its last task can be crashed
    ],
)
def test_a_due_date_before_the_plans_end_names_early_start(cli, arguments, is_due):
    status, _, complaint = cli("check", *arguments)
    assert (status, "`early_start: true`" in complaint) == (2 * is_due, is_due)


def test_early_start_does_what_the_doubt_says():
    tasks = {
        "dig": {"duration": 4, "after": [], "crash_costs": [10, 10]},
        "pour": {"duration": 1, "after": ["dig"]},
    }
    scenario = {"projects_per_year": 1, "project": {"penalty": 500, "tasks": tasks}}
    axes = {
        "due": {"set": "project.due_date", "values": [3, 5]},
        "early": {"set": "project.early_start", "values": [False, True]},
    }
    run = pdsc_jax.sweep({"axes": axes}, scenario)
    assert run.results["total_cost"].tolist() == pytest.approx([1000, 20, 0, 0])
    assert "early_start" in faults_of(pdsc_jax.sweep, {"axes": {"due": axes["due"]}}, scenario)


def test_hydra_help_shows_the_options_and_hydras_settings(cli):
    lines = lines_of(cli("--hydra-help"))
    assert any(line.startswith("--multirun") for line in lines)
    assert any(line.startswith("launcher:") for line in lines)
