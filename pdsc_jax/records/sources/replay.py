"""`simulation.replay`: the dated demand to run plans through."""

from collections import Counter
from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pdsc_jax.errors import Faults, InputError, shown, suggestion
from pdsc_jax.records.history.record import Dated, Record
from pdsc_jax.records.sources.histories import reader_for
from pdsc_jax.scenario.model import derived, paths
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.fields import Amount, Count, Model, number, parse
from pdsc_jax.scenario.model.keys import Scenario, records_of, tree_of
from pdsc_jax.scenario.model.types import types_of

MOST_PERIODS = 100_000
_MANY_MORE = 1.25  # projects in the replay, over those of the material that has most


class Series(Model):
    """One material's demand as config.yaml keeps it: periods count from 0."""

    length: Annotated[int, number(1, MOST_PERIODS, whole=True)]
    periods: tuple[Count, ...]
    quantities: tuple[Amount, ...]
    projects: tuple[Count, ...] | None = None  # of each; else one period's needs are one project's

    def project_keys(self) -> list[tuple[int, int]]:
        """For each need. Needs of different materials with the same key are one project's."""
        if self.projects is not None:
            return [(project, 0) for project in self.projects]
        seen, keys = Counter[int](), []
        for period in self.periods:
            keys.append((period, seen[period]))
            seen[period] += 1
        return keys


def projects_in(series: Mapping[str, Series]) -> set[tuple[int, int]]:
    return {key for one in series.values() for key in one.project_keys()}


class Replay(NamedTuple):
    series: dict[str, Series]
    records: tuple[Record, ...]

    @property
    def notices(self) -> list[str]:
        series = self.series.values()
        projects, most = len(projects_in(self.series)), max(len(one.periods) for one in series)
        if any(one.projects for one in series) or projects <= _MANY_MORE * most:
            return []
        return [
            f"simulation.replay: It counts {projects:,} projects, though no material has more "
            f"than {most:,}, as it takes needs of different periods for different projects. If "
            "a job draws its materials in different periods, its delays are then paid for "
            "several times. To join them, name the column of jobs with `project` in every history."
        ]

    def as_config(self) -> dict[str, Any]:
        return {n: one.model_dump(mode="json", exclude_none=True) for n, one in self.series.items()}


def checked_replay(given: Any, scenario: Scenario, beside: Path | None) -> Replay | None:
    """`given` is true, for the scenario's own histories, or a history for some materials."""
    if given is None or given is False:
        return None
    if given is not True and not isinstance(given, Mapping):
        raise InputError(
            f"simulation.replay: {shown(given)} does not fit. Give true, or a history per material."
        )
    columns, *other_types = types_of(Columns(tree_of(scenario))).values()
    if other_types:
        return None  # which the simulation's own checks refuse
    given, faults = {} if given is True else given, Faults()
    faults.found += [
        f"simulation.replay.{name}: it is not a material. {suggestion(name, scenario.materials)}"
        for name in given
        if name not in scenario.materials
    ]
    own = {record.key: record.dated for record in records_of(scenario)}
    histories, stored, dated, records = reader_for(columns, beside), {}, {}, []
    for name in scenario.materials:
        key = f"simulation.replay.{name}"
        with faults:
            if paths.lookup(given, (name, "length")) is not None:
                stored[name] = _checked_series(given[name], key)
                continue
            found = own.get(columns.key(*derived.need_path(columns, name)))
            if name in given:
                records.append(histories.distribution(key, "demand", given[name])[1])
                found = records[-1].dated
            if found is None:
                raise InputError(
                    f"{key}: {name} has no dated history. Give its demand as `kind: history`, "
                    f"name the column of dates with `date` if its quantity is a history, "
                    f"or set {key} to one."
                )
            dated[name] = found
    faults.raise_any()
    series = stored | _aligned(dated)
    # Stored projects are numbered apart from those of a history that is read now.
    if (stored and dated) or any(one.projects is None for one in series.values()):
        series = {name: one.model_copy(update={"projects": None}) for name, one in series.items()}
    if len({one.length for one in series.values()}) != 1:
        raise InputError(
            "simulation.replay: it needs histories of one length for all materials. "
            "Give each a file."
        )
    return Replay({name: series[name] for name in scenario.materials}, tuple(records))


def _checked_series(given: Any, key: str) -> Series:
    series = parse(Series, given, key)
    if (
        len(series.periods) != len(series.quantities)
        or not 0 <= max(series.periods, default=-1) < series.length
    ):
        raise InputError(
            f"{key}: it needs one quantity for each of its periods, all below its length."
        )
    if series.projects is not None and not (
        len(series.periods) == len(series.projects) == len(set(series.projects))
    ):
        raise InputError(f"{key}.projects: it needs a different number for each of its periods.")
    return series


def _aligned(dated: Mapping[str, Dated]) -> dict[str, Series]:
    """On one calendar, from the earliest history's start to the latest's end."""
    for name, one in dated.items():
        if len(one.known) <= one.known[-1] - one.known[0]:
            raise InputError(
                f"simulation.replay.{name}: its history has missing periods. "
                "Set start and end to a stretch without any."
            )
    first = min((one.known[0] for one in dated.values()), default=0)
    length = max((one.known[-1] for one in dated.values()), default=0) - first + 1
    by_period = {
        name: Series(
            length=length,
            periods=tuple(p - first for p in one.periods),
            quantities=tuple(one.amounts),
        )
        for name, one in dated.items()
    }
    by_job = _by_job(dated, first, length)
    # Where each material has its own works orders, their numbers join nothing.
    return by_job if 0 < len(projects_in(by_job)) < len(projects_in(by_period)) else by_period


def _by_job(dated: Mapping[str, Dated], first: int, length: int) -> dict[str, Series]:
    """Empty unless every history names its jobs."""
    numbers: dict[object, int] = {}
    found = {}
    for name, one in dated.items():
        if not one.jobs:
            return {}
        keys = (job.name or (name, at) for at, job in enumerate(one.jobs))
        found[name] = Series(
            length=length,
            periods=tuple(job.period - first for job in one.jobs),
            quantities=tuple(job.amount for job in one.jobs),
            projects=tuple(numbers.setdefault(key, len(numbers)) for key in keys),
        )
    return found
