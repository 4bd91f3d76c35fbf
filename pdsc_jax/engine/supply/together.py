"""Shortages that come together, as the same projects draw on all the materials.

Each material keeps its own exact figures. They are independent given one standard normal Z, which
says how busy the firm is, and which each follows with its own correlation ρ.

ρ_m ρ_n is fitted to the correlation of what two materials must cover, q + a + D(w) − U, where w are
the periods of demand that decide whether a material is late at all. It is then corrected so that
those amounts lie as far apart, on average, as their own correlations put them.
"""

import functools
import math
from collections.abc import Mapping
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array, at, convolved, mean_and_variance, padded
from pdsc_jax.engine.supply.options import most_surplus
from pdsc_jax.scenario.batch import Material, Scenarios
from pdsc_jax.scenario.model.chances import Distribution

# The values of Z stand for stretches of it. Shortages are rare, so most lie in its upper tail.
BUSY = -np.diff([1, 0.55, 0.33, 0.18, 0.09, 0.035, 0.008, 0])
# Within a stretch, materials are independent even at ρ = 1, so each is split for those of a kit.
_SPLITS, _KIT = 3, 85
_STEPS = 100  # of the angle whose sine is ρ
_FITTINGS, _SPREADINGS, _DRAWS = 30, 3, 128
_MOST_SPREAD = 60  # materials that stand for all, as the work is cubic


class _Requests(NamedTuple):
    """[scenario]: what one type of project asks of a material."""

    rates: Array  # [scenario, period of the year]: projects
    spread: Array  # their variance within a season
    mean: Array  # of a project's quantity
    variance: Array


class _Cover(NamedTuple):
    """[scenario]: how what a material must cover varies."""

    by_start: Array  # [scenario, type, period]: with a standard deviation of the projects then
    by_season: Array  # [scenario, period]: its mean, for a project that starts then
    variance: Array  # within a season


def correlations(scenarios: Scenarios) -> Mapping[str, Mapping[str, Array]]:
    """ρ [scenario] by type and material, in steps."""
    needs = [item for material in scenarios.materials.values() for item in material.needs.items()]
    arrivals = {kind: need.arrivals for kind, need in needs if need.arrivals}
    starts = {kind: _starts(own) for kind, own in arrivals.items()}
    requests = {
        name: {
            kind: _Requests(*starts[kind], *mean_and_variance(need.quantity.chances()))
            for kind, need in material.needs.items()
        }
        for name, material in scenarios.materials.items()
    }
    return {kind: _of_type(scenarios, kind, requests) for kind in scenarios.projects}


def _of_type(
    scenarios: Scenarios, kind: str, requests: Mapping[str, Mapping[str, _Requests]]
) -> dict[str, Array]:
    names = scenarios.projects[kind].materials
    if len(names) < 2:
        return {name: np.zeros(scenarios.size, int) for name in names}
    materials = [scenarios.materials[name] for name in names]
    lead = max(
        int((material.needs[kind].ordered - need.ordered).max())
        for material in materials
        for need in material.needs.values()
    )
    covers = [_cover(scenarios, one, kind, requests[one.name], lead) for one in materials]
    by_start = _side_by_side([cover.by_start for cover in covers], 0)
    by_season = _side_by_side([cover.by_season for cover in covers], None)
    # The seasons count as much as this type's projects start in them.
    shares = padded(requests[names[0]][kind].rates, by_season.shape[2], 1, None)[:, None]
    shares = shares / shares.sum(axis=2, keepdims=True)
    by_season = (by_season - (shares * by_season).sum(axis=2, keepdims=True)) * np.sqrt(shares)
    variance = np.stack([cover.variance for cover in covers], axis=1) + (by_season**2).sum(axis=2)
    common = np.concatenate([by_start.reshape(*variance.shape, -1), by_season], axis=2)
    loadings = common / np.sqrt(variance.clip(1e-300))[..., None]
    rho = _as_spread(_one_factor(loadings), _spread(loadings))
    return dict(
        zip(names, np.rint(np.arcsin(rho) * _STEPS / (np.pi / 2)).astype(int).T, strict=True)
    )


