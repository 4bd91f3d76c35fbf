"""What all types of project ask of a material in a period, and what is ahead of one project."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, bucket, convolved, distinct, padded, spans
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.engine.runtime.limits import MOST_TERMS
from pdsc_jax.kernels import supply
from pdsc_jax.scenario.batch import Material, Need
from pdsc_jax.scenario.model.chances import Distribution
from pdsc_jax.tolerances import NOISE

_AT_ONCE = 2**17  # complex numbers


class Stream(NamedTuple):
    """Projects that arrive alike. The axes are [chain, season, value], and may have length 1."""

    counts: Array  # in a period
    quantity: Array  # of a project

    @property
    def rate(self) -> Array:
        return np.asarray(self.counts @ np.arange(self.counts.shape[-1]))


class Demand(NamedTuple):
    """A *season* here is a stretch of the year in which no type's distribution changes."""

    season: Array  # of each period of the year, at the store
    types: list[Stream]
    is_poisson: list[bool]
    chains: int

    @property
    def shares(self) -> Array:
        """[chain, type, season]: of the type's projects, in one period of that season."""
        rates = _side_by_side([stream.rate[..., None] for stream in self.types], self)[..., 0]
        return np.asarray(rates / rates[..., self.season].sum(axis=2, keepdims=True))

    @property
    def quantity(self) -> Array:
        """[chain, type, lots], over the year."""
        weights = self.shares * np.bincount(self.season)
        return np.asarray(np.einsum("cts,ctsq->ctq", weights, self.by_season))

    @property
    def by_season(self) -> Array:
        """[chain, type, season or 1, lots]: a project's quantity."""
        each = _side_by_side([stream.quantity for stream in self.types], self)
        return each[:, :, : max(stream.quantity.shape[1] for stream in self.types)]


def demand_of(material: Material) -> Demand:
    needs, chains = list(material.needs.values()), len(material.chain)
    parts = []  # [chain, period]
    for need in needs:
        part_of = (need.arrivals or need.quantity).part_of
        later = need.ordered if len(needs) > 1 and len(part_of) > 1 else np.zeros(1, int)
        parts.append(part_of[(np.arange(len(part_of)) - later[:chains, None]) % len(part_of)])
    year = max(part.shape[1] for part in parts)
    first, season = distinct([row for part in parts for row in part if len(row) > 1], year)
    types = [_stream(n, p[:, first % p.shape[1]]) for n, p in zip(needs, parts, strict=True)]
    poisson = [
        bool(n.arrivals and all(p.kind == "poisson" for p in n.arrivals.parts)) for n in needs
    ]
    return Demand(season, types, poisson, chains)


def _stream(need: Need, part: Array) -> Stream:
    """A period's `demand` is at most one project, whose quantity is that demand."""

    def by_season(distribution: Distribution) -> Array:
        each = [one.chances().T for one in distribution.parts]
        if len(each) == 1:
            return each[0][:, None]
        size = max(chances.shape[1] for chances in each)
        table = np.stack(np.broadcast_arrays(*(padded(c, size, axis=1) for c in each)), axis=1)
        return np.take_along_axis(table, part[..., None], 1)

    quantity = by_season(need.quantity)
    if need.arrivals:
        return Stream(by_season(need.arrivals), quantity)
    idle = quantity[..., :1]
    positive = np.concatenate([0 * idle, quantity[..., 1:]], axis=2) / np.maximum(1 - idle, 1e-300)
    return Stream(np.concatenate([idle, 1 - idle], axis=2), positive)


def totals(demand: Demand, size: int) -> tuple[Array, Array]:
    """The chances of a period's demand [chain, season, lots], and of a [chain, type, …].

    They hold below `size`, and throughout if every quantity is less than that.
    """
    poisson = [s for s, is_one in zip(demand.types, demand.is_poisson, strict=True) if is_one]
    sources = [s for s, is_one in zip(demand.types, demand.is_poisson, strict=True) if not is_one]
    source_of = np.where(
        demand.is_poisson, len(sources), np.cumsum(np.logical_not(demand.is_poisson)) - 1
    )
    sources += [_merged(poisson)] if poisson else []
    counts = _side_by_side([source.counts for source in sources], demand).swapaxes(1, 2)
    quantity = _side_by_side([source.quantity[..., :size] for source in sources], demand)
    if counts.shape[2:] == (1, 2):  # at most one project needs no convolution
        period = counts[..., 1] * quantity[:, 0]
        period[..., 0] += counts[..., 0, 0]
        return period, np.ones((demand.chains, len(source_of), counts.shape[1], 1))
    found = _compounds(counts, quantity.swapaxes(1, 2))
    return found[:, :, 0], found[:, :, 1 + source_of].swapaxes(1, 2)


