"""A project as a network: the mean of its worst delay, and one round of the search for levels.

Each material leaves a project in one of a few *states*, in order of cost. State 0 is no delay that
matters. Step s leads from state s to s + 1, and `later` is the chance that it is taken. Delays are
independent, so P(cost ≤ c) is a product over materials. Materials are the last axis, where a CPU
vectorises.
"""

from collections.abc import Callable
from functools import partial, reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float, Int

from pdsc_jax.kernels.primitives import least_of, products_from, row, sums_before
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
    return Outcome(worst_and_stakes(later[..., None], steps)[0][0], within.prod(axis=0))


def worst_and_stakes(
    later: Float[Array, "step material plan"], steps: Steps
) -> tuple[Float[Array, "plan"], Float[Array, "step material plan"]]:
    """E[max f_m(Δ_m)], and what each step adds to it when it is taken.

    A step adds only where no other material is worse: its stake is the integral, between the costs
    of its two states, of the others' P(f ≤ c). Plans go side by side, to share the passes.
    """
    stays, rise = jnp.maximum(1 - later, _NEVER), steps.rise[:, None]
    factor = stays / jnp.concatenate([stays[1:], jnp.ones_like(stays[:1])])
    area = rise * products_from(_rows(factor.reshape(len(rise), -1), steps.order))
    below = _rows(sums_before(area) + area, steps.place)
    return steps.floor + (rise - area).sum(axis=0), jnp.diff(below, axis=0, prepend=0.0) / stays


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
    window: int = 0,
) -> Narrowed:
    """`best_replies` until nothing changes, for at most that many `rounds`. None means one.

    With a `window`, it goes on in smaller arrays once each material's options fit in that many.
    """
    later = supplies[0] if len(supplies) == 1 else row(supplies, supply)
    if rounds is None:
        return best_replies(allowed, own, later, steps, ceiling, target, nested)
    options = jnp.arange(len(own))[:, None]

    def repeated(
        found: Narrowed,
        go_on: Callable[[Array], Array],
        own: Array,
        later: Array,
        target: Target | None,
    ) -> Narrowed:
        def again(turn: Array, found: Narrowed) -> tuple[Array, Narrowed]:
            return turn + 1, best_replies(found.allowed, own, later, steps, ceiling, target, nested)

        last: Narrowed = lax.while_loop(
            lambda state: (state[0] < rounds) & ~state[1].settled & go_on(state[1].allowed),
            lambda state: again(*state),
            (jnp.array(0), found),
        )[1]
        return last

    def is_wide(allowed: Array) -> Array:
        return (allowed & (options >= _first(allowed) + window)).any()

    found = Narrowed(allowed, jnp.array(False), ceiling, jnp.zeros(own.shape[1], int), own[0])
    found = repeated(found, is_wide, own, later, target)
    if not window:
        return found
    first, fits = jnp.minimum(_first(found.allowed), len(own) - window), ~is_wide(found.allowed)
    places = first + options[:window]
    inside = found._replace(allowed=_of(found.allowed, places), reply=found.reply - first)
    target = target and target._replace(risk=_of(target.risk, places))
    inside = repeated(inside, lambda _: fits, _of(own, places), _of(later, places), target)
    kept = _of(inside.allowed, jnp.clip(options - first, 0, window - 1))
    return inside._replace(allowed=found.allowed & (kept | ~fits), reply=inside.reply + first)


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
        worst = jnp.where(allowed, later, 0).max(axis=1)
        best = jnp.where(allowed, later, 1).min(axis=1)
    costs, stakes = worst_and_stakes(jnp.stack([worst, best], axis=-1), steps)
    low, high = stakes[..., 0], stakes[..., 1]
    spread = jnp.maximum(high - low, 0)

    at_low = jnp.where(allowed, own + _staked(later, low), jnp.inf)
    at_high = at_low + _staked(later, spread)
    cheapest = _least(at_low)
    bound = costs[1] + (cheapest - (best * low).sum(axis=0)).sum()
    equal = EQUAL * jnp.maximum(bound, 1)
    allowed = allowed & (at_low - cheapest <= ceiling + equal - bound)
    if target is not None:
        safest = jnp.where(allowed, target.risk, target.budget).min(axis=0)
        allowed &= target.risk - safest <= target.budget - safest.sum() + 1e-14

    replies = []
    for cost in (at_low, at_high):
        offered = jnp.where(allowed, cost, jnp.inf)
        reply = _first(offered <= _least(offered) + equal)
        excess = at_low - _of(at_low, reply)
        if nested:
            excess = jnp.minimum(excess, at_high - _of(at_high, reply))
        else:
            excess += _staked(jnp.minimum(later - _of(later, reply)[:, None], 0), spread)
        beaten = _beaten(excess, options > reply, equal, reply, target)
        allowed = allowed & ((options == reply) | ~beaten)
        replies.append(reply)
    settled = (allowed == before).all() | ~allowed.any(axis=0).all()
    return Narrowed(allowed, settled, bound, replies[0], ((worst - best) * high).sum(axis=0))


def _staked(later: Float[Array, "step option material"], stakes: Later) -> PerOption:
    if len(later) > _FEW_STEPS:
        return (later * stakes[:, None]).sum(axis=0)
    return reduce(jnp.add, (later[step] * stakes[step] for step in range(len(later))))


def _least(values: PerOption) -> Float[Array, "material"]:
    return least_of(len(values), len(values), partial(row, values), values[0])


def _first(wanted: Bool[Array, "option material"]) -> Int[Array, "material"]:
    options = jnp.arange(len(wanted), dtype=float)[:, None]
    return _least(jnp.where(wanted, options, len(wanted) - 1)).astype(int)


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


def _rows(table: Array, places: Array) -> Array:
    return table.at[places].get(mode="promise_in_bounds", wrap_negative_indices=False)


def _of(table: Array, picks: Int[Array, "*picks material"]) -> Array:
    """The entries of `table` [..., option, material] for the picked options of each material."""
    materials = picks.shape[-1]
    entries = table.reshape(*table.shape[:-2], -1).at[
        ..., picks * materials + jnp.arange(materials)
    ]
    return entries.get(mode="promise_in_bounds", wrap_negative_indices=False)
