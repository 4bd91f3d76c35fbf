"""A request cut into parts. A job holds no file or device, so any worker can be given it."""

import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from pdsc_jax.engine.sequence.layout import Layout, layout_of
from pdsc_jax.engine.sequence.sizing import (
    Sizing,
    floats_per_group,
    is_enumerable,
    price_axes,
    sizing_of,
)
from pdsc_jax.errors import Faults, InputError, listed
from pdsc_jax.run.request import Request
from pdsc_jax.scenario.files.settings import DETAIL_TABLES, Settings, tables_for
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.paths import dotted
from pdsc_jax.scenario.sources.replay import Replay
from pdsc_jax.scenario.sweep.study import Study, Variant
from pdsc_jax.simulation.checks import simulation_faults
from pdsc_jax.store import schemas
from pdsc_jax.store.schemas import Column

_PART_ROWS = 2**18
_PART_FLOATS = 4e8  # about a second's work
_SMALL_JOB_FLOATS = 1e7


@dataclass(frozen=True)
class Job:
    study: Study
    settings: Settings
    replay: Replay | None
    layouts: Mapping[Variant, Layout]
    sizings: Mapping[Variant, Sizing]
    prices: frozenset[str]  # the axes along which scenarios share all but their prices
    columns: Mapping[str, list[Column]]  # of each table
    part_rows: int
    small: bool
    token: str = field(default_factory=lambda: uuid.uuid4().hex)

    @property
    def parts(self) -> int:
        return self.study.grid.block_count(self.part_rows)

    @property
    def part_tables(self) -> list[str]:
        return [table for table in self.columns if table != "sensitivity"]

    @property
    def searched(self) -> bool:
        return _is_searched(self.study, self.layouts, self.sizings)

    def estimated_bytes(self) -> int:
        """On the high side: costs at 8 bytes each, although they often compress."""
        layout, sizing = next(iter(self.layouts.values())), next(iter(self.sizings.values()))
        rows = {
            "curves": sum(map(sum, sizing.reaches.values())),
            "delays": 2 * sum(chain.times for chain in layout.chains.values()),
            "policy": len(layout.states) * (len(layout.steps) + min(layout.combinations, 10_000)),
            "plans": 5,
            "materials": 5 * len(layout.chains),
            "lateness": 2 * len(layout.states),
            "simulation": 9,
            "risk": 4,
            "replay": 2,
        }
        packed = self._repetitive()
        widths = {
            t: sum(3 if c.name in packed or c.type == "string" else 8 for c in self.columns[t])
            for t in self.part_tables
        }
        files = 6_000 * self.parts * len(widths)
        return (
            self.study.grid.size * sum(width * rows.get(t, 1) for t, width in widths.items())
            + files
            + 6_000_000
        )

    def _repetitive(self) -> list[str]:
        grid = self.study.grid
        return [
            "scenario_id",
            *(set(grid.points) - grid.continuous),
            *derived.stock_columns(self.study.first()).values(),
            "gap",
        ]


def plan_job(request: Request, part_rows: int | None = None) -> Job:
    """Raises an InputError if the request is beyond the limits. A resumed run gives `part_rows`."""
    study, settings, faults = request.study, request.settings, Faults()
    layouts, sizings = {}, {}
    for variant in study.variants:
        with faults:
            layouts[variant] = layout_of(study, variant)
            sizings[variant] = sizing_of(study, variant, layouts[variant])
            faults.found += simulation_faults(study, variant, settings.simulation)
    with faults:
        columns = _table_columns(request)
    faults.raise_any()
    trees = {variant: Columns(tree, study.edits) for variant, tree in study.variants.items()}
    prices = frozenset(
        set.intersection(*(price_axes(layouts[v], tree) for v, tree in trees.items()))
    )
    size, searched = study.grid.size, _is_searched(study, layouts, sizings)
    floats = max(
        floats_per_group(layouts[v], tree, sizings[v].reaches) for v, tree in trees.items()
    )
    simulated = bool(settings.simulation.periods or request.replay)

    def sharing(rows: int) -> tuple[int, int]:
        members, groups = study.grid.block(0, rows).arranged(prices).shape
        return members, -(-groups // len(study.variants)) if rows >= size else groups

    part_rows = part_rows or settings.engine.batch_size
    if part_rows is None and (searched or simulated):
        part_rows = min(-(-size // 200), 256)
    elif part_rows is None:
        details = any(table in columns for table in DETAIL_TABLES)
        shared = 1 / 50 if details else min(sharing(_PART_ROWS)[0], 20)
        part_rows = 2 ** int(np.log2(np.clip(_PART_FLOATS * shared / floats, 16, _PART_ROWS)))
    members, groups = sharing(part_rows)
    sizings = {
        variant: sizing._replace(members=members, groups=groups)
        for variant, sizing in sizings.items()
    }
    small = (
        not searched
        and floats * size < _SMALL_JOB_FLOATS
        and all(lay.combinations < 1000 for lay in layouts.values())
    )
    return Job(study, settings, request.replay, layouts, sizings, prices, columns, part_rows, small)


def _is_searched(
    study: Study, layouts: Mapping[Variant, Layout], sizings: Mapping[Variant, Sizing]
) -> bool:
    return not all(
        is_enumerable(layouts[v], Columns(tree), sizings[v].reaches)
        for v, tree in study.variants.items()
    )


def _table_columns(request: Request) -> dict[str, list[Column]]:
    study = request.study
    stock = [
        schemas.STOCK._replace(
            name=name, description=f"The base-stock level of {material} at {stage}."
        )
        for (material, stage), name in derived.stock_columns(study.first()).items()
    ]
    if taken := set(study.grid.points) & (
        schemas.reserved_names() | {column.name for column in stock}
    ):
        raise InputError(
            *(
                f"sweep.axes.{n}: results already has a column {n}. Call the axis {n}_input."
                for n in sorted(taken)
            )
        )
    axes = []
    for name, axis in request.sweep.axes.items() if request.sweep else ():
        dtype = study.labels(name, study.grid.points[name][:1]).dtype
        kind = "float64" if axis.between else "string" if dtype.kind == "O" else dtype.name
        verb = "Scales" if axis.scale else "Sets"
        axes.append(
            Column(
                name, kind, study.units[name], f"{verb} {', '.join(axis.scale or axis.set or ())}."
            )
        )
    targeted = any(tree["project"]["min_on_time"] is not None for tree in study.variants.values())
    tables = tables_for(request.settings, study.grid.size, bool(axes))
    return {table: schemas.columns_of(table, axes, stock, targeted) for table in tables}


def opening_notices(request: Request) -> list[str]:
    """What is known before solving: rows left out of histories, and cut tails."""
    notices = [notice for record in request.records for notice in record.notices]
    cut = {
        dotted(path): None
        for columns in map(Columns, request.study.variants.values())
        for path in derived.distribution_paths(columns)
        if derived.distribution_at(columns, path).is_unbounded()
    }
    if cut:
        notices.append(
            f"Tails are cut where a chance of less than 1e-12 is left: {listed(cut, 3)}."
        )
    if request.settings.engine.precision == "float32":
        notices.append(
            "In float32, costs may be off in the fifth digit, and those near 0 by more. "
            "Near ties may fall the other way."
        )
    return notices
