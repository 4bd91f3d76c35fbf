"""What types, seasons and shortages together each add to the time of a sweep."""

import tempfile
from pathlib import Path
from typing import Any

import numpy as np
import yaml

import pdsc_jax
from jobs.bench.timing import FIRM, MATERIALS, header, row, solved

_AXES = {
    "penalty": {"scale": "projects.*.penalty", "linspace": [0.5, 2, 10]},
    "holding": {"scale": "materials.*.stages.*.holding_cost", "linspace": [0.5, 2, 10]},
}


def by_feature() -> None:
    """Each row has what the one before has, and one thing more. Nothing is compiled before."""
    firm: dict[str, Any] = pdsc_jax.load_scenario(FIRM).model_dump(mode="json", exclude_none=True)
    steady = {name: _steady(own) for name, own in firm["projects"].items()}
    needed = {name: firm["materials"][name] for name in steady["house"]["needs"]}
    apart = firm | {"shortages": "independent"}
    firms = {
        "one type": apart | {"projects": {"house": steady["house"]}, "materials": needed},
        "three types": apart | {"projects": steady},
        "with seasons": apart,
        "with shortages together": firm,
    }
    header("sweep", "seconds", "× the row before", "peak MB")
    with tempfile.TemporaryDirectory() as scratch:
        files, runs = {name: Path(scratch, f"{i}.yaml") for i, name in enumerate(firms)}, {}
        (sweep := Path(scratch, "sweep.yaml")).write_text(yaml.safe_dump({"axes": _AXES}))
        for name, file in files.items():
            file.write_text(yaml.safe_dump(firms[name], sort_keys=False))
            runs[f"100 builders: {name}"] = f"scenario={file}", f"+sweep={sweep}"
        _one_after_another(runs)
    together = (*MATERIALS, "scenario.shortages=together")
    _one_after_another({"`bench_materials`": MATERIALS, "with shortages together": together})


def _steady(project: dict[str, Any]) -> dict[str, Any]:
    mean = float(np.mean([part["mean"] for part in project["arrivals"]["parts"]]))
    return project | {"arrivals": {"kind": "poisson", "mean": mean}}


def _one_after_another(runs: dict[str, Any]) -> None:
    before = None
    for name, arguments in runs.items():
        with solved(*arguments, "output.tables=[results]") as (timed, _):
            times = f"{timed.seconds / before:.1f}" if before else ""
            row(name, f"{timed.seconds:.1f}", times, f"{timed.megabytes:.0f}")
        before = timed.seconds
