"""The level vectors to consider for one material, in lots.

An `auto` stage gets the levels below its reach, and one more, OPEN, that stands for all higher
ones. That option is costed so that it can only flatter them. It
serves as endless stock would. But it pays for the holding and waiting of the highest level that is
tried, and a higher one pays no less: it holds as much at every stage, and comes as early. A best
plan without that option is therefore the best over all levels. Otherwise the reach grows.
"""

import math
from collections.abc import Mapping, Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, at, distinct, mean_and_variance
from pdsc_jax.engine.runtime import limits
from pdsc_jax.scenario.batch import Extent, Material, Rules
from pdsc_jax.scenario.batch.scenarios import taken

OPEN = -1
Reach = tuple[int, ...]  # of each stage
Reaches = Mapping[str, Reach]

_SPARSE = 100  # with no quantity below this many lots, most levels serve nobody better
_OPEN_STOCK = 1e12  # ranks an open-ended option after every other


class Options(NamedTuple):
    """In the order in which ties are settled: by stock, then open-ended, then not on offer."""

    levels: Array  # [option, …]: level vectors
    capped: Array  # the option with the highest level tried wherever this one is OPEN
    eligible: Array
    baseline: int = 0

    @classmethod
    def exactly(cls, levels: Array) -> "Options":
        return cls(levels, np.arange(len(levels)), np.ones(len(levels), bool))

    @property
    def size(self) -> int:
        return len(self.levels)

    @property
    def open_ended(self) -> Array:
        return np.asarray(self.capped != np.arange(self.size))

    @property
    def finite(self) -> Array:
        """On offer, and not open-ended."""
        return np.asarray(self.eligible & ~self.open_ended)

    def stock(self, lot: float) -> Array:
        """In units: what settles ties between plans."""
        return np.asarray(
            self.levels[self.capped, :-1].sum(axis=1) * lot + _OPEN_STOCK * self.open_ended
        )


def options_within(material: Material, extent: Extent, reach: Reach) -> Options:
    stages, capped = [], []
    for stage, levels in zip(material.stages, levels_within(material, reach), strict=True):
        # Past a level that no demand can exhaust, there is nothing to stand for.
        is_open = stage.levels is None and levels[-1] < _ample(extent)
        stages.append(np.append(levels, [OPEN] if is_open else []))
        capped.append(np.minimum(np.arange(len(stages[-1])), len(levels) - 1))
    levels = _product([*stages, np.zeros(1)])
    cap = np.ravel_multi_index(tuple(_product(capped).T), [len(stage) for stage in stages])
    order = np.lexsort((levels.sum(axis=1), (levels == OPEN).any(axis=1)))
    levels, cap = levels[order], np.argsort(order)[cap[order]]
    current, last = material.current, len(levels)
    if len(same := np.flatnonzero((levels == current).all(axis=1))):
        return Options(levels, cap, np.ones(last, bool), int(same[0]))
    return Options(
        np.vstack([levels, current]), np.append(cap, last), np.arange(last + 1) < last, last
    )


def levels_within(material: Material, reach: Sequence[int]) -> list[Array]:
    """Those that each stage tries."""
    steps = _sparse_quantities(material)
    return [
        np.array(stage.levels)
        if stage.levels
        else np.arange(float(count))
        if steps is None
        else _sums(steps, count)
        for stage, count in zip(material.stages, reach, strict=True)
    ]


def _sparse_quantities(material: Material) -> Array | None:
    """The few quantities that a project may need, if only their sums are worth holding."""
    stocking = [stage for stage in material.stages if stage.levels != (0,)]
    if material.lot_is_given or material.rules or len(stocking) > 1:
        return None
    each = [need.quantity.listed() for need in material.needs.values()]
    listed = [lots[lots > 0] for lots in each if lots is not None]
    if len(listed) < len(each) or len(quantities := np.unique(np.concatenate(listed))) == 1:
        return None
    is_swept = any(
        len(p) > 1 for n in material.needs.values() for p in n.quantity.parameters.values()
    )
    return None if is_swept or quantities[0] < _SPARSE else quantities


