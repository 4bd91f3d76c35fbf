"""Run folders in other tools, and as exports."""

import csv
import json
import os
import shutil
import subprocess
from pathlib import Path

import duckdb
import openpyxl
import pandas as pd
import polars as pl
import pyarrow.parquet as pq
import pytest

import pdsc_jax
from pdsc_jax.store import export, schemas
from tests.firm.builder import firm
from tests.running import PROGRAM, ROOT, assert_same_tables, faults_of

FORMAT_1 = ROOT / "tests" / "store" / "format_1"
FORMULA = "=1+2"


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """A run in two parts with every table, and a material whose name looks like a formula."""
    scenario = pdsc_jax.load_scenario("icm", {"project.min_on_time": 0.9}).model_dump(mode="json")
    scenario["materials"] = {FORMULA: scenario["materials"]["steel"]}
    scenario["project"]["tasks"]["framing_onward"]["materials"] = [FORMULA]
    axes = {"due": {"set": "project.due_date", "values": [24, 25]}}
    axes["accounting"] = {"set": "accounting", "values": ["flow", "per_project"]}
    path = tmp_path_factory.mktemp("every_table")
    replay = {FORMULA: {"length": 9, "periods": [1, 4], "quantities": [50, 100]}}
    settings = {"simulation": {"periods": 5000, "replay": replay}, "engine.batch_size": 2}
    pdsc_jax.sweep({"axes": axes}, scenario, settings=settings | {"output.dir": path})
    return path


@pytest.mark.parametrize("table", schemas.TABLES)
def test_duckdb_polars_and_pandas_see_the_same_rows(folder, table):
    if table in ("tasks", "recovery", "changes", "finish", "tornado"):
        folder = Path("network")
        pdsc_jax.solve("house", settings={"output.dir": folder, "output.tables": [table]})
    if table == "projects":
        folder = Path("firm")
        pdsc_jax.solve(firm(), settings={"output.dir": folder, "output.tables": [table]})
    ours = pdsc_jax.read_run(folder)[table]
    assert len(ours)
    assert table == "reorder" or not ours.isna().any(axis=None)
    assert all(name.startswith("part-") for name in os.listdir(folder / table))
    for theirs in (
        duckdb.read_parquet(f"{folder}/{table}/*.parquet").df(),
        pl.read_parquet(folder / table).to_pandas(),
        pd.read_parquet(folder / table),
    ):
        assert theirs.fillna(-1).to_dict("list") == ours.fillna(-1).to_dict("list")


def test_every_column_has_a_plain_type_a_unit_and_a_description(folder):
    fields = [field for part in folder.glob("*/*.parquet") for field in pq.read_schema(part)]
    assert {str(field.type) for field in fields} == {"int64", "double", "string", "bool"}
    assert all(field.metadata[b"unit"] and field.metadata[b"description"] for field in fields)


def test_parquet_export_is_one_file_per_table_and_replaces_none(cli, folder):
    assert cli("export", folder, "--output", "out").status == 0
    for table, frame in pdsc_jax.read_run(folder).items():
        pd.testing.assert_frame_equal(pd.read_parquet(f"out/{table}.parquet"), frame)
    assert "it already has" in cli("export", folder, "--output", "out").err


def test_csv_export_keeps_numbers_and_disarms_formulas(cli, folder):
    cli("export", folder, "--format", "csv", "--output", "out")
    with open("out/delays.csv", encoding="utf-8-sig", newline="") as file:
        rows = list(csv.DictReader(file))
    delays = pdsc_jax.read_run(folder)["delays"]
    assert {row["material"] for row in rows} == {f"'{FORMULA}"}
    assert [float(row["probability"]) for row in rows] == delays.probability.tolist()
    assert [int(row["delay"]) for row in rows] == delays.delay.tolist()


def test_excel_export_keeps_formulas_as_text(cli, folder):
    cli("export", folder, "--format", "xlsx", "--output", "out")
    book, run = openpyxl.load_workbook("out/run.xlsx"), pdsc_jax.read_run(folder)
    assert {table: book[table].max_row - 1 for table in run} == run.manifest["rows"]
    assert (book["delays"]["B2"].value, book["delays"]["B2"].data_type) == (FORMULA, "s")


def test_a_table_too_long_for_excel_is_refused_with_the_alternative(cli, folder, monkeypatch):
    monkeypatch.setattr(export, "EXCEL_ROWS", 100)
    status, _, complaint = cli("export", folder, "--format", "xlsx", "--output", "out")
    assert (status, Path("out").exists()) == (2, False)
    assert "curves" in complaint
    assert "--format parquet or csv" in complaint


