"""Shortages that come together, as the same projects draw on all the materials.

Each material keeps its own exact figures. They are independent given one standard normal Z, which
says how busy the firm is, and which each follows with its own correlation ρ.
"""

import functools
import math
from collections.abc import Mapping

import numpy as np

from pdsc_jax.arrays import Array, at, convolved, mean_and_variance, padded
from pdsc_jax.engine.supply.demand import demand_of
from pdsc_jax.engine.supply.options import most_surplus
from pdsc_jax.scenario.batch import Material, Scenarios

# The values of Z stand for stretches of it. Shortages are rare, so most lie in its upper tail.
BUSY = -np.diff([1, 0.6, 0.3, 0.13, 0.05, 0.015, 0.003, 0])
_STEPS = 100  # of ρ
_FITTINGS = 30


def correlations(scenarios: Scenarios) -> Mapping[str, Mapping[str, Array]]:
    """ρ [scenario] by type and material, in hundredths.

    ρ_m ρ_n is fitted to the correlation of what two materials must cover, q + a + D(w) − U, where
    w are the periods of demand that decide whether a material is late at all.
    """
    return {name: _of_type(scenarios, name) for name in scenarios.projects}


def _of_type(scenarios: Scenarios, kind: str) -> dict[str, Array]:
    materials = [scenarios.materials[name] for name in scenarios.projects[kind].materials]
    if len(materials) < 2:
        return {material.name: np.zeros(scenarios.size, int) for material in materials}
    every = np.arange(scenarios.size)
    covers = [_cover(material, kind, every) for material in materials]
    variance, shared = np.zeros((len(every), len(materials))), []
    seasonal = np.zeros((len(every), len(materials), 1))
    for other in scenarios.projects:
        users = [m for m, material in enumerate(materials) if other in material.needs]
        if not users:
            continue
        # Another type's projects count if they started that much earlier, as they order later.
        shifts = np.array(
            [
                at(materials[m].needs[other].ordered - materials[m].needs[kind].ordered, every)
                for m in users
            ]
        )
        length = int(np.ptp(shifts)) + max(cover.shape[1] for cover in covers)
        factors = np.zeros((len(every), len(materials), length))
        for m, shift in zip(users, shifts - shifts.min(), strict=True):
            rate, spread, mean, square = _moments(materials[m], other)
            periods = covers[m].sum(axis=1)
            variance[:, m] += periods * (rate.mean(axis=1) * (square - mean**2) + spread * mean**2)
            if other == kind:
                variance[:, m] += square - mean**2
            since = shift[:, None] + np.arange(covers[m].shape[1])
            factors[every[:, None], m, since] = covers[m] * (np.sqrt(spread) * mean)[:, None]
            starts = (
                np.arange(rate.shape[1])[:, None] - since[:, None] - shifts.min()
            ) % rate.shape[1]
            covered = at(rate, every)[every[:, None, None], starts] * covers[m][:, None]
            seasonal = padded(seasonal, rate.shape[1], axis=2, fill=None)
            seasonal[:, m] += covered.sum(axis=2) * mean[:, None]
        shared.append(factors)
    for m, material in enumerate(materials):
        periods, later = covers[m].sum(axis=1), covers[m][:, 1:]
        spread = later @ (2 * np.arange(later.shape[1]) + 1) - later.sum(axis=1) ** 2
        surplus = most_surplus(material.rules, 0) if material.rules else 0
        variance[:, m] += (
            spread * (seasonal[:, m].mean(axis=1) / periods) ** 2 + surplus * (surplus + 2) / 12
        )
    busy = np.broadcast_to(
        _moments(materials[0], kind)[0][:, None], (len(every), 1, seasonal.shape[2])
    )
    busy = busy / busy.sum(axis=2, keepdims=True)
    seasonal = (seasonal - (busy * seasonal).sum(axis=2, keepdims=True)) * np.sqrt(busy)
    variance += (seasonal**2).sum(axis=2)
    loadings = (
        np.concatenate([*shared, seasonal], axis=2) / np.sqrt(variance.clip(1e-300))[..., None]
    )
    rho = np.rint(_STEPS * _one_factor(loadings)).astype(int)
    return {material.name: rho[:, m] for m, material in enumerate(materials)}