def _sums(quantities: Array, reach: int) -> Array:
    """The sums of quantities below the reach. Between two of them, more stock serves no sooner."""
    found, below = 1, (1 << int(reach)) - 1  # a bit for each level
    for step in map(int, quantities):
        while step < reach:  # doubling gives every multiple
            found |= (found << step) & below
            step = 2 * step
    bits = np.frombuffer(found.to_bytes(reach // 8 + 1, "little"), np.uint8)
    return np.flatnonzero(np.unpackbits(bits, bitorder="little")).astype(float)


def _product(parts: Sequence[Array]) -> Array:
    return np.stack(np.meshgrid(*parts, indexing="ij"), axis=-1).reshape(-1, len(parts))


def _ample(extent: Extent) -> int:
    return (extent.need - 1) * max(extent.arrivals - 1, 1) * (extent.times - extent.finishing + 1)


def grown(reach: Reach, stages: Sequence[bool] | Array) -> Reach:
    return tuple(2 * count if grow else count for count, grow in zip(reach, stages, strict=True))


def most_surplus(rules: Rules, top_up: float) -> int:
    """The lots by which an order can take the position above the level."""
    least = -(-max(1 + round(top_up), rules.minimum) // rules.multiple) * rules.multiple
    return max(least, round(top_up) + rules.multiple) - 1


def likely_need(material: Material, with_slack: bool = False) -> Array:
    """[scenario, stage]: lots that would seldom run out. Only a first guess at the reach.

    `with_slack` counts on the time between the order and the need date.
    """
    offset = reduce(np.maximum, (need.offset for need in material.needs.values()))
    keys = [key for key in (material.chain, offset) if len(key) > 1]
    first, which = distinct(keys, max(len(material.chain), len(offset)))
    material = taken(material, first)
    own = mean = variance = np.zeros(1)
    for need in material.needs.values():
        chances = [part.chances() for part in need.quantity.parts]
        lots, spread = _at_the_peak(chances)
        own = np.maximum(own, lots / (1 - reduce(np.minimum, (part[0] for part in chances))))
        if need.arrivals:
            count, count_spread = _at_the_peak([part.chances() for part in need.arrivals.parts])
            lots, spread = count * lots, count * spread + count_spread * lots**2
        mean, variance = mean + lots, variance + spread
    slack = np.maximum(-at(offset, first) - _usually(material.finishing.chances()), 0) * with_slack
    periods, found = np.zeros(len(first)), []
    for j, stage in enumerate(material.stages):
        periods = periods + _usually(stage.lead_time.chances())
        if material.rules and material.rules.stage == j:
            periods += material.rules.review - 1
        if stage is material.stages[-1]:
            periods = np.maximum(periods - slack, 0)
        found.append(own + (periods + 1) * mean + 3 * np.sqrt((periods + 1) * variance))
        periods = periods * (stage.levels is not None)  # one that can stock shields those below
    return np.asarray(np.ceil(found).astype(int).T[which])


def _at_the_peak(seasons: list[Array]) -> tuple[Array, Array]:
    means, variances = zip(*map(mean_and_variance, seasons), strict=True)
    return reduce(np.maximum, means), reduce(np.maximum, variances)


def first_reach(material: Material, with_slack: bool = False, quantile: float = 1) -> Reach:
    return tuple(
        int(lots) + 2 for lots in np.quantile(likely_need(material, with_slack), quantile, axis=0)
    )


def _usually(chances: Array) -> Array:
    return np.asarray((np.cumsum(chances, axis=0) < 0.995).sum(axis=0))


def size_of(
    material: Material, extent: Extent, reach: Reach, informed: bool = False
) -> limits.ChainSize:
    """What the tables of one chain take. `informed` ones are kept for each quantity."""
    sparse = _sparse_quantities(material) is not None and max(reach) <= limits.MOST_SPARSE_LOTS
    tried = [len(levels) for levels in levels_within(material, reach)] if sparse else reach
    counts = [
        len(stage.levels) if stage.levels else count
        for stage, count in zip(material.stages, tried, strict=True)
    ]
    tops = [
        int(max(stage.levels[-1] if stage.levels else count, stage.current))
        for stage, count in zip(material.stages, reach, strict=True)
    ]
    surplus = most_surplus(material.rules, material.rules.top_up) if material.rules else 0
    tops[material.rules.stage if material.rules else 0] += surplus
    streams = [need.arrivals or need.quantity for need in material.needs.values()]
    year = max(len(stream.part_of) for stream in streams)
    seasons = min(sum(len(stream.parts) - 1 for stream in streams) + 1, year)
    options, quantities = math.prod(counts), sum(extent.quantities.values())
    entries = options * (quantities if informed else 2 * len(streams)) * extent.times
    # Every sum of the quantities of a period's projects is a term of each convolution.
    terms = (
        math.comb(quantities + extent.arrivals, quantities)
        if extent.arrivals > 2
        else quantities + 1
    )
    work = 0.0
    for j, lead_time in enumerate(extent.lead_times):
        upstream = math.prod(counts[:j]) * sum(tops[j:]) * (lead_time + extent.review - 1)
        work += (
            float(upstream)
            * min(terms, sum(tops[j:]), limits.MOST_TERMS)
            * (year + seasons * len(streams))
        )
        entries = max(entries, 2 * upstream * seasons * len(streams))
    entries = max(entries, extent.arrivals * min(extent.need, sum(tops)) * seasons)
    is_chain = material.rules and surplus >= material.rules.multiple
    work += float(surplus) ** 3 * (1 + year) / 8 if is_chain else 0
    useful = max(counts) if sparse and options < sum(tops) else sum(tops)
    return limits.ChainSize(useful, options, entries, work, surplus if is_chain else 0)