def _cover(
    scenarios: Scenarios,
    material: Material,
    kind: str,
    requests: Mapping[str, _Requests],
    lead: int,
) -> _Cover:
    """Periods of starts count backwards, from `lead` after the project's own start."""
    every = np.arange(scenarios.size)
    window = _window(material, kind, requests[kind], every)
    periods, ages = window.sum(axis=1), np.arange(window.shape[1])
    # Each store draws its own window, but the same projects of a period are ahead in all.
    shared = np.where(ages, window, np.sqrt(window))
    # Another type's projects count if they started as much earlier as they order later.
    ago = {
        other: at(need.ordered - material.needs[kind].ordered, every)[:, None] + ages
        for other, need in material.needs.items()
    }
    length = lead + max(int(when.max()) for when in ago.values()) + 1
    by_start = np.zeros((len(every), len(scenarios.projects), length))
    by_season, variance = np.zeros((len(every), 1)), at(requests[kind].variance, every)
    for other, (rates, spread, mean, own) in requests.items():
        t, year = list(scenarios.projects).index(other), rates.shape[1]
        by_start[every[:, None], t, lead + ago[other]] = shared * (np.sqrt(spread) * mean)[:, None]
        dates = (np.arange(year)[:, None] - ago[other][:, None]) % year
        projects = np.einsum("spi,si->sp", at(rates, every)[every[:, None, None], dates], window)
        by_season = by_season + projects * mean[:, None]
        variance = variance + periods * (rates.mean(axis=1) * own + spread * mean**2)
    # The window's length varies too, and so does the surplus, about evenly.
    of_length = window[:, 1:] @ (2 * ages[1:] - 1) - window[:, 1:].sum(axis=1) ** 2
    surplus = most_surplus(material.rules, 0) if material.rules else 0
    variance += of_length * (by_season.mean(axis=1) / periods) ** 2 + surplus * (surplus + 2) / 12
    return _Cover(by_start, by_season, variance)


def _window(material: Material, kind: str, own: _Requests, every: Array) -> Array:
    """[scenario, i]: P(w ≥ i), that the demand of i periods ago counts."""
    review = material.rules.review if material.rules else 1
    times = [material.finishing.chances(), np.full((review, 1), 1 / review)]
    total = functools.reduce(convolved, [*times, *(s.lead_time.chances() for s in material.stages)])
    beyond = at(padded(np.cumsum(total[::-1], axis=0)[::-1].T, len(total) + 1, axis=1), every)
    offset = at(material.needs[kind].offset, every).clip(max=0)
    periods = np.arange(max(len(total) + offset.max(), 1)) - offset[:, None]
    window = np.take_along_axis(beyond, periods.clip(max=len(total)), 1)
    rate = own.rates.mean(axis=1)  # of this period's other projects, half are ahead
    window[:, 0] = np.maximum((own.spread / rate + rate - 1) / (2 * rate), 1e-9)
    return np.asarray(window)


def _starts(arrivals: Distribution) -> tuple[Array, Array]:
    """The rates and the spread of `_Requests`."""
    moments = zip(*(mean_and_variance(part.chances()) for part in arrivals.parts), strict=True)
    rates, spread = (np.stack(np.broadcast_arrays(*each))[arrivals.part_of].T for each in moments)
    return rates, spread.mean(axis=1)


def _side_by_side(arrays: list[Array], fill: float | None) -> Array:
    """[scenario, material, …], padded to the longest."""
    size = max(array.shape[-1] for array in arrays)
    return np.stack([padded(array, size, array.ndim - 1, fill) for array in arrays], axis=1)


