"""How a variant will be solved, and how much work that is. Known without importing JAX."""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING, NamedTuple

from pdsc_jax.engine.projects.kind import Layout
from pdsc_jax.engine.projects.network.layout import network_layout
from pdsc_jax.engine.projects.sequence.layout import (
    SequenceLayout,
    one_material_of,
    sequence_layout,
)
from pdsc_jax.engine.runtime import limits
from pdsc_jax.engine.supply.options import first_reach, size_of
from pdsc_jax.errors import Faults, InputError
from pdsc_jax.scenario.batch import Material, Outline, taken

if TYPE_CHECKING:
    from pdsc_jax.engine.runtime.backend import Backend
    from pdsc_jax.engine.solver import Solver

# What `lot: auto` aims at: the options of a lone material, those of one among several, and a
# share of the limit on known quantities. For the last it leaves a material at least a few.
_QUICK_ALONE, _QUICK_AMONG, _QUICK_COMBINATIONS, _FEW_QUANTITIES = 4_096, 512, 0.1, 12
_EVALUATIONS, _VALUES_OF_Z = 12, 7  # in a usual search


class Method(NamedTuple):
    outline: Outline
    layouts: Mapping[str, Layout]
    sizes: dict[str, limits.ChainSize]

    @property
    def searched(self) -> bool:
        return bool(self.sizes) and not one_material_of(self.layouts)

    @property
    def knows_less(self) -> bool:
        """Whether `information` was left out, and had to be none."""
        sequences = (one for one in self.layouts.values() if isinstance(one, SequenceLayout))
        is_default = self.outline.sample.information is None
        return is_default and any(one.most > 1 and not one.signals for one in sequences)

    @property
    def work(self) -> float:
        """Roughly, the additions for each scenario."""
        outline, layouts = self.outline, self.layouts.values()
        options = sum(size.options for size in self.sizes.values())
        work = 10.0 * (1 + options)
        if self.searched:
            work = _EVALUATIONS * sum(one.work + options * one.figures / 4 for one in layouts)
            work *= _VALUES_OF_Z if outline.sample.together else 1
            work *= 1 + 100 * any(p.target is not None for p in outline.sample.projects.values())
            work *= 1 + 10 * sum(
                sum(s.levels != (0,) for s in m.stages) > 1
                for m in outline.sample.materials.values()
            )
        for name, size in self.sizes.items():
            work += (size.work + 10 * size.entries) * outline.extents[name].chains / outline.size
        return work + sum(layout.preparation for layout in layouts)

    def rows_of(self, table: str) -> int:
        """On the high side, for one scenario."""
        projects, states = (
            self.outline.sample.projects.values(),
            sum(k.states for k in self.layouts.values()),
        )
        tasks = sum(p.linked.networks.tasks if p.linked else len(p.tasks) for p in projects)
        foresights = max(math.prod(layout.signals.values()) for layout in self.layouts.values())
        return {
            "curves": sum(size.lots for size in self.sizes.values()),
            "delays": 2
            * len(projects)
            * sum(extent.times for extent in self.outline.extents.values()),
            "policy": states * (tasks + min(foresights, 10_000)),
            "tasks": tasks,
            "recovery": len(self.sizes) * states * (1 + tasks // 50),
            "plans": 6,
            "projects": 6 * len(projects),
            "materials": 6 * len(self.sizes),
            "lateness": 2 * states,
            "finish": 4 * states,
            "changes": len(self.sizes),
            "tornado": 12,
        }.get(table, 1)

    def solver(self, backend: "Backend") -> "Solver":
        from pdsc_jax.engine.costing import Setting
        from pdsc_jax.engine.solver import Solver

        backend = backend.for_work(self.work * self.outline.size)
        return Solver(Setting(self.outline, self.layouts, backend))


def method_for(outline: Outline) -> Method:
    """Raises an InputError if the variant is beyond the limits."""
    layouts, faults, sizes = _layouts(outline), Faults(), {}
    for material in outline.sample.materials.values():
        with faults:
            _check_times(outline, material)
            _check_need(outline, material)
    faults.raise_any()
    for name, layout in layouts.items():
        layout.check(f"projects.{name}" if name else "project")
    for name, material in outline.sample.materials.items():
        with faults:
            sizes[name] = _checked_size(outline, layouts, material)
    faults.raise_any()
    return Method(outline, layouts, sizes)


class Judge:
    """What the choice of lots asks of the engine."""

    def too_fine(self, outline: Outline, effort: float, free: frozenset[str]) -> set[str]:
        layouts, found = _layouts(outline), set()
        for name in free:
            material = outline.sample.materials[name]
            _check_times(outline, material)
            stages = sum(stage.levels is None for stage in material.stages)
            quick = _QUICK_ALONE if len(outline.extents) == 1 else _QUICK_AMONG
            try:
                size = _checked_size(outline, layouts, material)
                if size.options > effort * quick * 4 ** max(stages - 1, 0):
                    found.add(name)
                if max(size.lots, 8 * size.surplus) > effort * _QUICK_ALONE:
                    found.add(name)
            except InputError:
                found.add(name)
        if found or outline.sample.information is None:  # which gives way, and not the lots
            return found
        return {
            m
            for name, layout in layouts.items()
            for m in _too_known(outline, name, layout, effort, free)
        }

    def is_undecided(self, outline: Outline) -> bool:
        sequences = (k for k in _layouts(outline).values() if isinstance(k, SequenceLayout))
        most = limits.MOST_COMBINATIONS["quantities"]
        return any(layout.fewest <= most < layout.most for layout in sequences)


def _too_known(
    outline: Outline, name: str, layout: Layout, effort: float, free: frozenset[str]
) -> set[str]:
    """Coarser lots mean fewer known quantities. They must leave a few, and be enough to fit."""
    most, combinations = (
        limits.MOST_COMBINATIONS[layout.information],
        math.prod(layout.signals.values()),
    )
    counts = {m: outline.extents[m].quantities[name] for m in layout.signals if m in free}
    if not counts or combinations <= most * min(effort * _QUICK_COMBINATIONS, 1):
        return set()
    finest = max(counts.values())
    fewest = combinations * math.prod(min(4 / count, 1) for count in counts.values())
    if finest <= _FEW_QUANTITIES and not combinations > most >= fewest:
        return set()
    return {m for m, count in counts.items() if count > (4 if math.isinf(effort) else finest - 1)}


def _layouts(outline: Outline) -> dict[str, Layout]:
    projects = outline.sample.projects
    limits.check_counts(len(projects), len(outline.extents))
    return {
        name: network_layout(outline, name, p.linked)
        if p.linked
        else sequence_layout(outline, name)
        for name, p in projects.items()
    }


def _check_times(outline: Outline, material: Material) -> None:
    extent, key = outline.extents[material.name], f"materials.{material.name}"
    owners = [*(f"stages.{stage.name}" for stage in material.stages), "finishing"]
    for owner, size in zip(owners, (*extent.lead_times, extent.finishing), strict=True):
        limits.check_distribution(f"{key}.{owner}.lead_time", "lead_time", size - 1)
    limits.check_distribution(
        "arrivals" if "" in material.needs else "projects", "arrivals", extent.arrivals - 1
    )
    limits.check_chain_time(material.name, extent.times - 1)


def _check_need(outline: Outline, material: Material) -> None:
    extent = outline.extents[material.name]
    key = f"materials.{material.name}.{'quantity' if extent.arrivals else 'demand'}"
    limits.check_distribution(key, "need", extent.need - 1)


def _checked_size(
    outline: Outline, layouts: Mapping[str, Layout], material: Material
) -> limits.ChainSize:
    _check_need(outline, material)
    extent = outline.extents[material.name]
    some = taken(material, slice(max(2_000_000 // extent.need, 1)))
    informed = any(material.name in layout.signals for layout in layouts.values())
    size = size_of(material, extent, first_reach(some), informed)
    limits.check_stock(material.name, size)
    return size
