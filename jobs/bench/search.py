"""The search over many materials, beside the time that bench_grid takes."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import pdsc_jax
from jobs.bench.timing import GRID, HERE, header, row, solved

_CASES = HERE.parent.parent / "tests" / "cases" / "scenario"


def made_up(materials: int, seed: int = 0, **keys: Any) -> dict[str, Any]:
    """A project like search_20, with a task for each material."""
    random = np.random.default_rng(seed)
    tasks: dict[str, Any] = {"site_work": {"duration": 4}}
    chains, start = {}, 4
    for i in range(1, materials + 1):
        duration, low, price = (int(random.integers(*ends)) for ends in [(2, 5), (3, 7), (10, 30)])
        first = 500 * int(random.integers(6, 16))
        tasks[f"task_{i}"] = {
            "duration": duration,
            "materials": [f"m{i}"],
            "crash_costs": [first, first + 1500][: random.integers(1, 3)],
        }
        lead_time = {"kind": "uniform", "low": low, "high": low + int(random.integers(1, 4))}
        chains[f"m{i}"] = {
            "lot": 10,
            "order_delay": start - int(random.integers(4, 7)),
            "quantity": {
                "kind": "table",
                "values": sorted(random.choice(range(20, 90, 10), 3, replace=False).tolist()),
                "weights": random.integers(1, 4, 3).tolist(),
            },
            "stages": {"depot": {"lead_time": lead_time, "holding_cost": 10 * price}},
            "finishing": {
                "lead_time": {"kind": "uniform", "low": 1, "high": 2},
                "holding_cost": 10 * price,
            },
        }
        start += duration
    return {
        "information": "none",
        "arrivals": {"kind": "bernoulli", "mean": 0.4},
        "project": {"penalty": 13700, "tasks": tasks},
        "materials": chains,
        **keys,
    }


def beside_the_grid() -> None:
    with solved(*GRID) as (grid, _):
        header("scenario", "seconds", f"of bench_grid's {grid.seconds:.1f}", "gap")
    with tempfile.TemporaryDirectory() as scratch:
        files = {name: _CASES / f"{name}.yaml" for name in ("search_8", "search_20")}
        for name, scenario in {
            "5 materials, quantities known": made_up(5, information="quantities"),
            "50 materials": made_up(50),
            "150 materials": made_up(150),
        }.items():
            files[name] = Path(scratch, f"{len(files)}.yaml")
            files[name].write_text(yaml.safe_dump(scenario, sort_keys=False))
        for name, file in files.items():
            with solved(f"scenario={file}", "output.tables=[results]") as (timed, folder):
                gap = pdsc_jax.read_run(folder).results.gap[0]
            row(name, f"{timed.seconds:.1f}", f"{timed.seconds / grid.seconds:.2f}", f"{gap:.2%}")
