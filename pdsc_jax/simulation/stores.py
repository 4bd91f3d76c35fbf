"""A stream of projects run through a chain: what is held, and how long each project waits."""

from typing import NamedTuple

import jax
import numpy as np

from pdsc_jax.arrays import Array, bucket
from pdsc_jax.simulation.chain import run_chain
from pdsc_jax.simulation.draws import Stream
from pdsc_jax.simulation.system import Material

_run_chain = jax.jit(run_chain, static_argnames="ring")
_PARTS = 2**20  # of a lot. A level need not be whole lots, and whole parts add up without rounding.


class Served(NamedTuple):
    holding: Array  # [replication, period]: the yearly rate of holding cost
    service: Array  # [project]: periods until its whole set is there


def serve(material: Material, levels: Array, stream: Stream) -> Served:
    """Projects in a replication's last `material.longest` periods may get a wrong service time.

    `levels` are those of a Plan.
    """
    counts = stream.counts
    asked = _PARTS * np.concatenate([[0], np.cumsum(stream.lots, dtype=np.int64)])
    by_period = asked[np.cumsum(counts.ravel())]
    demand = np.diff(by_period, prepend=0).reshape(counts.shape)
    ring = bucket(max(map(len, material.lead_times)), 16)
    policy, stock = _opening(material, levels, stream.since_order)
    trace = _run_chain(policy, stock, stream.since_review, demand, stream.lead_times, ring=ring)
    jax.block_until_ready(trace)  # a failed allocation raises here, and would abort NumPy
    # First come, first served: a set is whole once all lots asked for up to it have been issued.
    before = by_period.reshape(counts.shape)[:, :1] - demand[:, :1]
    issued = before + np.cumsum(np.asarray(trace.issued), axis=1)
    came = np.repeat(np.arange(counts.size), counts.ravel())
    service = np.maximum(np.searchsorted(issued.ravel(), asked[1:]) - came, 0)
    return Served(np.asarray(trace.on_hand) @ material.holding / _PARTS, service)


def _opening(material: Material, levels: Array, since_order: Array) -> tuple[Array, Array]:
    """The rows of a Policy, and the stock [replication, stage] at the start, in parts."""
    echelons = np.rint(np.cumsum(levels[-2::-1], dtype=float) * _PARTS).astype(np.int64)
    level = np.diff(echelons, prepend=0)[::-1]
    review, multiple, minimum = material.rules
    top_up = round(levels[-1]) * (np.arange(len(level)) == material.topped_up)
    least_order = np.maximum(top_up + 1, minimum)
    least_order += -least_order % multiple
    surplus = (top_up - since_order[:, None]) % least_order
    policy = [level, level + top_up * _PARTS, review, multiple * _PARTS, minimum * _PARTS]
    return np.array(policy), level + surplus * _PARTS
