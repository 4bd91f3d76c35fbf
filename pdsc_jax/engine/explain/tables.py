"""The tables that explain the answers, made for blocks of scenarios."""

from collections.abc import Collection, Iterator

import numpy as np

from pdsc_jax.arrays import Array, at
from pdsc_jax.engine.answers import Figures, Finding, Levels, Rows, current_levels, out_of_time
from pdsc_jax.engine.explain.blocks import blocks
from pdsc_jax.engine.explain.changes import changes
from pdsc_jax.engine.explain.curves import curves
from pdsc_jax.engine.explain.rivals import NO_CRASHING, rival_levels
from pdsc_jax.engine.questions import Projects
from pdsc_jax.engine.rows import NEGLIGIBLE, rows_where, stock_columns, texts
from pdsc_jax.engine.runtime.clock import Clock
from pdsc_jax.engine.supply.options import first_reach
from pdsc_jax.engine.supply.plans import Plans, one_after_another, plans_of
from pdsc_jax.scenario.batch import Scenarios

_RIVALS_SHARES = 0.25, 0.9  # of the time limit: what the search without crashing takes, and ends by


def explained(
    projects: Projects,
    scenarios: Scenarios,
    best: Levels,
    wanted: Collection[str],
    clock: Clock,
    findings: list[Finding],
) -> Iterator[tuple[str, Rows]]:
    """Each `scenario_id` is the scenario's position. A scenario's rows of a table come in order."""
    reaches = {name: first_reach(material) for name, material in scenarios.materials.items()}
    for rows in blocks(projects, scenarios, reaches, sum(map(sum, reaches.values()))):
        levels = {name: lots[rows] for name, lots in best.items()}
        yield from _block(projects, scenarios.take(rows), levels, wanted, clock, findings)


def _block(
    projects: Projects,
    scenarios: Scenarios,
    best: Levels,
    wanted: Collection[str],
    clock: Clock,
    findings: list[Finding],
) -> Iterator[tuple[str, Rows]]:
    named = {"optimal": best, "baseline": current_levels(scenarios)}
    clock.turn_to(scenarios.position)
    if "plans" in wanted or "materials" in wanted:
        clock.allow(*_RIVALS_SHARES)
        named |= rival_levels(projects, scenarios, clock, findings)
    clock.turn_to(scenarios.position)
    clock.allow(1)
    names, levels = texts(*named).repeat(scenarios.size), one_after_another(*named.values())
    plans = plans_of(
        projects.supply,
        scenarios,
        np.tile(np.arange(scenarios.size), len(named)),
        levels,
        projects.informed,
    )
    first_two = slice(2 * scenarios.size)
    yield from projects.tables(wanted, plans.take(first_two), names[first_two], clock, findings)
    if "delays" in wanted:
        yield from (
            ("delays", _delays(plans.take(first_two), names[first_two], name)) for name in best
        )
    if len(named) > 2:
        figures = _figures(projects, plans, names, clock)
        if "plans" in wanted:
            stock = stock_columns(scenarios, levels)
            yield (
                "plans",
                rows_where(
                    True,
                    scenario_id=scenarios.position[plans.scenario],
                    plan=names,
                    **figures.columns(),
                    **stock,
                ),
            )
        if "materials" in wanted and best:
            yield from (
                ("materials", rows)
                for rows in _materials(projects, plans, names, figures.total_cost, clock)
            )
    if "changes" in wanted and best:
        yield "changes", (rows := changes(projects, scenarios, best, clock))
        if count := scenarios.size - len(rows["material"]) // len(best):
            findings.append(out_of_time(["changes"], count))
    if "curves" in wanted:
        yield from (("curves", rows) for rows in curves(projects, scenarios, best, clock, findings))


def _figures(projects: Projects, plans: Plans, names: Array, clock: Clock) -> Figures:
    columns = np.zeros((len(Figures._fields), len(names)))
    for crashing in (True, False):
        if len(rows := np.flatnonzero((names != NO_CRASHING) == crashing)):
            columns[:, rows] = projects.figures(plans.take(rows), clock, crashing)
    return Figures(*columns)


def _delay_chances(plans: Plans, material: str) -> tuple[Array, Array]:
    """[plan, time]: each delay and its chance, among the projects that need the material."""
    tables, offset = (
        plans.tables[material],
        at(plans.scenarios.materials[material].offset, plans.scenario),
    )
    chain = at(tables.chain, plans.scenario)
    chances = tables.chance[chain, :, plans.option[material]] / tables.needed[chain, None]
    return offset[:, None] + np.arange(chances.shape[1]), np.where(
        chances > NEGLIGIBLE, np.minimum(chances, 1), 0
    )


def _delays(plans: Plans, names: Array, material: str) -> Rows:
    delay, chances = _delay_chances(plans, material)
    position = plans.scenarios.position[plans.scenario, None]
    return rows_where(
        chances > 0,
        scenario_id=position,
        material=material,
        plan=names[:, None],
        delay=delay,
        probability=chances,
    )


def _materials(
    projects: Projects, plans: Plans, names: Array, totals: Array, clock: Clock
) -> Iterator[Rows]:
    materials = plans.scenarios.materials
    delays = [_delay_chances(plans, name) for name in materials]
    late = np.array([(chances * (delay > 0)).sum(axis=1) for delay, chances in delays])
    material, plan = np.nonzero(late)
    punctual = plans.take(plan)._replace(punctual=texts(*materials)[material])
    delay_cost = np.zeros(late.shape)
    delay_cost[material, plan] = (
        totals[plan] - _figures(projects, punctual, names[plan], clock).total_cost
    )
    for i, (name, (delay, chances)) in enumerate(zip(materials, delays, strict=True)):
        tables, option = plans.tables[name], plans.option[name]
        chain = at(tables.chain, plans.scenario)
        yield rows_where(
            True,
            scenario_id=plans.scenarios.position[plans.scenario],
            material=name,
            plan=names,
            on_hand=tables.on_hand[chain, :, option].sum(axis=1) * materials[name].lot,
            served_at_once=np.clip(1 - tables.waits[chain, option] / tables.needed[chain], 0, 1),
            delay_probability=np.minimum(late[i], 1),
            mean_delay=(chances * np.maximum(delay, 0)).sum(axis=1)
            / np.where(late[i] > 0, late[i], 1),
            delay_cost=delay_cost[i],
        )
