"""`simulation.replay`: the dated demand to run plans through."""

from collections.abc import Mapping
from pathlib import Path
from typing import Annotated, Any, NamedTuple

from pdsc_jax.errors import Faults, InputError, shown, suggestion
from pdsc_jax.records.history.record import Dated, Record
from pdsc_jax.scenario.model import derived, paths
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.fields import Amount, Count, Model, number, parse
from pdsc_jax.scenario.model.keys import Scenario, records_of, tree_of
from pdsc_jax.scenario.sources.histories import Histories, calendar_of

MOST_PERIODS = 100_000


class Series(Model):
    """One material's demand as config.yaml keeps it: periods count from 0."""

    length: Annotated[int, number(1, MOST_PERIODS, whole=True)]
    periods: tuple[Count, ...]
    quantities: tuple[Amount, ...]


class Replay(NamedTuple):
    series: dict[str, Series]
    records: tuple[Record, ...]

    def as_config(self) -> dict[str, Any]:
        return {name: series.model_dump(mode="json") for name, series in self.series.items()}


def checked_replay(given: Any, scenario: Scenario, beside: Path | None) -> Replay | None:
    """`given` is true, for the scenario's own histories, or a history for some materials."""
    if given is None or given is False:
        return None
    if given is not True and not isinstance(given, Mapping):
        raise InputError(
            f"simulation.replay: {shown(given)} does not fit. Give true, or a history per material."
        )
    given, columns, faults = {} if given is True else given, Columns(tree_of(scenario)), Faults()
    faults.found += [
        f"simulation.replay.{name}: it is not a material. {suggestion(name, scenario.materials)}"
        for name in given
        if name not in scenario.materials
    ]
    own = {record.key: record.dated for record in records_of(scenario)}
    histories, stored, dated, records = Histories(calendar_of(columns), beside), {}, {}, []
    for name in scenario.materials:
        key = f"simulation.replay.{name}"
        with faults:
            if paths.lookup(given, (name, "length")) is not None:
                stored[name] = _checked_series(given[name], key)
                continue
            found = own.get(paths.dotted(derived.need_path(columns, name)))
            if name in given:
                records.append(histories.observed(key, "demand", given[name])[1])
                found = records[-1].dated
            if found is None:
                raise InputError(
                    f"{key}: {name} has no dated history. Give its demand as `kind: history`, "
                    f"or set {key} to one."
                )
            dated[name] = found
    faults.raise_any()
    series = stored | _aligned(dated)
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
    return {
        name: Series(
            length=length,
            periods=tuple(p - first for p in one.periods),
            quantities=tuple(one.amounts),
        )
        for name, one in dated.items()
    }
