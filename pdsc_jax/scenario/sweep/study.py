"""A scenario bound to a sweep: everything that a run is asked to solve, checked as a whole."""

import json
import math
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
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
from pdsc_jax.scenario.sweep.axes import Sweep
from pdsc_jax.scenario.sweep.grid import Block, Grid
from pdsc_jax.scenario.sweep.units import unit_of

MOST_SCENARIOS = 10**12
MOST_VARIANTS = 10_000

Variant = tuple[int, ...]  # the position on each axis of choices


@dataclass(frozen=True)
class Study:
    """Numeric axes are columns. The others change the structure, and each mix is a variant."""

    grid: Grid
    edits: tuple[Edit, ...]
    choices: Mapping[str, Sequence[Any]]
    variants: Mapping[Variant, Mapping[str, Any]]
    units: Mapping[str, str]

    def columns(self, variant: Variant, axes: Mapping[str, Array], rows: Array) -> Columns:
        return Columns(self.variants[variant], self.edits, axes, rows)

    def variants_in(self, block: Block) -> Iterator[tuple[Variant, Columns]]:
        """Each variant in the block, with its scenarios."""
        codes = [block.axes[name] for name in self.choices]
        first, group = distinct(codes, block.size) if codes else (np.zeros(1, int), None)
        for number, row in enumerate(first):
            variant = tuple(int(code[row]) for code in codes)
            rows = np.arange(block.size) if len(first) == 1 else np.flatnonzero(group == number)
            yield (
                variant,
                Columns(self.variants[variant], self.edits, block.axes, rows, len(first) == 1),
            )

    def spanning(self, variant: Variant, prefixes: Sequence[paths.Path]) -> Columns:
        """Scenarios of one variant that cover every combination of the axes under `prefixes`."""
        names = Columns({}, self.edits).axes_under(prefixes)
        tied = [
            c
            for group in self.grid.dimensions
            if set(group) & set(names)
            for c in group
            if c in self.choices
        ]
        axes = self.grid.spanning([*names, *tied])
        keep = np.ones(len(axes[names[0]]) if names else 1, bool)
        for name in tied:
            keep &= axes[name] == variant[list(self.choices).index(name)]
        edits = tuple(edit for edit in self.edits if edit.axis in names)
        return Columns(
            self.variants[variant], edits, {n: axes[n] for n in names}, np.flatnonzero(keep)
        )

    def scattered(self, variant: Variant, count: int) -> Columns:
        count = count if self.edits else 1
        axes = self.grid.scattered(count)
        for name, position in zip(self.choices, variant, strict=True):
            group = next(group for group in self.grid.dimensions if name in group)
            axes |= {tied: np.full(count, self.grid.points[tied][position]) for tied in group}
        return self.columns(variant, axes, np.arange(count))

    def narrowed(self, variant: Variant, points: Mapping[str, Array]) -> "Study":
        """One variant alone, in which some axes take only these values, and move together."""
        fixed = self.scattered(variant, 1)
        others = [
            [n for n in names if n not in {*points, *self.choices}]
            for names in self.grid.dimensions
        ]
        own = dict(self.grid.points) | dict(points)
        for names in self.grid.dimensions:
            if not self.choices.keys().isdisjoint(names):
                own |= {name: fixed.axes[name] for name in names if name not in points}
        dimensions = [names for names in (list(points), *others) if names]
        grid = Grid(own, dimensions, self.grid.continuous - set(points))
        return replace(self, grid=grid, choices={}, variants={(): self.variants[variant]})

    def first(self) -> Columns:
        """The structure that all variants share: names of tasks, materials and stages."""
        return Columns(next(iter(self.variants.values())))

    def labels_given(self) -> dict[str, Any]:
        """The title, currency and units, which no axis can change."""
        return Labels.of(self.first().tree).given()

    def labels(self, name: str, values: Array) -> Array:
        """An axis's column in the results."""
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


def checked_study(scenario: Scenario, sweep: Sweep | None = None) -> Study:
    tree = tree_of(scenario)
    if sweep is None:
        return Study(Grid({}, []), (), {}, {(): tree}, {})
    tree = with_every_need(tree)
    bound = binding.bind(tree, sweep)
    if records_of(scenario) and any(
        edit.path == ("period",) for a in bound.values() for edit in a.edits
    ):
        raise InputError(
            "sweep: period cannot vary, as histories are summed by it. Use --multirun."
        )
    choices = {name: axis.points for name, axis in bound.items() if axis.structural}
    points = {n: np.arange(len(a.points)) if a.structural else a.points for n, a in bound.items()}
    edits = [edit for axis in bound.values() if not axis.structural for edit in axis.edits]
    units = {n: sweep.axes[n].unit or unit_of(a.edits, tree) for n, a in bound.items()}
    study = Study(
        Grid.of(sweep, points), tuple(sorted(edits, key=lambda e: e.scales)), choices, {}, units
    )
    if study.grid.size > MOST_SCENARIOS:
        raise InputError(
            f"sweep: it has {study.grid.size:,} scenarios, and the limit is {MOST_SCENARIOS:,}. "
            "Use fewer values, or `samples`."
        )
    for edit in study.edits:
        if not edit.scales:  # so that the tree has the shape that the axis gives it
            tree = paths.replaced(tree, edit.path, binding.as_written(edit, points[edit.axis][0]))
    faults = Faults()
    variants = {}
    for variant in _variants(study):
        picked = dict(zip(choices, variant, strict=True))
        try:
            changed = binding.with_choices(tree, [(bound[name], at) for name, at in picked.items()])
            variants[variant] = tree_of(parse(Scenario, changed))
            _check(replace(study, variants=variants), variant)
        except InputError as error:
            where = ", ".join(
                f"{n} = {shown(study.labels(n, np.array([at])).tolist()[0])}"
                for n, at in picked.items()
            )
            faults.found += (
                f"{fault} (With {where}.)" if where else fault for fault in error.faults
            )
            if len(faults.found) > 20:
                break
    faults.raise_any()
    return replace(study, variants=variants)


def _variants(study: Study) -> list[Variant]:
    groups = [group for group in study.grid.dimensions if set(group) & set(study.choices)]
    count = math.prod(len(study.grid.points[group[0]]) for group in groups)
    if count > MOST_VARIANTS:
        raise InputError(
            f"sweep: the axes {', '.join(study.choices)} change the model's structure in {count:,} "
            f"ways, and the limit is {MOST_VARIANTS:,}. Give them fewer values."
        )
    mixes = study.grid.spanning(study.choices)
    return [tuple(int(mixes[name][row]) for name in study.choices) for row in range(count)]


def _check(study: Study, variant: Variant) -> None:
    columns = Columns(study.variants[variant])
    faults = Faults()
    for path in dict.fromkeys(edit.path for edit in study.edits):
        if any(edit.path == path and edit.scales for edit in study.edits):
            faults.found += binding.scaled_faults(study.spanning(variant, [path]), path)
    faults.found += rules.shape_faults(columns, lambda prefixes: study.spanning(variant, prefixes))
    faults.raise_any()
    faults.found += rules.rate_faults(columns, lambda prefixes: study.spanning(variant, prefixes))
    faults.raise_any()
