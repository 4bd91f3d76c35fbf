"""Every kernel lowers for CUDA. That shows that it can compile there, and nothing of its speed."""

import jax
import pytest

import pdsc_jax
from pdsc_jax.engine.runtime.backend import Backend
from pdsc_jax.simulation import draws, stores
from tests import made_up
from tests.running import ONLY_RESULTS

KERNELS = {"supply", "_values", "_follow", "choose", "tabulate_and_choose"}
KERNELS |= {"extend", "relax", "beaten", "weigh", "weigh_best", "run_chain", "wander"}


@pytest.mark.parametrize("precision", ["float64", "float32"])
def test_every_kernel_that_a_run_calls(searched, monkeypatch, precision):
    lowered, run = {}, Backend.run

    def lower(kernel, arrays, static):
        if kernel.__name__ not in lowered:
            jitted = jax.jit(lambda *given: kernel(*given, **static))
            lowered[kernel.__name__] = jax.export.export(jitted, platforms=["cuda"])(*arrays)

    def watched(backend, kernel, *arrays, **static):
        lower(kernel, jax.tree.map(backend._narrowed, arrays), static)
        return run(backend, kernel, *arrays, **static)

    monkeypatch.setattr(Backend, "run", watched)
    for module, name in ((stores, "_run_chain"), (draws, "_wander")):
        kernel = getattr(module, name)
        monkeypatch.setattr(
            module, name, lambda *a, kernel=kernel, **k: lower(kernel, a, k) or kernel(*a, **k)
        )
    settings = {"engine.precision": precision}
    pdsc_jax.simulate("icm", periods=2000, settings=settings)
    axes = {"sd": {"set": "materials.steel.demand.sd", "between": [3, 9]}}
    pdsc_jax.sweep({"axes": axes, "samples": 64}, "study", settings=settings | ONLY_RESULTS)
    for scenario in ("shipyard", made_up.in_series(1, 2, information="delays")):
        pdsc_jax.solve(scenario, settings=settings | ONLY_RESULTS)
    assert set(lowered) == KERNELS
    assert {export.platforms for export in lowered.values()} == {("cuda",)}
