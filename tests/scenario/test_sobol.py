"""A seed gives SciPy's points, and so the scenarios that it gave in every release."""

import numpy as np
import pytest
from scipy.stats import qmc

from pdsc_jax.scenario.sweep.sobol import Sobol


@pytest.mark.parametrize("dimensions", [1, 6, 19, 20])
@pytest.mark.parametrize("seed", [0, 2**31])
def test_any_stretch_is_that_of_scipy(dimensions, seed):
    expected = qmc.Sobol(dimensions, rng=seed).random(2**14).T
    for size, start in ((1, 0), (100, 7), (2**14, 0), (13_000, 4_095)):
        points = Sobol(dimensions, seed, size).points(start, size)
        np.testing.assert_array_equal(points, expected[:, start:size])
