"""The random part: when projects come, what they need, and how long things take."""

from typing import NamedTuple

import jax
import numpy as np

from pdsc_jax.arrays import Array, bucket, padded
from pdsc_jax.simulation.chain import wander
from pdsc_jax.simulation.system import Material, Seasonal

_wander = jax.jit(wander)


class Stream(NamedTuple):
    """A material's projects in order of replication, then period, then place in the queue."""

    counts: Array  # [replication, period]
    lots: Array  # [project]
    finishing: Array  # [project]
    lead_times: Array  # [replication, period, stage]
    since_review: Array  # [replication]: periods, at the start
    since_order: Array  # [replication]: lots taken from a full store, modulo the size of an order


def draw(random: np.random.Generator, chances: Array, shape: int | tuple[int, ...]) -> Array:
    if np.count_nonzero(chances) == 1:
        return np.full(shape, np.argmax(chances), np.int32)
    running = np.cumsum(chances)
    return np.searchsorted(running / running[-1], random.random(shape), side="right").astype(
        np.int32
    )


def draw_in(random: np.random.Generator, law: Seasonal, dates: Array) -> Array:
    """One value for each date, which counts periods from the start of some year."""
    if len(law.parts) == 1:
        return draw(random, law.parts[0], dates.shape)
    parts, found = law.part_of[dates % len(law.part_of)], np.empty(dates.shape, np.int32)
    for part in np.unique(parts):
        found[parts == part] = draw(random, law.parts[part], int(np.sum(parts == part)))
    return found


def stream_of(
    random: np.random.Generator, material: Material, counts: Array, lots: Array, crossing: bool
) -> Stream:
    """Its store is full at the start."""
    lead_times = [
        (draw if crossing else sequential)(random, chances, counts.shape)
        for chances in material.lead_times
    ]
    finishing = draw(random, material.finishing, len(lots))
    since_review = random.integers(material.rules[0].max(), size=len(counts))
    return Stream(
        counts, lots, finishing, np.stack(lead_times, axis=-1), since_review, 0 * since_review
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
