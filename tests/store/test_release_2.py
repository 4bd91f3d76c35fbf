"""release_2/ was written by release 0.2.0, from input that now raises four doubts."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import pdsc_jax

STORED = Path(__file__).with_name("release_2")
SWEEP = STORED.with_name("release_2_sweep")  # of that release too: two materials, with `arrivals`
ARGUMENTS = (f"scenario={SWEEP / 'kit.yaml'}", f"+sweep={SWEEP / 'two.yaml'}", "output=lean")


def test_it_opens_whole(cli):
    shutil.copytree(STORED, "run")
    assert [cli(command, "run").status for command in ("report", "export")] == [0, 0]
    assert cli("output.dir=run", "output.resume=true").status == 0
    assert "An outlier" in Path("run/report.html").read_text("utf-8")
    pd.testing.assert_frame_equal(*(pdsc_jax.read_run(run).results for run in ("run", STORED)))


def test_it_repeats_with_its_doubts_accepted(cli):
    assert cli("--config-path", STORED, "output.dir=again").status == 0
    old, again = pdsc_jax.read_run(STORED), pdsc_jax.read_run("again")
    pd.testing.assert_frame_equal(again.results[old.results.columns], old.results)
    assert [doubt["name"] for doubt in again.manifest["accepted_doubts"]] == ["holding_cost"]


def test_shortages_stay_independent_in_a_repeat_and_in_the_one_plan(cli):
    old = pdsc_jax.read_run(SWEEP)
    assert cli("--config-path", SWEEP, "output.dir=again", "output.report=true").status == 0
    again = pdsc_jax.read_run("again")
    pd.testing.assert_frame_equal(again.results, old.results)
    assert old.summary() == again.summary()
    assert cli(*ARGUMENTS, "output.dir=today").status == 0
    assert cli("--config-path", "today", "output.dir=today_again").status == 0
    today, repeated = (pdsc_jax.read_run(run).results for run in ("today", "today_again"))
    pd.testing.assert_frame_equal(today, repeated)
    assert (today.baseline_cost < 0.9 * old.results.baseline_cost).all()


@pytest.mark.parametrize("arguments", [(), ARGUMENTS])
def test_it_resumes_with_the_defaults_of_its_time(cli, arguments):
    shutil.copytree(SWEEP, "run")
    for _ in range(2):
        Path("run/results/part-00000001.parquet").unlink()
        assert cli(*arguments, "output.dir=run", "output.resume=true").status == 0
    pd.testing.assert_frame_equal(*(pdsc_jax.read_run(run).results for run in ("run", SWEEP)))
    refused = cli(*arguments, "scenario.shortages=together", "output.dir=run", "output.resume=true")
    assert "it was 'independent', and is now 'together'" in refused.err
