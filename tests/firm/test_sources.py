"""Schedules and histories inside a firm's types."""

import pandas as pd
import pytest

import pdsc_jax
from pdsc_jax.scenario.model.keys import records_of
from tests.firm.builder import HALL, HOUSE, changed, firm
from tests.running import faults_of
from tests.schedule import writers
from tests.schedule.reading import saved
from tests.schedule.writers import Job


@pytest.fixture
def scheduled():
    """Only the house's schedule has glass, and the hall's has another name for steel."""
    house = [Job("H1", "Frame", 10, resources=("Steel",))]
    house += [Job("H2", "Glaze", 5, [("H1", "FS", 0)], resources=("Glass",))]
    hall = [Job("A1", "Dig", 5), Job("A2", "Frame", 20, [("A1", "FS", 0)], resources=("Beams",))]
    given = firm()
    for name, jobs in (("house", house), ("hall", hall)):
        given["projects"][name] |= {"schedule": saved(writers.xer(jobs), f"{name}.xer").name}
        del given["projects"][name]["tasks"]
    for name, material in given["materials"].items():
        material["resource"] = name
    given["projects"]["hall"]["needs"]["steel"]["resource"] = "Beams"
    return given


def test_each_type_needs_the_resources_of_its_own_schedule(scheduled):
    scenario = pdsc_jax.load_scenario(scheduled, {f"{HALL}.tasks.Dig.duration": 3})
    tasks = {k: task for kind in scenario.projects.values() for k, task in kind.tasks.items()}
    assert {key: (task.duration, *task.materials) for key, task in tasks.items()} == {
        "H1": (2, "steel"),
        "H2": (1, "glass"),
        "A1": (3,),
        "A2": (4, "steel"),
    }
    assert [r.key for r in records_of(scenario)] == [f"{HOUSE}.schedule", f"{HALL}.schedule"]


@pytest.mark.parametrize(
    ("changes", "opening"),
    [
        ({f"{HALL}.schedule": "lost.xer"}, f"{HALL}.schedule: lost.xer"),
        ({f"{HALL}.needs.steel.resource": "Steel"}, f"{HALL}.needs.steel.resource: 'Steel' is no"),
        ({"materials.glass.resource": "Panes"}, "materials.glass.resource: 'Panes' is no"),
        ({f"{HALL}.tasks.Glaze.duration": 1}, f"{HALL}.tasks.Glaze: the schedule has no task"),
        ({f"{HALL}.due_task": "Glaze"}, f"{HALL}.due_task: the schedule has no task"),
    ],
)
def test_a_fault_of_a_schedule_brings_no_others(scheduled, changes, opening):
    faults = faults_of(pdsc_jax.load_scenario, scheduled, changes).splitlines()
    assert all(fault.startswith(opening) for fault in faults)


def test_each_type_counts_its_own_jobs_in_a_shared_log():
    mondays = pd.date_range("2024-01-01", periods=60, freq="7D")
    rows = [(day, f"H{n}", "house", "glass", 2) for n, day in enumerate(mondays)]
    rows += [(day, f"H{2 * n}", "house", "steel", 1) for n, day in enumerate(mondays[::2])]
    rows += [(day, f"A{n}", "hall", "steel", 5) for n, day in enumerate(mondays[::3])]
    log = pd.DataFrame(rows, columns=["Date", "Job", "Type", "Item", "Qty"])
    keys = {"kind": "history", "file": log, "date": "Date", "project": "Job", "accept": "all"}
    steel = {
        f"projects.{kind}.needs.steel.quantity": keys
        | {"quantity": "Qty", "where": {"Type": kind, "Item": "steel"}}
        for kind in ("house", "hall")
    }
    arrivals = {f"{HOUSE}.arrivals": keys | {"where": {"Type": "house"}}}
    house, hall = changed(steel | arrivals | {f"{HOUSE}.projects_per_year": None}).projects.values()
    assert house.arrivals.values == (1,)
    assert house.needs["steel"].quantity.values == (0, 1)
    assert hall.needs["steel"].quantity.values == (5,)
