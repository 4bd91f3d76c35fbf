"""Large sweeps: their rate beside two peers, and what precision, the report and size do to it."""

import json
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from jobs.bench import compiled_search, compiled_solver, numpy_solver
from jobs.bench.timing import GRID, MATERIALS, SAMPLED, check_agreement, header, python, row, solved
from jobs.bench.workload import Workload

WORKLOADS = {
    "bench_grid": GRID,
    "bench_sampled": SAMPLED,
    "bench_materials": MATERIALS,
    "bench_gamma": ("scenario=skewed", "+sweep=bench_gamma"),
    "two_materials": ("scenario=two_materials", "+sweep=bench_small"),
    "two_stages": ("scenario=two_stages", "+sweep=bench_small"),
}
_PAIRS = 3


def beside_peers() -> None:
    """Ours is the whole process with Parquet written. Each figure is the median of three."""
    header(
        "sweep",
        "peer",
        "its rate",
        "cold s",
        "× peer",
        "again s",
        "× peer",
        "peak MB",
        "costs differ by",
    )
    for name, arguments in WORKLOADS.items():
        rounds = []
        for _ in range(_PAIRS):
            with tempfile.TemporaryDirectory() as cache:
                with solved(*arguments, cache=cache) as (cold, folder):
                    device = json.loads((folder / "manifest.json").read_text())["device"]
                with solved(*arguments, cache=cache) as (again, folder):
                    peer, size, rate, difference = peer_of(name, folder)
            check_agreement(difference, 1e-6, peer)
            ratios = (size / timed.seconds / rate for timed in (cold, again))
            rounds.append((rate, cold.seconds, again.seconds, *ratios, cold.megabytes, difference))
        rate, cold_s, again_s, *times, peak, difference = np.median(rounds, axis=0)
        figures = (
            f"{rate:,.0f}",
            f"{cold_s:.1f}",
            f"{times[0]:,.2f}",
            f"{again_s:.1f}",
            f"{times[1]:,.2f}",
        )
        row(f"{name} on {device}", peer, *figures, f"{peak:.0f}", f"{difference:.0e}")


def peer_of(name: str, folder: Path) -> tuple[str, int, float, float]:
    """Its name, the sweep's size, its best rate of three, and its largest difference from ours."""
    if name == "bench_materials":
        peer, workload = "compiled search", Workload(folder, 20_000)
        solve = partial(compiled_search.solve, *compiled_search.prepared(workload))
    elif "scenario=bench" in WORKLOADS[name]:
        peer, workload = "compiled", Workload(folder, 200_000)
        solve = partial(compiled_solver.solve, workload)
    else:
        peer, workload = "NumPy", Workload(folder, 300)
        solve = partial(numpy_solver.solve, workload)
    seconds = []
    for _ in range(3):
        started = time.perf_counter()
        totals = solve()
        seconds.append(time.perf_counter() - started)
    return peer, workload.size, len(workload) / min(seconds), workload.difference(totals)


def start_up() -> None:
    rounds = []
    for _ in range(11):
        with tempfile.TemporaryDirectory() as cache:
            rounds.append([])
            for _ in ("cold", "again"):
                with solved("+sweep=duedate", report=True, cache=cache) as (timed, _):
                    rounds[-1].append(timed.seconds)
        rounds[-1].append(python("-c", "import jax, pyarrow.parquet, hydra").seconds)
    cold, again, bare = np.median(rounds, axis=0)
    header("bare imports s", "+sweep=duedate, cold s", "× imports", "again s", "× imports")
    row(*(f"{figure:.2f}" for figure in (bare, cold, cold / bare, again, again / bare)))


def report_share() -> None:
    """Medians of three. The page's compiling counts as part of it."""
    header("sweep", "seconds, cold", "added by the page", "seconds, again", "added", "page MB")
    for name in ("bench_grid", "bench_sampled"):
        rounds: list[list[float]] = [[], [], []]
        for figures in rounds:
            with tempfile.TemporaryDirectory() as cache:
                for _ in ("cold", "again"):
                    with solved(*WORKLOADS[name], report=True, cache=cache) as (timed, folder):
                        manifest = json.loads((folder / "manifest.json").read_text())
                        size = (folder / "report.html").stat().st_size / 1e6
                    page = manifest["timings"]["report_seconds"]
                    figures += timed.seconds, page / (timed.seconds - page)
        cold, added, again, added_again = np.median(rounds, axis=0)
        row(
            name, f"{cold:.1f}", f"{added:.0%}", f"{again:.1f}", f"{added_again:.0%}", f"{size:.1f}"
        )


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
    for name in ("bench_grid", "bench_sampled", "two_stages"):  # a search is always in float64
        runs, arguments = [], WORKLOADS[name]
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
