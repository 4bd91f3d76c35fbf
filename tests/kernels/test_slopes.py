"""Each kind's slopes beside `jax.grad` of its cost, and the bounds that the search rests on."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given, settings

from pdsc_jax.kernels.crashing import Ending, Schedule, Steps
from pdsc_jax.kernels.foresight import Foreseen
from pdsc_jax.kernels.kinds import FULL, LEAN, ON_TIME
from pdsc_jax.kernels.network import Network
from pdsc_jax.kernels.sequence import Foresights, Sequence
from tests.made_up import seeds

MATERIALS, FIGURES = 3, 5


def falling(draw, *shape):
    return -np.sort(-(draw.random((*shape, FIGURES)) ** 3))


def sequence(draw, convex=True, quantities=1):
    """A kind, and a way to draw its rows."""
    crash = draw.uniform(1, 10, (MATERIALS, 2))
    crash = np.cumsum(np.sort(crash) if convex else crash, axis=1)
    steps = Steps(draw.integers(0, 2, MATERIALS), crash, np.ones(MATERIALS))
    ending = Ending(draw.uniform(0, 20, 4), None, np.array(draw.integers(-2, 2)))
    known = np.indices([quantities] * MATERIALS).reshape(1, MATERIALS, -1)
    foresights = Foresights(known, np.ones((1, known.shape[2]))) if quantities > 1 else None
    others = 1 - draw.dirichlet(np.ones(quantities), MATERIALS)[..., None]

    def rows():
        shape = MATERIALS, quantities
        waiting = falling(draw, *shape) - 1 if convex else -draw.random((*shape, FIGURES))
        parts = falling(draw, *shape), waiting, others[..., : quantities - 1]
        return np.concatenate(parts, axis=2).reshape(MATERIALS, -1)

    schedule, price = Schedule(steps, ending, np.array(1)), draw.uniform(0, 2, MATERIALS)
    return Sequence(schedule, price, foresights, FIGURES, quantities, convex), rows


def network(draw):
    costs = 3 + np.cumsum(draw.integers(0, 9, (MATERIALS, FIGURES)), axis=1).ravel()
    order = np.argsort(costs, kind="stable")[::-1]
    lateness = draw.integers(0, 3, (MATERIALS, FIGURES + 1)) * (np.arange(FIGURES + 1) > 0)
    rise, place = -np.diff(costs[order], append=3.0), np.argsort(order).reshape(MATERIALS, -1)
    kind = Network(np.array(3.0), rise, order, place, lateness, np.arange(3), np.array([0, 1, 1.5]))
    return kind, lambda: falling(draw, MATERIALS)


def foreseen(draw):
    terms = draw.normal(size=(5, *[FIGURES + 1] * MATERIALS))
    return Foreseen(terms, convex=False, width=FIGURES), lambda: falling(draw, MATERIALS)


KINDS = {
    "sequence": sequence,
    "known quantities": lambda draw: sequence(draw, quantities=2),
    "falling costs": lambda draw: sequence(draw, convex=False),
    "known delays": foreseen,
    "network": network,
}
bounds = jax.jit(lambda kind, ends: kind.bounds(ends, None))
outcomes = jax.jit(lambda kind, rows: kind.outcomes(rows))
gradient = jax.jit(jax.grad(lambda rows, kind: kind.bounds(jnp.stack([rows] * 2), None).cost[0]))


def varying(kind, slopes):
    """Without the chances of the quantities, which no stock changes."""
    if getattr(kind, "foresights", None) is None:
        return np.asarray(slopes)
    return np.asarray(slopes).reshape(*slopes.shape[:-1], kind.quantities, -1)[..., :-1]


@pytest.mark.parametrize("name", KINDS)
@settings(max_examples=20)
@given(seeds)
def test_the_slopes_are_the_gradient_of_the_cost(name, seed):
    kind, rows = KINDS[name](np.random.default_rng(seed))
    with jax.enable_x64(True):
        found = bounds(kind, np.stack([point := rows()] * 2))
        expected, each = gradient(point, kind), np.asarray(outcomes(kind, point))
    np.testing.assert_allclose(found.cost, each[:ON_TIME].sum(), atol=1e-12)
    for slopes in varying(kind, found.slopes):
        np.testing.assert_allclose(slopes, varying(kind, expected), atol=1e-9)


@pytest.mark.parametrize("name", KINDS)
@settings(max_examples=60)
@given(seeds)
def test_between_two_ends_no_slope_or_chance_passes_its_bound(name, seed):
    draw = np.random.default_rng(seed)
    kind, rows = KINDS[name](draw)
    near, share = rows(), draw.random() ** 2
    points = np.array([near + share * (rows() - near) for _ in range(4)])
    with jax.enable_x64(True):
        found = bounds(kind, np.stack([points.max(axis=0), points.min(axis=0)]))
        limits = varying(kind, found.slopes)
        for point in points:
            slopes = varying(kind, gradient(point, kind))
            assert (limits[LEAN] - 1e-9 <= slopes).all()
            assert (slopes <= limits[FULL] + 1e-9).all()
            assert outcomes(kind, point)[ON_TIME] <= found.on_time + 1e-9
