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
    """Projects in a replication's last `material.longest` periods may get a wrong service time."""
    counts = stream.counts
    asked = _PARTS * np.concatenate([[0], np.cumsum(stream.lots, dtype=np.int64)])
    by_period = asked[np.cumsum(counts.ravel())]
    demand = np.diff(by_period, prepend=0).reshape(counts.shape)
    ring = bucket(max(map(len, material.lead_times)))
    echelons = np.rint(np.cumsum(levels[::-1], dtype=float) * _PARTS).astype(np.int64)
    trace = _run_chain(np.diff(echelons, prepend=0)[::-1], demand, stream.lead_times, ring=ring)
    jax.block_until_ready(trace)  # a failed allocation raises here, and would abort NumPy
    # First come, first served: a set is whole once all lots asked for up to it have been issued.
    before = by_period.reshape(counts.shape)[:, :1] - demand[:, :1]
    issued = before + np.cumsum(np.asarray(trace.issued), axis=1)
    came = np.repeat(np.arange(counts.size), counts.ravel())
    service = np.maximum(np.searchsorted(issued.ravel(), asked[1:]) - came, 0)
    return Served(np.asarray(trace.on_hand) @ material.holding / _PARTS, service)