def _compounds(counts: Array, quantity: Array) -> Array:
    """From [chain, season, source, value]: the total, and then what is ahead of each source's.

    A period's projects are served in random order. So for one that is a share u of the way
    through, each of the others is ahead with the chance u. A sum over projects is a power of a
    Fourier transform, and the mean over u is that of a polynomial.
    """
    most = _trimmed(reduce(convolved, np.moveaxis(counts, (2, 3), (0, 1)))).shape[0]
    length, numbers = bucket(most * quantity.shape[3]), np.arange(counts.shape[3])
    others = padded((counts * numbers)[..., 1:], len(numbers), axis=3)
    others /= np.maximum(counts @ numbers, 1e-300)[..., None]
    if counts.shape[2] == 1:  # the mean over u has a closed form
        mean = np.cumsum((others / (numbers + 1))[..., ::-1], axis=3)[..., None, ::-1]
        thinned, weights = [mean, mean], np.array([2.0])
    else:
        nodes, weights = np.polynomial.legendre.leggauss(most // 2 + 1)
        kept = [_thinning(len(numbers), (1 + node) / 2) for node in nodes]
        thinned = [np.stack([table @ one for one in kept], axis=3) for table in (counts, others)]
    cases = np.concatenate([counts[..., None, :], *thinned], axis=3)
    spectra, each = np.fft.rfft(quantity, length), []
    for some in spans(spectra.shape[3], max(_AT_ONCE // cases[..., 0].size, 16)):
        powers = np.repeat(spectra[..., None, some], len(numbers), axis=3)
        powers[..., 0, :] = 1
        sums = (cases @ np.cumprod(powers, axis=3).view(float)).view(complex)
        whole, rest, own = np.split(sums, [1, 1 + len(weights)], axis=3)
        ahead = [
            own[:, :, t] * np.delete(rest, t, axis=2).prod(axis=2) for t in range(counts.shape[2])
        ]
        each.append(np.concatenate([whole.prod(axis=2), weights / 2 @ np.stack(ahead, 2)], axis=2))
    waves = np.concatenate(each, axis=3)
    chances = np.moveaxis(_trimmed(np.moveaxis(np.fft.irfft(waves, length), 3, 0)), 0, 3)
    chances = np.where(chances > NOISE, chances, 0)
    return np.asarray(chances * waves[..., :1].real / chances.sum(3, keepdims=True).clip(1e-300))


def _trimmed(chances: Array) -> Array:
    """Along the first axis, without the values at the end that are only noise."""
    is_likely = (chances > NOISE).reshape(len(chances), -1).any(axis=1)
    return chances[: np.flatnonzero(is_likely).max(initial=0) + 1]


def _merged(streams: Sequence[Stream]) -> Stream:
    """Poisson streams add up to one, whose projects are of each type by chance."""
    if len(streams) == 1:
        return streams[0]
    counts = _trimmed(reduce(convolved, (np.moveaxis(s.counts, -1, 0) for s in streams)))
    each = _alike([stream.rate[..., None] * stream.quantity for stream in streams])
    mixed = reduce(np.add, each)
    return Stream(np.moveaxis(counts, 0, -1), mixed / mixed.sum(axis=2, keepdims=True).clip(1e-300))


def _thinning(size: int, chance: float) -> Array:
    """[n, j]: that j of n projects are kept."""
    table = np.eye(size, 1) * np.eye(1, size)
    for count in range(1, size):
        table[count] = (1 - chance) * table[count - 1]
        table[count, 1:] += chance * table[count - 1, :-1]
    return table


def values_of(chances: Array, size: int) -> Array:
    """Those below `size` that any of the distributions can take."""
    return np.flatnonzero(chances[..., :size].any(axis=tuple(range(chances.ndim - 1))))


def law_of(backend: Backend, chances: Array, size: int, is_dense: bool = False) -> supply.AnyLaw:
    """From [chain, *distribution, value]. Values from `size` on are left out."""
    if is_dense or len(values := values_of(chances, size)) > MOST_TERMS:
        return supply.Spectrum._make([np.fft.rfft(chances[..., :size], 2 * size)])
    terms = backend.chunk(len(values))
    chunks = math.ceil(len(values) / terms)
    room = terms * bucket(chunks) if backend.many else MOST_TERMS
    used = padded(np.moveaxis(chances[..., values], -1, 1), room, axis=1)
    return supply.Law._make(
        [
            padded(values, room).reshape(1, -1, terms),
            used.reshape(len(used), -1, terms, *used.shape[2:]),
            np.array([chunks]),
        ]
    )


def _alike(tables: Sequence[Array]) -> list[Array]:
    size = max(table.shape[-1] for table in tables)
    return [padded(table, size, axis=table.ndim - 1) for table in tables]


def _side_by_side(tables: Sequence[Array], demand: Demand) -> Array:
    """[chain, table, season, value]"""
    shape = demand.chains, int(demand.season.max()) + 1
    return np.stack([np.broadcast_to(t, (*shape, t.shape[2])) for t in _alike(tables)], axis=1)
