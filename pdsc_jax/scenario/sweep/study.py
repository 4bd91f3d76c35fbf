"""A scenario bound to a sweep: everything that a run is asked to solve, checked as a whole."""

import json
import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array, distinct
from pdsc_jax.errors import Faults, InputError, shown
from pdsc_jax.scenario.model import paths, rules
from pdsc_jax.scenario.model.columns import Columns, Edit
from pdsc_jax.scenario.model.fields import parse
from pdsc_jax.scenario.model.keys import Scenario, records_of, tree_of
from pdsc_jax.scenario.model.labels import Labels
from pdsc_jax.scenario.model.types import with_every_need
from pdsc_jax.scenario.sweep import binding
from pdsc_jax.scenario.sweep.axes import CASE, FORM, ROW, Sweep
from pdsc_jax.scenario.sweep.cases import BoundCases, Cases, bind_cases
from pdsc_jax.scenario.sweep.grid import Block, Grid
from pdsc_jax.scenario.sweep.units import unit_of

MOST_SCENARIOS = 10**12
MOST_VARIANTS = 10_000

Variant = tuple[int, ...]  # the position on each axis of choices


@dataclass(frozen=True)
class Study:
    """Numeric axes are columns. The others change the structure, and each mix is a variant."""

    grid: Grid
    edits: tuple[Edit, ...]  # of any variant
    choices: Mapping[str, Sequence[Any]]
    variants: Mapping[Variant, Mapping[str, Any]]
    units: Mapping[str, str]  # of each axis that the results show
    pricing: tuple[str, ...] = ()  # those of them that change a price
    cases: Array | None = None  # their names
    own_edits: Mapping[Variant, tuple[Edit, ...]] = field(default_factory=dict)  # with cases

    @property
    def dimensions(self) -> list[list[str]]:
        """The grid's, with the axes that the results show."""
        return [[name for name in names if name in self.units] for names in self.grid.dimensions]

    @cached_property
    def grids(self) -> dict[Variant, Grid]:
        """The scenarios of each variant."""
        return {v: self.grid.where(dict(zip(self.choices, v, strict=True))) for v in self.variants}

    def keys(self, variant: Variant) -> Columns:
        """Its tree and edits, without scenarios."""
        return Columns(self.variants[variant], self.own_edits.get(variant, self.edits))

    def columns(self, variant: Variant, axes: Mapping[str, Array], rows: Array) -> Columns:
        return replace(self.keys(variant), axes=axes, rows=rows)

    def variants_in(self, block: Block) -> Iterator[tuple[Variant, Columns]]:
        """Each variant in the block, with its scenarios."""
        codes = [block.axes[name] for name in self.choices]
        first, group = distinct(codes, block.size) if codes else (np.zeros(1, int), None)
        for number, row in enumerate(first):
            variant = tuple(int(code[row]) for code in codes)
            rows = np.arange(block.size) if len(first) == 1 else np.flatnonzero(group == number)
            yield variant, replace(self.columns(variant, block.axes, rows), whole=len(first) == 1)

    def spanning(self, variant: Variant, prefixes: Sequence[paths.Path]) -> Columns:
        """Scenarios of one variant that cover every combination of the axes under `prefixes`."""
        keys = self.keys(variant)
        names = keys.axes_under(prefixes)
        axes = self.grids[variant].spanning(names)
        edits = tuple(edit for edit in keys.edits if edit.axis in names)
        return Columns(keys.tree, edits, axes, np.arange(len(axes[names[0]]) if names else 1))

    def scattered(self, variant: Variant, count: int) -> Columns:
        count = count if self.edits else 1
        return self.columns(variant, self.grids[variant].scattered(count), np.arange(count))

    def narrowed(self, variant: Variant, points: Mapping[str, Array]) -> "Study":
        """One variant alone, in which some axes take only these values, and move together."""
        whole, keys = self.grids[variant], self.keys(variant)
        others = [
            [n for n in names if n not in {*points, *self.choices}] for names in whole.dimensions
        ]
        dimensions = [names for names in (list(points), *others) if names]
        grid = Grid({**whole.points, **points}, dimensions, whole.continuous - set(points))
        return Study(grid, keys.edits, {}, {(): keys.tree}, self.units)

    def first(self) -> Columns:
        """The structure that all variants share: names of tasks, materials and stages."""
        return Columns(next(iter(self.variants.values())))

    def labels_given(self) -> dict[str, Any]:
        """The title, currency and units, which no axis can change."""
        return Labels.of(self.first().tree).given()

    def labels(self, name: str, values: Array) -> Array:
        """An axis's column in the results."""
        if name == CASE and self.cases is not None:
            return np.asarray(self.cases[values])
        return labels_of(self.choices[name])[values] if name in self.choices else values

    def unlabelled(self, name: str, column: Array) -> Array:
        """The reverse of `labels`."""
        if name not in self.choices:
            return column
        return np.asarray((column[:, None] == labels_of(self.choices[name])).argmax(axis=1))


def labels_of(points: Any) -> Array:
    """An axis's values as a column can hold them: lists and groups become JSON text."""
    if isinstance(points, np.ndarray) or all(isinstance(point, bool) for point in points):
        return np.asarray(points)
    return np.array(
        [p if isinstance(p, str) else json.dumps(p, ensure_ascii=False) for p in points], object
    )


