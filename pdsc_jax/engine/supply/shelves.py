"""A material's options and distributions, in the form that the supply kernel takes."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array, bucket, distinct, padded
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.engine.sequence.layout import Layout
from pdsc_jax.engine.supply import lead_times
from pdsc_jax.engine.supply.options import UNLIMITED, Options
from pdsc_jax.kernels.supply import Bell, Chain, StageLevels, Supply, supply
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.chances import TAIL, Distribution
from pdsc_jax.scenario.model.columns import Columns


@dataclass(frozen=True)
class Shelf:
    """A material's options in the form that the kernel takes."""

    material: str
    options: Options
    least_width: int = 1

    @cached_property
    def widths(self) -> tuple[int, ...]:
        tops = self.options.levels.max(axis=0)
        if self.least_width > 1:
            tops = np.array([bucket(int(top) + 2, self.least_width) - 2 for top in tops])
        return tuple(int(top) + 1 for top in np.cumsum(tops[::-1])[::-1])

    @cached_property
    def stages(self) -> tuple[StageLevels, ...]:
        levels = self.options.levels
        parent, stages = np.zeros(len(levels), int), []
        for j, level in enumerate(levels.T):
            first, node = distinct([parent, level], len(levels))
            first = padded(first, bucket(len(first)), fill=None) if self.least_width > 1 else first
            first = first[:1] if j + 1 == levels.shape[1] else first  # nothing is below the last
            echelon = np.where(
                (levels[:, j:] == UNLIMITED).any(axis=1), UNLIMITED, levels[:, j:].sum(axis=1)
            )
            parts: list[Any] = [parent[first], level[first], parent, level, echelon]
            stages.append(StageLevels(*parts))
            parent = node
        return tuple(stages)


def small_supply(
    backend: Backend, need: Array, chain: Chain, shelf: Shelf, quantities: Array | None
) -> Supply:
    """Padded to coarse shapes, so that one quick compilation serves many materials."""

    def grown(array: Any, least: int, axis: int = 0) -> Any:
        return None if array is None else padded(array, bucket(array.shape[axis], least), axis)

    times, options = len(chain.finishing), len(shelf.options)
    exposures = tuple(grown(exposure, 16) for exposure in chain.exposures)
    mixes: list[Any] = [
        np.concatenate([grown(m[:, :-2], 32, 1), m[:, -2:]], axis=1) for m in chain.mixes
    ]
    mixes = [padded(mix, min(bucket(len(mix), 16), max(map(len, exposures)) - 1)) for mix in mixes]
    arrivals, ahead = grown(chain.arrivals, 2), grown(chain.ahead, 1)
    roomy = Chain(arrivals, ahead, exposures, tuple(mixes), grown(chain.finishing, 32))
    stages = tuple(  # a lone node stays one, as each costs a convolution
        StageLevels(
            *(grown(array, 32 if len(array) > 1 else 1) for array in stage[:2]),
            *(grown(array, 128) for array in stage[2:]),
        )
        for stage in shelf.stages
    )
    extents = [
        bucket(int(extent) + 1, 128 // len(stages)) - 1 for extent in -np.diff([*shelf.widths, 1])
    ]
    widths = tuple(1 + sum(extents[j:]) for j in range(len(extents)))
    arrays = grown(need, 64), roomy, stages, grown(shelf.options.twin, 128), grown(quantities, 4)
    mix, chance, lots, on_hand, credit = map(
        np.asarray, replace(backend, quick_compile=True).run(supply, *arrays, widths=widths)
    )
    terms = np.concatenate(
        [
            [True],
            *(
                np.arange(len(big)) < len(small)
                for big, small in zip(mixes, chain.mixes, strict=True)
            ),
        ]
    )
    signals = None if quantities is None else len(quantities)
    parts: list[Any] = [
        mix[terms][:, [*range(times), -1]],
        chance[terms, :options, :signals],
        lots[terms, :options, :signals],
        on_hand[:, :options],
        credit[:options, :signals],
    ]
    return Supply(*parts)


def chain_of(layout: Layout, columns: Columns, shelf: Shelf) -> Chain:
    """The kernel's input for every scenario, beside the need."""
    sizes = layout.chains[shelf.material]
    *paths, last = derived.lead_time_paths(columns, shelf.material)
    leads = [
        Distribution(columns, path).chances(size)
        for path, size in zip(paths, sizes.lead_times, strict=True)
    ]
    finishing = Distribution(columns, last).chances(sizes.finishing)
    arrivals = ahead = None
    if sizes.arrivals:
        arrivals = Distribution(columns, ("arrivals",)).chances(sizes.arrivals)
        more = np.cumsum(arrivals[::-1], axis=0)[::-1][1:]
        ahead = more / more.sum(axis=0)
    reviewed = np.concatenate([np.zeros_like(leads[-1][:1]), leads[-1]])
    parts: list[Any] = [
        arrivals,
        ahead,
        (*leads[:-1], padded(reviewed, max(map(len, leads)) + 1)),
        lead_times.mixes(leads, finishing),
        padded(finishing, sizes.times),
    ]
    return Chain(*parts)


def need_of(layout: Layout, columns: Columns, material: str) -> Array:
    """[lots, scenario]: the chances of a period's demand or a project's quantity."""
    need = derived.need_distribution(columns, material).chances(layout.chains[material].need)
    return np.broadcast_to(need, (len(need), len(columns)))


def compact_need(layout: Layout, columns: Columns, material: str) -> Array | Bell:
    """The same, or else the parameters from which the kernel tabulates it many times faster."""
    given = derived.need_distribution(columns, material).standardised(layout.chains[material].need)
    if given is None:
        return need_of(layout, columns, material)
    points, *parameters = given
    location, scale = (np.broadcast_to(parameter, len(columns)) for parameter in parameters)
    parts: list[Any] = [location, scale, points, np.array([TAIL])]
    return Bell(*parts)
