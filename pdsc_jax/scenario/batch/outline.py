"""What is known of a variant's scenarios as a whole, before any part of them is made."""

from collections.abc import Callable, Mapping
from functools import cache
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.scenario.batch.building import chain_axes, scenarios_of
from pdsc_jax.scenario.batch.scenarios import Material, Scenarios
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.chances import Distribution
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.derived import TASKS
from pdsc_jax.scenario.model.networks import is_network
from pdsc_jax.scenario.model.paths import Path
from pdsc_jax.scenario.model.types import origins, types_of
from pdsc_jax.scenario.sweep.study import Study, Variant

_SAMPLE = 256


class Extent(NamedTuple):
    """How many values each distribution of a material takes, over the whole sweep."""

    need: int
    arrivals: int  # of all types; 0 if the material has a `demand`
    lead_times: tuple[int, ...]
    review: int
    finishing: int
    quantities: Mapping[str, int]  # the different ones that a project of each type may need
    fewest: Mapping[str, int]  # and no scenario has fewer
    soonest: int  # the shortest finishing time
    chains: int  # how many distinct sets of these distributions there are

    @property
    def times(self) -> int:
        """Service and finishing take fewer periods than this."""
        return sum(self.lead_times) - len(self.lead_times) + self.review + self.finishing


class Dates(NamedTuple):
    """Of a type in sequence."""

    latest: Mapping[str, int]  # no material's offset is larger
    buffers: int  # and no project's buffers add up to more
    waiting: list[str]  # the materials whose waiting may cost anything


class Outline(NamedTuple):
    size: int  # of the whole sweep
    sample: Scenarios  # spread evenly over it
    extents: Mapping[str, Extent]
    dates: Mapping[str, Dates]


def outline_of(study: Study, variant: Variant, size: int | None = None) -> Outline:
    columns = study.scattered(variant, _SAMPLE)
    sample = scenarios_of(columns)

    @cache
    def distribution(kind: str, path: Path) -> Distribution:
        return derived.distribution_at(spanned(study, variant, kind, path), path)

    extents = {n: _extent(study, variant, m, distribution) for n, m in sample.materials.items()}
    dates = {
        name: _dates(study, variant, name, view)
        for name, view in types_of(columns).items()
        if not is_network(view)
    }
    return Outline(size or study.grid.size, sample, extents, dates)


def spanned(study: Study, variant: Variant, kind: str, path: Path) -> Columns:
    """A type's view of scenarios that cover every value at one of its paths."""
    return types_of(study.spanning(variant, origins(kind, [path])))[kind]


def _dates(study: Study, variant: Variant, kind: str, view: Columns) -> Dates:
    def span(*path: str) -> Array:
        return derived.whole(spanned(study, variant, kind, path), *path)

    latest, start, buffers = {}, 0, 0
    for task in view.names(*TASKS):
        buffer = span(*TASKS, task, "buffer")
        start, buffers = start + buffer.min(), buffers + buffer.max()
        for name in view.value(*TASKS, task, "materials"):
            if view.value("materials", name, "order_notice") is None:
                ordered = span("materials", name, "order_delay").max() - start
            else:
                ordered = -span("materials", name, "order_notice").min()
            latest[name] = int(ordered + span("materials", name, "delivery_time").max())
        start += span(*TASKS, task, "duration").min()
    costs = {name: ("materials", name, "finishing", "holding_cost") for name in latest}
    waiting = [
        name for name, path in costs.items() if view.axes_under([path]) or any(view.value(*path))
    ]
    return Dates(latest, int(buffers), waiting)


def _extent(
    study: Study,
    variant: Variant,
    material: Material,
    distribution: Callable[[str, Path], Distribution],
) -> Extent:
    columns = study.keys(variant)
    times = derived.lead_time_paths(columns, material.name)
    *lead_times, finishing = (distribution(next(iter(material.needs)), path) for path in times)
    size, arrivals, most, fewest = 0, 0, {}, {}
    for kind, need in material.needs.items():
        key = "quantity" if need.arrivals else "demand"
        quantity = distribution(kind, ("materials", material.name, key))
        top = quantity.top()
        size = max(size, int(top.max()) + 1)
        fewest[kind], most[kind] = _counts(quantity, top, need.arrivals is not None)
        if need.arrivals:
            arrivals = max(arrivals, 1) + int(distribution(kind, ("arrivals",)).top().max())
    return Extent(
        need=size,
        arrivals=arrivals,
        lead_times=tuple(int(lead_time.top().max()) + 1 for lead_time in lead_times),
        review=material.rules.review if material.rules else 1,
        finishing=int(finishing.top().max()) + 1,
        quantities=most,
        fewest=fewest,
        soonest=int(finishing.least().min()),
        chains=study.grid.combinations(chain_axes(columns, material.name)),
    )


def _counts(need: Distribution, top: Array, with_zero: bool) -> tuple[int, int]:
    """The fewest quantities that one scenario has, and those that any has."""
    if (values := need.listed()) is not None:
        count = int(np.count_nonzero((values > 0) | with_zero))
        return 1 if any(len(p) > 1 for p in need.parameters.values()) else count, count
    least = np.maximum(need.least(), not with_zero)
    return int(top.min()) + 1 - int(least.max()), int(top.max()) + 1 - int(least.min())
