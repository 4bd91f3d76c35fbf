"""The search over all levels from 0 up: it lengthens a stage's reach whenever that could pay."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine.answers import Levels
from pdsc_jax.engine.sequence.context import Context
from pdsc_jax.engine.sequence.project import Projects, holding_prices
from pdsc_jax.engine.sequence.search.branching import Search
from pdsc_jax.engine.sequence.search.recursions import BySignal, ByState, Recursion
from pdsc_jax.engine.sequence.signals import effect_of
from pdsc_jax.engine.supply.options import UNLIMITED, Options, Reaches, grown
from pdsc_jax.scenario.model import derived

_UNLIMITED_STOCK = 1e9  # ranks an unlimited option after every finite one


class Found(NamedTuple):
    levels: Levels  # [stage]
    bound: float  # no plan costs less a year
    proven: bool
    reaches: Reaches


def best_levels(context: Context, projects: Projects, reaches: Reaches, deadline: float) -> Found:
    materials = context.layout.materials
    while True:
        search, options = prepared_search(context, projects, reaches)

        def wanted(search: Search = search, options: list[Options] = options) -> list[Array]:
            return [
                o.levels[pick] == UNLIMITED for o, pick in zip(options, search.best, strict=True)
            ]

        search.probe()
        if not any(stages.any() for stages in wanted()):
            search.prove(deadline)
        if not any(stages.any() for stages in wanted()):
            levels = {
                m: o.levels[pick]
                for m, o, pick in zip(materials, options, search.best, strict=True)
            }
            return Found(levels, search.bound * float(projects.rate[0]), search.proven, reaches)
        reaches = {
            name: grown(reaches[name], stages)
            for name, stages in zip(materials, wanted(), strict=True)
        }


def prepared_search(
    context: Context, projects: Projects, reaches: Reaches
) -> tuple[Search, list[Options]]:
    layout, columns = context.layout, projects.columns
    backend = replace(context.backend, precision="float64")  # bounds must not be blurred
    effects, fixed, stock, options = {}, [], [], []
    for name in layout.materials:
        tables = context.tabulator.tables(columns, context.shelf(columns, name, reaches[name]))
        effects[name] = effect_of(projects, name, tables)
        holding = np.concatenate(holding_prices(columns, name)) @ tables.on_hand[..., 0]
        credit = tables.credit[:, 0] * projects.waiting_costs(name).max()
        fixed.append(holding / projects.rate[0] - credit)
        units = tables.options.levels.sum(axis=1) * derived.lot_of(columns, name)
        stock.append(np.where(tables.options.unlimited, _UNLIMITED_STOCK, units))
        options.append(tables.options)
    eligible = [np.flatnonzero(o.eligible) for o in options]
    recursion: Recursion
    if layout.information == "delays":
        recursion = BySignal(backend, projects, effects, fixed)
    else:
        recursion = by_state = ByState(backend, projects, effects, fixed)
        if layout.informed:
            by_state.level_signals(eligible)
    return Search(backend, recursion, eligible, stock, context.memory, context.check_stop), options
