"""release_2/ was written by release 0.2.0, from input that now raises four doubts."""

import shutil
from pathlib import Path

import pandas as pd

import pdsc_jax

STORED = Path(__file__).with_name("release_2")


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
