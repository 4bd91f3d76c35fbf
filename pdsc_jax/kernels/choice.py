"""The yearly cost of every plan, and the cheapest plan at each set of prices.

No decision precedes the lead material, so its levels do not change the DP: the outcomes of all its
options are one product of its tables with the DP's values. Scenarios come as [member, group].
A group's members share those outcomes and differ only in prices, in which the total is linear.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from pdsc_jax.kernels.crashing import CRASHING, LATENESS, ON_TIME, PENALTY, WAITING
from pdsc_jax.kernels.loops import fold, pick, weighted_sum
from pdsc_jax.kernels.supply import Supply

EQUAL = 1e-9  # totals this close are equal, and so are a chance and its target
BARRED = 2**31 - 1  # the rank of a plan that may not be chosen


class Entry(NamedTuple):
    """How a project meets its lead material."""

    start: Array  # [1, group]: the state before it
    lands: Array  # [time, group]: the state after it
    waiting: Array  # [time, group]: the waiting of one lot, at a price of 1
    steepest: Array  # [group]: the most that one more period adds to that


class Others(NamedTuple):
    """The plans for the materials after the lead."""

    values: Array  # [state, outcome, plan, group]
    on_hand: Array  # [stage, plan, group]
    credit: Array  # [plan, group]: a project's waiting that an unlimited option may overstate
    saved: Array  # [plan, group]: lot-periods of service time that unlimited options save


class Prices(NamedTuple):
    """Each is [member, group]."""

    projects: Array
    waiting: Array
    holding: tuple[Array, ...]  # the lead's stages, then the others'
    target: Array | None


class Menu(NamedTuple):
    """Plans are numbered by the lead's option, then by the others' plan."""

    rank: Array  # [plan]: least stock first, and plans with unlimited levels after all others
    finite: Array  # how many ranks are those of finite plans
    by_rank: Array  # [rank]: the plan
    baseline: Array


class Chosen(NamedTuple):
    plan: Array
    holding: Array
    waiting: Array
    crashing: Array
    penalty: Array
    on_time: Array
    lateness: Array
    baseline: Array


def lead_outcomes(values: Array, chance: Array, lots: Array, entry: Entry) -> tuple[Array, Array]:
    """Outcomes [option, outcome, plan, group] and the lead's waiting [option, plan, group].

    `chance` and `lots` are [time, option, plan, group].
    """
    unhindered = pick(values, entry.start)
    hindered = weighted_sum(chance[:, :, None], pick(values, entry.lands) - unhindered)
    return unhindered + hindered, weighted_sum(entry.waiting, lots)


def choose(
    lead: Supply, chain: Array | None, entry: Entry, others: Others, prices: Prices, menu: Menu
) -> Chosen:
    """`chain` says which of the lead's tables each group has, where groups share them."""
    if chain is not None:
        lead = Supply(*(jnp.take(table, chain, axis=-1, mode="clip") for table in lead))
    outcomes, waiting = lead_outcomes(others.values, lead.chance, lead.lots, entry)
    options, _, plans, groups = outcomes.shape

    def per_plan(table: Array) -> Array:
        return jnp.broadcast_to(table, (options, plans, max(groups, table.shape[-1]))).reshape(
            options * plans, -1
        )

    project = outcomes[:, WAITING] + outcomes[:, CRASHING] + outcomes[:, PENALTY] - others.credit
    stock = [*lead.on_hand[:, :, None], *others.on_hand]
    amounts = [
        per_plan(table) for table in (project, waiting - entry.steepest * lead.credit, *stock)
    ]
    outcome = [per_plan(outcomes[:, part]) for part in range(outcomes.shape[1])]
    rates = [prices.projects, prices.waiting, *prices.holding]
    shape = jnp.broadcast_shapes(*(a.shape[1:] for a in amounts), *(rate.shape for rate in rates))
    fitness, needed = None, None
    if prices.target is not None:
        fitness, needed = _service(
            outcome[ON_TIME], per_plan(lead.credit + others.saved), prices.target, menu
        )
        shape = jnp.broadcast_shapes(shape, needed.shape)

    def priced(row: list[Array], rates: list[Array]) -> Array:
        return sum(
            (a * rate for a, rate in zip(row, rates, strict=True)), jnp.zeros((), project.dtype)
        )

    def total(row: tuple[list[Array], Array, Array | None]) -> Array:
        amount, rank, chance = row
        allowed = rank != BARRED if chance is None else (rank != BARRED) & (chance >= needed)
        return jnp.where(allowed, priced(amount, rates), jnp.inf)

    rows = (amounts, menu.rank, fitness)
    least = fold(
        lambda least, row: jnp.minimum(least, total(row)),
        jnp.full(shape, jnp.inf, project.dtype),
        rows,
    )
    enough = least + jnp.maximum(jnp.abs(least), 1) * max(
        EQUAL, 4 * float(jnp.finfo(least.dtype).eps)
    )
    rank = fold(
        lambda rank, row: jnp.minimum(rank, jnp.where(total(row) <= enough, row[1], BARRED)),
        jnp.full(shape, BARRED, jnp.int32),
        rows,
    )
    plan = menu.by_rank.at[jnp.where(rank == BARRED, 0, rank)].get(mode="clip")

    def chosen(table: Array) -> Array:
        return jnp.broadcast_to(pick(table, plan), shape)

    return Chosen(
        plan,
        jnp.broadcast_to(priced([chosen(amount) for amount in amounts[2:]], rates[2:]), shape),
        priced([chosen(outcome[WAITING]), chosen(amounts[1])], rates[:2]),
        prices.projects * chosen(outcome[CRASHING]),
        prices.projects * chosen(outcome[PENALTY]),
        chosen(outcome[ON_TIME]),
        chosen(outcome[LATENESS]),
        jnp.broadcast_to(priced([amount[menu.baseline] for amount in amounts], rates), shape),
    )


def _service(on_time: Array, saved: Array, target: Array, menu: Menu) -> tuple[Array, Array]:
    """Each plan's chance, and the chance to insist on: the target, or else the best there is.

    The chance need not rise with stock. So while more stock could still shorten a service time,
    an unlimited plan counts as meeting any target.
    """
    eps = float(jnp.finfo(on_time.dtype).eps)
    rank = menu.rank[:, None]
    unsettled = (rank >= menu.finite) & (rank != BARRED) & (saved > max(1e-10, 100 * eps))
    fitness = jnp.where(rank < menu.finite, on_time, jnp.where(unsettled, 1, -1))
    return fitness, jnp.minimum(target, fitness.max(0)) - max(EQUAL, 4 * eps)
