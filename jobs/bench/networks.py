"""Projects as networks: beside a bare start, in a large sweep, and by their number of tasks."""

import os
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import pdsc_jax
from jobs.bench.timing import CASES, header, row, solved


def made_up(tasks: int, seed: int = 0) -> dict[str, Any]:
    """The 20 materials of network_20 on about 70 weeks of tasks, with all four kinds of link."""
    scenario: dict[str, Any] = yaml.safe_load((CASES / "network_20.yaml").read_text())
    random, width = np.random.default_rng(seed), round(tasks**0.5 / 2)
    weeks = 60 * width / tasks  # of a task, on average
    linked: dict[str, Any] = {}
    for i in range(tasks):
        earlier = np.arange(max(i - 2 * width, 0), i - i % width)
        duration = round(weeks * random.uniform(0.3, 1.7), 2)
        after = [
            {
                "task": f"t{other}",
                "type": str(random.choice(["FS", "SS", "FF", "SF"], p=[0.8, 0.1, 0.09, 0.01])),
                "lag": round(weeks * float(random.choice([0, 0, 0, 0.5, -0.2])), 2),
            }
            for other in random.choice(earlier, min(len(earlier), 2), replace=False)
        ]
        linked[f"t{i}"] = {"duration": duration, "after": after}
        if random.random() < 0.2:
            linked[f"t{i}"]["crash_costs"] = [100 * int(random.integers(5, 60))]
    for name in scenario["materials"]:
        for task in random.integers(tasks - 2 * width) + random.choice(2 * width, 3, replace=False):
            linked[f"t{task}"].setdefault("materials", []).append(name)
    project = {"penalty": 13700, "crashing": {"share": 0.2, "cost": 4000}, "tasks": linked}
    return scenario | {"project": project}


def beside_a_bare_start() -> None:
    """Each run writes its page, and nothing is compiled before."""
    header("run", "seconds", "times a bare start", "processor seconds", "MB", "largest gap")
    seconds: list[float] = []

    def timed(name: str, *arguments: str) -> float:
        before = sum(os.times()[2:4])
        with solved(*arguments, report=True) as (used, folder):
            busy, gap = sum(os.times()[2:4]) - before, pdsc_jax.read_run(folder).results.gap.max()
        seconds.append(used.seconds)
        times = (f"{value:.1f}" for value in (used.seconds, used.seconds / seconds[0], busy))
        row(name, *times, f"{used.megabytes:.0f}", f"{gap:.2%}")
        return used.seconds

    timed("a bare `pdsc-jax`")
    twenty = f"scenario={CASES / 'network_20.yaml'}"
    one = timed("network_20", twenty)
    timed("network_apart, the same with a lower penalty", twenty, "scenario.project.penalty=4000")
    many = timed("100,000 scenarios of network_20", twenty, "+sweep=bench_network")
    with tempfile.TemporaryDirectory() as scratch:
        for tasks in (500, 5000):
            file = Path(scratch, f"{tasks}.yaml")
            file.write_text(yaml.safe_dump(made_up(tasks), sort_keys=False))
            timed(f"{tasks:,} tasks, 20 materials", f"scenario={file}")
    print(f"\n100,000 scenarios take {many / one:.1f} times as long as one.")