def _one_factor(loadings: Array) -> Array:
    """Least squares over the pairs, whose correlations are products of [scenario, material, …]."""
    own = (loadings**2).sum(axis=2)
    rho = np.sqrt(own).clip(max=1)
    for _ in range(_FITTINGS):
        common = np.einsum("smf,sm->sf", loadings, rho)
        with_others = np.einsum("smf,sf->sm", loadings, common) - own * rho
        others = (rho**2).sum(axis=1, keepdims=True) - rho**2
        rho = (rho + (with_others / others.clip(1e-12)).clip(0, 1)) / 2
    return np.asarray(rho)


def _as_spread(rho: Array, spread: Array) -> Array:
    """Materials that go in groups lie closer than ρ says, and so the worst of them is less bad."""
    for _ in range(_SPREADINGS):
        ratio = (spread / _spread(rho[..., None]))[:, None]
        rho = (rho / np.sqrt(rho**2 + (1 - rho**2) * ratio**2)).clip(max=1)
    return rho


def _spread(loadings: Array) -> Array:
    """[scenario]: the mean range of normals with those correlations, over a fixed sample."""
    loadings = loadings[:, :: -(-loadings.shape[1] // _MOST_SPREAD)]
    count = loadings.shape[1]
    matrix = np.where(np.eye(count), 1 + 1e-6, loadings @ loadings.swapaxes(1, 2))
    sample = np.linalg.cholesky(matrix) @ np.random.RandomState(0).randn(count, _DRAWS)
    return np.asarray(np.ptp(sample, axis=1).mean(axis=1))


def chances_of_z(rho: Mapping[str, Mapping[str, Array]]) -> Array:
    """Split if any material needs it. The others get the same figures either way."""
    if any(own.max() >= _KIT for by_material in rho.values() for own in by_material.values()):
        return np.repeat(BUSY / _SPLITS, _SPLITS)
    return BUSY if rho else np.ones(1)


def given_z(chances: Array, rho: Array, count: int = len(BUSY)) -> Array:
    """[group, …, time, option] for `count` values of Z, as [group, z, …], with the same mean."""
    whole = chances.sum(axis=-2, keepdims=True)
    beyond = np.cumsum(chances[..., :0:-1, :], axis=-2)[..., ::-1, :] / whole.clip(1e-300)
    found = np.empty((len(chances), count, *beyond.shape[1:]))
    for steps in np.unique(rho):
        rows, splits = rho == steps, count // len(BUSY) if steps >= _KIT else 1
        means, table = _by_z(int(steps), splits)
        place = np.interp(beyond[rows], means, np.arange(len(means)))
        below = np.minimum(place.astype(int), len(means) - 2)
        each = table[:, below] + (place - below) * np.diff(table)[:, below]
        found[rows] = each.swapaxes(0, 1).repeat(count // len(table), axis=1)
    return np.asarray(-np.diff(found, axis=-2, prepend=1, append=0) * whole[:, None])


@functools.cache
def _by_z(steps: int, splits: int) -> tuple[Array, Array]:
    """[point]: chances from 0 to 1. [z, point]: each as P(ρZ + √(1 − ρ²)·ε > c) in a stretch."""
    rho, normal = math.sin(steps / _STEPS * math.pi / 2), NormalDist()
    busy = np.repeat(BUSY / splits, splits)
    heights = [normal.pdf(normal.inv_cdf(edge)) for edge in np.cumsum(busy)[:-1]]
    z = -np.diff([0, *heights, 0]) / busy  # the mean of each stretch
    z /= math.sqrt(busy @ z**2)  # so that two materials keep their correlation
    scores = (np.linspace(7, -7, 561) - rho * z[:, None]) / math.sqrt(max(1 - rho**2, 1e-4))
    table = np.vectorize(math.erfc)(scores / math.sqrt(2)) / 2
    table = np.column_stack([np.zeros(len(z)), table, np.ones(len(z))])
    table = table[:, np.diff(busy @ table, prepend=-1) > 0]
    return busy @ table, table
