"""The yearly total of the paper's equation 4, H(S) + λ·E[G], and the levels that make it least.

This is the paper's case: one material, and no crashing before it arrives. Its levels then change
no decision, so one run of the DP serves them all (equations 6 and 7). The total is linear in the
prices, so scenarios that differ in prices alone share their `Amounts` too.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array
from jaxtyping import Bool, Float, Int

from pdsc_jax.kernels import supply
from pdsc_jax.kernels.crashing import (
    CRASHING,
    LATENESS,
    ON_TIME,
    PENALTY,
    Ending,
    Step,
    backward,
    first_entries,
    total_of,
)
from pdsc_jax.kernels.primitives import first_true, rounding, row, weighted_sum
from pdsc_jax.tolerances import EQUAL, SETTLED, TAIL


class Project(NamedTuple):
    steps: Step  # from the material's own on
    ending: Ending
    start: Int[Array, ""]  # the state in which the material is met
    soonest: Int[Array, ""]  # the state that it leads to if service and finishing take no time
    waiting: Float[Array, "waited"]  # for each period that a lot waits, before its price


class Tables(NamedTuple):
    """Of every distinct chain. Options are in the order in which ties are settled."""

    chance: Float[Array, "chain time option"]  # P(X + Y = time, q > 0)
    lots: Float[Array, "chain time option"]  # the same, weighted by q
    on_hand: Float[Array, "chain stage option"]
    unsettled: Bool[Array, "chain option"]  # open-ended, and more stock could still serve sooner


class Options(NamedTuple):
    eligible: Bool[Array, "option"]
    finite: Bool[Array, "option"]  # eligible and not open-ended
    baseline: Int[Array, ""]


class Amounts(NamedTuple):
    """An option's outcomes are `usual` + Σ over terms of chance · `change`."""

    usual: Float[Array, "outcome"]
    change: Float[Array, "term outcome"]
    cost: Float[Array, "option"]  # a project's crashing and penalty
    waited: Float[Array, "option"]  # what the price of waiting is paid on: equation 8
    on_time: Float[Array, "option"] | None  # only with a service target


class Prices(NamedTuple):
    """Each is for a year."""

    projects: Float[Array, ""]  # λ
    waiting: Float[Array, ""]
    holding: Float[Array, "stage"]  # h of equation 9, for a lot
    target: Float[Array, ""] | None


class Chosen(NamedTuple):
    option: Int[Array, ""]
    holding_cost: Float[Array, ""]
    waiting_cost: Float[Array, ""]
    crashing_cost: Float[Array, ""]
    penalty_cost: Float[Array, ""]
    on_time_probability: Float[Array, ""]
    expected_lateness: Float[Array, ""]
    baseline_cost: Float[Array, ""]


class OneStage(NamedTuple):
    """A chain of one stage, with at most one project a period."""

    demand: Float[Array, "lots"]  # P(D ≤ lots), or the points at which a normal curve gives that
    normal: tuple[Float[Array, ""], Float[Array, ""]] | None  # the curve's location and scale
    beyond: Float[Array, ""]  # the mean of the demand in excess of those lots
    exposure: Float[Array, "periods"]
    finishing: Float[Array, "time"]
    mix: Float[Array, "r time"]  # what a shortfall over r periods adds to the chance of each time


def amounts_of(
    project: Project, chain: Int[Array, ""], tables: Tables, *, states: int, targeted: bool
) -> Amounts:
    chance = row(tables.chance, chain)
    usual, change, waiting = _by_time(project, states, len(chance))
    return _amounts(usual, change, chance, weighted_sum(waiting, row(tables.lots, chain)), targeted)


def cheapest_of_shared(
    prices: Prices,
    group: Int[Array, ""],
    chain: Int[Array, ""],
    every: tuple[Array | None, ...],
    tables: Tables,
    options: Options,
) -> Chosen:
    """`every` has the `Amounts` of all groups."""
    amounts = Amounts(*jax.tree.map(lambda table: row(table, group), every))
    chance, _, on_hand, unsettled = (row(table, chain) for table in tables)
    return cheapest(amounts, chance, on_hand, unsettled, prices, options)