def _cover(material: Material, kind: str, every: Array) -> Array:
    """[scenario, i]: P(w ≥ i), that the demand of i periods ago counts. Half of this one's does."""
    review = material.rules.review if material.rules else 1
    times = [material.finishing.chances(), np.full((review, 1), 1 / review)]
    total = functools.reduce(convolved, [*times, *(s.lead_time.chances() for s in material.stages)])
    beyond = at(padded(np.cumsum(total[::-1], axis=0)[::-1].T, len(total) + 1, axis=1), every)
    offset = at(material.needs[kind].offset, every).clip(max=0)
    periods = np.arange(max(len(total) + offset.max(), 1)) - offset[:, None]
    cover = np.take_along_axis(beyond, periods.clip(max=len(total)), 1)
    rate, spread, *_ = _moments(material, kind)
    cover[:, 0] = np.maximum(
        (spread / rate.mean(axis=1) + rate.mean(axis=1) - 1) / (2 * rate.mean(axis=1)), 1e-9
    )
    return np.asarray(cover)


def _moments(material: Material, kind: str) -> tuple[Array, Array, Array, Array]:
    """One type's projects in each period [scenario, period], and their variance within a season.

    Then the mean of a project's quantity, and of its square.
    """
    need = material.needs[kind]
    chains = np.zeros(max(len(material.chain), 1))
    demand = demand_of(material._replace(needs={kind: need}, chain=chains))
    rate, spread = (
        m.T[:, demand.season % m.shape[0]] for m in mean_and_variance(demand.types[0].counts.T)
    )
    mean, variance = mean_and_variance(demand.quantity[:, 0].T)
    return rate, spread.mean(axis=1), mean, variance + mean**2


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


def given_z(chances: Array, rho: Array) -> Array:
    """[group, …, time, option] as [group, z, …]. Their mean over Z is what was given."""
    whole = chances.sum(axis=-2, keepdims=True)
    beyond = (np.cumsum(chances[..., :0:-1, :], axis=-2)[..., ::-1, :] / whole.clip(1e-300)).clip(
        0, 1
    )
    found = np.empty((len(chances), len(BUSY), *beyond.shape[1:]))
    for hundredths in np.unique(rho):
        rows, table = rho == hundredths, _by_z(int(hundredths))
        place = np.interp(beyond[rows], BUSY @ table, np.arange(table.shape[1]))
        below = np.minimum(place.astype(int), table.shape[1] - 2)
        each = table[:, below] + (place - below) * np.diff(table)[:, below]
        found[rows] = each.swapaxes(0, 1)
    return np.asarray(-np.diff(found, axis=-2, prepend=1, append=0) * whole[:, None])


@functools.cache
def _by_z(hundredths: int) -> Array:
    """[z, point]: P(ρZ + √(1 − ρ²)·ε > c) within each stretch of Z, from chances of 0 to 1."""
    from scipy.special import ndtr, ndtri

    rho, within = hundredths / _STEPS, (np.arange(64) + 0.5) / 64
    z = ndtri(np.cumsum(BUSY)[:, None] - BUSY[:, None] * within).mean(axis=1)
    z /= math.sqrt(BUSY @ z**2)  # so that two materials keep their correlation
    limits = np.linspace(7, -7, 561)
    table = ndtr((rho * z[:, None] - limits) / math.sqrt(max(1 - rho**2, 1e-4)))
    table = np.column_stack([np.zeros(len(z)), table, np.ones(len(z))])
    return np.asarray(table[:, np.diff(BUSY @ table, prepend=-1) > 0])
