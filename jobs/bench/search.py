"""Single projects and first sweeps, beside a bare `pdsc-jax`. All have their tables and page."""

import statistics
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import pdsc_jax
from jobs.bench.timing import CASES, FIRM, header, row, solved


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


def in_two_stages(scenario: dict[str, Any]) -> dict[str, Any]:
    for material in scenario["materials"].values():
        first = material["stages"]["depot"]
        material["stages"]["yard"] = {"lead_time": 1, "holding_cost": 2 * first["holding_cost"]}
    return scenario


def beside_a_bare_start() -> None:
    """Nothing is compiled before."""
    bare = statistics.median(_solved()[0] for _ in range(3))
    header("run", "seconds", f"× a bare start of {bare:.1f}", "peak MB", "gap")
    everyday = (f"everyday_{name}" for name in ("house", "days", "blocks", "gravel", "modular"))
    runs = {
        name: [f"scenario={CASES / name}.yaml"] for name in (*everyday, "search_8", "search_20")
    }
    runs |= {
        f"large_{n}": [f"scenario={CASES}/large_{n}.yaml"] for n in ("sequence", "daily", "200")
    }
    runs["a builder's records"] = [f"scenario={FIRM}"]
    runs["builder, 15 scenarios"] = ["scenario=builder", "+sweep=what_if"]
    with tempfile.TemporaryDirectory() as scratch:
        for name, (scenario, limit) in {
            "5 materials, quantities known": (made_up(5, information="quantities"), 60),
            "50 materials": (made_up(50), 60),
            "60 materials of two stages, limit 5 s": (in_two_stages(made_up(60)), 5),
        }.items():
            file = Path(scratch, f"{len(runs)}.yaml")
            file.write_text(yaml.safe_dump(scenario, sort_keys=False))
            runs[name] = [f"scenario={file}", f"engine.time_limit={limit}"]
        for name, arguments in runs.items():
            seconds, megabytes, gap = _solved(*arguments)
            said = f"{gap:.2%}" if gap < 10 else "no useful bound"
            row(name, f"{seconds:.1f}", f"{seconds / bare:.1f}", f"{megabytes:.0f}", said)


def _solved(*arguments: str) -> tuple[float, float, float]:
    with solved(*arguments, report=True) as (timed, folder):
        return *timed, pdsc_jax.read_run(folder).results.gap.max()
