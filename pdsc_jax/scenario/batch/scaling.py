"""One scenario with one of its main inputs multiplied by a factor.

Nothing is rounded up, as that would make a fifth more of one engine or one week twice as much.
"""

from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array, padded
from pdsc_jax.scenario.batch.outline import Extent, Outline
from pdsc_jax.scenario.batch.scenarios import Costs, Material, Need, Project, Scenarios
from pdsc_jax.scenario.model.chances import Distribution
from pdsc_jax.scenario.model.columns import Columns

QUANTITIES = "quantities"


def scaled_inputs(scenario: Scenarios, factor: float) -> Iterator[tuple[str, Scenarios]]:
    """Larger `QUANTITIES` are counted in larger lots, so a level is fewer of them."""

    def dearer_crashing(project: Project) -> Project:
        tasks = tuple(task._replace(crash=_times(task.crash, factor)) for task in project.tasks)
        linked = project.linked and project.linked._replace(scale=project.linked.scale * factor)
        return project._replace(tasks=tasks, linked=linked)

    if with_projects := _with_projects(scenario, factor):
        yield "projects", with_projects
    if scenario.materials:
        dearer = _materials(scenario, lambda material: _dearer(material, factor))
        yield QUANTITIES, _materials(dearer, lambda material: _in_larger_lots(material, factor))
        yield "lead_times", _materials(scenario, lambda material: _slower(material, factor))
        yield "holding_costs", dearer
    yield "crash_costs", _projects(scenario, dearer_crashing)
    yield "penalty", _projects(scenario, lambda p: p._replace(penalty=_times(p.penalty, factor)))


def widened(outline: Outline, scenario: Scenarios) -> Outline:
    """With room for the scenario's distributions too."""

    def top(distribution: Distribution | None) -> int:
        return int(distribution.top()[0]) if distribution else -1

    def wider(extent: Extent, material: Material) -> Extent:
        lead_times = (top(stage.lead_time) + 1 for stage in material.stages)
        arrivals = 1 + sum(top(need.arrivals) for need in material.needs.values())
        return extent._replace(
            arrivals=max(extent.arrivals, arrivals),
            lead_times=tuple(map(max, extent.lead_times, lead_times)),
            finishing=max(extent.finishing, top(material.finishing) + 1),
            soonest=min(extent.soonest, int(material.finishing.least()[0])),
        )

    extents = {name: wider(outline.extents[name], m) for name, m in scenario.materials.items()}
    return outline if extents == outline.extents else outline._replace(extents=extents)


def _materials(scenario: Scenarios, change: Callable[[Material], Material]) -> Scenarios:
    return scenario._replace(materials={n: change(m) for n, m in scenario.materials.items()})


def _projects(scenario: Scenarios, change: Callable[[Project], Project]) -> Scenarios:
    return scenario._replace(projects={n: change(p) for n, p in scenario.projects.items()})


def _needs(material: Material, change: Callable[[Need], Need]) -> Material:
    return material._replace(needs={n: change(need) for n, need in material.needs.items()})


def _times(costs: Costs, factor: float) -> Costs:
    return costs._replace(factor=costs.factor * factor)


def _dearer(material: Material, factor: float) -> Material:
    stages = tuple(stage._replace(holding=stage.holding * factor) for stage in material.stages)
    material = _needs(material, lambda need: need._replace(waiting=_times(need.waiting, factor)))
    return material._replace(stages=stages)


def _in_larger_lots(material: Material, factor: float) -> Material:
    """A pack and a minimum order stay as they are, to the nearest of those lots."""
    if not (rules := material.rules):
        return material
    multiple, minimum = (round(lots / factor) for lots in (rules.multiple, rules.minimum))
    return material._replace(rules=rules._replace(multiple=max(multiple, 1), minimum=minimum))


def _slower(material: Material, factor: float) -> Material:
    def stretched(chances: Array) -> Array:
        """A time between two periods is shared between them, which keeps the mean exact."""
        below, part = np.divmod(np.round(np.arange(len(chances)) * factor, 9), 1)
        periods = np.concatenate([below, below + 1]).astype(int)
        return np.bincount(periods, np.concatenate([1 - part, part]) * np.tile(chances, 2))

    stages = tuple(s._replace(lead_time=_changed(s.lead_time, stretched)) for s in material.stages)
    return material._replace(stages=stages, finishing=_changed(material.finishing, stretched))


def _with_projects(scenario: Scenarios, factor: float) -> Scenarios | None:
    """None if a `demand`, which has at most one project in a period, leaves no room for more."""
    needs = (need for material in scenario.materials.values() for need in material.needs.values())
    by_demand = (part for need in needs if need.arrivals is None for part in need.quantity.parts)
    if any(part.positive()[0] * factor > 1 for part in by_demand):
        return None

    def busier(need: Need) -> Need:
        need = need._replace(waiting=_times(need.waiting, factor))
        if need.arrivals is None:
            return need._replace(quantity=_changed(need.quantity, partial(_oftener, factor=factor)))
        if all(part.kind == "poisson" for part in need.arrivals.parts):  # which add up quickly
            means = (factor * part.parameters["mean"].item() for part in need.arrivals.parts)
            parts = [{"kind": "poisson", "mean": mean} for mean in means]
            return need._replace(arrivals=_of_parts(need.arrivals, parts))
        return need._replace(arrivals=_changed(need.arrivals, partial(_more, factor=factor)))

    scenario = _materials(scenario, lambda material: _needs(material, busier))
    return _projects(scenario, lambda project: project._replace(rate=project.rate * factor))


def _oftener(chances: Array, factor: float) -> Array:
    return np.append(max(1 - chances[1:].sum() * factor, 0), chances[1:] * factor)


def _more(counts: Array, factor: float) -> Array:
    """Projects are dropped at random, or a second such stream is added."""
    if len(counts) == 2 and counts[1] * factor <= 1:
        return _oftener(counts, factor)
    kept, thinned, of_count = factor % 1, np.zeros(len(counts)), np.ones(1)
    for chance in counts:
        thinned += chance * padded(of_count, len(counts))
        of_count = np.convolve(of_count, [1 - kept, kept])
    return np.convolve(counts, thinned) if factor > 1 else thinned


def _changed(distribution: Distribution, change: Callable[[Array], Array]) -> Distribution:
    """With new chances in each of its seasons."""
    each = (change(part.chances()[:, 0]) for part in distribution.parts)
    tables = [
        {"kind": "table", "values": np.flatnonzero(c).tolist(), "weights": c[c != 0].tolist()}
        for c in each
    ]
    return _of_parts(distribution, tables)


def _of_parts(distribution: Distribution, parts: list[dict[str, Any]]) -> Distribution:
    given = {"kind": "seasons", "parts": parts} if distribution.kind == "seasons" else parts[0]
    tree = {"": given, "period": "week", "periods_per_year": len(distribution.part_of)}
    return Distribution(Columns(tree), ("",))
