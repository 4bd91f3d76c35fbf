"""`make gpu-run`: the stored cases and the three sweeps on a GPU, as the docs' table.

It needs no network and no installation, only the packages. `--on-cpu` tries it without a GPU.
"""

import argparse
import json
import math
import multiprocessing
import os
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple

import pdsc_jax
from jobs.bench.timing import CASES, check_agreement, header, machine, row, solved
from jobs.gpu_tiles import as_on_a_gpu
from pdsc_jax.run.places import usable_cores

_SWEEPS = "bench_grid", "bench_sampled", "bench_materials"
_TOLERANCE, _ROUGH = 1e-6, {"everyday_gravel": 0.01}  # whose answer is that of ever finer lots


class Case(NamedTuple):
    name: str
    changes: dict[str, Any]
    rows: list[dict[str, float]]
    is_sweep: bool = False


def stored_cases() -> list[Case]:
    def answers(file: str) -> Any:
        return json.loads((CASES.parent / f"{file}.json").read_text()).items()

    given, known = {"shortages": "independent", "accept": "all"}, {"information": "delays"}
    cases = [Case(name, given, [one["results"]]) for name, one in answers("firms")]
    cases += (
        Case(name, given, [one]) for name, one in (*answers("expected"), *answers("everyday"))
    )
    cases += (
        Case(name, given | known, [{k: v for k, v in one["results"].items() if k != "exact"}])
        for name, one in answers("networks")
    )
    return cases + [Case(name, {}, rows, True) for name, rows in answers("paper")]


def faults_of(case: Case, on_cpu: bool) -> list[str]:
    settings = {"engine.device": "cpu" if on_cpu else "gpu", "engine.time_limit": 600}
    settings |= {"output.tables": ["results"], "engine.cache": True}
    with as_on_a_gpu() if on_cpu else nullcontext():
        if case.is_sweep:
            run = pdsc_jax.sweep(case.name, settings=settings)
        else:
            scenario = pdsc_jax.load_scenario(CASES / f"{case.name}.yaml", case.changes)
            run = pdsc_jax.solve(scenario, settings=settings)
    limit = _ROUGH.get(case.name, _TOLERANCE)
    return [
        f"{case.name}: {column} is {found[column]}, where {value} is right."
        for found, expected in zip(run.results.to_dict("records"), case.rows, strict=True)
        for column, value in (expected | {"gap": 0}).items()
        if not math.isclose(found[column], value, rel_tol=limit, abs_tol=limit)
    ]


def compare(cases: list[Case], on_cpu: bool) -> list[str]:
    """Side by side, as nearly all of the time goes on compiling."""
    started, workers = time.monotonic(), min(usable_cores(), len(cases), 12)
    with tempfile.TemporaryDirectory() as cache:
        spawning = multiprocessing.get_context("spawn")
        with ProcessPoolExecutor(workers, spawning, _cache_in, (cache,)) as pool:
            faults = list(pool.map(partial(faults_of, on_cpu=on_cpu), cases))
    right, seconds = sum(not found for found in faults), time.monotonic() - started
    print(f"{right} of {len(cases)} stored cases give their answers, in {seconds:.0f} s.\n")
    return [fault for found in faults for fault in found]


def _cache_in(folder: str) -> None:
    os.environ["XDG_CACHE_HOME"] = folder


def time_sweep(name: str, on_cpu: bool) -> None:
    """The peer runs on every core, and checks the costs of each device."""
    from jobs.bench.sweeps import WORKLOADS, peer_of  # the stored cases need no Numba

    for device in ("gpu", "cpu"):
        pretends = on_cpu and device == "gpu"
        module, real = ("jobs.gpu_tiles", "cpu") if pretends else ("pdsc_jax", device)
        run = partial(solved, *WORKLOADS[name], f"engine.device={real}", module=module)
        with tempfile.TemporaryDirectory() as cache:
            with run(cache=cache) as (cold, _):
                pass
            with run(cache=cache) as (again, folder):
                peer, size, rate, difference = peer_of(name, folder)
                used = _device_of(folder) + " with a GPU's tiles" * pretends
        check_agreement(difference, _TOLERANCE, peer)
        cells = [f"{t.seconds:.1f} | {size / t.seconds / rate:.2f}" for t in (cold, again)]
        row(f"`{name}`", used, f"{rate:,.0f}", *cells, f"{60e-6 * size / again.seconds:,.0f}")


def _device_of(folder: Path) -> str:
    return str(json.loads((folder / "manifest.json").read_text())["device"])


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m jobs.gpu_run")
    parser.add_argument("names", nargs="*", help="only these cases and sweeps")
    parser.add_argument("--on-cpu", action="store_true", help="with a GPU's tiles")
    given, cases = parser.parse_args(), stored_cases()
    names = given.names or [*(case.name for case in cases), *_SWEEPS]
    if unknown := set(names) - {case.name for case in cases} - set(_SWEEPS):
        parser.error(f"there is no case or sweep {', '.join(unknown)}.")
    print(machine(), flush=True)
    cases = [case for case in cases if case.name in names]
    faults = compare(cases, given.on_cpu) if cases else []
    if sweeps := [name for name in _SWEEPS if name in names]:
        times = "cold, s", "× peer", "again, s", "× peer", "millions a minute"
        header("sweep", "device", "peer's rate a second", *times)
    for name in sweeps:
        time_sweep(name, given.on_cpu)
    sys.exit("\n".join(faults) or None)


if __name__ == "__main__":
    main()
