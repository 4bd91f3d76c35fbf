"""The yearly cost of every plan, and the cheapest plan at each set of prices.

No decision precedes the lead material, so its levels do not change the DP: the outcomes of all its
options are one product of its tables with the DP's values. Scenarios come as [member, group].
A group's members share those outcomes and differ only in prices, in which the total is linear.
"""

from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from pdsc_jax.kernels.crashing import (
    CRASHING,
    LATENESS,
    ON_TIME,
    PENALTY,
    WAITING,
    Schedule,
    backward,
)
from pdsc_jax.kernels.loops import epsilon, fold, in_blocks, pick, plain, rolled, weighted_sum
from pdsc_jax.kernels.supply import Bell, Chain, StageLevels, Supply, supply

EQUAL = 1e-9  # totals this close are equal, and so are a chance and its target
BARRED = 2**31 - 1  # the rank of a plan that may not be chosen
_MANY_MEMBERS = 64  # from here on, the work that they share is not worth a long compilation


class Entry(NamedTuple):
    """How a project meets its lead material."""

    start: Array  # [1, group]: the state before it
    lands: Array  # [time, group]: the state after it
    waiting: Array  # [time, group]: the waiting of one lot, at a price of 1
    steepest: Array  # [group]: the most that one more period adds to that


class Others(NamedTuple):
    """The plans for the materials after the lead."""

    values: Array | Schedule  # [state, outcome, plan, group], or the one DP that gives them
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


@plain(effort=1)
def choose(
    lead: Supply, chain: Array | None, entry: Entry, others: Others, prices: Prices, menu: Menu
) -> Chosen:
    """`chain` says which of the lead's tables each group has, where groups share them."""
    if chain is not None:
        lead = Supply(*(jnp.take(table, chain, axis=-1, mode="clip") for table in lead))
    members = max(len(price) for price in jax.tree.leaves(prices))
    with rolled(members >= _MANY_MEMBERS):
        amounts, outcomes, saved = _every_plan(lead, entry, others, keep=members > 1)
    rates = [prices.projects, prices.waiting, *prices.holding]
    service = None
    if prices.target is not None:
        service = _service(outcomes[ON_TIME], saved, prices.target, menu)
    plan = _cheapest(amounts, rates, service, menu)

    chosen = [pick(table, plan) for table in outcomes]
    return Chosen(
        plan,
        _priced([pick(amount, plan) for amount in amounts[2:]], rates[2:]),
        _priced([chosen[WAITING], pick(amounts[1], plan)], rates[:2]),
        prices.projects * chosen[CRASHING],
        prices.projects * chosen[PENALTY],
        chosen[ON_TIME],
        chosen[LATENESS],
        _priced([amount[menu.baseline] for amount in amounts], rates),
    )


@plain(effort=3)
def tabulate_and_choose(
    need: Array | Bell,
    chain: Chain,
    stages: tuple[StageLevels, ...],
    twin: Array,
    entry: Entry,
    others: Others,
    prices: Prices,
    menu: Menu,
    widths: tuple[int, ...],
    lanes: int,
) -> Chosen:
    """For groups with a chain each: `lanes` at a time, so that no table leaves the cache."""

    def solve(some: tuple[Array | Bell, Chain, Entry, Others, Prices]) -> Chosen:
        return choose(supply(*some[:2], stages, twin, None, widths), None, *some[2:], menu)

    return in_blocks(solve, (need, chain, entry, others, prices), lanes)


def _every_plan(
    lead: Supply, entry: Entry, others: Others, keep: bool
) -> tuple[list[Array], Array | list[Array], Array]:
    """As [plan, group]: what each price is paid on, each outcome, and the service time saved.

    XLA works out an outcome only where it is read, unless a loop makes it `keep` the table.
    """
    mix = jnp.moveaxis(lead.mix[:, :-1], 1, 0)
    chance, lots = lead.chance[:, :, 0], lead.lots[:, :, 0]
    values = backward(others.values)[0] if isinstance(others.values, Schedule) else others.values
    unhindered = pick(values, entry.start)[0]
    gains = weighted_sum(mix[:, :, None, None], pick(values, entry.lands) - unhindered)
    shape = chance.shape[1], len(unhindered[0])

    def per_plan(table: Array) -> Array:
        """[option, plan, group] with the first two as one."""
        return jnp.broadcast_to(table, (*shape, table.shape[-1])).reshape(-1, table.shape[-1])

    def outcome(of: tuple[Array, Array]) -> Array:
        return per_plan(of[0] + weighted_sum(chance[:, :, None], of[1][:, None]))

    parts = unhindered, jnp.moveaxis(gains, 1, 0)
    outcomes = lax.map(outcome, parts) if keep else list(map(outcome, zip(*parts, strict=True)))
    costs, gained = (part[WAITING] + part[CRASHING] + part[PENALTY] for part in parts)
    waiting = weighted_sum(weighted_sum(mix, entry.waiting), lots)[:, None]
    waiting -= entry.steepest * lead.credit
    amounts = [outcome((costs - others.credit, gained))]
    amounts += map(per_plan, (waiting, *lead.on_hand[:, :, None], *others.on_hand))
    return amounts, outcomes, per_plan(lead.credit + others.saved)


def _priced(amounts: list[Array], rates: list[Array]) -> Array:
    products = [amount * rate for amount, rate in zip(amounts, rates, strict=True)]
    return reduce(jnp.add, products) if products else jnp.zeros(())


def _cheapest(
    amounts: list[Array], rates: list[Array], service: tuple[Array, Array] | None, menu: Menu
) -> Array:
    """The plan of least rank among those whose totals equal the least."""
    shapes = [*(amount.shape[1:] for amount in amounts), *(rate.shape for rate in rates)]
    shape = jnp.broadcast_shapes(*shapes, service[1].shape if service else ())
    barrier = jnp.where(menu.rank == BARRED, jnp.inf, 0).astype(amounts[0].dtype)

    def total(row: tuple[list[Array], Array, Array, Array]) -> Array:
        amount, _, barred, chance = row
        cost = _priced(amount, rates) + barred
        return jnp.where(chance >= service[1], cost, jnp.inf) if service else cost

    rows = (amounts, menu.rank.astype(barrier.dtype), barrier, service[0] if service else barrier)
    none = jnp.full(shape, jnp.inf, barrier.dtype)
    least = fold(jnp.minimum, total, rows, none)
    enough = least + jnp.maximum(jnp.abs(least), 1) * max(EQUAL, 4 * epsilon(least))
    rank = fold(
        jnp.minimum, lambda row: jnp.where(total(row) <= enough, row[1], jnp.inf), rows, none
    )
    # No plan passes only if totals are not finite, which the figures of any plan then show.
    rank = jnp.where(rank < len(menu.rank), rank, 0)
    return menu.by_rank.at[rank.astype(jnp.int32)].get(mode="clip")


def _service(on_time: Array, saved: Array, target: Array, menu: Menu) -> tuple[Array, Array]:
    """Each plan's chance, and the chance to insist on: the target, or else the best there is.

    The chance need not rise with stock. So while more stock could still shorten a service time,
    an unlimited plan counts as meeting any target.
    """
    eps = epsilon(on_time)
    rank = menu.rank[:, None]
    unsettled = (rank >= menu.finite) & (rank != BARRED) & (saved > max(1e-10, 100 * eps))
    fitness = jnp.where(rank < menu.finite, on_time, jnp.where(unsettled, 1, -1))
    best = fold(jnp.maximum, lambda row: row, fitness, jnp.full_like(fitness[0], -1))
    return fitness, jnp.minimum(target, best) - max(EQUAL, 4 * eps)
