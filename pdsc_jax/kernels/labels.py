"""The heavy steps of the level search. A label is a column of costs, one for each state."""

from collections.abc import Callable
from functools import reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

from pdsc_jax.kernels.crashing import before_buffer, least_cost, meet


class Link(NamedTuple):
    """The buffers and crashing between one material and the one before it, latest first."""

    buffer: Array  # [step, 1]
    crash: Array  # [step, periods]
    length: Array
    floor: Array  # [step]


def extend(labels: Array, lands: Array, fixed: Array, link: Link) -> Array:
    """Each label [state, label] carried back through its own option for one more material."""
    return _back(meet(labels, lands) + fixed, link)


def relax(labels: Array, lands: Array, fixed: Array, groups: Array, link: Link) -> Array:
    """The same with the best option for each state, which no single option can beat.

    `lands` and `fixed` are [group, option, state], and only the first `groups` are read.
    """
    every_option: Callable[[Array], Array] = jax.vmap(
        lambda chances: meet(labels, chances[:, None]), out_axes=1
    )

    def improve(group: Array, least: Array) -> Array:
        costs = every_option(lands[group]) + fixed[group].T[:, :, None]
        for option in range(costs.shape[1]):
            least = jnp.minimum(least, costs[:, option])
        return least

    return _back(lax.fori_loop(0, groups, improve, jnp.full_like(labels, jnp.inf)), link)


def beaten(labels: Array, rank: Array, rivals: Array, rival_rank: Array, margin: Array) -> Array:
    """Whether a rival is cheaper by `margin` in every state, or no dearer and has less stock."""

    def challenge(lost: Array, rival: tuple[Array, Array]) -> Array:
        costs, stock = rival
        excess = costs[:, None] - labels
        # Unrolling is several times faster than XLA's reduction, but only short ones compile fast.
        worst = reduce(jnp.maximum, excess) if len(labels) <= 24 else excess.max(0)
        return jnp.minimum(lost, worst + jnp.where(stock < rank, -1e-4 * margin, margin))

    return (
        lax.scan(
            lambda lost, rival: (challenge(lost, rival), None),
            jnp.full_like(labels[0], jnp.inf),
            (rivals.T, rival_rank),
        )[0]
        < 0
    )


def weigh(costs: Array, chances: Array, fixed: Array) -> Array:
    """[row, option]: the mean of `costs` [row, signal] under each option's chances."""
    return jnp.matmul(costs, chances, precision="highest") + fixed


def weigh_best(costs: Array, chances: Array, fixed: Array) -> Array:
    return weigh(costs, chances, fixed).min(1)


def _back(labels: Array, link: Link) -> Array:
    def step_back(step: Array, labels: Array) -> Array:
        return least_cost(
            before_buffer(labels, link.buffer[step], link.floor[step]), link.crash[step]
        )

    result: Array = lax.fori_loop(0, link.length, step_back, labels)
    return result
