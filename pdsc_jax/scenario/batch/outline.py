"""What is known of a variant's scenarios as a whole, before any part of them is made."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.scenario.batch.building import scenarios_of
from pdsc_jax.scenario.batch.scenarios import Scenarios
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.chances import Distribution
from pdsc_jax.scenario.model.derived import TASKS
from pdsc_jax.scenario.model.networks import is_network
from pdsc_jax.scenario.model.paths import Path
from pdsc_jax.scenario.sweep.study import Study, Variant

_SAMPLE = 256


class Extent(NamedTuple):
    """How many values each distribution of a material takes, over the whole sweep."""

    need: int
    arrivals: int  # 0 if the material has a `demand`
    lead_times: tuple[int, ...]
    finishing: int
    quantities: int  # the different ones that a project may need
    soonest: int  # the shortest finishing time
    chains: int  # how many distinct sets of these distributions there are

    @property
    def times(self) -> int:
        """Service and finishing take fewer periods than this."""
        return sum(self.lead_times) - len(self.lead_times) + 1 + self.finishing


class Outline(NamedTuple):
    size: int  # of the whole sweep
    sample: Scenarios  # spread evenly over it
    extents: Mapping[str, Extent]
    latest: Mapping[str, int]  # in a sequence: no material's offset is larger
    buffers: int  # and no project's buffers add up to more


def outline_of(study: Study, variant: Variant) -> Outline:
    sample = study.scattered(variant, _SAMPLE)
    extents = {name: _extent(study, variant, name) for name in sample.names("materials")}

    def span(*path: str) -> Array:
        return derived.whole(study.spanning(variant, [path]), *path)

    latest, start, buffers = {}, 0, 0
    for task in () if is_network(sample) else sample.names(*TASKS):
        buffer = span(*TASKS, task, "buffer")
        start, buffers = start + buffer.min(), buffers + buffer.max()
        for name in sample.value(*TASKS, task, "materials"):
            if sample.value("materials", name, "order_notice") is None:
                ordered = span("materials", name, "order_delay").max() - start
            else:
                ordered = -span("materials", name, "order_notice").min()
            latest[name] = int(ordered + span("materials", name, "delivery_time").max())
        start += span(*TASKS, task, "duration").min()
    return Outline(study.grid.size, scenarios_of(sample), extents, latest, int(buffers))


def _extent(study: Study, variant: Variant, material: str) -> Extent:
    columns = study.scattered(variant, 1)

    def spanned(path: Path) -> Distribution:
        return derived.distribution_at(study.spanning(variant, [path]), path)

    def size(path: Path) -> int:
        return int(spanned(path).top().max()) + 1

    *lead_times, finishing = derived.lead_time_paths(columns, material)
    need_path, arriving = (
        derived.need_path(columns, material),
        derived.has_arrivals(columns, material),
    )
    need, last = size(need_path), spanned(finishing)
    moved = set(columns.axes_under(derived.chain_paths(columns, material)))
    sides = zip(study.grid.dimensions, study.grid.shape, strict=True)
    chains = math.prod(side for names, side in sides if moved & set(names))
    return Extent(
        need,
        size(("arrivals",)) if arriving else 0,
        tuple(map(size, lead_times)),
        size(finishing),
        _count(spanned(need_path), need, arriving),
        int(last.least().min()),
        study.grid.size if moved & study.grid.continuous else min(chains, study.grid.size),
    )


def _count(need: Distribution, size: int, with_zero: bool) -> int:
    values = need.listed()
    if values is None:
        return size - max(int(need.least().min()), not with_zero)
    return int(np.count_nonzero((values > 0) | with_zero))
