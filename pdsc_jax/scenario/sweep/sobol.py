"""SciPy's scrambled Sobol sequence, entered at any point without drawing those before it."""

import numpy as np

from pdsc_jax.arrays import Array

_SCALE = 2.0**30


class Sobol:
    """Point n is the first point XOR one direction number for each bit of n's Gray code."""

    def __init__(self, dimensions: int, seed: int, size: int) -> None:
        from scipy.stats import qmc  # slow to import

        source = qmc.Sobol(dimensions, rng=seed)

        def draw() -> Array:
            return np.asarray(source.random(1)[0] * _SCALE, np.uint32)

        self.first = before = draw()
        self.directions = []
        for bit in range((size - 1).bit_length()):
            if bit > 1:
                source.fast_forward(2**bit - 1 - source.num_generated)
                before = draw()
            point = draw()
            self.directions.append(point ^ before)
            before = point

    def points(self, start: int, stop: int) -> Array:
        """[dimension, point], in [0, 1)."""
        index = np.arange(start, stop, dtype=np.uint32)
        gray = index ^ (index >> 1)
        points = np.repeat(self.first[:, None], stop - start, axis=1)
        for low in range(0, len(self.directions), 12):
            table = np.zeros((len(self.first), 1), np.uint32)
            for direction in self.directions[low : low + 12]:
                table = np.concatenate([table, table ^ direction[:, None]], axis=1)
            points ^= table.take((gray >> low) & 0xFFF, axis=1)
        return np.asarray(points / _SCALE)
