"""Kernels over many lanes beside one scenario at a time, and a GPU's tiles from end to end."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax

import pdsc_jax
from pdsc_jax.engine.runtime import compiling
from pdsc_jax.kernels import lanes, primitives, supply
from tests.engine.test_known_answers import EXPECTED, independent
from tests.running import ONLY_RESULTS, answer, assert_figures, assert_same_tables

draw = np.random.default_rng(0)


@pytest.fixture(autouse=True)
def _in_float64():
    with jax.enable_x64(True):
        yield


def test_vmap_on_the_last_axis_gives_what_jax_vmap_does():
    def kernel(own, place, shared):
        def step(total, row):
            return jnp.maximum(total, row * own[0]) + 1, (total[:2].sum(), row[0])

        total, rows = lax.scan(step, own, shared, reverse=True)
        joined = primitives.joined(total, shared[0], primitives.row(shared, place))
        return joined.reshape(3, 4) @ own, rows, primitives.sums_before(total)[place]

    given = draw.random((4, 5)), draw.integers(0, 3, 5), draw.random((3, 4))
    found = lanes.vmap(kernel, [True, True, False])(*given)
    expected = jax.vmap(kernel, (-1, -1, None), -1)(*given)
    jax.tree.map(np.testing.assert_allclose, found, expected)


def test_all_lanes_take_the_turns_that_any_needs():
    def kernel(turns):
        most = -lanes.least_of_all(-turns)
        return lax.while_loop(
            lambda now: now[0] < most, lambda now: (now[0] + 1, now[1] + turns), (0, 0)
        )[1]

    assert lanes.vmap(kernel, [True])(np.array([1, 3, 2])).tolist() == [3, 9, 6]
    assert kernel(jnp.array(2)) == 4


@pytest.mark.parametrize("size", [1, 2, 9, 33, 70])
def test_running_sums_and_products(size):
    terms = jnp.asarray(draw.random((size, 2)))
    np.testing.assert_allclose(primitives.sums_before(terms) + terms, np.cumsum(terms, axis=0))
    np.testing.assert_allclose(primitives.products_before(terms) * terms, np.cumprod(terms, axis=0))


def law(chances, terms):
    values = np.arange(chances.shape[-1]).reshape(-1, terms)
    by_value = np.moveaxis(chances, -1, 0).reshape(*values.shape, *chances.shape[:-1])
    return supply.Law(jnp.asarray(values), jnp.asarray(by_value), jnp.array(len(values)))


@pytest.mark.parametrize("terms", [8, 32, 64])
def test_convolve(terms):
    signal, chances = draw.random((3, 70)), draw.random((3, 64))
    expected = [np.convolve(*pair)[:70] for pair in zip(signal, chances, strict=True)]
    np.testing.assert_allclose(supply.convolve(jnp.asarray(signal), law(chances, terms)), expected)
    spectrum = supply.Spectrum(jnp.fft.rfft(chances, 140))
    pooled = supply.convolve(jnp.asarray(signal), spectrum, pool=True)
    np.testing.assert_allclose(pooled[0], np.sum(expected, axis=0))


@pytest.mark.parametrize("step", [4, 8, 64])
def test_the_lone_stage_is_the_general_one(step):
    period, exposure, weights = draw.dirichlet(np.ones(16)), draw.random(4), draw.random(4)
    lots = np.arange(16)
    own = np.stack([lots > 0, lots]) * period / (1 - period[0])
    laws = period[None], np.eye(1, 16)[None], own[:, None, None]
    demand = supply.Demand(jnp.array(5), jnp.zeros(1, int), *(law(chances, 8) for chances in laws))
    given = jnp.ones((1, 16)), jnp.append(0, exposure), demand
    general = supply.stage(*given, seasons=1, pooled=True, informed=False)
    served, owed = np.asarray(general.served[:4, :, 0]), np.asarray(general.owed[0])
    short, mix = 1 - served[:, 0], draw.random((4, 3))
    expected = mix.T @ short, weights @ served[:, 1], np.cumsum(owed) - owed, short[-1, -1]
    found = supply.lone_stage(*map(jnp.asarray, (np.cumsum(period), exposure, weights, mix)), step)
    for one, other in zip(found, expected, strict=True):
        np.testing.assert_allclose(one, other, atol=1e-13)


@pytest.mark.parametrize("name", ["three_stages", "uneven_costs", "information_delays"])
def test_a_gpus_tiles_give_the_known_answers(gpu_tiles, name):
    assert_figures(answer(independent(name)), EXPECTED[name] | {"gap": 0}, tolerance=1e-6)


def test_a_gpus_tiles_give_the_same_tables_and_samples(request):
    axes = {"sd": {"set": "materials.steel.demand.sd", "between": [3, 40]}}

    def runs():
        sampled = pdsc_jax.sweep({"axes": axes, "samples": 4096}, "study", settings=ONLY_RESULTS)
        return pdsc_jax.solve(independent("information_quantities")), sampled

    on_cpu = runs()
    request.getfixturevalue("gpu_tiles")
    for run, expected in zip(runs(), on_cpu, strict=True):
        assert_same_tables(run, expected)


def test_a_jax_that_was_not_tried_gives_the_same_answers(monkeypatch):
    monkeypatch.setattr(compiling, "TRIED_RELEASES", ())
    monkeypatch.setattr(compiling, "_programs", type(compiling._programs)())
    monkeypatch.delattr(compiling, "_as_one_function")
    row = answer(independent("information_quantities"), **{"engine.cache": False})
    assert_figures(row, EXPECTED["information_quantities"], tolerance=1e-6)


@pytest.mark.skipif(jax.__version_info__[:2] not in compiling.TRIED_RELEASES, reason="XLA differs")
def test_what_is_stored_is_worked_out_once():
    def products_in(keep):
        def uses(x):
            square = keep(x * x)
            return square[1:] + 1, square[:-1] - 2

        return jax.jit(uses).lower(np.ones(64)).compile().as_text().count(" multiply(")

    assert products_in(primitives.stored) == 1 < products_in(lambda x: x)
