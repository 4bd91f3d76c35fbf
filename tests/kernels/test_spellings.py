"""Both spellings of each primitive beside NumPy, and the GPU's kernels from end to end."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import pdsc_jax
from pdsc_jax.engine.runtime import compiling
from pdsc_jax.kernels import primitives, supply
from tests.engine.test_known_answers import EXPECTED
from tests.running import ONLY_RESULTS, answer, assert_figures, assert_same_tables, case

draw = np.random.default_rng(0)


@pytest.fixture(params=["cpu", "gpu"])
def spelled(request):
    with jax.enable_x64(True), primitives.spelled_for(request.param):
        yield lambda kernel, *arrays: jax.jit(lambda *given: kernel(*given))(*arrays)


@pytest.mark.parametrize("shape", [(1,), (21,), (70,), (3, 40)])
def test_convolve(spelled, shape):
    signal, chances = draw.random(shape), draw.random(shape[-1]) * (draw.random(shape[-1]) < 0.7)
    expected = np.apply_along_axis(lambda row: np.convolve(row, chances)[: len(row)], -1, signal)
    np.testing.assert_allclose(spelled(primitives.convolve, signal, chances), expected, rtol=1e-13)


def test_sums_before_and_after(spelled):
    terms = draw.random((9, 2))
    before, after = spelled(lambda t: (primitives.sums_before(t), primitives.sums_from(t)), terms)
    np.testing.assert_allclose(before, np.cumsum(terms, axis=0) - terms, atol=1e-14)
    np.testing.assert_allclose(before + after, np.tile(terms.sum(axis=0), (9, 1)))


@pytest.mark.parametrize("count", [1, 5, 27])
def test_weighted_sum(spelled, count):
    weights, terms = draw.random(count), draw.random((count, 3))
    np.testing.assert_allclose(spelled(primitives.weighted_sum, weights, terms), weights @ terms)


@pytest.mark.parametrize("count", [1, 4, 6])
def test_least_of_and_repeat_stop_at_the_count(spelled, count):
    terms = draw.random((6, 5))

    def both(terms, count):
        total = primitives.repeat(count, 6, lambda i, total: total + terms[i], 0 * terms[0])
        return primitives.least_of(count, 6, lambda i: terms[i], terms[0]), total

    least, total = spelled(both, terms, count)
    np.testing.assert_array_equal(least, terms[:count].min(axis=0))
    np.testing.assert_allclose(total, terms[:count].sum(axis=0))


def test_the_lone_stage_is_the_general_one(spelled):
    period, exposure, weights = (
        draw.dirichlet(np.ones(12)),
        draw.dirichlet(np.ones(5)),
        draw.random(4),
    )
    exposure[0] = 0

    def both(period, exposure, weights):
        arrivals = jnp.array([[period[0], 1 - period[0]], [1, 0]])
        demand = supply.Demand(period.at[0].set(0) / (1 - period[0]), arrivals, jnp.array(1))
        general = supply.stage(jnp.ones(12), demand, exposure, jnp.array(5))
        expected = general.served[:4], weights @ general.lots_served[:4], general.owed
        return supply.lone_stage(jnp.cumsum(period), exposure, weights), expected

    for found, expected in zip(*spelled(both, period, exposure, weights), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-13)


@pytest.mark.parametrize("name", ["three_stages", "early_start", "information_delays"])
def test_the_gpus_spelling_gives_the_known_answers(gpu_tiles, name):
    assert_figures(answer(case(name)), EXPECTED[name] | {"gap": 0}, tolerance=1e-6)


def test_the_gpus_spelling_gives_the_same_tables_and_samples(request):
    axes = {"sd": {"set": "materials.steel.demand.sd", "between": [3, 40]}}

    def runs():
        sampled = pdsc_jax.sweep({"axes": axes, "samples": 4096}, "study", settings=ONLY_RESULTS)
        return pdsc_jax.solve(case("information_quantities")), sampled

    on_cpu = runs()
    request.getfixturevalue("gpu_tiles")
    for run, expected in zip(runs(), on_cpu, strict=True):
        assert_same_tables(run, expected)


def test_a_jax_that_was_not_tried_gives_the_same_answers(monkeypatch):
    monkeypatch.setattr(compiling, "TRIED_RELEASES", ())
    monkeypatch.setattr(compiling, "_programs", type(compiling._programs)())
    monkeypatch.delattr(compiling, "_as_one_function")
    name = "information_quantities"
    assert_figures(answer(case(name), **{"engine.cache": False}), EXPECTED[name], tolerance=1e-6)
