"""A file in the wrong place, or a folder that was meddled with, gets one fault and a way out."""

import json
import shutil
from pathlib import Path

import pytest

import pdsc_jax
from tests.cli.test_hydra import write
from tests.running import faults_of

RUN = [
    "sweep.axes.due={set:project.due_date,values:[23,24,25]}",
    "engine.batch_size=1",
    "output.tables=[results,plans]",
    "output.report=false",
    "output.dir=run",
]
RESUME = ["output.dir=run", "output.resume=true"]


@pytest.fixture
def run(cli):
    assert cli(*RUN).status == 0
    return Path("run")


def only_fault(finished):
    assert finished.status == 2
    [_, fault] = finished.err.splitlines()
    return fault


def test_a_whole_config_in_the_wrong_place_gets_arguments_that_work(cli, run):
    write(
        mine="defaults: [{scenario: icm}, {output: lean}]",
        experiment__dear="# @package _global_\ndefaults: [{override /engine: patient}]",
    )
    for given, remedy in {
        "scenario=run/config.yaml": "--config-path run",
        "+sweep=run/config.yaml": "--config-path run",
        "scenario=run": "--config-path run",
        "scenario=./run": "--config-path run",
        "--config-path=run/config.yaml": "--config-path run",
        "scenario=conf/mine.yaml": "--config-path conf --config-name mine",
        "scenario=conf/experiment/dear.yaml": "--config-dir conf +experiment=dear",
        "+experiment=conf/experiment/dear.yaml": "--config-dir conf +experiment=dear",
    }.items():
        assert only_fault(cli("check", given)).endswith(f"Give {remedy}."), given
        assert cli("check", *remedy.split()).status == 0
    assert "--config-path: there is no folder" in only_fault(cli("--config-path", "absent"))


def test_a_setting_left_open_is_one_fault(cli):
    write(config="engine: {time_limit: '???'}")
    assert "must be given" in only_fault(cli("check", "--config-path", "conf"))


def test_a_table_that_has_gone_is_not_left_out_in_silence(cli, run):
    shutil.rmtree(run / "plans")
    assert "plans: it has 0 of" in only_fault(cli("export", "run"))
    assert "plans: it has 0 of" in faults_of(lambda: pdsc_jax.read_run(run)["plans"])


def test_a_second_copy_of_a_part_is_named(cli, run):
    shutil.copy(run / "results/part-00000000.parquet", run / "results/part-00000000 (1).parquet")
    assert "(1).parquet: the run did not write it" in only_fault(cli("export", "run"))


def test_an_export_does_not_go_among_a_tables_parts(cli, run):
    assert "read twice" in only_fault(cli("export", "run", "--output", "run/results"))
    assert len(list((run / "results").iterdir())) == 3


@pytest.mark.filterwarnings("default:.*parts.jsonl")
def test_a_warning_has_no_source_code_in_it(cli, run):
    (run / "parts.jsonl").unlink()
    lines = cli("export", "run").err.splitlines()
    assert lines
    assert all(line.startswith("Warning: run: parts.jsonl") for line in lines)


def test_a_manifest_may_have_a_bom_but_not_lack_keys(cli, run):
    manifest = json.loads((path := run / "manifest.json").read_bytes())
    path.write_text(json.dumps(manifest), encoding="utf-8-sig")
    assert len(pdsc_jax.read_run(run).results) == 3
    del manifest["complete"]
    path.write_text(json.dumps(manifest))
    assert "it is damaged" in only_fault(cli("export", "run"))
    assert cli(*RESUME).status == 0


def test_an_edited_config_does_not_mix_two_runs(cli, run):
    before = pdsc_jax.read_run(run).results
    config = run / "config.yaml"
    config.write_text(config.read_text().replace("13700", "1"))
    (run / "results/part-00000001.parquet").unlink()
    status, _, complaint = cli(*RESUME)
    assert status == 2
    assert "has changed since the parts were solved" in complaint
    assert cli(*RUN, "output.resume=true").status == 0
    assert pdsc_jax.read_run(run).results.equals(before)


@pytest.mark.parametrize("end", ["scenario:\n  period: week\n", "scenario:\n  period: week\n  per"])
def test_a_config_that_is_cut_short_is_restored_by_the_runs_arguments(cli, run, end):
    whole = (config := run / "config.yaml").read_text()
    config.write_text(end)
    assert cli(*RESUME).status == 2
    assert cli(*RUN, "output.resume=true").status == 0
    assert config.read_text() == whole


def test_an_emptied_config_does_not_repeat_as_the_built_in_scenario(cli, run):
    (run / "config.yaml").write_text("")
    assert "config.yaml: it is damaged" in only_fault(cli("check", "--config-path", "run"))


def test_resuming_a_multiruns_folder_alone_names_the_flag(cli, run):
    Path("many").mkdir()
    run.rename("many/0")
    assert "--multirun" in only_fault(cli("output.dir=many", "output.resume=true"))
