"""What all types of project ask of a material in a period, and what is ahead of one project."""

import math
from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, bucket, convolved, distinct, padded
from pdsc_jax.engine.runtime.backend import Backend, Lookup
from pdsc_jax.engine.runtime.limits import MOST_TERMS
from pdsc_jax.kernels import supply
from pdsc_jax.scenario.batch import Material, Need
from pdsc_jax.scenario.model.chances import Distribution
from pdsc_jax.tolerances import NOISE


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


def totals(backend: Backend, demand: Demand, size: int) -> tuple[Array, Array]:
    """The chances of a period's demand [chain, season, lots], and of a [chain, type, …].

    A period's projects are served in random order. So for one that is a share u of the way
    through, each of the others is ahead with the chance u.
    """
    poisson = [s for s, is_one in zip(demand.types, demand.is_poisson, strict=True) if is_one]
    sources = [s for s, is_one in zip(demand.types, demand.is_poisson, strict=True) if not is_one]
    source_of = np.where(
        demand.is_poisson, len(sources), np.cumsum(np.logical_not(demand.is_poisson)) - 1
    )
    sources += [_merged(poisson)] if poisson else []
    counts = _side_by_side([source.counts for source in sources], demand)
    numbers = np.arange(counts.shape[3])
    means = np.maximum(counts @ numbers, 1e-300)[..., None]
    others = padded((counts * numbers)[..., 1:], len(numbers), axis=3) / means
    if len(sources) == 1:  # the mean over u has a closed form
        weights = np.ones(1)
        ahead = np.cumsum((others / (numbers + 1))[..., ::-1], axis=3)[None, ..., ::-1]
    else:
        degree = sum(source.counts.shape[2] - 1 for source in sources)
        nodes, weights = np.polynomial.legendre.leggauss(degree // 2 + 1)
        own = np.eye(len(sources), dtype=bool)[:, None, :, None, None]
        cases = np.where(own, others, counts)
        ahead = np.concatenate([cases @ _thinning(len(numbers), (1 + x) / 2) for x in nodes])
        weights = weights / 2
    quantity = _side_by_side([source.quantity[..., :size] for source in sources], demand)
    found = _compounds(backend, np.concatenate([counts[None], ahead]), quantity, size)
    by_source = np.tensordot(weights, found[1:].reshape(len(weights), -1, *found.shape[1:]), 1)
    return found[0], by_source[source_of].swapaxes(0, 1)


def _merged(streams: Sequence[Stream]) -> Stream:
    """Poisson streams add up to one, whose projects are of each type by chance."""
    if len(streams) == 1:
        return streams[0]
    counts = reduce(convolved, (np.moveaxis(stream.counts, -1, 0) for stream in streams))
    counts = counts[: np.flatnonzero((counts > NOISE).any(axis=(1, 2)))[-1] + 1]
    each = _alike([stream.rate[..., None] * stream.quantity for stream in streams])
    mixed = reduce(np.add, each)
    return Stream(np.moveaxis(counts, 0, -1), mixed / mixed.sum(axis=2, keepdims=True).clip(1e-300))


def _thinning(size: int, chance: float) -> Array:
    """[n, j]: that j of n projects are kept."""
    table = np.eye(size, 1) * np.eye(1, size)
    for count in range(1, size):
        table[count] = (1 - chance) * table[count - 1] + chance * np.roll(table[count - 1], 1)
    return table


def _compounds(backend: Backend, counts: Array, quantity: Array, size: int) -> Array:
    """[case, chain, season, lots], from `counts` [case, chain, source, season, projects]."""
    if counts.shape[2] == 1 and counts.shape[4] <= 2:  # at most one project needs no convolution
        found = counts[:, :, 0, :, 1:] * quantity[:, 0]
        found[..., 0] += counts[:, :, 0, :, 0]
        return np.asarray(found)
    cases, chains, sources, seasons, most = counts.shape
    room = bucket(size, backend.roomy(16, 256))
    law = law_of(backend, quantity.swapaxes(1, 2).reshape(chains * seasons, sources, -1), room)
    found = backend.each(
        supply.compound,
        padded(counts.swapaxes(2, 3).reshape(-1, sources, most), backend.roomy(most, 24), axis=2),
        Lookup(law, np.tile(np.arange(chains * seasons), cases)),
        floats=4 * room,
        size=room,
    )
    found = np.where(found > NOISE, found, 0) if isinstance(law, supply.Spectrum) else found
    return np.asarray(found[:, :size].reshape(cases, chains, seasons, size))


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
