"""How a variant's work is shared and how much of it there is, known before anything is solved."""

import math
from collections.abc import Collection
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import bucket
from pdsc_jax.engine.sequence.layout import Layout
from pdsc_jax.engine.supply import options
from pdsc_jax.engine.supply.options import Reach, Reaches
from pdsc_jax.errors import Faults
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.paths import Path
from pdsc_jax.scenario.sweep.study import Study, Variant

MOST_ENUMERATED_PLANS = 2**18
MOST_ENUMERATED_LANES = 2**15
_MANY_SCENARIOS = 2_000
_FEW_CHAINS = 200


class Sizing(NamedTuple):
    reaches: Reaches  # the first to try
    all_distinct: frozenset[str]  # materials whose chain differs in every scenario
    few_chains: bool  # so few that compiling their tables takes longer than computing them
    members: int = 1  # of a group in a full part; shorter parts are padded to save a compilation
    groups: int = 1


def sizing_of(study: Study, variant: Variant, layout: Layout) -> Sizing:
    """Raises an InputError if a chain is beyond the limits."""
    widest = max((chain.need for chain in layout.chains.values()), default=1)
    sample = study.scattered(variant, min(256, 2_000_000 // widest))
    reaches, faults, all_distinct = {}, Faults(), set()
    for name in layout.materials:
        if study.grid.continuous & set(sample.axes_under(derived.chain_paths(sample, name))):
            all_distinct.add(name)
        reaches[name] = _first_reach(layout, sample, name, study.grid.size, name in all_distinct)
        with faults:
            options.check_size(layout, sample, name, reaches[name])
    faults.raise_any()
    paths = [path for name in layout.materials for path in derived.chain_paths(sample, name)]
    moved = set(sample.axes_under(paths))
    sides = zip(study.grid.dimensions, study.grid.shape, strict=True)
    chains = math.prod(side for names, side in sides if moved & set(names))
    return Sizing(reaches, frozenset(all_distinct), not all_distinct and chains <= _FEW_CHAINS)


def _first_reach(
    layout: Layout, sample: Columns, material: str, scenarios: int, unshared: bool
) -> Reach:
    """Tight where tables are the main work, and otherwise generous, to save a compilation."""
    many = scenarios > _MANY_SCENARIOS
    need = options.likely_need(layout, sample, material, use_slack=many)
    counts = np.quantile(need, 0.5 if many and unshared else 1, axis=1).astype(int) + 2
    if len(layout.materials) == 1 and len(counts) == 1 and not many:
        return (bucket(int(counts[0]), 128) if counts[0] < 4096 else int(counts[0]),)
    autos = sum(listed is None for listed in options.listed_levels(sample, material))
    step = 8 if autos < 4 else 2
    return tuple(-(-int(count) // step) * step for count in counts)


def price_axes(layout: Layout, columns: Columns) -> set[str]:
    """Axes in which every plan's total is linear, so that they change no table and no DP."""
    prices: list[Path] = [("project", "min_on_time")]
    for name in layout.materials:
        prices += [(*stage, "holding_cost") for stage in derived.stage_paths(columns, name)]
    if layout.lead is not None:
        prices.append(("materials", layout.lead, "finishing", "holding_cost"))
    if not layout.others or columns.value("accounting") == "per_project":
        prices.append(("projects_per_year",))
    return {e.axis for e in columns.edits} - {e.axis for e in columns.edits if e.path not in prices}


def plan_count(columns: Columns, reaches: Reaches, materials: Collection[str]) -> int:
    return math.prod(options.option_count(columns, name, reaches[name]) for name in materials)


def is_enumerable(layout: Layout, columns: Columns, reaches: Reaches) -> bool:
    """Whether costing every plan, for many scenarios at once, beats a search for each."""
    lanes = plan_count(columns, reaches, layout.others) * layout.combinations
    few = (
        lanes <= MOST_ENUMERATED_LANES
        and plan_count(columns, reaches, layout.materials) <= MOST_ENUMERATED_PLANS
    )
    return few or not layout.others or plan_count(columns, reaches, layout.materials) == 1


def floats_per_group(layout: Layout, columns: Columns, reaches: Reaches) -> int:
    """Roughly how many numbers the kernels hold for one group."""
    total = 10 * plan_count(columns, reaches, layout.materials)
    total += 10 * len(layout.states) * plan_count(columns, reaches, layout.others)
    for name, chain in layout.chains.items():
        count = options.option_count(columns, name, reaches[name])
        total += (
            4 * chain.times * count * layout.signals(name)
            + chain.need
            + chain.times * sum(chain.lead_times)
        )
        total += (
            4
            * max(chain.lead_times)
            * int(sum(reaches[name]) + options.current_levels(columns, name).sum())
        )
    return total
