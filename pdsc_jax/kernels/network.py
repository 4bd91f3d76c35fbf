"""A project as a network: the mean of its worst delay, and one round of the search for levels.

Each material leaves a project in one of a few *states*, in order of cost. State 0 is no delay that
matters. Step s leads from state s to s + 1, and `later` is the chance that it is taken. Delays are
independent, so P(cost ≤ c) is a product over materials. Materials are the last axis, where a CPU
vectorises.
"""

from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float, Int

from pdsc_jax.kernels.primitives import products_from, row, stored, sums_before
from pdsc_jax.tolerances import EQUAL

_NEVER = 1e-30  # stands for a chance of 0 that is divided by
_FEW_STEPS = 16  # up to here, a sum over them is written out

Later = Float[Array, "step material"]
PerOption = Float[Array, "option material"]


class Steps(NamedTuple):
    """Those of all materials, sorted by the cost f_m(Δ) that they lead to."""

    floor: Float[Array, ""]  # the cost of state 0
    rise: Float[Array, "sorted"]  # from the cost before
    order: Int[Array, "sorted"]  # which step and material it is, counted along the rows
    place: Int[Array, "step material"]  # the other way round


class Outcome(NamedTuple):
    cost: Float[Array, ""]  # of crashing and penalty
    within: Float[Array, "lateness"]  # P(K ≤ k)


class Target(NamedTuple):
    """A plan is on time often enough if its risks, −log P(k_m = 0), add up to at most `budget`.

    Each option's own cost includes `fee` times its risk.
    """

    risk: PerOption
    budget: Float[Array, ""]
    fee: Float[Array, ""]
    slack: Float[Array, ""]  # with that fee, the most that the best plan costs above the cheapest


class Narrowed(NamedTuple):
    allowed: Bool[Array, "option material"]
    settled: Bool[Array, ""]  # another round would change nothing
    bound: Float[Array, ""]  # on the total of the plans that were allowed; exact if there was one
    reply: Int[Array, "material"]  # a good plan among them
    doubt: Float[Array, "material"]  # how much its choice still matters to the others


def outcome(
    later: Later, steps: Steps, lateness: Int[Array, "state material"], *, most_late: int
) -> Outcome:
    """E[max f_m(Δ_m)], and the distribution of K = max k_m(Δ_m) up to `most_late`."""
    chance = -jnp.diff(later, axis=0, prepend=1.0, append=0.0)
    beyond = lateness[..., None] > jnp.arange(most_late + 1)
    within = 1 - jnp.where(beyond, chance[..., None], 0).sum(axis=0)
    return Outcome(worst_and_stakes(later, steps)[0], within.prod(axis=0))


def worst_and_stakes(later: Later, steps: Steps) -> tuple[Float[Array, ""], Later]:
    """E[max f_m(Δ_m)], and what each step adds to it when it is taken.

    A step adds only where no other material is worse: its stake is the integral, between the costs
    of its two states, of the others' P(f ≤ c).
    """
    stays = jnp.maximum(1 - later, _NEVER)
    factor = stored(stays / jnp.concatenate([stays[1:], jnp.ones_like(stays[:1])]))
    area = stored(steps.rise * products_from(stored(_at(factor.ravel(), steps.order))))
    below = stored(_at(stored(sums_before(area) + area), steps.place))
    return steps.floor + (steps.rise - area).sum(), jnp.diff(below, axis=0, prepend=0.0) / stays


def narrow(
    allowed: Bool[Array, "option material"],
    own: PerOption,
    steps: Steps,
    ceiling: Float[Array, ""],
    target: Target | None,
    rounds: Int[Array, ""] | None,
    supply: Int[Array, ""],
    supplies: Float[Array, "supply step option material"],
    *,
    nested: bool,
) -> Narrowed:
    """`best_replies` until nothing changes, for at most that many `rounds`. None means one."""
    later = supplies[0] if len(supplies) == 1 else stored(row(supplies, supply))

    def again(state: tuple[Array, Narrowed]) -> tuple[Array, Narrowed]:
        return state[0] + 1, best_replies(
            state[1].allowed, own, later, steps, ceiling, target, nested
        )

    if rounds is None:
        return best_replies(allowed, own, later, steps, ceiling, target, nested)
    blank = Narrowed(allowed, jnp.array(False), ceiling, jnp.zeros(own.shape[1], int), own[0])
    found: Narrowed = lax.while_loop(
        lambda s: (s[0] < rounds) & ~s[1].settled, again, (jnp.array(0), blank)
    )[1]
    return found


