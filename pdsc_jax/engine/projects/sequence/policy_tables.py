"""The tables `policy`, `lateness` and `finish`, and the policy as rules for a simulation."""

from collections.abc import Iterator

import numpy as np

from pdsc_jax.arrays import Array, at
from pdsc_jax.engine.answers import CrashRule, Rows
from pdsc_jax.engine.projects.kind import Plans
from pdsc_jax.engine.projects.sequence.policy import Policy
from pdsc_jax.engine.rows import NEGLIGIBLE, finishes, latenesses, longest_time, rows_where, texts


def tasks_left_out(policy: Policy) -> list[str]:
    """Those whose decision depends on too much to list."""
    tasks = zip(policy.scenarios.project.tasks, policy.deciding, strict=True)
    return [task.name for task, deciding in tasks if not deciding.size]


def policy_rows(policy: Policy) -> Iterator[Rows]:
    """Of the first plan of each scenario, in every state that can arise."""
    scenarios, early = policy.scenarios, policy.scenarios.project.early_start
    earliest = latest = np.zeros(1, int)
    for i, task in enumerate(scenarios.project.tasks):
        earliest = earliest - task.buffer * early
        for name in task.materials:
            longest = scenarios.needs[name].offset + longest_time(scenarios.materials[name])
            latest = np.maximum(latest, longest)
        if (chance := policy.deciding[i][: scenarios.size]).size:
            behind = np.arange(chance.shape[2]) - policy.layout.on_plan
            chance = np.where(chance > NEGLIGIBLE, np.minimum(chance, 1), 0)
            arising = (behind >= earliest[:, None, None]) & (behind <= latest[:, None, None])
            yield rows_where(
                arising & chance.any(axis=2, keepdims=True),
                scenario_id=scenarios.position[:, None, None],
                task=task.name,
                given=_foresight_in_words(policy, i)[:, :, None],
                behind=behind,
                crash=policy.crash[i][: scenarios.size],
                probability=chance,
            )
        earliest = earliest - task.crash.entries.shape[1] * early


def lateness_rows(policy: Policy, plans: Plans) -> Rows:
    position = policy.scenarios.position[plans.scenario]
    return latenesses(position, plans.names, _past_due(policy, plans), policy.ended)


def finish_rows(policy: Policy, uncrashed: Policy, plans: Plans) -> Rows:
    position, past_due = policy.scenarios.position[plans.scenario], _past_due(policy, plans)
    return finishes(position, plans.names, past_due, policy.ended, uncrashed.ended)


def _past_due(policy: Policy, plans: Plans) -> Array:
    """Of each entry of `policy.ended`."""
    states = policy.crash[0].shape[2]
    behind = np.arange(states - policy.ended.shape[1], states) - policy.layout.on_plan
    return np.asarray(behind + at(policy.scenarios.project.overrun, plans.scenario)[:, None])


def crash_rules(policy: Policy, plan: int) -> dict[str, CrashRule]:
    rules = {}
    for i, task in enumerate(policy.scenarios.project.tasks):
        later = []
        for name in policy.foreseen(i):
            signals, extent = policy.signals[name], policy.layout.extents[name]
            times = None if signals.delay is None else range(extent.soonest, extent.times)
            later.append((name, np.unique(signals.quantity), times))
        if task.crash.entries.size:
            rules[task.name] = CrashRule(policy.crash[i][plan].T, -policy.layout.on_plan, later)
    return rules


def _foresight_in_words(policy: Policy, task: int) -> Array:
    """[scenario, foresight], such as `glass: quantity 60, delay 2; pipe: quantity 8, delay -1`."""
    words, separator = np.full((1, 1), "", object), ""
    for name in policy.foreseen(task):
        signals = policy.signals[name]
        units = policy.scenarios.materials[name].in_units(signals.quantity)
        phrase = texts(*(f"{separator}{name}: quantity {amount:.12g}" for amount in units))[None]
        if signals.delay is not None:
            delay = signals.delay[policy.groups[name]].astype(str).astype(object)
            phrase = phrase + np.where(signals.quantity > 0, ", delay " + delay, "")
        words = words[:, :, None] + phrase[:, None]
        words, separator = words.reshape(len(words), -1), "; "
    return words
