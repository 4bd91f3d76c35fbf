"""Large sweeps: their rate beside two peers, and what precision, the report and size do to it."""

import json
import statistics
import time
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from jobs.bench import compiled_solver, numpy_solver
from jobs.bench.timing import GRID, SAMPLED, check_agreement, header, python, row, solved
from jobs.bench.workload import Array, Workload

_WORKLOADS = {
    "bench_grid": GRID,
    "bench_sampled": SAMPLED,
    "two_materials": ("scenario=two_materials", "+sweep=bench_small"),
    "two_stages": ("scenario=two_stages", "+sweep=bench_small"),
}


def beside_peers() -> None:
    """Ours is the whole process with Parquet written. A peer's is its best of three solves."""
    header("sweep", "seconds", "a second", "peak MB", "× NumPy", "× compiled", "costs differ by")
    for name, arguments in _WORKLOADS.items():
        with solved(*arguments) as (timed, folder):
            peers = [_peer(numpy_solver.solve, folder, 500)]
            if "scenario=bench" in arguments:
                peers.append(_peer(compiled_solver.solve, folder, 500_000))
            rate = Workload(folder, 1).size / timed.seconds
        ratios = [f"{rate / theirs:,.2f} ({theirs:,.0f})" for theirs, _ in peers]
        difference = max(difference for _, difference in peers)
        figures = f"{timed.seconds:.1f}", f"{rate:,.0f}", f"{timed.megabytes:.0f}"
        row(name, *figures, *[*ratios, "–"][:2], f"{difference:.0e}")
        check_agreement(difference, 1e-6, "a peer")


def _peer(solve: Callable[[Workload], Array], folder: Path, count: int) -> tuple[float, float]:
    """Its scenarios a second, and its largest difference from ours."""
    workload, seconds = Workload(folder, count), []
    for _ in range(3):
        started = time.perf_counter()
        totals = solve(workload)
        seconds.append(time.perf_counter() - started)
    return len(workload) / min(seconds), workload.difference(totals)


def start_up() -> None:
    pairs = []
    for _ in range(5):
        with solved("+sweep=duedate", report=True) as (timed, _):
            pairs.append(
                (timed.seconds, python("-c", "import jax, pyarrow.parquet, hydra").seconds)
            )
    ours, bare = map(statistics.median, zip(*pairs, strict=True))
    print(f"+sweep=duedate {ours:.2f} s, bare imports {bare:.2f} s: {ours / bare:.2f} times")


def report_share() -> None:
    header("sweep", "seconds", "of which the report", "added", "page MB")
    for name in ("bench_grid", "bench_sampled"):
        with solved(*_WORKLOADS[name], report=True) as (timed, folder):
            seconds = json.loads((folder / "manifest.json").read_text())["timings"][
                "report_seconds"
            ]
            size = (folder / "report.html").stat().st_size / 1e6
        added = seconds / (timed.seconds - seconds)
        row(name, f"{timed.seconds:.1f}", f"{seconds:.2f}", f"{added:.0%}", f"{size:.1f}")


def scaling() -> None:
    """Needs 12 GB of free disk for temporary files."""
    header("scenarios", "seconds", "peak MB", "Parquet MB")
    for millions in (10, 30, 100):
        longer = f"sweep.axes.demand_sd.linspace=[3,48,{millions}]"
        with solved(*GRID, longer) as (timed, folder):
            size = sum(part.stat().st_size for part in (folder / "results").iterdir()) / 1e6
        row(f"{millions} million", f"{timed.seconds:.1f}", f"{timed.megabytes:.0f}", f"{size:,.0f}")


def float32_error() -> None:
    """Errors in the total: as a fraction where it is over 1,000, and else in money."""
    titles = "median error", "largest", "largest in money, small totals", "other levels"
    header("sweep", "float64 s", "float32 s", *titles)
    for name, arguments in _WORKLOADS.items():
        runs = []
        for precision in ("float64", "float32"):
            with solved(*arguments, f"engine.precision={precision}") as (timed, folder):
                names = pq.read_schema(next((folder / "results").iterdir())).names
                stock = [column for column in names if column.startswith("stock_")]
                table = pq.read_table(folder / "results", columns=["total_cost", *stock])
                runs.append((f"{timed.seconds:.1f}", np.column_stack(table.columns)))
        (slow, exact), (fast, rough) = runs
        errors, large = abs(rough[:, 0] - exact[:, 0]), exact[:, 0] > 1000
        moved = (rough[:, 1:] != exact[:, 1:]).any(axis=1).mean()
        shares = (f"{e:.0e}" for e in np.quantile(errors[large] / exact[large, 0], [0.5, 1]))
        row(name, slow, fast, *shares, f"{errors[~large].max(initial=0):.3f}", f"{moved:.2%}")
