"""Each workload is solved in the blocks that a 40 GB device would get, and each call is noted.

The CPU gives the results, so the calls are those of a real run. Each is then compiled for the GPU.
"""

import sys
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import Any
from unittest.mock import patch

import jax
import numpy as np

import pdsc_jax
from jobs.bench.timing import CASES, HERE, header, row
from jobs.gpu_check.compiler import GPUS, MEMORY, Needs, needs_of
from jobs.gpu_tiles import as_on_a_gpu
from pdsc_jax.engine.runtime import compiling
from pdsc_jax.engine.runtime.compiling import Call, Role
from pdsc_jax.simulation import draws, stores

Compiler = Callable[[str], Needs]
Calls = Counter[tuple[Hashable, int]]  # of each program, by the turns of its outer loop

_ALLOWED = int(0.75 * MEMORY)  # what JAX takes of a GPU
_WORKLOADS = {
    "bench_grid": ("bench", 500),
    "bench_sampled": ("bench", 1_000),
    "bench_materials": ("boats", 3_000),
}
_PERIODS, _CPU_LANES = 1_000_000, 32


def _in_small_tiles(call: Call, program: Callable[[Call], Any]) -> Any:
    """The same results. A CPU would take many minutes over one tile of a GPU."""
    cut = [role is Role.LANE for role in call.roles]
    lanes = call.shapes[cut.index(True)][0][1]
    if (tiles := lanes // _CPU_LANES) < 2:
        return program(call)
    shapes = tuple(
        ((tiles, _CPU_LANES, *shape[2:]) if is_cut else shape, dtype)
        for (shape, dtype), is_cut in zip(call.shapes, cut, strict=True)
    )

    def run(_: int, *leaves: Any) -> Any:
        tiled = (leaf.reshape(shape) for leaf, (shape, _) in zip(leaves, shapes, strict=True))
        found = program(call._replace(shapes=shapes, is_merged=False))(np.int64(tiles), *tiled)[0]
        return [jax.tree.map(lambda x: np.reshape(x, (1, lanes, *x.shape[2:])), found)]

    return run


@contextmanager
def noting(calls: Calls, compilers: dict[Hashable, Compiler]) -> Iterator[None]:
    program = compiling.program

    def noted(call: Call, *where: Any) -> object:
        def run(*given: Any) -> Any:
            found = _in_small_tiles(call, lambda small: program(small, *where))(*given)
            calls[call, int(np.max(getattr(found[0], "rounds", 1)))] += 1
            return found

        compilers[call] = partial(needs_of, compiling.batched(call), [((), "int64"), *call.shapes])
        return run

    def simulating(kernel: Callable[..., object], *arrays: object, **static: object) -> object:
        shapes = tuple((array.shape, array.dtype) for array in arrays)
        calls[(key := (kernel, shapes, *static.items())), 1] += 1
        compilers[key] = partial(needs_of, partial(kernel, **static), shapes)
        return kernel(*arrays, **static)

    with as_on_a_gpu(_ALLOWED), patch.object(compiling, "program", noted), ExitStack() as stack:
        for module, name in ((stores, "_run_chain"), (draws, "_wander")):
            stack.enter_context(
                patch.object(module, name, partial(simulating, getattr(module, name)))
            )
        yield


def faults_of(name: str, solve: Callable[[], int], most_launches: int | None) -> Iterator[str]:
    """`solve` gives the number of scenarios or periods. One scenario's launches are not scaled."""
    calls, compilers = Calls(), {}
    with noting(calls, compilers):
        size = solve()
    for gpu in GPUS:
        with jax.enable_x64(True):
            needs = {call: compile_for(gpu) for call, compile_for in compilers.items()}
        launches = sum(n * needs[call].launches(turns) for (call, turns), n in calls.items())
        launches *= 1e6 / size if size > 1 else 1
        memory = max(one.memory for one in needs.values())
        figures = calls.total(), len(needs), launches, most_launches, memory / 1e6
        row(name, gpu, *("" if figure is None else f"{figure:,.0f}" for figure in figures))
        faults = {
            f"over {most_launches} launches": most_launches and launches > most_launches,
            "two calls at once do not fit the device": 2 * memory > _ALLOWED,
            "a scatter-add, or a product in TF32": solve is not simulated
            and any(one.unrepeatable for one in needs.values()),
        }
        yield from (f"{name} on an {gpu}: {fault}." for fault, found in faults.items() if found)


def swept(sweep: str, scenario: str) -> int:
    files = HERE / "sweep" / f"{sweep}.yaml", HERE / "scenario" / f"{scenario}.yaml"
    return len(pdsc_jax.sweep(*files, settings={"engine.workers": 1}).results)


def solved(case: str) -> int:
    pdsc_jax.solve(CASES / f"{case}.yaml", settings={"output.tables": ["results"]})
    return 1


def simulated() -> int:
    pdsc_jax.simulate("icm", periods=_PERIODS, settings={"output.tables": ["results"]})
    return _PERIODS


def main() -> None:
    jax.config.update("jax_platforms", "cpu")  # so that the plugin looks for no device
    header("workload", "GPU", "calls", "programs", "launches", "allowed", "largest call, MB")
    faults = [
        fault
        for sweep, (scenario, most) in _WORKLOADS.items()
        for fault in faults_of(sweep, partial(swept, sweep, scenario), most)
    ]
    for case in ("firm_mixed", "search_stages"):  # types, rules, seasons, a network and stages
        faults += faults_of(case, partial(solved, case), None)
    faults += faults_of("simulator, in periods", simulated, None)
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
