"""Ways to read a schedule as a scenario does."""

from pathlib import Path

import pdsc_jax
from pdsc_jax.notices import unaccepted
from pdsc_jax.records.schedule import read_schedule
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.keys import records_of, tree_of
from pdsc_jax.scenario.model.networks import Networks

FILES = Path(__file__).parent / "files"


def saved(content, name="schedule.dat"):
    """The name says nothing of the format."""
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return Path(name)


def read(content, **keys):
    return read_schedule(saved(content), **keys)


def scenario_of(file, tasks=None, materials=None, **keys):
    project = {"schedule": {"file": str(file), **keys}, "penalty": 1000, "tasks": tasks}
    return {"projects_per_year": 4, "project": project, "materials": materials or {}}


def material(**keys):
    stage = {"lead_time": {"kind": "uniform", "low": 1, "high": 4}, "holding_cost": 50}
    return {"demand": {"kind": "bernoulli", "mean": 0.3}, "stages": {"yard": stage}, **keys}


def network_of(scenario):
    return Networks(Columns(tree_of(pdsc_jax.load_scenario(scenario))))[0]


def notices_of(scenario):
    return "\n".join(records_of(pdsc_jax.load_scenario(scenario))[0].notices)


def doubts_of(scenario):
    """The text of each, by its name."""
    [record] = records_of(pdsc_jax.load_scenario(scenario | {"accept": "all"}))
    return {one.kind: one.text for one in unaccepted(record.notices, ())}


def links_of(schedule):
    return {key: [tuple(link) for link in t.after] for key, t in schedule.tasks.items() if t.after}
