"""Loops over a leading axis, shaped so that XLA vectorises the trailing ones.

On the CPU, XLA's own convolutions, `cumsum` and `argmin` are many times slower than these.
"""

from collections.abc import Callable
from contextvars import ContextVar
from typing import Any, TypeVar

import jax.numpy as jnp
from jax import Array, lax

Carry = TypeVar("Carry")
# Steps fused into one pass over memory. It is read while tracing; 1 compiles fastest.
UNROLL = ContextVar("UNROLL", default=8)


def fold(step: Callable[[Carry, Any], Carry], start: Carry, items: Any) -> Carry:
    return lax.scan(
        lambda carry, item: (step(carry, item), None), start, items, unroll=UNROLL.get()
    )[0]


def weighted_sum(weights: Array, terms: Array) -> Array:
    """Σ weights[i] · terms[i], broadcast."""
    zero = jnp.zeros(jnp.broadcast_shapes(weights.shape[1:], terms.shape[1:]), terms.dtype)
    return fold(lambda total, pair: total + pair[0] * pair[1], zero, (weights, terms))


def sums_before(terms: Array) -> Array:
    """Entry i is the sum of the terms before i."""
    return lax.scan(lambda total, term: (total + term, total), jnp.zeros_like(terms[0]), terms)[1]


def convolve(signal: Array, taps: Array) -> Array:
    """Along the first axis, cut to the length of `signal`, by shifting and adding."""
    width = len(signal)
    taps = taps[:width]
    lead_in = len(taps) - 1
    shifted = jnp.pad(signal, [(lead_in, 0)] + [(0, 0)] * (signal.ndim - 1))

    def add(total: Array, tap: tuple[Array, Array]) -> Array:
        start, weight = tap
        return total + weight * lax.dynamic_slice_in_dim(
            shifted, start, width, allow_negative_indices=False
        )

    zero = jnp.zeros(jnp.broadcast_shapes(signal.shape, taps.shape[1:]), signal.dtype)
    return fold(add, zero, (jnp.arange(lead_in, -1, -1), taps))


def pick(table: Array, index: Array) -> Array:
    """table[index[i, s], …, s] for each scenario s. Either may be shared by all scenarios."""
    if index.shape[-1] == 1:
        return table.at[index[:, 0]].get(mode="clip")
    index = index.reshape(len(index), *[1] * (table.ndim - 2), -1)
    return jnp.take_along_axis(table, index, axis=0, mode="clip")
