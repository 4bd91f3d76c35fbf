"""Ways to run the product and to compare what it gives."""

import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pandas as pd
import pytest

import pdsc_jax

ROOT = Path(__file__).parent.parent
CASES = ROOT / "tests" / "cases"
ONE_TYPE = ROOT / "tests" / "records" / "first_starter"  # with a history for each material
PROGRAM = [sys.executable, "-m", "pdsc_jax"]
ONLY_RESULTS = {"output.tables": ["results"]}


class Finished(NamedTuple):
    status: int
    out: str
    err: str


def program(*arguments, **options):
    """The command line, in a process of its own."""
    done = subprocess.run(
        [*PROGRAM, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options
    )
    return Finished(done.returncode, done.stdout, done.stderr)


def case(name):
    return CASES / "scenario" / f"{name}.yaml"


def answer(scenario, **settings):
    """The results row of one scenario."""
    return pdsc_jax.solve(scenario, settings=ONLY_RESULTS | settings).results.iloc[0]


def levels_in(row, scenario):
    return {
        name: tuple(row[f"stock_{name}_{stage}"] for stage in material["stages"])
        for name, material in scenario["materials"].items()
    }


def assert_figures(row, expected, tolerance=1e-8):
    """The default leaves room for tails cut at 1e-12 and sums taken in another order."""
    found = {name: row[name] for name in expected}
    assert found == pytest.approx(expected, rel=tolerance, abs=tolerance)


def assert_same_tables(run, other, exact=False):
    assert list(run) == list(other)
    for table in run:
        pd.testing.assert_frame_equal(
            run[table], other[table], check_exact=exact, rtol=1e-9, atol=1e-8, obj=table
        )


def faults_of(action, *arguments, **keywords):
    with pytest.raises(pdsc_jax.InputError) as raised:
        action(*arguments, **keywords)
    return str(raised.value)
