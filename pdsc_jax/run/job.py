"""A request cut into parts. A job holds no file or device, so any worker can be given it."""

import uuid
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from pdsc_jax import engine
from pdsc_jax.arrays import Array
from pdsc_jax.config.settings import DETAIL_TABLES, Settings
from pdsc_jax.errors import Faults, InputError, listed
from pdsc_jax.notices import Concern, Notice, said_once, small_print
from pdsc_jax.records.sources.replay import Replay
from pdsc_jax.run import places
from pdsc_jax.run.idle import idle_settings
from pdsc_jax.run.request import Request
from pdsc_jax.scenario.batch import Settled, outline_of, rounding_notices, settled, settled_rows
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.labels import Labels
from pdsc_jax.scenario.model.paths import dotted
from pdsc_jax.scenario.sweep.axes import CASE
from pdsc_jax.scenario.sweep.grid import Block
from pdsc_jax.scenario.sweep.study import Study, Variant
from pdsc_jax.simulation.checks import simulation_faults
from pdsc_jax.store import schemas
from pdsc_jax.store.labels import LabelledColumns
from pdsc_jax.store.schemas import Column

PAGE_BYTES = 6_000_000  # of report.html
_CASE = Column(CASE, "string", "text", "The name of the case.")
_PURCHASES = Column("purchases", "float64", "money per year", "What the materials cost to buy.")
_PART_ROWS = 2**18
_JUDGE, _PROBES = engine.Judge(), 6
_GPU_PARTS = 4  # times as large
_PART_WORK = 8e9  # additions: about a second's work
_DETAIL_WORK = 1e7  # and those of one scenario's further tables, at the least


@dataclass(frozen=True)
class Job:
    study: Study  # with a number for every lot, but in the variants that are `uneven`
    settings: Settings
    replay: Replay | None
    methods: Mapping[Variant, engine.Method]  # for an uneven variant, that of a dear scenario
    uneven: frozenset[Variant]  # their scenarios differ in lots, or in the default `information`
    columns: Mapping[str, list[Column]]  # of each table
    part_rows: int
    notices: list[str]  # what is known before solving
    token: str = field(default_factory=lambda: uuid.uuid4().hex)
    _known: dict[Any, Any] = field(default_factory=dict)  # of the uneven variants' pieces

    def pieces(self, block: Block) -> Iterator[tuple[engine.Method, Columns]]:
        """The block's scenarios, in sets that are solved alike."""
        for variant, columns in self.study.variants_in(block):
            if variant not in self.uneven:
                yield self.methods[variant], columns
                continue
            also = _replayed(self.replay)
            for rows, piece in settled_rows(
                self.study, variant, columns, _JUDGE, also, self._known
            ):
                size = len(rows) * self.study.grid.size // block.size
                tree = piece.study.variants[piece.variant]
                yield _method(piece, size), replace(columns.take(rows), tree=tree)

    @property
    def parts(self) -> int:
        return self.study.grid.block_count(self.part_rows)

    @property
    def part_tables(self) -> list[str]:
        return [table for table in self.columns if table != "sensitivity"]

    @property
    def searched(self) -> bool:
        return any(method.searched for method in self.methods.values())

    @property
    def work(self) -> float:
        return self.study.grid.size * max(method.work for method in self.methods.values())

    def estimated_bytes(self) -> int:
        """On the high side: costs at 8 bytes each, although they often compress."""
        method, grid = next(iter(self.methods.values())), self.study.grid
        simulated = {"simulation": 10, "risk": 4, "replay": 2}
        simulated["replay_levels"] = len(self.replay.series) if self.replay else 0
        stock = derived.stock_columns(self.study.first()).values()
        packed = {"scenario_id", "gap", *stock, *(set(grid.points) - grid.continuous)}
        row_bytes = sum(
            (3 if column.name in packed or column.type == "string" else 8)
            * (simulated.get(table) or method.rows_of(table))
            for table in self.part_tables
            for column in self.columns[table]
        )
        return grid.size * row_bytes + 6_000 * self.parts * len(self.part_tables) + PAGE_BYTES


def plan_job(request: Request, part_rows: int | None = None) -> Job:
    """Raises an InputError if the request is beyond the limits. A resumed run gives `part_rows`."""
    settings, study, faults = request.settings, request.study, Faults()
    trees, methods, uneven, pieces = dict(study.variants), {}, set(), []
    with faults:
        columns = _table_columns(request)
    for variant in study.variants:
        with faults:
            if whole := settled(study, variant, _JUDGE, _replayed(request.replay)):
                own, trees[variant] = [whole], whole.study.variants[variant]
            else:
                own = _probes(study, variant, request.replay)
                uneven.add(variant)
            methods[variant] = max(map(_method, own), key=lambda method: method.work)
            faults.found += simulation_faults(own[0].study, own[0].variant, settings.simulation)
            pieces += own
    faults.raise_any()
    part_rows = part_rows or settings.engine.batch_size
    return Job(
        study=replace(study, variants=trees),
        settings=settings,
        replay=request.replay,
        methods=methods,
        uneven=frozenset(uneven),
        columns=columns,
        part_rows=part_rows or _part_rows(request, list(methods.values()), list(columns)),
        notices=[
            *rounding_notices(study, pieces),
            *_unknowing(methods.values()),
            *_notices(request),
        ],
    )


