"""The command line, as a user meets it."""

import hashlib
import os
import shlex
import shutil
from pathlib import Path

import pytest
import yaml

import pdsc_jax
from tests.running import CASES, ONE_TYPE, ROOT, assert_same_tables, program

QUICK = ["output.tables=[results]", "output.report=false"]


def test_the_default_run_gives_the_answer_in_words(cli):
    status, out, _ = cli()
    [folder] = Path("outputs").iterdir()
    assert status == 0
    assert out.startswith("Stock steel up to 140 units to save 137,503 a year against holding no")
    for words in ("on hand plus on order; about 34 units will be", "24,164 a year", "85.1%"):
        assert words in out
    assert f"Files: {folder}" in out
    assert "Solved on" in out
    assert "Check:" not in out
    assert "today" not in out.lower()
    assert {"config.yaml", "manifest.json", "report.html", "results"} <= set(os.listdir(folder))


def test_runs_in_the_same_second_get_a_folder_each(cli):
    assert [cli(*QUICK).status for _ in range(3)] == [0, 0, 0]
    assert len(os.listdir("outputs")) == 3


def test_a_rate_far_from_the_demands_is_noted(cli):
    assert "demand for steel implies 20.6" in cli("scenario.projects_per_year=23", *QUICK).out


def test_a_built_in_sweep_changes_nothing_else_in_the_users_scenario(cli):
    own = ["--config-dir", CASES, "scenario=three_stages", "--cfg", "job"]
    alone, swept = (yaml.safe_load(cli(*own, *more).out) for more in ([], ["+sweep=duedate"]))
    assert swept["scenario"] == alone["scenario"]
    assert list(swept["sweep"]["axes"]) == ["due_date"]


def test_multirun_gives_a_folder_for_each_value(cli):
    assert cli("-m", "scenario.project.due_date=20,25", "output.dir=out", *QUICK).status == 0
    tight, usual = (pdsc_jax.read_run(f"out/{n}").results.total_cost[0] for n in (0, 1))
    assert tight > usual == pytest.approx(24_164.11)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (["+sweep=duedat"], "Did you mean duedate?"),
        (["project.penalty=1"], "Did you mean scenario.project.penalty?"),
        (["scenario.project.penalty=-1", "engine.devise=cpu"], "2 faults"),
        (["scenario.project.penalty=nan"], "not a finite number"),
        (["scenario.project.penalty=1,2"], "--multirun"),
        (["scenario.project.penalty=[1"], "Check its brackets"),
        (["scenario=gone.yaml"], "there is no file gone.yaml"),
        (["output.tables=[simulation]"], "needs simulation.periods"),
        (["output.resume=true"], "Add output.dir"),
        (["chek"], "The commands are"),
        (["report", "nowhere"], "not a run folder"),
    ],
    ids=lambda given: given[0] if isinstance(given, list) else "",
)
def test_bad_input_exits_with_2_and_writes_nothing(cli, arguments, words):
    status, _, complaint = cli(*arguments)
    assert (status, os.listdir()) == (2, [])
    assert words in complaint


def test_a_users_file_hidden_by_a_built_in_is_an_error(cli):
    Path("scenario").mkdir()
    shutil.copy(ROOT / "conf/scenario/study.yaml", "scenario/icm.yaml")
    assert "has the name of the built-in icm" in cli("--config-dir", ".", "scenario=icm").err


@pytest.mark.parametrize(
    ("argument", "status"),
    [
        ("--help", 0),
        ("--version", 0),
        ("check", 0),
        ("scenario.project.penalty=-1", 2),
        ("scenario.materials.steel.lot=0.0001", 2),
    ],
)
def test_what_solves_nothing_does_not_import_jax(argument, status):
    finished = program(argument, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in finished.err.splitlines()}
    assert finished.status == status
    assert "pdsc_jax.cli.main" in imported
    assert not {"jax", "Traceback (most recent call last):"} & imported


def test_the_starter_runs_as_it_is_and_is_never_overwritten(cli):
    suggested = cli("init", "my firm").out.split("Next:\n")[1].splitlines()
    checked, *solved = (cli(*shlex.split(command)[1:]) for command in suggested)
    assert [finished.status for finished in (checked, *solved)] == [0, 0, 0]
    for words in ("Starts seen", "Season: none", "Job: 1 scenario", "Nothing was"):
        assert words in checked.out
    assert "1020 Steel t EUR 1,100" in " ".join(checked.out.split())
    assert len(os.listdir("outputs")) == 2
    assert "nothing was written" in cli("init", "my firm").err


def test_a_run_repeats_from_its_config_without_the_files(cli):
    shutil.copytree(ONE_TYPE, "firm")
    Path("firm/two.yaml").write_text("axes: {due: {set: project.due_date, range: [24, 25]}}")
    files = ["scenario=firm/scenario/mine.yaml", "+sweep=firm/two.yaml"]
    cli(*files, "simulation.replay=true", "output.tables=[results]", "output.dir=first")
    first = pdsc_jax.read_run("first")
    digest = hashlib.sha256(Path("firm/scenario/issues.csv").read_bytes()).hexdigest()
    assert first.manifest["inputs"]["issues.csv"] == digest
    shutil.rmtree("firm")
    assert cli("--config-path", "first", "output.dir=again").status == 0
    assert_same_tables(first, pdsc_jax.read_run("again"), exact=True)


def test_a_narrow_terminal_never_breaks_a_number(cli, monkeypatch):
    monkeypatch.setattr("sys.stdout.isatty", lambda: True)
    monkeypatch.setenv("COLUMNS", "30")
    rows = map(str.split, cli("output.report=false").out.splitlines())
    assert ["No", "stock", "0", "161,667", "+137,503", "100%"] in rows


def test_names_stay_text_in_the_terminal(cli):
    text = (ROOT / "conf/scenario/icm.yaml").read_text()
    Path("mine.yaml").write_text(text.replace("steel", r'"[red]yard[/b]\e[2J"'))
    out = cli("scenario=mine.yaml", "+sweep=duedate", "output.report=false").out
    headline, *_, heading = (line for line in out.splitlines() if r"[red]yard[/b]\x1b[2J" in line)
    assert (headline.split()[0], heading.split()[0]) == ("Keep", "due_date")
    assert "\x1b" not in out
