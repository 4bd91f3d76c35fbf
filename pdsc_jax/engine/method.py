"""How a variant will be solved, and how much work that is. Known without importing JAX."""

import math
from typing import TYPE_CHECKING, NamedTuple

from pdsc_jax.engine.network.layout import NetworkLayout, network_layout
from pdsc_jax.engine.runtime import limits
from pdsc_jax.engine.sequence.layout import Layout, layout_of
from pdsc_jax.engine.supply.options import first_reach, size_of
from pdsc_jax.errors import Faults, InputError
from pdsc_jax.scenario.batch import Material, Outline
from pdsc_jax.scenario.batch.scenarios import taken

if TYPE_CHECKING:
    from pdsc_jax.engine.runtime.backend import Backend
    from pdsc_jax.engine.solver import Solver

# What `lot: auto` aims at: the options of a lone material, those of one among several, and a
# share of the limit on known quantities. For the last it leaves a material at least a few.
_QUICK_ALONE, _QUICK_AMONG, _QUICK_COMBINATIONS, _FEW_QUANTITIES = 4_096, 512, 0.1, 12


class Method(NamedTuple):
    outline: Outline
    layout: Layout | NetworkLayout
    sizes: dict[str, limits.ChainSize]

    @property
    def searched(self) -> bool:
        if isinstance(self.layout, NetworkLayout):
            return bool(self.sizes)
        return bool(self.sizes) and self.layout.materials != [self.layout.lead]

    @property
    def work(self) -> float:
        """Roughly, the additions for each scenario."""
        options = sum(size.options for size in self.sizes.values())
        work = 10.0 * (1 + options)
        if isinstance(self.layout, NetworkLayout):
            work = self.layout.work(options)
        elif self.searched:
            work *= (
                4 * self.layout.states * self.layout.combinations * max(len(self.sizes) / 6, 1) ** 6
            )
        for name, size in self.sizes.items():
            work += (
                (size.work + 10 * size.entries)
                * self.outline.extents[name].chains
                / self.outline.size
            )
        return work

    def rows_of(self, table: str) -> int:
        """On the high side, for one scenario."""
        project, states = self.outline.sample.project, self.layout.states
        tasks = project.linked.networks.tasks if project.linked else len(project.tasks)
        return {
            "curves": sum(size.lots for size in self.sizes.values()),
            "delays": 2 * sum(extent.times for extent in self.outline.extents.values()),
            "policy": states * (tasks + min(self.layout.combinations, 10_000)),
            "tasks": tasks,
            "recovery": len(self.sizes) * states * (1 + tasks // 50),
            "plans": 6,
            "materials": 6 * len(self.sizes),
            "lateness": 2 * states,
            "finish": 4 * states,
            "changes": len(self.sizes),
            "tornado": 12,
        }.get(table, 1)

    def solver(self, backend: "Backend") -> "Solver":
        from pdsc_jax.engine.solver import Solver

        if isinstance(self.layout, NetworkLayout):
            from pdsc_jax.engine.network.solver import LinkedProjects

            return Solver(LinkedProjects(self.outline, backend))
        from pdsc_jax.engine.sequence.solver import Sequences

        return Solver(Sequences(self.outline, self.layout, backend))


def method_for(outline: Outline) -> Method:
    """Raises an InputError if the variant is beyond the limits."""
    layout, faults, sizes = _layout(outline), Faults(), {}
    for material in outline.sample.materials.values():
        with faults:
            _check_times(outline, material)
            limits.check_distribution(
                _key(material), "need", outline.extents[material.name].need - 1
            )
    faults.raise_any()
    layout.check()
    for name, material in outline.sample.materials.items():
        with faults:
            sizes[name] = _checked_size(outline, layout, material)
    faults.raise_any()
    return Method(outline, layout, sizes)


def too_fine(outline: Outline, effort: float, free: frozenset[str]) -> set[str]:
    """Which of the `free` materials have lots beyond a limit, or `effort` times too slow."""
    layout, found = _layout(outline), set()
    for name in free:
        material = outline.sample.materials[name]
        _check_times(outline, material)
        try:
            size = _checked_size(outline, layout, material)
            stages = sum(stage.levels is None for stage in material.stages)
            quick = (_QUICK_ALONE if len(outline.extents) == 1 else _QUICK_AMONG) * 4 ** max(
                stages - 1, 0
            )
            if size.options > effort * quick or size.lots > effort * _QUICK_ALONE:
                found.add(name)
        except InputError:
            found.add(name)
    most = limits.MOST_COMBINATIONS[layout.information]
    counts = {name: outline.extents[name].quantities for name in layout.signals if name in free}
    if found or not counts or layout.combinations <= most * min(effort * _QUICK_COMBINATIONS, 1):
        return found
    # Coarser lots mean fewer known quantities. They must leave a few, and be enough to fit.
    finest = max(counts.values())
    fewest = layout.combinations * math.prod(min(4 / count, 1) for count in counts.values())
    if finest > _FEW_QUANTITIES or layout.combinations > most >= fewest:
        return {
            name
            for name, count in counts.items()
            if count > (4 if math.isinf(effort) else finest - 1)
        }
    return found


def _layout(outline: Outline) -> Layout | NetworkLayout:
    linked = outline.sample.project.linked
    return network_layout(outline, linked) if linked else layout_of(outline)


def _check_times(outline: Outline, material: Material) -> None:
    extent, key = outline.extents[material.name], f"materials.{material.name}"
    owners = [*(f"stages.{stage.name}" for stage in material.stages), "finishing"]
    for owner, size in zip(owners, (*extent.lead_times, extent.finishing), strict=True):
        limits.check_distribution(f"{key}.{owner}.lead_time", "lead_time", size - 1)
    limits.check_distribution("arrivals", "arrivals", extent.arrivals - 1)
    limits.check_chain_time(material.name, extent.times - 1)


def _checked_size(
    outline: Outline, layout: Layout | NetworkLayout, material: Material
) -> limits.ChainSize:
    extent = outline.extents[material.name]
    limits.check_distribution(_key(material), "need", extent.need - 1)
    some = taken(material, slice(max(2_000_000 // extent.need, 1)))
    size = size_of(material, extent, first_reach(some), material.name in layout.signals)
    limits.check_stock(material.name, size)
    if isinstance(layout, NetworkLayout):
        layout.check_options(material.name, size.options)
    return size


def _key(material: Material) -> str:
    return f"materials.{material.name}.{'quantity' if material.arrivals else 'demand'}"
