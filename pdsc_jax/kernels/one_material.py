"""The paper's own case: one material, with no crashing before it arrives.

Its levels then change no decision, so one run of the DP serves them all (equations 6 and 7).
Every outcome is linear in the material's row, and every option is costed.
"""

from typing import Any, NamedTuple

import jax.numpy as jnp
from jax import Array, lax
from jaxtyping import Bool, Float, Int

from pdsc_jax.kernels import supply
from pdsc_jax.kernels.crashing import Delays, backward, first_entries
from pdsc_jax.kernels.kinds import CRASHING, LATENESS, ON_TIME, PENALTY
from pdsc_jax.kernels.lanes import vmap
from pdsc_jax.kernels.primitives import joined, least, rounding, row, stored, taken, total
from pdsc_jax.kernels.sequence import Sequence
from pdsc_jax.tolerances import EQUAL, SETTLED, TAIL


class Offer(NamedTuple):
    """Of each option, in the order in which ties are settled."""

    on_hand: Float[Array, "..."]  # [stage, option]
    waited: Float[Array, "..."]  # what the price of waiting is paid on: equation 8
    later: Float[Array, "..."]  # [k, option]: P(Δ > k)
    unsettled: Bool[Array, "..."]  # open-ended, and more stock could still serve sooner


class Choice(NamedTuple):
    eligible: Int[Array, "..."]  # so many of the options are on offer
    finite: Int[Array, "..."]  # and so many of those are not open-ended
    baseline: Int[Array, "..."]


class Prices(NamedTuple):
    """Each is for a year."""

    projects: Float[Array, "..."]  # λ
    waiting: Float[Array, "..."]
    holding: Float[Array, "..."]  # h of equation 9, for a lot at each stage
    target: Float[Array, "..."] | None


class Chosen(NamedTuple):
    option: Int[Array, "..."]
    holding_cost: Float[Array, "..."]
    waiting_cost: Float[Array, "..."]
    crashing_cost: Float[Array, "..."]
    penalty_cost: Float[Array, "..."]
    on_time_probability: Float[Array, "..."]
    expected_lateness: Float[Array, "..."]
    baseline_cost: Float[Array, "..."]


class OneStage(NamedTuple):
    """A chain of one stage, with at most one project a period.

    The last two have a row for endless stock, and then what a shortfall over r periods adds.
    """

    demand: Float[Array, "..."]  # P(D ≤ lots), or the points at which a normal curve gives that
    normal: tuple[Float[Array, "..."], Float[Array, "..."]] | None  # its location and scale
    beyond: Float[Array, "..."]  # the mean of the demand in excess of those lots
    exposure: Float[Array, "..."]  # [r]: the chance that the stock covers r + 1 periods
    later: Float[Array, "..."]  # [1 + r, k]
    waited: Float[Array, "..."]  # [1 + r], for a lot


def cheapest_of_shared(
    project: Sequence, supply: Int[Array, ""], prices: Prices, offers: Offer, choice: Choice
) -> Chosen:
    """`offers` has a row for each distinct `supply`."""
    return cheapest(project, Offer(*(row(table, supply) for table in offers)), prices, choice)


def cheapest_alone(
    project: Sequence, chain: OneStage, prices: Prices, choice: Choice, *, levels: int, chunk: int
) -> Chosen:
    """From demand to the answer, for a scenario that shares nothing. Option i is level i.

    The last option is open-ended: it serves as endless stock would.
    """
    at_most = chain.demand
    if chain.normal is not None:
        at_most = supply.normal_at_most(chain.demand, *chain.normal, TAIL)
    mean = (total(1 - at_most) + chain.beyond) / (1 - at_most[0])
    lone = supply.lone_stage(
        at_most[:levels], chain.exposure, chain.waited[1:], chain.later[1:], chunk
    )
    is_open = jnp.arange(levels) == levels - 1
    offer = Offer(
        on_hand=lone.on_hand[None],
        waited=stored(mean * total(chain.waited)) - lone.lots,
        later=chain.later[0, :, None] + jnp.where(is_open, 0, lone.short),
        unsettled=is_open & (lone.worst > SETTLED / len(chain.exposure)),
    )
    return cheapest(project, stored(offer), prices, choice)


