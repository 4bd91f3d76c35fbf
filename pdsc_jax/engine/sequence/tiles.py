"""Rows packed into tiles of equal size, which the search's kernels work on side by side."""

from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, multiple, padded, places_in_runs


def tiled(rows: Array, size: int) -> Array:
    """In order, with zeros at the end."""
    return padded(rows, multiple(len(rows), size)).reshape(-1, size, *rows.shape[1:])


def untiled(tiles: object, count: int) -> Array:
    array = np.asarray(tiles)
    return array.reshape(-1, *array.shape[2:])[:count]


class Tiling(NamedTuple):
    """Tiles whose rows have one owner. A tile that is not full repeats its last row."""

    rows: Array  # [tile, place]
    places: Array  # of each row, counted through the tiles

    @classmethod
    def of(cls, owners: Array, size: int) -> "Tiling":
        """Rows with the same owner follow each other."""
        place = places_in_runs(owners) % size
        first = np.flatnonzero(place == 0)
        last = np.append(first[1:], len(owners)) - 1
        rows = np.minimum(first[:, None] + np.arange(size), last[:, None])
        return cls(rows, (np.cumsum(place == 0) - 1) * size + place)

    def untiled(self, tiles: object) -> Array:
        return untiled(tiles, self.rows.size).take(self.places, axis=0)


def roomy(array: Array, least: int, spare: int = 0) -> Array:
    """Lengthened to `least` times a power of four, so that few sizes are compiled for."""
    while least < len(array) + spare:
        least *= 4
    return padded(array, least)
