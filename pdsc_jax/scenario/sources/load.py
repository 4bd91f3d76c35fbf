"""From plain data to a checked scenario."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pdsc_jax.errors import Faults, InputError
from pdsc_jax.scenario.model import rules
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.fields import parse
from pdsc_jax.scenario.model.keys import Scenario, tree_of
from pdsc_jax.scenario.model.paths import matches
from pdsc_jax.scenario.sources.gaps import gap_faults
from pdsc_jax.scenario.sources.histories import with_histories_read

_OF_A_SCHEDULE = ("project.schedule", "materials.*.resource")


def checked_scenario(given: Mapping[str, Any], beside: Path | None = None) -> Scenario:
    """Reads the histories and the schedule that `given` names, and raises every fault together."""
    if gaps := list(gap_faults(given)):
        raise InputError(*gaps)
    faults = Faults()
    tree, records = with_histories_read(given, beside, faults)
    schedule = None
    if any(next(matches(tree, key), None) for key in _OF_A_SCHEDULE):
        from pdsc_jax.scenario.sources.schedules import with_schedule_read  # slow to import

        tree, schedule = with_schedule_read(tree, beside, faults)
    with faults:
        scenario = parse(Scenario, tree)
    raw = Columns(tree)
    faults.found += rules.shape_faults(raw, lambda _: raw)
    faults.raise_any()
    columns = Columns(tree_of(scenario))
    faults.found += rules.rate_faults(columns, lambda _: columns)
    faults.raise_any()
    if schedule:
        schedule.compare_finish(columns)
    scenario._records = (schedule, *records) if schedule else records
    return scenario
