"""Each workload is solved in the blocks that a 40 GB device would get, and each call is noted.

The CPU gives the results, so the calls are those of a real run. Each is then compiled for the GPU.
"""

import sys
from collections import Counter
from collections.abc import Callable, Hashable, Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial
from pathlib import Path
from unittest.mock import patch

import jax
import yaml

import pdsc_jax
from jobs.gpu_check.a100 import MEMORY, Needs, needs_of
from pdsc_jax.engine.runtime import compiling
from pdsc_jax.engine.runtime.devices import default_memory
from pdsc_jax.run import places
from pdsc_jax.simulation import draws, stores

_BENCH = Path(__file__).parent.parent / "bench"
_ALLOWED = int(0.75 * MEMORY)  # what JAX takes of a GPU
_WORKLOADS = {
    "bench_grid": ("bench", 500),
    "bench_sampled": ("bench", 1_000),
    "bench_materials": ("boats", None),
}
_PERIODS = 1_000_000


@contextmanager
def as_on_a_gpu(
    calls: Counter[Hashable], compilers: dict[Hashable, Callable[[], Needs]]
) -> Iterator[None]:
    backends, program = places.backends, compiling.program

    def noted(call: compiling.Call, *where: object) -> object:
        calls[call] += 1
        compilers[call] = partial(needs_of, compiling.batched(call), [((), "int64"), *call.shapes])
        return program(call._replace(spelling="cpu"), *where)

    def simulating(kernel: Callable[..., object], *arrays: object, **static: object) -> object:
        shapes = tuple((array.shape, array.dtype) for array in arrays)
        calls[key := (kernel, shapes, *static.items())] += 1
        compilers[key] = partial(needs_of, partial(kernel, **static), shapes)
        return kernel(*arrays, **static)

    def as_gpus(settings: object) -> list[object]:
        return [
            replace(one, spelling="gpu", memory=default_memory(_ALLOWED))
            for one in backends(settings)
        ]

    with ExitStack() as stack:
        stack.enter_context(patch.multiple(places, backends=as_gpus, gpus=lambda _: ["0"]))
        stack.enter_context(patch.object(compiling, "program", noted))
        for module, name in ((stores, "_run_chain"), (draws, "_wander")):
            stack.enter_context(
                patch.object(module, name, partial(simulating, getattr(module, name)))
            )
        yield


def faults_of(name: str, solve: Callable[[], int], most_launches: int | None) -> list[str]:
    """`solve` gives the number of scenarios or periods."""
    calls, compilers = Counter[Hashable](), {}
    with as_on_a_gpu(calls, compilers):
        size = solve()
    with jax.enable_x64(True):
        needs = {call: compile_for_gpu() for call, compile_for_gpu in compilers.items()}
    launches = sum(count * needs[call].launches for call, count in calls.items()) * 1e6 / size
    memory, loops = (
        max(n.memory for n in needs.values()),
        sum(n.unknown_loops for n in needs.values()),
    )
    cells = (
        name,
        f"{calls.total():,}",
        len(needs),
        f"{launches:,.0f}",
        most_launches or "",
        loops,
        f"{memory / 1e6:,.0f}",
    )
    print("|", " | ".join(map(str, cells)), "|", flush=True)
    faults = {
        f"over {most_launches} launches": most_launches and launches > most_launches,
        "two calls at once do not fit the device": 2 * memory > _ALLOWED,
        "a loop of unknown length": loops and name in _WORKLOADS,
        "a scatter-add, or a product in TF32": name in _WORKLOADS
        and any(n.unrepeatable for n in needs.values()),
    }
    return [f"{name}: {fault}." for fault, found in faults.items() if found]


def swept(sweep: str, scenario: str) -> int:
    files = _BENCH / "sweep" / f"{sweep}.yaml", _BENCH / "scenario" / f"{scenario}.yaml"
    axes = yaml.safe_load(files[0].read_text())
    if sweep == "bench_materials":  # one part, as the CPU would take long over all
        axes["axes"]["arrivals"]["linspace"] = [0.3, 0.35, 2]
    return len(pdsc_jax.sweep(axes, files[1]).results)


def simulated() -> int:
    pdsc_jax.simulate("icm", periods=_PERIODS, settings={"output.tables": ["results"]})
    return _PERIODS


def main() -> None:
    jax.config.update("jax_platforms", "cpu")  # so that the plugin looks for no device
    print(
        "| workload | calls | programs | launches a million | allowed "
        "| loops of unknown length | largest call, MB |"
    )
    print("|---" * 7 + "|")
    faults = [
        fault
        for sweep, (scenario, most) in _WORKLOADS.items()
        for fault in faults_of(sweep, partial(swept, sweep, scenario), most)
    ]
    faults += faults_of("simulator, in periods", simulated, None)
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
