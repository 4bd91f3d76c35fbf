"""One scenario with one of its main inputs multiplied by a factor.

Nothing is rounded up, as that would make a fifth more of one engine or one week twice as much.
"""

from collections.abc import Callable, Iterator

import numpy as np

from pdsc_jax.arrays import Array, padded
from pdsc_jax.scenario.batch.outline import Extent, Outline
from pdsc_jax.scenario.batch.scenarios import Costs, Material, Scenarios
from pdsc_jax.scenario.model.chances import Distribution
from pdsc_jax.scenario.model.columns import Columns

QUANTITIES = "quantities"


def scaled_inputs(scenario: Scenarios, factor: float) -> Iterator[tuple[str, Scenarios]]:
    """Larger `QUANTITIES` are counted in larger lots, so a level is fewer of them."""
    project = scenario.project
    if with_projects := _with_projects(scenario, factor):
        yield "projects", with_projects
    if scenario.materials:
        dearer = _each(scenario, lambda material: _dearer(material, factor))
        yield QUANTITIES, dearer
        yield "lead_times", _each(scenario, lambda material: _slower(material, factor))
        yield "holding_costs", dearer
    tasks = tuple(task._replace(crash=_times(task.crash, factor)) for task in project.tasks)
    linked = project.linked and project.linked._replace(scale=project.linked.scale * factor)
    yield "crash_costs", scenario._replace(project=project._replace(tasks=tasks, linked=linked))
    penalty = _times(project.penalty, factor)
    yield "penalty", scenario._replace(project=project._replace(penalty=penalty))


def widened(outline: Outline, scenario: Scenarios) -> Outline:
    """With room for the scenario's distributions too."""

    def size(distribution: Distribution | None) -> int:
        return int(distribution.top()[0]) + 1 if distribution else 0

    def wider(extent: Extent, material: Material) -> Extent:
        lead_times = (size(stage.lead_time) for stage in material.stages)
        return extent._replace(
            arrivals=max(extent.arrivals, size(material.arrivals)),
            lead_times=tuple(map(max, extent.lead_times, lead_times)),
            finishing=max(extent.finishing, size(material.finishing)),
            soonest=min(extent.soonest, int(material.finishing.least()[0])),
        )

    extents = {name: wider(outline.extents[name], m) for name, m in scenario.materials.items()}
    return outline if extents == outline.extents else outline._replace(extents=extents)


def _each(scenario: Scenarios, change: Callable[[Material], Material]) -> Scenarios:
    return scenario._replace(materials={n: change(m) for n, m in scenario.materials.items()})


def _times(costs: Costs, factor: float) -> Costs:
    return costs._replace(factor=costs.factor * factor)


def _dearer(material: Material, factor: float) -> Material:
    stages = tuple(stage._replace(holding=stage.holding * factor) for stage in material.stages)
    return material._replace(stages=stages, waiting=_times(material.waiting, factor))


def _slower(material: Material, factor: float) -> Material:
    def stretched(time: Distribution) -> Distribution:
        """A time between two periods is shared between them, which keeps the mean exact."""
        chances = time.chances()[:, 0]
        below, part = np.divmod(np.round(np.arange(len(chances)) * factor, 9), 1)
        periods = np.concatenate([below, below + 1]).astype(int)
        return _table(np.bincount(periods, np.concatenate([1 - part, part]) * np.tile(chances, 2)))

    stages = tuple(
        stage._replace(lead_time=stretched(stage.lead_time)) for stage in material.stages
    )
    return material._replace(stages=stages, finishing=stretched(material.finishing))


def _with_projects(scenario: Scenarios, factor: float) -> Scenarios | None:
    """None if a `demand`, which has at most one project in a period, leaves no room for more."""
    by_demand = (m for m in scenario.materials.values() if m.arrivals is None)
    if any(material.need.positive()[0] * factor > 1 for material in by_demand):
        return None

    def busier(material: Material) -> Material:
        material = material._replace(waiting=_times(material.waiting, factor))
        if material.arrivals is None:
            return material._replace(need=_table(_oftener(material.need.chances()[:, 0], factor)))
        return material._replace(arrivals=_table(_more(material.arrivals.chances()[:, 0], factor)))

    return _each(scenario, busier)._replace(rate=scenario.rate * factor)


def _oftener(chances: Array, factor: float) -> Array:
    return np.append(max(1 - chances[1:].sum() * factor, 0), chances[1:] * factor)


def _more(counts: Array, factor: float) -> Array:
    """Projects are dropped at random, or a second such stream is added. Poisson stays Poisson."""
    if len(counts) == 2 and counts[1] * factor <= 1:
        return _oftener(counts, factor)
    kept, thinned, of_count = factor % 1, np.zeros(len(counts)), np.ones(1)
    for chance in counts:
        thinned += chance * padded(of_count, len(counts))
        of_count = np.convolve(of_count, [1 - kept, kept])
    return np.convolve(counts, thinned) if factor > 1 else thinned


def _table(chances: Array) -> Distribution:
    table = {"kind": "table", "values": list(range(len(chances))), "weights": chances.tolist()}
    return Distribution(Columns({"": table}), ("",))
