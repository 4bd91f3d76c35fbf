"""The random part: when projects come, what they need, and how long things take."""

from typing import NamedTuple

import jax
import numpy as np

from pdsc_jax.arrays import Array, bucket, padded
from pdsc_jax.simulation.chain import wander
from pdsc_jax.simulation.system import Material

_wander = jax.jit(wander)


class Stream(NamedTuple):
    """A material's projects in order of replication, then period, then place in the queue."""

    counts: Array  # [replication, period]
    lots: Array  # [project]
    finishing: Array  # [project]
    lead_times: Array  # [replication, period, stage]


def draw(random: np.random.Generator, chances: Array, shape: int | tuple[int, ...]) -> Array:
    if np.count_nonzero(chances) == 1:
        return np.full(shape, np.argmax(chances), np.int32)
    running = np.cumsum(chances)
    return np.searchsorted(running / running[-1], random.random(shape), side="right").astype(
        np.int32
    )


def stream_of(
    random: np.random.Generator,
    material: Material,
    counts: Array,
    crossing: bool,
    lots: Array | None = None,
) -> Stream:
    projects = int(counts.sum())
    lead_times = [
        (draw if crossing else sequential)(random, chances, counts.shape)
        for chances in material.lead_times
    ]
    lots = draw(random, material.quantity, projects) if lots is None else lots
    return Stream(
        counts, lots, draw(random, material.finishing, projects), np.stack(lead_times, axis=-1)
    )


def sequential(random: np.random.Generator, chances: Array, shape: tuple[int, ...]) -> Array:
    """A Metropolis walk: it keeps the distribution, and never drops by two, so no order overtakes.

    It cannot cross a value that has no chance. Each replication then stays on the side it drew.
    """
    start = draw(random, chances, shape[0])
    flow = np.minimum(chances[:-1], chances[1:]) / 2
    if not flow.any():
        return np.broadcast_to(start[:, None], shape)
    own = np.where(chances > 0, chances, 1)
    up, down = (
        padded(moves / own, bucket(len(own), 32))
        for moves in (np.append(flow, 0), np.append(0, flow))
    )
    return np.asarray(_wander(start, random.random(shape), up, down).block_until_ready())
