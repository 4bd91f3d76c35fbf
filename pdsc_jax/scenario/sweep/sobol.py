"""SciPy's scrambled Sobol sequence, entered at any point without drawing those before it.

Importing `scipy.stats` takes as long as a million scenarios, so the usual few dimensions are made
here. A test holds them to SciPy's.
"""

import numpy as np

from pdsc_jax.arrays import Array

_BITS = 30
_LOW_BITS = 12  # of a point's number, looked up in one table

# Joe and Kuo (2008), from the second dimension on: a primitive polynomial and the first numbers.
_DIMENSIONS = (
    (3, 1),
    (7, 1, 3),
    (11, 1, 3, 1),
    (13, 1, 1, 1),
    (19, 1, 1, 3, 3),
    (25, 1, 3, 5, 13),
    (37, 1, 1, 5, 5, 17),
    (41, 1, 1, 5, 5, 5),
    (47, 1, 1, 7, 11, 19),
    (55, 1, 1, 5, 1, 1),
    (59, 1, 1, 1, 3, 11),
    (61, 1, 3, 5, 5, 31),
    (67, 1, 3, 3, 9, 7, 49),
    (91, 1, 1, 1, 15, 21, 21),
    (97, 1, 3, 1, 13, 27, 49),
    (103, 1, 1, 1, 15, 7, 5),
    (109, 1, 3, 1, 15, 13, 25),
    (115, 1, 1, 5, 5, 19, 61),
)


class Sobol:
    """Point n is the first point XOR one direction number for each bit of n's Gray code."""

    def __init__(self, dimensions: int, seed: int, size: int) -> None:
        made = _scrambled if dimensions <= 1 + len(_DIMENSIONS) else _from_scipy
        self.first, self._directions = made(dimensions, seed, (size - 1).bit_length())

    def points(self, start: int, stop: int) -> Array:
        """[dimension, point], in [0, 1)."""
        # Each run of 2 ** _LOW_BITS points is the first run, XOR the point that it starts with.
        runs = np.arange(start >> _LOW_BITS, ((stop - 1) >> _LOW_BITS) + 1) << _LOW_BITS
        starts = self.first[:, None] ^ self._offsets(runs)
        points = starts[:, :, None] ^ self._offsets(np.arange(1 << _LOW_BITS))[:, None]
        wanted = points.reshape(len(points), -1)[:, start - runs[0] : stop - runs[0]]
        return np.asarray(wanted * 2.0**-_BITS)

    def _offsets(self, numbers: Array) -> Array:
        offsets, gray = (
            np.zeros((len(self.first), len(numbers)), np.int32),
            numbers ^ (numbers >> 1),
        )
        for bit, direction in enumerate(self._directions[: int(gray.max()).bit_length()]):
            offsets ^= direction[:, None] * (gray >> bit & 1).astype(np.int32)
        return offsets


def _scrambled(dimensions: int, seed: int, bits: int) -> tuple[Array, Array]:
    """Matoušek's scrambling: a random shift, and a random triangular matrix on the bits."""
    random = np.random.default_rng(seed).spawn(1)[0]
    shift = random.integers(2, size=(dimensions, _BITS), dtype=np.uint32)
    matrix = random.integers(2, size=(dimensions, _BITS, _BITS), dtype=np.uint32)
    matrix, places = np.tril(matrix, -1) + np.eye(_BITS, dtype=int), np.arange(_BITS)[::-1]
    plain = np.array([[1] * _BITS, *(_numbers(*given) for given in _DIMENSIONS[: dimensions - 1])])
    digits = (plain << places)[:, None, :bits] >> places[:, None] & 1
    directions = (1 << places) @ (matrix @ digits & 1)
    return (shift @ (1 << places[::-1])).astype(np.int32), directions.T.astype(np.int32)


def _numbers(polynomial: int, *first: int) -> list[int]:
    """Sobol's recurrence."""
    numbers, degree = list(first), len(first)
    while len(numbers) < _BITS:
        number = numbers[-degree]
        for back in range(1, degree + 1):
            number ^= (polynomial >> (degree - back) & 1) * numbers[-back] << back
        numbers.append(number)
    return numbers


def _from_scipy(dimensions: int, seed: int, bits: int) -> tuple[Array, Array]:
    """Points 2 ** bit − 1 and 2 ** bit differ by that bit's direction number."""
    from scipy.stats import qmc

    source = qmc.Sobol(dimensions, rng=seed)

    def draw() -> Array:
        return np.asarray(source.random(1)[0] * 2**_BITS, np.int32)

    first = before = draw()
    directions = []
    for bit in range(bits):
        if bit > 1:
            source.fast_forward(2**bit - 1 - source.num_generated)
            before = draw()
        point = draw()
        directions.append(point ^ before)
        before = point
    return first, np.array(directions)
