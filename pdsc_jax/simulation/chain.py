"""Stock, backlogs and shipments of a serial chain, period by period, in whole quantities."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax


class State(NamedTuple):
    on_hand: Array  # [stage]
    backlog: Array  # [stage]: owed to the next stage, or to projects
    in_transit: Array  # [stage, periods until it arrives], as a ring
    reorder: Array  # last period's demand, which every stage orders now


class Trace(NamedTuple):
    """At the end of each period."""

    on_hand: Array  # [period, stage]
    issued: Array  # [period]: to the projects at the head of the queue


def step(state: State, period: Array, demand: Array, lead_times: Array) -> tuple[State, Array]:
    """One period, and what is issued in it. `lead_times` are those of what is shipped now."""
    on_hand, backlog, in_transit, shipped = *state[:3], state.reorder
    stages, ring = in_transit.shape
    for j in range(stages):
        in_transit = in_transit.at[j, (period + lead_times[j]) % ring].add(shipped)
        stock = on_hand[j] + in_transit[j, period % ring]
        in_transit = in_transit.at[j, period % ring].set(0)
        owed = backlog[j] + (demand if j == stages - 1 else state.reorder)
        shipped = jnp.minimum(stock, owed)
        on_hand, backlog = on_hand.at[j].set(stock - shipped), backlog.at[j].set(owed - shipped)
    return State(on_hand, backlog, in_transit, demand), shipped


def run_chain(levels: Array, demand: Array, lead_times: Array, ring: int) -> Trace:
    """Replications that start fully stocked. `ring` must exceed every lead time.

    `demand` is [replication, period] and `lead_times` [replication, period, stage].
    """

    def advance(state: State, now: tuple[Array, Array, Array]) -> tuple[State, Trace]:
        state, issued = step(state, *now)
        return state, Trace(state.on_hand, issued)

    def replicate(demand: Array, lead_times: Array) -> Trace:
        empty = jnp.zeros((len(levels), ring), levels.dtype)
        start = State(levels, jnp.zeros_like(levels), empty, jnp.zeros_like(levels[0]))
        return lax.scan(advance, start, (jnp.arange(len(demand)), demand, lead_times))[1]

    return jax.vmap(replicate)(demand, lead_times)


def wander(start: Array, draws: Array, up: Array, down: Array) -> Array:
    """Lead times [replication, period] that move by one at most, with the given chances."""

    def move(lead_time: Array, draw: Array) -> tuple[Array, Array]:
        return lead_time + (draw < up[lead_time]) - (1 - draw <= down[lead_time]), lead_time

    return lax.scan(move, start, draws.T)[1].T