def best_replies(
    allowed: Bool[Array, "option material"],
    own: PerOption,
    later: Float[Array, "step option material"],
    steps: Steps,
    ceiling: Float[Array, ""],
    target: Target | None,
    nested: bool,
) -> Narrowed:
    """Drops options that are in no best plan. `own` is holding and waiting; all costs are yearly.

    A material's stakes are least if the others take their worst options, and most if they take
    their best. An option goes if the best reply to either is better at any stakes in between, or
    if no plan with it can come under `ceiling`. Options are `nested` if each comes no later than
    the one before, as with one stage. What is left of those is Topkis's bracket, at less work.
    """
    before, options = allowed, jnp.arange(len(own))[:, None]
    if nested:
        worst = _of(later, _first(allowed))
        best = _of(later, len(own) - 1 - _first(allowed[::-1]))
    else:
        worst = stored(jnp.where(allowed, later, 0).max(axis=1))
        best = stored(jnp.where(allowed, later, 1).min(axis=1))
    low = stored(worst_and_stakes(worst, steps)[1])
    least_cost, high = worst_and_stakes(best, steps)
    spread = stored(jnp.maximum(high - low, 0))

    at_low = stored(jnp.where(allowed, own + _staked(later, low), jnp.inf))
    at_high = stored(at_low + _staked(later, spread))
    cheapest = stored(at_low.min(axis=0))
    bound = least_cost + (cheapest - (best * low).sum(axis=0)).sum()
    equal = EQUAL * jnp.maximum(bound, 1)
    allowed = allowed & (at_low - cheapest <= ceiling + equal - bound)
    if target is not None:
        safest = jnp.where(allowed, target.risk, target.budget).min(axis=0)
        allowed &= target.risk - safest <= target.budget - safest.sum() + 1e-14

    replies = []
    for cost in (at_low, at_high):
        offered = stored(jnp.where(allowed, cost, jnp.inf))
        reply = _first(offered <= stored(offered.min(axis=0) + equal))
        excess = at_low - _of(at_low, reply)
        if nested:
            excess = jnp.minimum(excess, at_high - _of(at_high, reply))
        else:
            excess += _staked(jnp.minimum(later - _of(later, reply)[:, None], 0), spread)
        beaten = _beaten(excess, options > reply, equal, reply, target)
        allowed = stored(allowed & ((options == reply) | ~beaten))
        replies.append(reply)
    settled = (allowed == before).all() | ~allowed.any(axis=0).all()
    return Narrowed(allowed, settled, bound, replies[0], ((worst - best) * high).sum(axis=0))


def _staked(later: Float[Array, "step option material"], stakes: Later) -> PerOption:
    if len(later) > _FEW_STEPS:
        return (later * stakes[:, None]).sum(axis=0)
    return reduce(jnp.add, (later[step] * stakes[step] for step in range(len(later))))


def _first(wanted: Bool[Array, "option material"]) -> Int[Array, "material"]:
    options = jnp.arange(len(wanted), dtype=float)[:, None]
    return stored(jnp.where(wanted, options, len(wanted) - 1).min(axis=0).astype(int))


def _beaten(
    excess: PerOption, more_stock: Array, equal: Array, reply: Array, target: Target | None
) -> Bool[Array, "option material"]:
    """`excess` is the least that an option costs above the `reply`. Ties go to less stock."""
    needed = jnp.where(more_stock, -equal, 0)
    if target is None:
        return excess > needed
    riskier = target.risk - _of(target.risk, reply)
    no_better = (riskier >= -1e-13) & (excess - target.fee * riskier > needed)
    return no_better | (excess > target.slack + equal)


def _at(values: Array, places: Array) -> Array:
    return values.at[..., places].get(mode="promise_in_bounds", wrap_negative_indices=False)


def _of(table: Float[Array, "*rows option material"], picks: Int[Array, "material"]) -> Array:
    """The entries of one option of each material."""
    places = picks * len(picks) + jnp.arange(len(picks))
    return stored(_at(table.reshape(*table.shape[:-2], -1), places))
