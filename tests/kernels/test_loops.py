"""The hand-shaped loops beside NumPy, in each of the forms that sizes can select."""

import jax
import numpy as np
import pytest

from pdsc_jax.kernels import loops


@pytest.fixture(params=[1, 8], autouse=True)
def _unrolled(request):
    token = loops.UNROLL.set(request.param)
    with jax.enable_x64(True):
        yield
    loops.UNROLL.reset(token)


@pytest.mark.parametrize(
    ("width", "taps", "lanes"), [(1, 1, 1), (5, 9, 2), (40, 19, 3), (21, 19, 32), (70, 60, 32)]
)
def test_convolve(width, taps, lanes):
    draw = np.random.default_rng(0)
    signal, weights = draw.random((width, lanes)), draw.random((taps, lanes))
    expected = [np.convolve(s, w)[:width] for s, w in zip(signal.T, weights.T, strict=True)]
    found = jax.jit(lambda *arrays: loops.convolve(*arrays))(signal, weights)
    np.testing.assert_allclose(found.T, expected, rtol=1e-13)


@pytest.mark.parametrize("count", [1, 16, 27])
def test_weighted_sum(count):
    weights, terms = np.random.default_rng(0).random((2, count, 3))
    found = jax.jit(lambda *arrays: loops.weighted_sum(*arrays))(weights, terms)
    np.testing.assert_allclose(found, (weights * terms).sum(axis=0), rtol=1e-13)
