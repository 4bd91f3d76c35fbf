"""Next month's export in place of the last."""

import json
import shutil
from datetime import datetime
from itertools import count
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import pdsc_jax
from pdsc_jax.store.export import export
from tests.running import ROOT, faults_of

MANY_TABLES, FEW_TABLES = (ROOT / "tests" / "store" / name for name in ("format_1", "release_2"))
BI = Path("bi")


def files():
    return {path.name: path.read_bytes() for path in BI.iterdir()}


@pytest.mark.parametrize("form", ["parquet", "csv"])
def test_it_replaces_its_own_files_and_no_others(cli, form):
    export([MANY_TABLES], form, BI)
    export([MANY_TABLES], "xlsx", BI)
    (BI / f"budget.{form}").write_text("mine")
    kept = {name: files()[name] for name in ("run.xlsx", f"budget.{form}")}
    command = "export", FEW_TABLES, "--format", form, "--output", BI
    assert cli(*command).status == 2
    assert cli(*command, "--replace").status == 0
    [fresh] = export([FEW_TABLES], form, Path("fresh"))
    visible = {name: content for name, content in files().items() if name[0] != "."}
    assert visible == kept | {fresh.name: fresh.read_bytes()}


@pytest.mark.parametrize("name", ["results.csv", "plans.csv", ".pdsc-jax-export.json"])
def test_a_file_that_someone_has_changed_stops_it(name):
    export([MANY_TABLES], "csv", BI)
    with (BI / name).open("a") as file:
        file.write("a note")
    before = files()
    assert "Nothing was replaced" in faults_of(export, [FEW_TABLES], "csv", BI, replace=True)
    assert files() == before


def test_it_reaches_no_file_outside_its_folder():
    export([MANY_TABLES], "csv", BI)
    (BI / "results.csv").rename("kept.csv")
    (BI / "results.csv").symlink_to(Path("kept.csv").absolute())
    assert "results.csv" in faults_of(export, [FEW_TABLES], "csv", BI, replace=True)
    (BI / "results.csv").unlink()
    record = json.loads((BI / ".pdsc-jax-export.json").read_text())
    record["../kept.csv"] = record["results.csv"]
    (BI / ".pdsc-jax-export.json").write_text(json.dumps(record))
    export([FEW_TABLES], "csv", BI, replace=True)
    assert Path("kept.csv").exists()


@pytest.mark.parametrize("error", [PermissionError(13, "in use"), KeyboardInterrupt()])
def test_a_failure_at_any_step_leaves_the_earlier_export_whole(monkeypatch, error):
    export([MANY_TABLES], "parquet", BI)
    before, rename = files(), Path.replace
    for step in count():
        calls = count()

        def failing(path, target, step=step, calls=calls):
            if next(calls) == step:
                raise error
            return rename(path, target)

        monkeypatch.setattr(Path, "replace", failing)
        try:
            export([FEW_TABLES], "parquet", BI, replace=True)
        except (pdsc_jax.RunError, KeyboardInterrupt):
            assert files() == before
        else:
            break
    assert step > len(before)


def test_each_run_has_its_date_in_every_format():
    for name, folder in (("may", MANY_TABLES), ("june", FEW_TABLES)):
        shutil.copytree(folder, f"months/{name}")
    created = (
        json.loads((f / "manifest.json").read_text())["created"] for f in (FEW_TABLES, MANY_TABLES)
    )
    dates = [datetime.fromisoformat(text).replace(tzinfo=None) for text in created]
    for form in ("parquet", "csv", "xlsx"):
        export([Path("months")], form, BI)
    assert pd.read_parquet(BI / "runs.parquet").date.tolist() == dates
    assert pd.read_csv(BI / "runs.csv", parse_dates=["date"]).date.tolist() == dates
    assert [
        cell.value for cell in openpyxl.load_workbook(BI / "run.xlsx")["runs"]["B"][1:]
    ] == dates


def test_the_workbook_opens_on_a_buyers_list_with_codes_as_text():
    scenario = pdsc_jax.load_scenario("icm", {"materials.steel.item": "00120"})
    pdsc_jax.solve(scenario, settings={"output.dir": "run", "output.tables": ["reorder"]})
    [file] = export([Path("run")], "xlsx")
    sheet = openpyxl.load_workbook(file).active
    row = {heading.value: cell for heading, cell in zip(*sheet.rows, strict=True)}
    assert (sheet.title, sheet.freeze_panes, bool(sheet.auto_filter.ref)) == ("reorder", "A2", True)
    assert (row["item"].value, row["item"].number_format) == ("00120", "@")
    assert (row["reorder_below"].value, row["price"].value) == (140, None)
    for mark, separator in (".,", ",;"):
        export([Path("run")], "csv", BI, mark, replace=True)
        found = pd.read_csv(BI / "reorder.csv", sep=separator, dtype=str, keep_default_na=False)
        assert found[["item", "price"]].to_numpy().tolist() == [["00120", ""]]
