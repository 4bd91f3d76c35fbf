"""The title, currency and units reach every output, and change no figure."""

import json
from pathlib import Path

import openpyxl
import pyarrow.parquet as pq
import pytest

import pdsc_jax
from pdsc_jax.config.yaml_text import read_yaml
from pdsc_jax.run.job import plan_job
from pdsc_jax.run.request import checked_request
from tests.running import assert_same_tables, faults_of

STEEL = "materials.steel"
HELD = f"{STEEL}.stages.service_center.holding_cost"
LABELS = ["scenario.title==Steel", "scenario.currency=€", f"scenario.{STEEL}.unit=m²"]
QUICK = ["output.report=false", "output.tables=[results,curves,sensitivity]", "+sweep=due.yaml"]


@pytest.fixture
def run(cli):
    Path("due.yaml").write_text("axes: {due: {set: project.due_date, values: [24, 25]}}")
    return lambda folder, *more: cli(*QUICK, "engine.batch_size=1", f"output.dir={folder}", *more)


def units_in(file):
    return {field.name: field.metadata[b"unit"].decode() for field in pq.read_schema(file)}


def job_of(scenario, changes, **axes):
    sweep = {"axes": axes} if axes else None
    return plan_job(checked_request(pdsc_jax.load_scenario(scenario, changes), sweep, {}))


@pytest.mark.parametrize(
    ("typed", "text"),
    [
        ("2027", "2027"),
        ("$", "$"),
        ("US$", "US$"),
        ("€", "€"),
        ("m²", "m²"),
        ("'%'", "%"),
        ("'${nothing}'", "${nothing}"),
        ("'${'", "${"),
        ("' two   words '", "two words"),
        ("''", None),
    ],
)
def test_a_label_as_it_is_typed(cli, typed, text):
    keys = ("title", "currency", f"{STEEL}.unit")
    Path("mine.yaml").write_text(
        f"defaults: [icm]\ntitle: {typed}\ncurrency: {typed}\n"
        f"materials:\n  steel:\n    unit: {typed}\n",
        encoding="utf-8",
    )
    arguments = [f"scenario.{key}={typed}" for key in keys]
    for folder, given in (("a", ["scenario=mine.yaml"]), ("b", arguments), ("c", [])):
        given = given or ["--config-path", "b"]
        quick = ["output.tables=[results]", "output.report=false", f"output.dir={folder}"]
        assert cli(*given, *quick).status == 0
        scenario = read_yaml(Path(folder, "config.yaml"))["scenario"]
        found = scenario["title"], scenario["currency"], scenario["materials"]["steel"]["unit"]
        assert found == (text, text, text)


def test_what_is_no_label():
    assert "title: ['a'] is not text" in faults_of(pdsc_jax.load_scenario, "icm", {"title": ["a"]})
    Path("mine.yaml").write_text("currency: %")
    assert "in quotes" in faults_of(pdsc_jax.load_scenario, "mine.yaml")
    Path("mine.yaml").write_text("title:\u00a0Pasted\ncurrency: EUR", encoding="utf-8")
    assert "Line 1 has a no-break space" in faults_of(pdsc_jax.load_scenario, "mine.yaml")
    axis = {"set": "currency", "values": ["a", "b"]}
    assert "is a label" in faults_of(job_of, "icm", {}, x=axis)


def test_they_reach_the_tables_the_manifest_and_the_exports(run, cli):
    assert run("plain").status == run("labelled", *LABELS, f"scenario.{STEEL}.price=9").status == 0
    plain, labelled = pdsc_jax.read_run("plain"), pdsc_jax.read_run("labelled")
    assert_same_tables(plain, labelled, exact=True)
    labels = {"title": "=Steel", "currency": "€", "material_units": {"steel": "m²"}}
    assert {k: v for k, v in labelled.manifest.items() if k not in plain.manifest} == labels

    assert cli("export", "labelled").status == 0
    for file in Path("labelled").glob("*/*.parquet"):
        found = {k.decode(): v.decode() for k, v in pq.read_schema(file).metadata.items()}
        assert found | {"material_units": json.loads(found["material_units"])} == labels
    units = units_in("labelled/export/results.parquet")
    assert (units["saving"], units["stock_steel_producer"]) == ("€ per year", "m²")
    assert units_in("labelled/export/curves.parquet")["level"] == "m²"
    assert not pq.read_schema("plain/results/part-00000000.parquet").metadata
    assert units_in("plain/results/part-00000000.parquet")["saving"] == "money per year"

    assert cli("export", "labelled", "--format", "xlsx").status == 0
    book = openpyxl.load_workbook("labelled/export/run.xlsx")
    rows = [("title", "=Steel"), ("currency", "€"), ("unit of steel", "m²")]
    assert list(book["labels"].values)[1:] == rows
    assert book["labels"]["B2"].data_type == "s"
    assert ("results", "saving", "€ per year") in [row[:3] for row in book["columns"].values]


def test_runs_in_different_currencies_are_not_exported_as_one(run, cli):
    assert run("a", *LABELS).status == run("b", *LABELS, "scenario.currency=$").status == 0
    assert cli("export", "a", "b").status == 0
    assert units_in("export/results.parquet")["saving"] == "€ per year or $ per year, by run"
    assert set(pq.read_schema("export/results.parquet").metadata) == {b"title", b"material_units"}
    assert pq.read_table("export/runs.parquet")["currency"].to_pylist() == ["€", "$"]


def test_the_units_of_axes_and_of_columns_that_span_materials():
    job = job_of(
        "shipyard",
        {},
        held={"set": "materials.plate.stages.yard.holding_cost", "values": [1]},
        all_held={"set": "materials.*.finishing.holding_cost", "values": [1]},
        price={"set": "materials.pipe.price", "values": [1]},
        penalty={"set": "project.penalty", "values": [1]},
        own={"set": "separate_service", "values": [0.9], "unit": "money"},
    )
    units = {column.name: column.unit for column in job.columns["results"]}
    assert [units[name] for name in (*job.study.units, "stock_plate_yard", "stock_pipe_yard")] == [
        *("EUR per t per year", "EUR per unit per year", "EUR per m", "EUR per week", "money"),
        *("t", "m"),
    ]
    assert {column.name: column.unit for column in job.columns["curves"]}["level"] == "units"


def test_a_run_resumes_with_labels_added_but_not_with_another_currency(run):
    assert run("a").status == 0
    whole = pdsc_jax.read_run("a").results
    Path("a/results/part-00000001.parquet").unlink()
    for _ in range(2):
        assert run("a", "output.resume=true", *LABELS, f"scenario.{STEEL}.price=9").status == 0
    resumed = pdsc_jax.read_run("a")
    assert resumed.results.equals(whole)
    assert resumed.manifest["currency"] == "€"
    refused = run("a", "output.resume=true", *LABELS, "scenario.currency=$")
    assert "currency: it was '€', and is now '$'" in refused.err


def test_an_axis_of_the_price_adds_purchases_in_the_currency():
    axis = {"scale": f"{STEEL}.price", "values": [1, 2]}
    job = job_of("icm", {f"{STEEL}.price": 800, "currency": "EUR"}, x=axis)
    assert job.columns["results"][-1][:3] == ("purchases", "float64", "EUR per year")
    assert job.notices == []
