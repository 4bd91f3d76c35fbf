"""A firm's faults and doubts go by the keys that the user wrote."""

import pytest

import pdsc_jax
from tests.firm.builder import HALL, HOUSE, YARD, changed, faults, firm
from tests.running import answer, faults_of

SEASONS = {"kind": "seasons", "parts": [1, 2]}
MILL = {"lead_time": 1, "holding_cost": 9}


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"projects": None}, "project: it is missing"),
        ({"project": {"penalty": 1, "tasks": {"a": {"duration": 1}}}}, "there is a `project` too"),
        ({"arrivals": 1}, "arrivals: with `projects`, each type has its own"),
        ({"projects_per_year": 9}, "projects_per_year: with `projects`"),
        ({"materials.glass.demand": 1}, "materials.glass.demand: with `projects`"),
        ({f"{HOUSE}.projects_per_year": None}, f"{HOUSE}: it has neither arrivals nor"),
        ({f"{HOUSE}.arrivals": 1}, f"{HOUSE}: it has both arrivals and"),
        ({"materials.steel.quantity": None}, f"{HOUSE}.needs.steel.quantity: it is missing"),
        ({f"{HALL}.needs.glass.quantity": 1}, f"{HALL}.needs.glass: no task of hall needs it"),
        ({f"{HALL}.needs.stel.quantity": 1}, "not a material. Did you mean steel?"),
        ({f"{HALL}.needs.steel.quantity": 0}, f"{HALL}.needs.steel.quantity: it is always 0"),
        (
            {f"{HALL}.needs.steel": {"order_delay": 1, "order_notice": 1}},
            f"{HALL}.needs.steel: it has both order_delay and order_notice",
        ),
        ({f"{HOUSE}.tasks.glaze.materials": []}, "materials.glass: no task needs it"),
        ({f"{HOUSE}.tasks.dig.materials": ["sand"]}, f"{HOUSE}.tasks.dig.materials: 'sand'"),
        ({f"{HOUSE}.tasks.dig.materials": ["glass"]}, f"listed by dig, glaze in {HOUSE}"),
        ({f"{HOUSE}.tasks.frame.duration": 0}, f"{HOUSE}.tasks.frame.crash_costs: it has 1"),
        ({f"{HOUSE}.due_task": "dig"}, f"{HOUSE}.due_task: in a sequence"),
        ({f"{HALL}.tasks.A1.after": ["A2"]}, f"{HALL}.tasks.A1.after: the links run in a circle"),
        ({f"{HALL}.tasks.A1.duration": "FILL_IN"}, f"{HALL}.tasks.A1.duration: it is still"),
        ({f"{YARD}.holding_cost": None, f"{YARD}.levels": [0]}, "as ordering rules leave stock"),
        ({f"{YARD}.current_up_to": 1}, "today's max (1) is below its min"),
        ({"materials.steel.lot": 2, f"{YARD}.current_up_to": 7}, "current_up_to: 7 is not a whole"),
        ({"materials.steel.lot": 2, f"{YARD}.order_multiple": 3}, "order_multiple: 3 is not a"),
        ({"materials.steel.stages.site": MILL | {"review": 2}}, "ordering rules at yard, site"),
        ({"materials.glass.stages.site": MILL | {"review": 2}}, "glass.stages.yard: it may hold"),
        (
            {"materials.glass.stages": {"yard": {"levels": [0]}, "site": MILL | {"review": 2}}},
            "glass.stages.yard: it may hold",
        ),
        ({"materials.glass.quantity": SEASONS}, "quantity: only arrivals and demand can have"),
        ({f"{YARD}.lead_time": SEASONS}, "lead_time: only arrivals and demand can have"),
        ({f"{HALL}.arrivals.parts": [1, SEASONS]}, "parts.1: a season cannot be of kind seasons"),
        ({f"{HALL}.arrivals.parts": [0, 0]}, f"{HALL}.arrivals: it is always 0"),
        ({f"{HALL}.arrivals.parts": [1] * 53}, "it has 53 seasons, but a year has 52 weeks"),
        ({f"{HALL}.arrivals.parts": [{"kind": "uniform", "low": 2, "high": 1}]}, "parts.0: low"),
        ({f"{HOUSE}.due_date": 5}, f"add `early_start: true` to `{HOUSE}`"),
        (
            {"materials.glass.order_notice": None},
            f"{HOUSE}.needs.glass: It has no order date",
        ),
        ({f"{YARD}.minimum_order": 4001, "materials.steel.lot": 1}, "the limit is 4,000"),
    ],
)
def test_a_fault(changes, words):
    assert words in faults_of(lambda: answer(changed(changes)))


@pytest.mark.parametrize("junk", [5, "text", [1], {"a": None}, {"a": {"needs": [2], "tasks": 3}}])
@pytest.mark.parametrize("key", ["projects", HALL, f"{HALL}.needs", f"{HALL}.arrivals.parts", YARD])
def test_junk_is_a_fault(key, junk):
    if (key, junk) != (f"{HALL}.arrivals.parts", [1]):
        assert key in faults({key: junk})


def test_all_faults_come_at_once():
    changes = {"arrivals": 1, f"{HOUSE}.penalty": -1, f"{HALL}.arrivals": None}
    assert len(faults(changes | {f"{YARD}.current": 8}).splitlines()) == 4


def test_shortages_come_together_only_in_one_stream():
    demand = {"demand": 1, "quantity": None}
    changes = {"shortages": "together", "materials.engines": demand}
    assert "shortages: together needs one" in faults_of(pdsc_jax.load_scenario, "shipyard", changes)


def test_the_limit_on_types():
    many = firm()
    many["projects"] = {f"t{n}": many["projects"]["house"] for n in range(51)}
    assert "projects: it comes to 51 types, and the limit is 50" in faults_of(answer, many)


def test_a_loaded_firm_can_be_changed_and_keeps_its_doubts():
    again = pdsc_jax.load_scenario(changed({}), {"projects.*.penalty": 7, f"{HOUSE}.due_date": 9})
    assert [kind.penalty for kind in again.projects.values()] == [(7,), (7,)]
    early = pdsc_jax.load_scenario(changed({}), {f"{HOUSE}.due_date": 5})
    assert "early_start" in faults_of(answer, early)
