"""From plain data to a checked scenario."""

from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

from pdsc_jax.errors import Faults, InputError
from pdsc_jax.notices import Notice, accepted_in, as_faults, unaccepted
from pdsc_jax.records.history.record import Record, open_doubts
from pdsc_jax.records.sources.gaps import gap_faults
from pdsc_jax.records.sources.histories import with_histories_read
from pdsc_jax.scenario.model import rules
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.fields import parse
from pdsc_jax.scenario.model.keys import RESOURCES, SCHEDULES, Scenario, records_of, tree_of
from pdsc_jax.scenario.model.paths import matches


def checked_scenario(given: Mapping[str, Any], beside: Path | None = None) -> Scenario:
    """Reads the histories and the schedule that `given` names, and raises every fault together.

    Doubts alone raise nothing yet, as a sweep or a replay may add more: see `doubts_of`.
    """
    if gaps := list(gap_faults(given)):
        raise InputError(*gaps)
    faults = Faults()
    tree, records = given, tuple[Record, ...]()
    if any(next(matches(tree, key), None) for key in ("records", *SCHEDULES, *RESOURCES)):
        tree, records = _with_files_read(tree, beside, faults)
    tree, histories = with_histories_read(tree, beside, faults)
    records += histories
    with faults:
        scenario = parse(Scenario, tree)
    raw = Columns(tree)
    faults.found += rules.shape_faults(raw, lambda _: raw)
    if not faults.found:
        columns = Columns(tree_of(scenario))
        faults.found += rules.rate_faults(columns, lambda _: columns)
    if faults.found:
        doubts = unaccepted(open_doubts(records), accepted_in(given))
        raise InputError(*faults.found, *as_faults(doubts))
    scenario._records = records
    return scenario


def _with_files_read(
    given: Mapping[str, Any], beside: Path | None, faults: Faults
) -> tuple[Mapping[str, Any], tuple[Record, ...]]:
    """Its schedules and its `records`, whose readers are slow to import."""
    from pdsc_jax.records.sources.firm.expansion import Firm
    from pdsc_jax.records.sources.schedules import read_schedules, with_tasks

    read = read_schedules(given, beside, faults)
    records = tuple(record for _, record in read.values())
    if given.get("records") is None:
        return with_tasks({k: v for k, v in given.items() if k != "records"}, read, faults), records
    with faults:
        firm = Firm(given, beside, {owner: schedule for owner, (schedule, _) in read.items()})
    faults.raise_any()
    tree = with_tasks(firm.with_materials(), read, faults)
    faults.raise_any()
    return firm.with_distributions(tree), (*records, *firm.records)


def doubts_of(scenario: Scenario, more: Iterable[str] = ()) -> list[Notice]:
    """As faults: the doubts of its files, and `more`, that it does not accept."""
    found = [*scenario._doubts, *open_doubts(records_of(scenario)), *more]
    return as_faults(unaccepted(found, scenario.accept))
