"""Operations with two spellings: small loops for a CPU, and few large steps for a GPU.

On a CPU, XLA's own convolutions, `cumsum` and `argmin` are many times slower than loops. On a GPU
every turn of a loop is a launch, and one of unknown length makes the host wait. Both spellings
give the same values, but for rounding.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import reduce
from typing import TypeVar

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jaxtyping import Bool, Float, Int

State = TypeVar("State")
Index = Int[Array, ""] | int

_for_cpu = ContextVar("for_cpu", default=True)
_SHORT = 48  # a convolution up to this long is written out term by term
_TERMS = 8  # of a sum, fused into one pass over memory


@contextmanager
def spelled_for(platform: str) -> Iterator[None]:
    """Chooses the spelling of whatever is traced within."""
    token = _for_cpu.set(platform == "cpu")
    try:
        yield
    finally:
        _for_cpu.reset(token)


def row(table: Array, index: Index, axis: int = 0) -> Array:
    return lax.squeeze(window(table, index, 1, axis), [axis])


def window(array: Array, start: Index, size: int, axis: int = 0) -> Array:
    if isinstance(start, int):
        return lax.slice_in_dim(array, start, start + size, axis=axis)
    return lax.dynamic_slice_in_dim(array, start, size, axis, allow_negative_indices=False)


def with_row(table: Array, index: Index, value: Array) -> Array:
    return lax.dynamic_update_slice_in_dim(
        table, value[None], index, 0, allow_negative_indices=False
    )


def delayed(terms: Float[Array, "*rows n"], places: int = 1) -> Float[Array, "*rows longer"]:
    """`terms` behind that many zeros, along the last axis."""
    return lax.pad(
        terms, jnp.zeros((), terms.dtype), [*[(0, 0, 0)] * (terms.ndim - 1), (places, 0, 0)]
    )


def sums_before(terms: Float[Array, "n *rest"]) -> Float[Array, "n *rest"]:
    """Entry i is the sum of the terms before i."""
    nothing = jnp.zeros_like(terms[:1])
    if not _for_cpu.get():
        return lax.cumsum(jnp.concatenate([nothing, terms[:-1]]))
    return lax.scan(lambda total, term: (total + term, total), nothing[0], terms)[1]


def sums_from(terms: Float[Array, "n *rest"]) -> Float[Array, "n *rest"]:
    """Entry i is the sum of term i and those after it."""
    if not _for_cpu.get():
        return lax.cumsum(terms, reverse=True)

    def add(turn: Array, sums: Array) -> Array:
        i = len(terms) - 2 - turn
        return with_row(sums, i, row(sums, i) + row(sums, i + 1))

    result: Array = lax.fori_loop(0, len(terms) - 1, add, terms)
    return result


def products_from(factors: Float[Array, "n *rest"]) -> Float[Array, "n *rest"]:
    """Entry i is the product of the factors from i on."""
    if not _for_cpu.get():
        return lax.cumprod(factors, reverse=True)
    start = jnp.ones_like(factors[0])
    return lax.scan(lambda so_far, f: (so_far * f,) * 2, start, factors, reverse=True)[1]


def convolve(
    signal: Float[Array, "*rows n"], chances: Float[Array, "n"]
) -> Float[Array, "*rows n"]:
    """Σ over k of chances[k] · signal[i − k], cut to the length of `signal`.

    On a CPU the work follows the number of chances that are not 0.
    """
    size = len(chances)
    behind = delayed(signal, size)
    if not _for_cpu.get():
        places = size + jnp.arange(size)[:, None] - jnp.arange(size)
        return (behind.at[..., places].get(mode="promise_in_bounds") * chances).sum(axis=-1)
    if size <= _SHORT and signal.ndim == 1:
        total = jnp.zeros_like(signal)
        for first in range(0, size, _TERMS):
            shifts = range(first, min(first + _TERMS, size))
            terms = (chances[k] * behind[size + first - k : 2 * size - k] for k in shifts)
            total = lax.dynamic_update_slice_in_dim(
                total, reduce(jnp.add, terms, total[first:]), first, 0
            )
        return total
    count, shifts_used = _places_of_nonzero(chances)
    weights = jnp.append(chances, jnp.zeros(1, chances.dtype))

    def add_terms(turn: Array, total: Array) -> Array:
        for k in window(shifts_used, 4 * turn, 4):
            total += row(weights, k) * window(behind, size - k, size, signal.ndim - 1)
        return total

    result: Array = lax.fori_loop(0, (count + 3) // 4, add_terms, jnp.zeros_like(signal))
    return result


def _places_of_nonzero(values: Array) -> tuple[Array, Array]:
    """How many there are, and their places, followed by `len(values)`."""

    def note(place: Array, found: tuple[Array, Array]) -> tuple[Array, Array]:
        used = row(values, place) != 0
        return found[0] + used, with_row(found[1], found[0], jnp.where(used, place, len(values)))

    nothing = jnp.zeros((), int), jnp.full(len(values) + 4, len(values))
    result: tuple[Array, Array] = lax.fori_loop(0, len(values), note, nothing)
    return result


def repeat(count: Index, most: int, step: Callable[[Index, State], State], start: State) -> State:
    """`step(turn, state)`, `count` times. A GPU takes `most` turns, and ignores the rest."""
    if isinstance(count, int) and count <= _TERMS:
        return reduce(lambda state, turn: step(turn, state), range(count), start)

    def if_wanted(turn: Array, state: State) -> State:
        kept: State = jax.tree.map(
            lambda new, old: jnp.where(turn < count, new, old), step(turn, state), state
        )
        return kept

    turns, each_turn = (count, step) if _for_cpu.get() else (most, if_wanted)
    result: State = lax.fori_loop(0, turns, each_turn, start)
    return result


def least_of(count: Index, most: int, term: Callable[[Index], Array], like: Array) -> Array:
    """The least of `term(0)` … `term(count − 1)`, entry by entry. `most` is as in `repeat`."""
    if isinstance(count, int) and count <= _TERMS:
        return reduce(jnp.minimum, map(term, range(count)))
    if not _for_cpu.get():
        terms = jax.vmap(lambda i: jnp.where(i < count, term(i), jnp.inf))(jnp.arange(most))
        return terms.min(axis=0)
    return repeat(
        count, most, lambda i, least: jnp.minimum(least, term(i)), jnp.full_like(like, jnp.inf)
    )


def first_true(wanted: Bool[Array, "n"]) -> Int[Array, ""]:
    """The first place that is wanted, or the last place if none is."""
    places = np.arange(len(wanted), dtype=float)
    return jnp.where(wanted, places, places[-1]).min().astype(int)


def weighted_sum(
    weights: Float[Array, "n"], terms: Float[Array, "n *rest"]
) -> Float[Array, "*rest"]:
    """Σ weights[i] · terms[i], at full precision on any device."""
    if _for_cpu.get() and 0 < len(weights) <= _TERMS:
        return reduce(jnp.add, (weights[i] * terms[i] for i in range(len(weights))))
    return jnp.tensordot(weights, terms, 1, precision="highest")


def rounding(array: Array) -> float:
    """How much of a value of this type can be rounding."""
    return 4 * float(np.finfo(array.dtype).eps)