def checked_study(
    scenario: Scenario,
    sweep: Sweep | None = None,
    cases: Cases | None = None,
    by_ids: Callable[[str, str], list[str]] = lambda pattern, _: [pattern],
) -> Study:
    """`by_ids` gives a heading of the cases with IDs for its tasks' names."""
    tree = tree_of(scenario)
    if sweep is None:
        return Study(Grid({}, []), (), {}, {(): tree}, {})
    tree, faults = with_every_need(tree), Faults()
    bound, named = dict[str, binding.Bound](), BoundCases({}, [])
    with faults:
        bound = binding.bind(tree, sweep)
    with faults:
        named = bind_cases(tree, cases, by_ids, bound, MOST_VARIANTS) if cases else named
    faults.raise_any()
    changed = {CASE: {e.path for form in named.forms for e, _ in form.changes}} if cases else {}
    changed |= {name: {edit.path for edit in axis.edits} for name, axis in bound.items()}
    if records_of(scenario) and any(("period",) in own for own in changed.values()):
        raise InputError(
            "sweep: period cannot vary, as histories are summed by it. Use --multirun."
        )
    choices: dict[str, Any] = {FORM: np.arange(len(named.forms))} if cases else {}
    choices |= {name: axis.points for name, axis in bound.items() if axis.structural}
    points = {n: np.arange(len(a.points)) if a.structural else a.points for n, a in bound.items()}
    edits = [edit for axis in bound.values() if not axis.structural for edit in axis.edits]
    units = {CASE: "text"} if cases else {}
    units |= {n: sweep.axes[n].unit or unit_of(a.edits, tree) for n, a in bound.items()}
    study = Study(
        grid=Grid.of(sweep, points, named.points),
        edits=_in_order([*(edit for form in named.forms for edit in form.edits), *edits]),
        choices=choices,
        variants={},
        units=units,
        cases=cases.names if cases else None,
    )
    if study.grid.size > MOST_SCENARIOS:
        raise InputError(
            f"sweep: it has {study.grid.size:,} scenarios, and the limit is {MOST_SCENARIOS:,}. "
            "Use fewer values, or `samples`."
        )
    for edit in edits:
        if not edit.scales:  # so that the tree has the shape that the axis gives it
            tree = paths.replaced(tree, edit.path, binding.as_written(edit, points[edit.axis][0]))
    variants, own_edits = {}, {}
    for variant in _variants(study):
        picked = {n: at for n, at in zip(choices, variant, strict=True) if n != FORM}
        changes = [(e, bound[n].points[at]) for n, at in picked.items() for e in bound[n].edits]
        if cases:
            form = named.forms[variant[0]]
            changes, own_edits[variant] = form.changes + changes, _in_order([*form.edits, *edits])
            picked = {CASE: form.case} | picked
        try:
            variants[variant] = tree_of(parse(Scenario, binding.with_changes(tree, changes)))
            _check(replace(study, variants={variant: variants[variant]}, own_edits=own_edits))
        except InputError as error:
            faults.found += (fault + _with(study, picked, fault) for fault in error.faults)
            if len(faults.found) > 20:
                break
    faults.raise_any()
    priced = _priced(list(variants.values()))
    pricing = tuple(name for name, own in changed.items() if not priced.isdisjoint(own))
    return replace(study, variants=variants, own_edits=own_edits, pricing=pricing)


def _in_order(edits: Sequence[Edit]) -> tuple[Edit, ...]:
    return tuple(sorted(dict.fromkeys(edits), key=lambda edit: edit.scales))


def _with(study: Study, picked: Mapping[str, int], fault: str) -> str:
    """The variant that has a fault. A case stands for its form, unless the fault names a row."""
    shown_as = {n: shown(study.labels(n, np.array([at])).tolist()[0]) for n, at in picked.items()}
    if study.cases is not None:
        row = study.grid.points[ROW][picked[CASE]]
        shown_as[CASE] = "" if ROW in fault else f"{shown_as[CASE]} in row {row}"
    where = ", ".join(f"{name} = {value}" for name, value in shown_as.items() if value)
    return f" (With {where}.)" if where else ""


def _variants(study: Study) -> list[Variant]:
    tied = [[name for name in names if name in study.choices] for names in study.grid.dimensions]
    tied = [names for names in tied if names]
    sides = [range(len(study.choices[names[0]])) for names in tied]
    if (count := math.prod(map(len, sides))) > MOST_VARIANTS:
        raise InputError(
            f"sweep: the axes {', '.join(study.choices)} change the model's structure in {count:,} "
            f"ways, and the limit is {MOST_VARIANTS:,}. Give them fewer values."
        )
    side_of = {name: side for side, names in enumerate(tied) for name in names}
    return [tuple(mix[side_of[name]] for name in study.choices) for mix in product(*sides)]


def _priced(trees: Sequence[Mapping[str, Any]]) -> set[paths.Path]:
    """The prices that are given. What has none would look as if it cost nothing to buy."""
    found: set[paths.Path] = set()
    for path in (("materials", name, "price") for name in trees[0]["materials"]):
        given = {paths.lookup(tree, path) is not None for tree in trees}
        if len(given) > 1:
            raise InputError(
                f"{paths.dotted(path)}: only some of the sweep's scenarios have one, so their "
                "purchases cannot be compared. Give it in the scenario too."
            )
        found |= {path} if all(given) else set()
    return found


def _check(study: Study) -> None:
    [variant] = study.variants
    columns = Columns(study.variants[variant])
    faults = Faults()
    for path in dict.fromkeys(edit.path for edit in study.edits):
        if any(edit.path == path and edit.scales for edit in study.edits):
            faults.found += binding.scaled_faults(study.spanning(variant, [path]), path)
    faults.found += rules.shape_faults(columns, lambda prefixes: study.spanning(variant, prefixes))
    faults.raise_any()
    faults.found += rules.rate_faults(columns, lambda prefixes: study.spanning(variant, prefixes))
    faults.raise_any()
