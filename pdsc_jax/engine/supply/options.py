"""The level vectors to consider for one material, in lots.

An `auto` stage gets the levels from 0 to its reach, and one more, UNLIMITED, that stands for all
higher ones. That option is costed so that it can only flatter them (see docs/search.md). A best
plan without it is therefore the best over all levels; otherwise the reach grows.
"""

import math
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from pdsc_jax.arrays import Array, mean_and_variance, padded
from pdsc_jax.engine.runtime import limits
from pdsc_jax.engine.sequence.layout import Layout
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.chances import Distribution
from pdsc_jax.scenario.model.columns import Columns

UNLIMITED = -1
Reach = tuple[int, ...]  # per stage: how many levels an `auto` stage tries
Reaches = Mapping[str, Reach]


@dataclass(frozen=True)
class Options:
    levels: Array  # [option, stage]
    twin: Array  # the option with the highest finite level wherever this one is UNLIMITED
    eligible: Array  # False for the current levels, if they are not on offer, and for padding
    baseline: int = 0

    @classmethod
    def exactly(cls, levels: Array, size: int) -> "Options":
        return cls(padded(levels, size, fill=None), np.arange(size), np.arange(size) < len(levels))

    def __len__(self) -> int:
        return len(self.levels)

    @property
    def unlimited(self) -> Array:
        return np.asarray((self.levels == UNLIMITED).any(axis=1))


def listed_levels(columns: Columns, material: str) -> list[Array | None]:
    """Per stage; None where it is `auto`."""
    lot = derived.lot_of(columns, material)
    given = [columns.value(*stage, "levels") for stage in derived.stage_paths(columns, material)]
    return [
        None if g == "auto" else np.unique(np.rint(np.array(g) / lot).astype(int)) for g in given
    ]


def current_levels(columns: Columns, material: str) -> Array:
    units = [columns.value(*stage, "current") for stage in derived.stage_paths(columns, material)]
    return np.asarray(np.rint(np.array(units) / derived.lot_of(columns, material)), int)


def options_within(layout: Layout, columns: Columns, material: str, reach: Reach) -> Options:
    check_size(layout, columns, material, reach)
    per_stage, twins, eligible = [], [], []
    for listed, count in zip(listed_levels(columns, material), reach, strict=True):
        levels = np.append(np.arange(count - 1), UNLIMITED) if listed is None else listed
        per_stage.append(levels)
        twins.append(np.arange(len(levels)) - (levels == UNLIMITED))
        eligible.append((levels != UNLIMITED) | (count - 2 < _ample(layout, material)))

    def product(parts: list[Array]) -> Array:
        return np.stack(np.meshgrid(*parts, indexing="ij"), axis=-1).reshape(-1, len(parts))

    levels, current = product(per_stage), current_levels(columns, material)
    twin = np.ravel_multi_index(tuple(product(twins).T), [len(stage) for stage in per_stage])
    allowed = np.asarray(product(eligible).all(axis=1))
    same = np.flatnonzero((levels == current).all(axis=1))
    if len(same):
        return Options(levels, twin, allowed, int(same[0]))
    last = len(levels)
    return Options(
        np.vstack([levels, current]), np.append(twin, last), np.append(allowed, False), last
    )


def option_count(columns: Columns, material: str, reach: Reach) -> int:
    listed = listed_levels(columns, material)
    return math.prod(
        count if levels is None else len(levels)
        for levels, count in zip(listed, reach, strict=True)
    )


def check_size(layout: Layout, columns: Columns, material: str, reach: Reach) -> None:
    chain, listed = layout.chains[material], listed_levels(columns, material)
    tops = [n if given is None else int(given[-1]) for given, n in zip(listed, reach, strict=True)]
    tops = np.maximum(tops, current_levels(columns, material)).tolist()
    counts = [n if given is None else len(given) for given, n in zip(listed, reach, strict=True)]
    lots, options = sum(tops), math.prod(counts)
    work = float(lots) * min(lots, chain.need) * 2 * chain.arrivals
    work += (
        float(lots)
        * (lots if chain.arrivals else min(lots, chain.need))
        * 3
        * max(chain.lead_times)
    )
    entries = options * (len(chain.quantities) if material in layout.informed else 2) * chain.times
    for j in range(1, len(tops)):
        upstream = math.prod(counts[:j]) * sum(tops[j:]) * 2 * chain.lead_times[j]
        work, entries = work + float(upstream) * sum(tops[j:]), max(entries, upstream)
    limits.check_stock(material, lots, options, entries, work)


def grown(reach: Reach, stages: Array) -> Reach:
    return tuple(2 * count if grow else count for count, grow in zip(reach, stages, strict=True))


def likely_need(layout: Layout, columns: Columns, material: str, use_slack: bool) -> Array:
    """[stage, scenario]: lots that would seldom run out. Only a first guess at the reach."""
    chain = layout.chains[material]
    need = derived.need_distribution(columns, material).chances(chain.need)
    mean, variance = mean_and_variance(need)
    own = mean / (1 - need[0])
    if chain.arrivals:
        count, spread = mean_and_variance(Distribution(columns, ("arrivals",)).chances())
        mean, variance = count * mean, count * variance + spread * mean**2
    *leads, finishing = (
        Distribution(columns, path).chances() for path in derived.lead_time_paths(columns, material)
    )
    slack = -derived.timeline(columns).offsets[material] - _usually(finishing)
    periods, lots = np.zeros(1), []
    for stage, (lead, listed) in enumerate(
        zip(leads, listed_levels(columns, material), strict=True)
    ):
        periods = periods + _usually(lead)
        if stage == len(leads) - 1 and use_slack:
            periods = np.maximum(periods - np.maximum(slack, 0), 0)
        lots.append(
            np.broadcast_to(
                own + (periods + 1) * mean + 3 * np.sqrt((periods + 1) * variance), len(columns)
            )
        )
        periods = periods * (
            listed is not None
        )  # a stage that can stock anything shields those below
    return np.ceil(lots).astype(int)


def _usually(chances: Array) -> Array:
    return np.asarray((np.cumsum(chances, axis=0) < 0.995).sum(axis=0))


def _ample(layout: Layout, material: str) -> int:
    """A level that no demand can exhaust, so that higher ones only add stock."""
    chain = layout.chains[material]
    return (chain.need - 1) * max(chain.arrivals - 1, 1) * (chain.times - chain.finishing + 1)