def cheapest_alone(
    chain: OneStage, project: Project, prices: Prices, options: Options, *, states: int
) -> Chosen:
    """From demand to the answer, for a scenario that shares nothing. Option i is level i.

    The last option is open-ended: it serves as endless stock would.
    """
    levels = len(options.eligible)
    at_most = (
        chain.demand
        if chain.normal is None
        else supply.normal_at_most(chain.demand, *chain.normal, TAIL)
    )
    mean = ((1 - at_most).sum() + chain.beyond) / (1 - at_most[0])
    usual, change, waiting = _by_time(project, states, len(chain.finishing))
    by_time = jnp.concatenate([chain.finishing[None], chain.mix])
    mixed = jnp.matmul(by_time, jnp.column_stack([change, waiting]), precision="highest")
    served, lots, owed = supply.lone_stage(at_most[:levels], chain.exposure, mixed[1:, -1])
    short = jnp.where(jnp.arange(levels) < levels - 1, 1 - served, 0)
    waited = mean * mixed[:, -1].sum() - lots
    amounts = _amounts(
        usual + mixed[0, :-1], mixed[1:, :-1], short, waited, prices.target is not None
    )
    unsettled = ~options.finite & (1 - served[-1, -1] > SETTLED / len(served))
    return cheapest(amounts, short, supply.on_hand(owed)[None], unsettled, prices, options)


def cheapest(
    amounts: Amounts,
    chance: Float[Array, "term option"],
    on_hand: Float[Array, "stage option"],
    unsettled: Bool[Array, "option"],
    prices: Prices,
    options: Options,
) -> Chosen:
    """The first option whose yearly total is the least: equations 4 and 7."""
    holding = weighted_sum(prices.holding, on_hand)
    total = holding + prices.projects * amounts.cost + prices.waiting * amounts.waited
    allowed = options.eligible
    if prices.target is not None and amounts.on_time is not None:
        # The chance need not rise with stock, so an unsettled option counts as meeting any target.
        reached = jnp.where(options.finite, amounts.on_time, jnp.where(unsettled & allowed, 1, -1))
        allowed = reached >= jnp.minimum(prices.target, reached.max()) - max(EQUAL, rounding(total))
    offered = jnp.where(allowed, total, jnp.inf)
    least = offered.min()
    best = first_true(
        offered <= least + jnp.maximum(jnp.abs(least), 1) * max(EQUAL, rounding(total))
    )
    outcomes = amounts.usual + weighted_sum(row(chance, best, axis=1), amounts.change)
    return Chosen(
        best,
        row(holding, best),
        prices.waiting * row(amounts.waited, best),
        prices.projects * outcomes[CRASHING],
        prices.projects * outcomes[PENALTY],
        outcomes[ON_TIME],
        outcomes[LATENESS],
        row(total, options.baseline),
    )


def _by_time(project: Project, states: int, times: int) -> tuple[Array, Array, Array]:
    """Equation 6: the outcomes with no delay; for each X + Y, their change and a lot's waiting."""
    outcomes = backward(project.steps, None, project.ending, states)[0]
    arrival = project.soonest + jnp.arange(times)
    usual = row(outcomes, project.start)
    change = (
        outcomes.at[jnp.clip(arrival, project.start, states - 1)].get(mode="promise_in_bounds")
        - usual
    )
    return usual, change, first_entries(project.waiting, project.start - arrival)


def _amounts(usual: Array, change: Array, chance: Array, waited: Array, targeted: bool) -> Amounts:
    cost = total_of(usual[None])[0] + weighted_sum(total_of(change), chance)
    on_time = usual[ON_TIME] + weighted_sum(change[:, ON_TIME], chance) if targeted else None
    return Amounts(usual, change, cost, waited, on_time)
