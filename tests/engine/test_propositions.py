"""The paper's results, as properties of the DP kernel where costs are convex."""

import jax
import numpy as np
from hypothesis import given, settings

from pdsc_jax.kernels.crashing import Delays, Ending, Schedule, Steps, backward
from tests.made_up import seeds

TASKS, MOST, STATES = 4, 3, 12


@jax.jit
def solve(steps, ending, delays, starts):
    return jax.vmap(lambda start: backward(Schedule(steps, ending, start), delays))(starts)


def convex_project(seed):
    """Crashing costs [task, periods], the penalty [state], and waiting rates per task."""
    draw = np.random.default_rng(seed)
    crash = np.cumsum(np.sort(draw.uniform(1, 10, (TASKS, MOST + 1))) * [0, 1, 1, 1], axis=1)
    penalty = np.cumsum(np.sort(draw.uniform(2, 15, STATES)) * (np.arange(STATES) > 0))
    return draw, crash, penalty, draw.uniform(0, 1, TASKS)


def policy(crash, penalty, rates, delays, first=0):
    """The cost in each state before task `first`, and the crashing [task, state] from there."""
    states = np.arange(STATES)
    waiting = rates[:, None] * (delays @ np.maximum(states[:, None] - states, 0).T)
    given = Delays(1 - np.cumsum(delays, axis=1)[first:, :-1], np.diff(waiting)[first:])
    steps = Steps(None, crash[first:, 1:], np.ones(TASKS - first))
    with jax.enable_x64(True):
        found = solve(steps, Ending(np.diff(penalty), None, np.array(0)), given, states)
    return np.asarray(found.cost), np.asarray(found.periods[0], int)


def followed(crashed, path):
    behind, taken = 0, []
    for rule, delay in zip(crashed, path, strict=True):
        behind = max(behind, delay)
        taken.append(rule[behind])
        behind = max(behind - rule[behind], 0)
    return np.array(taken)


@settings(max_examples=50)
@given(seeds)
def test_proposition_1_the_cost_is_convex_and_rises_with_periods_behind(seed):
    draw, *project = convex_project(seed)
    delays = draw.dirichlet(np.full(STATES, 0.3), TASKS)
    for first in range(TASKS):
        cost = policy(*project, delays, first)[0]
        assert np.diff(cost).min() > -1e-9
        assert np.diff(cost, 2).min() > -1e-9


@settings(max_examples=50)
@given(seeds)
def test_theorem_1_each_task_is_crashed_by_its_threshold_as_far_as_it_can(seed):
    draw, crash, *rest = convex_project(seed)
    delays = draw.dirichlet(np.full(STATES, 0.3), TASKS)
    after, crashed = policy(crash, *rest, delays, 1)[0], policy(crash, *rest, delays)[1]
    gains = np.diff(after, prepend=after[0])
    for behind in range(STATES):
        worth_it = [gains[max(behind - z, 0)] > cost for z, cost in enumerate(np.diff(crash[0]))]
        assert worth_it == [z < crashed[0, behind] for z in range(MOST)]
    assert set(np.diff(crashed).ravel()) <= {0, 1}


def with_a_later_material(seed):
    """k, and each task's crashing on one path, before and after material k comes a period later."""
    draw, *project = convex_project(seed)
    laws = np.pad(draw.dirichlet(np.full(STATES - 4, 0.3), TASKS), [(0, 0), (0, 4)])
    path, k = np.array([draw.choice(STATES, p=law) for law in laws]), draw.integers(1, TASKS)
    later = laws.copy()
    later[k] = np.roll(laws[k], 1)
    before, after = (policy(*project, given)[1] for given in (laws, later))
    return k, followed(before, path), followed(after, path + (np.arange(TASKS) == k))


@settings(max_examples=200)
@given(seeds)
def test_proposition_2_a_later_material_means_less_crashing_before_it(seed):
    k, before, after = with_a_later_material(seed)
    assert after[:k].sum() <= before[:k].sum()


@settings(max_examples=200)
@given(seeds)
def test_proposition_3_a_later_material_means_more_crashing_from_it_on(seed):
    k, before, after = with_a_later_material(seed)
    assert (after[k:] >= before[k:]).all()


def test_with_a_capped_penalty_a_later_material_can_mean_less_crashing():
    crash, capped = np.tile([0.0, 6, 12, 18], (TASKS, 1)), np.minimum(np.arange(STATES), 1) * 10.0
    on_time = np.tile(np.eye(STATES)[0], (TASKS, 1))
    assert policy(crash, capped, np.zeros(TASKS), on_time)[1][-1, :3].tolist() == [0, 1, 0]