def _unknowing(methods: Iterable[engine.Method]) -> list[str]:
    if not any(method.knows_less for method in methods):
        return []
    text = (
        "`information` is taken as none, as the quantities come in too many combinations: the "
        "manager crashes without knowing how much of the later materials a project needs."
    )
    return [small_print(text, "information")]


def _replayed(replay: Replay | None) -> dict[str, Array]:
    return {name: np.array(one.quantities) for name, one in replay.series.items()} if replay else {}


def _method(piece: Settled, size: int | None = None) -> engine.Method:
    return engine.method_for(outline_of(piece.study, piece.variant, size))


def _probes(study: Study, variant: Variant, replay: Replay | None) -> list[Settled]:
    """Pieces of an uneven variant, for its limits and notices: with each axis's extremes."""
    columns = study.scattered(variant, 64)
    rows = {pick(columns.axis(axis)) for axis in columns.axes for pick in (np.argmin, np.argmax)}
    columns = columns.take(np.array(sorted(rows)[: 2 * _PROBES]))
    return [
        piece for _, piece in settled_rows(study, variant, columns, _JUDGE, _replayed(replay), {})
    ]


def _part_rows(request: Request, methods: list[engine.Method], tables: list[str]) -> int:
    size = request.study.grid.size
    if request.settings.simulation.periods or request.replay:
        return min(-(-size // 200), 256)
    work = max(method.work for method in methods)
    if any(table in tables for table in DETAIL_TABLES):
        work = 4 * work + _DETAIL_WORK
    rows = 2 ** int(np.log2(np.clip(_PART_WORK / work, 1, _PART_ROWS)))
    rows *= _GPU_PARTS if places.gpus(request.settings.engine, size * work) else 1
    return min(rows, -(-size // 2)) if any(method.searched for method in methods) else rows


def _table_columns(request: Request) -> dict[str, list[Column]]:
    study, lacking = request.study, request.lacking
    labels = Labels.of(study.first().tree)
    stock = [
        schemas.STOCK._replace(
            name=name,
            unit=labels.worded(schemas.STOCK.unit, [material]),
            description=f"The base-stock level of {material} at {stage}.",
        )
        for (material, stage), name in derived.stock_columns(study.first()).items()
    ]
    bought = [_PURCHASES] if study.pricing else []
    if taken := set(study.units) & (
        schemas.reserved_names(lacking) | {column.name for column in stock + bought}
    ):
        raise InputError(
            *(
                f"sweep.axes.{n}: results already has a column {n}. Call the axis {n}_input."
                for n in sorted(taken)
            )
        )
    axes = [_CASE] if request.cases else []
    for name, axis in request.sweep.axes.items() if request.sweep else ():
        kind = _type_of_axis(study, name)
        verb = "Scales" if axis.scale else "Sets"
        axes.append(
            Column(
                name, kind, study.units[name], f"{verb} {', '.join(axis.scale or axis.set or ())}."
            )
        )

    def labelled(table: str) -> LabelledColumns:
        columns = (
            column if column in axes + stock else column._replace(unit=labels.worded(column.unit))
            for column in schemas.columns_of(table, axes, stock, lacking)
            + (bought if table == "results" else [])
        )
        return LabelledColumns(columns, labels.given())

    return {table: labelled(table) for table in request.tables}


def _type_of_axis(study: Study, name: str) -> str:
    """Numbers follow their key, so that runs whose values were typed differently still join."""
    if (kind := study.labels(name, study.grid.points[name][:1]).dtype.kind) in "Ob":
        return "string" if kind == "O" else "bool"
    edits, scenario = [edit for edit in study.edits if edit.axis == name], study.first()
    whole = [not edit.scales and isinstance(scenario.value(*edit.path), int) for edit in edits]
    return "int64" if any(whole) else "float64"


def _notices(request: Request) -> list[str]:
    """Rows left out of histories, likely slips, settings that do nothing, and cut tails."""
    notices = said_once(notice for record in request.records for notice in record.notices)
    notices += [*said_once(request.doubts), *(request.replay.notices if request.replay else ())]
    notices += (Notice(text, Concern.IDLE) for text in (*request.notices, *idle_settings(request)))
    cut = {
        dotted(path): None
        for columns in map(Columns, request.study.variants.values())
        for path in derived.distribution_paths(columns)
        if derived.distribution_at(columns, path).is_unbounded()
    }
    if cut:
        notices.append(
            small_print(
                f"Tails are cut where a chance of less than 1e-12 is left: {listed(cut, 3)}."
            )
        )
    if request.settings.engine.precision == "float32":
        notices.append(
            small_print(
                "In float32, costs may be off in the fifth digit, and those near 0 by more. "
                "Near ties may fall the other way."
            )
        )
    return notices
