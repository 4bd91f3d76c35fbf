"""Small NumPy tools."""

import math
import mmap
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

Array = NDArray[Any]

_ALIGNMENT = 64


def padded(array: Array, size: int, axis: int = 0, fill: float | None = 0) -> Array:
    """`array` lengthened to `size` with `fill`, or with its last entry if that is None."""
    have = array.shape[axis]
    if have >= size:
        return array
    if fill is None:
        return np.asarray(array.take(np.minimum(np.arange(size), have - 1), axis=axis))
    shape = list(array.shape)
    shape[axis] = size
    longer = np.full(shape, fill, array.dtype) if fill else np.zeros(shape, array.dtype)
    np.moveaxis(longer, axis, 0)[:have] = np.moveaxis(array, axis, 0)
    return longer


def aligned(shape: tuple[int, ...], kind: DTypeLike = float) -> Array:
    """Zeros at an address from which JAX on a CPU reads without a copy."""
    size = math.prod(shape) * np.dtype(kind).itemsize
    memory = np.zeros(size + _ALIGNMENT, np.uint8)
    start = -memory.ctypes.data % _ALIGNMENT
    return memory[start : start + size].view(kind).reshape(shape)


def returnable(shape: tuple[int, ...]) -> Array:
    """Zeros whose memory goes back to the system once they are dropped, as the heap's does not."""
    pages = mmap.mmap(-1, 8 * math.prod(shape), access=mmap.ACCESS_COPY)
    return np.frombuffer(pages).reshape(shape)


def stacked(arrays: Sequence[Array]) -> Array:
    return np.stack(np.broadcast_arrays(*arrays))


def at(array: Array, rows: Array) -> Array:
    """Those rows of an array in which a single row may stand for all."""
    return array[rows] if len(array) > 1 else np.broadcast_to(array, (len(rows), *array.shape[1:]))


def groups_of(numbers: Array) -> tuple[Array, Array]:
    """`distinct` for one column of small whole numbers, without sorting."""
    member = np.full(numbers.max() + 1, -1)
    member[numbers] = np.arange(len(numbers))
    used = member >= 0
    return (member, numbers) if used.all() else (member[used], (np.cumsum(used) - 1)[numbers])


def places_in_runs(sorted_numbers: Array) -> Array:
    """For each entry, how many equal ones come before it."""
    places = np.arange(len(sorted_numbers))
    starts = np.diff(sorted_numbers, prepend=sorted_numbers[:1] - 1) != 0
    return np.asarray(places - np.maximum.accumulate(np.where(starts, places, 0)))


def multiple(size: int, step: int) -> int:
    return -(-size // step) * step


def bucket(size: int, least: int = 1) -> int:
    """The next power of two: few distinct shapes mean few compilations."""
    return max(least, 1 << int(size - 1).bit_length())


def spans(size: int, step: int) -> Iterator[slice]:
    return (slice(start, min(start + step, size)) for start in range(0, size, step))


def distinct(columns: Sequence[Array], size: int) -> tuple[Array, Array]:
    """One position of each distinct row, in sorted order, and which of those every row equals."""
    first, code = np.zeros(min(size, 1), int), np.zeros(size, int)
    for column in columns:
        values, digit = np.unique(column, return_inverse=True)
        _, first, code = np.unique(code * len(values) + digit, True, True)
    return first, code


def mean_and_variance(chances: Array) -> tuple[Array, Array]:
    """Of a distribution on 0, 1, 2, … along the first axis."""
    values = np.arange(len(chances), dtype=float)
    mean, square = np.tensordot([values, values**2], chances, 1)
    return mean, np.maximum(square - mean**2, 0)


def convolved(first: Array, second: Array) -> Array:
    """Along the first axis. The others broadcast."""
    rest = np.broadcast_shapes(first.shape[1:], second.shape[1:])
    total = np.zeros((len(first) + len(second) - 1, *rest))
    for shift, chance in enumerate(second):
        if chance.any():
            total[shift : shift + len(first)] += chance * first
    return total
