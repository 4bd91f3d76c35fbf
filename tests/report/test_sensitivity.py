"""Shares of variance, on results whose shares are known."""

import numpy as np
import pytest

import pdsc_jax

# With no materials and no crashing, total = projects × penalty × periods late.
SCENARIO = {
    "projects_per_year": 1,
    "project": {"due_date": 0, "penalty": [1, 1], "tasks": {"only": {"duration": 2}}},
}
FIRST, SECOND, PROJECTS = "project.penalty.0", "project.penalty.1", "projects_per_year"


def shares(sweep):
    settings = {"output.tables": ["sensitivity"], "engine.batch_size": 700}
    rows = pdsc_jax.sweep(sweep, SCENARIO, settings=settings)["sensitivity"]
    return rows.query("metric == 'total_cost'").set_index("axis")


def test_a_sum_on_a_grid_splits_by_the_variance_of_its_terms():
    axes = {"a": {"set": FIRST, "linspace": [0, 1, 50]}, "b": {"set": SECOND, "range": [0, 49]}}
    axes["idle"] = {"set": "separate_service", "values": [0.5, 0.9]}
    found = shares({"axes": axes})
    assert found.share.to_dict() == pytest.approx({"a": 1 / 2402, "b": 2401 / 2402, "idle": 0})
    assert found["rank"].to_dict() == {"b": 1, "a": 2, "idle": 3}
    assert set(found.method) == {"exact"}


def product_shares(means, variances):
    total = np.prod(variances + means**2) - np.prod(means**2)
    return (variances * means[::-1] ** 2 / total).tolist()


def test_a_product_on_a_grid_leaves_its_interaction_out():
    a, b = [1, 2, 9], [0, 5]
    axes = {"a": {"set": PROJECTS, "values": a}, "b": {"set": [FIRST, SECOND], "values": b}}
    moments = (np.array([of(a), of(b)]) for of in (np.mean, np.var))
    assert shares({"axes": axes}).share[["a", "b"]].tolist() == pytest.approx(
        product_shares(*moments)
    )


def test_samples_estimate_the_shares_and_say_so():
    axes = {"a": {"set": PROJECTS, "between": [1, 3]}}
    axes["b"] = {"set": [FIRST, SECOND], "between": [0, 6]}
    found = shares({"axes": axes, "samples": 16_384})
    expected = product_shares(np.array([2, 3]), np.array([4, 36]) / 12)
    assert found.share[["a", "b"]].tolist() == pytest.approx(expected, abs=0.005)
    assert set(found.method) == {"estimated"}