def test_a_saved_run_of_format_1_opens_whole(cli):
    shutil.copytree(FORMAT_1, "run")
    run = pdsc_jax.read_run("run")
    assert {table: len(frame) for table, frame in run.items()} == run.manifest["rows"]
    assert set(run) == {folder.name for folder in FORMAT_1.iterdir() if folder.is_dir()}
    assert run.results.total_cost[1] == pytest.approx(24_164.11)
    assert [cli(command, "run").status for command in ("report", "export")] == [0, 0]
    assert cli("output.dir=run", "output.resume=true").status == 0
    assert_same_tables(pdsc_jax.read_run("run"), pdsc_jax.read_run(FORMAT_1), exact=True)


def test_the_config_of_format_1_still_runs_to_the_same_results(cli):
    assert cli("--config-path", FORMAT_1, "output.dir=again").status == 0
    old, new = (pdsc_jax.read_run(folder).results for folder in (FORMAT_1, "again"))
    pd.testing.assert_frame_equal(new[old.columns], old)


def test_a_newer_format_is_refused_by_name():
    Path("manifest.json").write_text(json.dumps({"format_version": 99}))
    assert "format version 99" in faults_of(pdsc_jax.read_run, ".")


@pytest.fixture
def multirun(cli):
    """Runs whose axes differ in name and in type."""
    sweeps = [
        "{axes:{x:{set:project.due_date,values:[24,25]}}}",
        "{axes:{x:{scale:project.penalty,values:[0.5,1.5]},run:{set:accounting,values:[flow]}}}",
    ]
    line = [f"+sweep={','.join(sweeps)}", "scenario.projects_per_year=20,20.5", "output=lean"]
    assert cli("-m", *line, "output.dir=all").status == 0
    return [pdsc_jax.read_run(f"all/{number}").results for number in range(4)]


def test_export_joins_a_multirun_or_several_runs(cli, multirun):
    assert cli("export", "all").status == 0
    joined = duckdb.sql(
        "SELECT run, x, run_axis, scenario_projects_per_year AS rate, total_cost, overrides "
        "FROM 'all/export/results.parquet' JOIN 'all/export/runs.parquet' USING (run) "
        "ORDER BY run, scenario_id"
    ).df()
    assert joined.run.tolist() == list("00112233")
    assert joined.x.tolist() == [24, 25] * 2 + [0.5, 1.5] * 2
    assert joined.run_axis.isna().tolist() == [True] * 4 + [False] * 4
    assert joined.rate.tolist() == [20, 20, 20.5, 20.5] * 2
    assert joined.total_cost.tolist() == pd.concat(multirun).total_cost.tolist()
    assert "scenario.projects_per_year=20.5" in joined.overrides[2]

    shutil.copytree(FORMAT_1, "old")
    assert cli("export", "all/3", "--format", "xlsx", "old").status == 0
    book = pd.read_excel("export/run.xlsx", sheet_name=None, engine="openpyxl")
    assert book["results"].run.tolist() == ["all/3"] * 2 + ["old"] * 2
    assert set(book["curves"].run) == {"old"}


def test_csv_with_decimal_commas_keeps_numbers_and_text(cli, folder):
    assert cli("export", folder, "--decimal", ",", "--output", "out").status == 0
    for table, frame in pdsc_jax.read_run(folder).items():
        read = pd.read_csv(
            f"out/{table}.csv",
            sep=";",
            decimal=",",
            keep_default_na=False,
        )
        expected = frame.astype(object).where(frame.notna(), "").to_dict("list")
        assert read.replace(f"'{FORMULA}", FORMULA).to_dict("list") == expected
    assert "Use --format csv" in cli("export", folder, "--decimal", ",", "--format", "xlsx").err


@pytest.mark.parametrize(("form", "most_bytes"), [("xlsx", 300), ("xlsx", 30_000), ("csv", 300)])
def test_a_failed_export_is_a_plain_error(form, most_bytes):
    limited = ["sh", "-c", f'ulimit -f {most_bytes // 512 + 1}; exec "$@"', "sh", *PROGRAM]
    line = [*limited, "export", FORMAT_1, "--format", form, "--output", "out"]
    done = subprocess.run(line, capture_output=True, text=True)
    assert (done.returncode, os.listdir("out")) == (1, [])
    assert done.stderr.splitlines() == [done.stderr.strip()]
    assert "cannot be written" in done.stderr
