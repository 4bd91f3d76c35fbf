"""The tables `policy`, `lateness` and `finish`, and the policy as rules for a simulation."""

import math
from collections.abc import Iterator, Mapping

import numpy as np

from pdsc_jax.arrays import Array, at
from pdsc_jax.engine.answers import CrashRule, Rows
from pdsc_jax.engine.rows import NEGLIGIBLE, finishes, rows_where, texts
from pdsc_jax.engine.runtime.limits import MOST_POLICY_ROWS
from pdsc_jax.engine.sequence.costing import Costing
from pdsc_jax.engine.sequence.policy import Policy, foreseen
from pdsc_jax.scenario.batch import Extent


def tasks_left_out(costing: Costing) -> list[str]:
    """Those whose decision depends on too much to list."""
    layout = costing.setting.layout
    return [
        task.name
        for i, task in enumerate(costing.scenarios.project.tasks)
        if math.prod(layout.signals[costing.names[m]] for m in foreseen(costing, i))
        * (layout.latest[-1] + 1)
        > MOST_POLICY_ROWS
    ]


def policy_rows(costing: Costing, policy: Policy) -> Iterator[Rows]:
    """Of the first plan of each scenario, in every state that can arise."""
    scenarios, layout, left_out = costing.scenarios, costing.setting.layout, tasks_left_out(costing)
    behind, early = np.arange(layout.states) - layout.on_plan, scenarios.project.early_start
    earliest = latest = np.zeros(1, int)
    for i, task in enumerate(scenarios.project.tasks):
        earliest = earliest - task.buffer * early
        for material in map(scenarios.materials.__getitem__, task.materials):
            longest = (
                1
                + material.finishing.top()
                + sum(stage.lead_time.top() for stage in material.stages)
            )
            latest = np.maximum(latest, material.offset + longest)
        if task.name not in left_out:
            chance = policy.deciding[i][: scenarios.size]
            chance = np.where(chance > NEGLIGIBLE, np.minimum(chance, 1), 0)
            arising = (behind >= earliest[:, None, None]) & (behind <= latest[:, None, None])
            yield rows_where(
                arising & chance.any(axis=2, keepdims=True),
                scenario_id=scenarios.position[:, None, None],
                task=task.name,
                given=_foresight_in_words(costing, i)[:, :, None],
                behind=behind,
                crash=policy.crash[i][: scenarios.size],
                probability=chance,
            )
        earliest = earliest - task.crash.entries.shape[1] * early


def lateness_rows(costing: Costing, policy: Policy, scenario: Array, plan: Array) -> Rows:
    scenarios, late = costing.scenarios, np.maximum(_past_due(costing, policy, scenario), 0)
    chances = np.zeros(late.shape)
    np.add.at(chances, (np.arange(len(late))[:, None], late - late[:, :1]), policy.ended)
    return rows_where(
        chances > NEGLIGIBLE,
        scenario_id=scenarios.position[scenario, None],
        plan=plan[:, None],
        lateness=late[:, :1] + np.arange(late.shape[1]),
        probability=np.minimum(chances, 1),
    )


def finish_rows(
    costing: Costing, policy: Policy, uncrashed: Policy, scenario: Array, plan: Array
) -> Rows:
    return finishes(
        costing.scenarios.position[scenario],
        plan,
        _past_due(costing, policy, scenario),
        policy.ended,
        uncrashed.ended,
    )


def _past_due(costing: Costing, policy: Policy, scenario: Array) -> Array:
    """Of each entry of `policy.ended`."""
    layout = costing.setting.layout
    behind = np.arange(layout.states - policy.ended.shape[1], layout.states) - layout.on_plan
    return np.asarray(behind + at(costing.scenarios.project.overrun, scenario)[:, None])


def crash_rules(
    costing: Costing, policy: Policy, plan: int, extents: Mapping[str, Extent]
) -> dict[str, CrashRule]:
    layout, rules = costing.setting.layout, {}
    for i, task in enumerate(costing.scenarios.project.tasks):
        later = []
        for material in foreseen(costing, i):
            effect, extent = costing.effects[material], extents[costing.names[material]]
            times = None if effect.delay is None else range(extent.soonest, extent.times)
            later.append((costing.names[material], np.unique(effect.quantity), times))
        if task.crash.entries.size:
            rules[task.name] = CrashRule(policy.crash[i][plan].T, -layout.on_plan, later)
    return rules


def _foresight_in_words(costing: Costing, task: int) -> Array:
    """[scenario, foresight], such as `glass: quantity 60, delay 2; pipe: quantity 8, delay -1`."""
    words, separator = np.full((1, 1), "", object), ""
    for material in foreseen(costing, task):
        name, effect = costing.names[material], costing.effects[material]
        units = costing.scenarios.materials[name].in_units(effect.quantity)
        phrase = texts(*(f"{separator}{name}: quantity {amount:.12g}" for amount in units))[None]
        if effect.delay is not None:
            delay = effect.delay[effect.group].astype(str).astype(object)
            phrase = phrase + np.where(effect.quantity > 0, ", delay " + delay, "")
        words = words[:, :, None] + phrase[:, None]
        words, separator = words.reshape(len(words), -1), "; "
    return words
