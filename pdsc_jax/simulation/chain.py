"""Stock, backlogs and shipments of a serial chain, period by period, in whole quantities."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax


class Policy(NamedTuple):
    """[stage]: at each review, a position below `level` is brought to `up_to` or more."""

    level: Array
    up_to: Array
    review: Array
    multiple: Array
    minimum: Array


class State(NamedTuple):
    on_hand: Array  # [stage]
    on_order: Array  # [stage]
    backlog: Array  # [stage]: owed to the next stage, or to projects
    in_transit: Array  # [stage, periods until it arrives], as a ring


class Trace(NamedTuple):
    """At the end of each period."""

    on_hand: Array  # [period, stage]
    issued: Array  # [period]: to the projects at the head of the queue


def step(
    policy: Policy, state: State, period: Array, demand: Array, lead_times: Array
) -> tuple[State, Array]:
    """One period, and what is issued in it. `lead_times` are those of what is shipped now."""
    on_hand, on_order, backlog = (list(by_stage) for by_stage in state[:3])
    in_transit, (stages, ring) = state.in_transit, state.in_transit.shape
    order = jnp.zeros_like(demand)
    for j in reversed(range(stages)):  # a stage hears of the next one's order at once
        backlog[j] += order
        position = on_hand[j] + on_order[j] - backlog[j]
        wanted = jnp.maximum(policy.up_to[j] - position, policy.minimum[j])
        is_due = (position < policy.level[j]) & (period % policy.review[j] == 0)
        order = jnp.where(is_due, wanted + -wanted % policy.multiple[j], 0)
        on_order[j] += order
    backlog[-1] += demand
    shipped = order
    for j in range(stages):
        in_transit = in_transit.at[j, (period + lead_times[j]) % ring].add(shipped)
        received = in_transit[j, period % ring]
        in_transit = in_transit.at[j, period % ring].set(0)
        shipped = jnp.minimum(on_hand[j] + received, backlog[j])
        on_hand[j] += received - shipped
        on_order[j] -= received
        backlog[j] -= shipped
    return State(jnp.stack(on_hand), jnp.stack(on_order), jnp.stack(backlog), in_transit), shipped


def run_chain(
    policy: Array, stock: Array, first: Array, demand: Array, lead_times: Array, ring: int
) -> Trace:
    """Replications that start in their `first` period with `stock`, and nothing on order.

    `policy` has the rows of a Policy. `demand` is [replication, period], and `lead_times`
    [replication, period, stage]. `ring` must exceed every lead time.
    """

    def advance(state: State, now: tuple[Array, Array, Array]) -> tuple[State, Trace]:
        state, issued = step(Policy(*policy), state, *now)
        return state, Trace(state.on_hand, issued)

    def replicate(stock: Array, first: Array, demand: Array, lead_times: Array) -> Trace:
        none = jnp.zeros_like(stock)
        start = State(stock, none, none, jnp.zeros((len(stock), ring), stock.dtype))
        return lax.scan(advance, start, (first + jnp.arange(len(demand)), demand, lead_times))[1]

    return jax.vmap(replicate)(stock, first, demand, lead_times)


def wander(start: Array, draws: Array, up: Array, down: Array) -> Array:
    """Lead times [replication, period] that move by one at most, with the given chances."""

    def move(lead_time: Array, draw: Array) -> tuple[Array, Array]:
        return lead_time + (draw < up[lead_time]) - (1 - draw <= down[lead_time]), lead_time

    return lax.scan(move, start, draws.T)[1].T