def cheapest(project: Sequence, offer: Offer, prices: Prices, choice: Choice) -> Chosen:
    """The first option whose yearly total is the least: equations 4 and 7."""
    by_state = _by_state(project, offer.later.dtype)
    usual, rises = by_state[:, 0], stored(jnp.diff(by_state))

    def of_options(outcome: Array) -> Array:
        return stored(outcome[0] + total(jnp.diff(outcome)[:, None] * offer.later))

    cost = of_options(stored(by_state[CRASHING] + by_state[PENALTY]))
    holding = total(prices.holding[:, None] * offer.on_hand)
    totals = stored(holding + prices.projects * cost + prices.waiting * offer.waited)
    options = jnp.arange(len(totals), dtype=totals.dtype)
    allowed, equal = options < choice.eligible, max(EQUAL, rounding(totals))
    if prices.target is not None:
        # The chance need not rise with stock, so an unsettled option counts as meeting any target.
        beyond = jnp.where(offer.unsettled & allowed, 1, -1)
        reached = jnp.where(options < choice.finite, of_options(by_state[ON_TIME]), beyond)
        allowed = reached >= jnp.minimum(prices.target, -least(-reached)) - equal
    offered = jnp.where(allowed, totals, jnp.inf)
    lowest = least(offered)
    tied = offered <= stored(lowest + jnp.maximum(jnp.abs(lowest), 1) * equal)
    best = stored(least(jnp.where(tied, options, len(options) - 1)).astype(jnp.int32))
    later = stored(taken(offer.later, jnp.arange(len(offer.later)), best))
    outcomes = usual + total(rises.T * later[:, None])
    return Chosen(
        option=best,
        holding_cost=total(
            prices.holding * taken(offer.on_hand, jnp.arange(len(offer.on_hand)), best)
        ),
        waiting_cost=prices.waiting * taken(offer.waited, best),
        crashing_cost=prices.projects * outcomes[CRASHING],
        penalty_cost=prices.projects * outcomes[PENALTY],
        on_time_probability=outcomes[ON_TIME],
        expected_lateness=outcomes[LATENESS],
        baseline_cost=row(totals, choice.baseline),
    )


def _by_state(project: Sequence, dtype: jnp.dtype) -> Float[Array, "5 state"]:
    """Equation 6: the outcomes if the material leaves the project in each state.

    Nothing is left to chance after that, so the policy is simply followed.
    """
    schedule = project.schedule
    no_delays = jnp.zeros((len(schedule.steps.crash_cost), project.thresholds), dtype)
    policy = backward(schedule, Delays(no_delays, None))

    def advance(so_far: tuple[Array, Array], now: Any) -> tuple[tuple[Array, Array], None]:
        (behind, spent), (buffer, periods, paid) = so_far, now
        state = jnp.maximum(behind - (0 if buffer is None else buffer), 0)
        return (state - taken(periods, state).astype(int), spent + taken(paid, state)), None

    first = jnp.maximum(jnp.arange(project.thresholds + 1), schedule.start)
    steps = schedule.steps.buffer, policy.periods, policy.paid
    behind, spent = lax.scan(advance, (first, jnp.zeros(len(first), dtype)), steps)[0]
    late = stored(jnp.maximum(behind + schedule.ending.overrun, 0))
    penalty = vmap(first_entries, [False, True])(schedule.ending.penalty, late)
    outcomes = 0 * spent, spent, penalty, (late == 0).astype(dtype), late.astype(dtype)
    return joined(*(outcome[None] for outcome in outcomes))
