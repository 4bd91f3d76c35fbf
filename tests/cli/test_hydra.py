"""Hydra's habits work, and what it gets wrong by itself does not show."""

import json
import os
import shutil
from datetime import datetime
from pathlib import Path

import pytest
import yaml

import pdsc_jax
from pdsc_jax.cli.quoting import command_line
from tests.running import ONE_TYPE, ROOT, program

ICM = (ROOT / "conf/scenario/icm.yaml").read_text()
MINE = ["--config-path", "conf"]


def write(**files):
    """`engine__fast` is conf/engine/fast.yaml."""
    for name, text in files.items():
        path = Path("conf", name.replace("__", "/") + ".yaml")
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(text, encoding="utf-8")


@pytest.fixture
def config(cli):
    def composed(*arguments):
        status, out, complaint = cli(*arguments, "--cfg", "job", "--resolve")
        assert status == 0, complaint
        return yaml.safe_load(out)

    return composed


def penalty(config):
    return config["scenario"]["project"]["penalty"][0]


def test_a_primary_configs_defaults_are_composed_in_order(config):
    write(
        base="defaults: [{scenario: shipyard}]\nengine: {time_limit: 5, workers: 3}",
        engine__fast="time_limit: 7\nprecision: float32",
        config="defaults: [base, {engine: fast}, {optional output: absent}, _self_]\n"
        "engine: {precision: float64}\nscenario: {project: {penalty: 1}}",
        first="defaults: [_self_, {engine: fast}]\nengine: {precision: float64}",
    )
    found = config(*MINE)
    engine = found["engine"]
    assert (engine["time_limit"], engine["workers"], engine["precision"]) == (7, 3, "float64")
    assert (len(found["scenario"]["materials"]), penalty(found)) == (6, 1)
    assert config(*MINE, "-cn", "first")["engine"]["precision"] == "float32"
    assert config(*MINE, "engine=patient")["engine"]["time_limit"] == 600
    assert config(*MINE, "~engine")["engine"]["time_limit"] == 5
    other = config(*MINE, "scenario=icm")
    assert (list(other["scenario"]["materials"]), penalty(other)) == (["steel"], 1)


def test_a_scenario_block_stands_alone_unless_one_is_selected(config):
    write(config=yaml.safe_dump({"scenario": yaml.safe_load(ICM.replace("steel", "tin"))}))
    assert list(config(*MINE)["scenario"]["materials"]) == ["tin"]
    assert config(*MINE, "scenario=icm")["scenario"] == config()["scenario"]


def test_a_block_of_another_kind_replaces_the_distribution(config):
    block = "scenario: {materials: {steel: {demand: {kind: poisson, mean: 4}}}}"
    write(config=f"defaults: [{{scenario: icm}}]\n{block}")
    demand = config(*MINE)["scenario"]["materials"]["steel"]["demand"]
    assert demand == {"kind": "poisson", "mean": 4}


@pytest.mark.parametrize("primary", ["", "defaults: [{scenario: study}, {engine: dask}]"])
def test_an_experiment_overrides_groups_and_keys(config, primary):
    text = (
        "\ufeff# Why we tried it.\n# @package _global_\ndefaults:\n"
        "  - /sweep: pressure\n  - override /scenario: shipyard\n  - override /engine: patient\n"
        "scenario: {project: {penalty: 010}}\noutput: {report: no}"
    )
    write(config=primary, experiment__test=text)
    found = config(*MINE, "+experiment=test", "scenario.materials.*.quantity=1")
    assert [m["quantity"] for m in found["scenario"]["materials"].values()] == [1] * 6
    assert (penalty(found), found["output"]["report"]) == (10, False)
    assert (found["engine"]["time_limit"], found["engine"]["executor"]) == (600, "local")
    assert "penalty_factor" in found["sweep"]["axes"]
    assert config(*MINE, "+experiment=test", "engine=gpu")["engine"]["time_limit"] == 60


def test_an_experiment_that_names_no_scenario_changes_the_default_one(config):
    write(experiment__dear="# @package _global_\nscenario: {project: {penalty: 5}}")
    found = config("--config-dir", "conf", "+experiment=dear", "+sweep=duedate")
    assert found == config("+sweep=duedate", "scenario.project.penalty=5")


@pytest.mark.parametrize(
    "file",
    [p for g in ("engine", "output", "simulation", "experiment") for p in ROOT.glob(f"conf/{g}/*")],
    ids=lambda path: path.stem,
)
def test_every_built_in_group_changes_the_config(config, file):
    assert config(f"+{file.parent.name}={file.stem}") != config()


def test_a_users_settings_file_wins_over_a_built_in_one(config):
    write(output__lean="report: true\ntables: [plans]")
    assert config("-cd", "conf", "output=lean")["output"]["tables"] == ["plans"]


def test_the_search_path_adds_folders(config):
    write(config="defaults: [{engine: far}]\nhydra: {searchpath: [file://conf/shared]}")
    write(shared__engine__far="workers: 010")
    assert config(*MINE)["engine"]["workers"] == 10


@pytest.mark.parametrize(
    "arguments",
    [
        ["+sweep=duedate", "scenario.project.penalty=0.5", "scenario.information=none"],
        ["scenario=Köln (1)/船.yaml", "scenario.materials.*.lot=20", "~scenario.project.due_date"],
        ["+scenario=study", "sweep=holding", "~sweep", "output.dir=a b,c"],
        ["+sweep={axes:{due:{set:project.due_date,values:[24]}}}", "engine.cache=false"],
    ],
    ids=range(4),
)
def test_a_plain_line_means_the_same_with_hydra_and_without(config, arguments):
    Path("Köln (1)").mkdir()
    Path("Köln (1)/船.yaml").write_text(ICM.replace("site_work", "no"), encoding="utf-16")
    assert config(*arguments) == config(*arguments, "hydra.job.name=x")


def test_a_plain_line_does_not_import_hydra():
    line = ["check", "+sweep=duedate", "output=lean", "scenario.separate_service=0.9"]
    finished = program(*line, env=os.environ | {"PYTHONPROFILEIMPORTTIME": "1"})
    imported = {line.rpartition("|")[2].strip() for line in finished.err.splitlines()}
    assert (finished.status, "yaml" in imported, "omegaconf" in imported) == (0, True, False)


def test_interpolation_is_resolved_from_the_root(cli, config, monkeypatch):
    monkeypatch.setenv("FINE", "9000")
    write(
        scenario__own=ICM.replace("13700", "${oc.decode:${oc.env:FINE}}").replace(
            "due_date: 25", "due_date: ${mine.weeks}"
        ),
        config="defaults: [{scenario: own}]\nmine: {weeks: 24}\n"
        "simulation: {seed: '${scenario.project.tasks.site_work.duration}'}\n"
        "engine: {time_limit: '${scenario.project.penalty}'}",
    )
    found = config(*MINE, "mine.weeks=23")
    assert (penalty(found), found["scenario"]["project"]["due_date"]) == (9000, 23)
    assert (found["simulation"]["seed"], found["engine"]["time_limit"]) == (6, 9000)
    shown = cli(*MINE, "--cfg", "job", "--package", "engine.time_limit").out
    assert shown == "${scenario.project.penalty}\n"


def test_a_run_keeps_resolved_values_and_its_text_stays_text(cli, config, monkeypatch):
    monkeypatch.setenv("FINE", "9000")
    text = ICM.replace("13700", "${oc.decode:${oc.env:FINE}}")
    write(scenario__own=text.replace("[steel]", "['${x']").replace("steel:", "'${x':"))
    folder = "hydra.run.dir=out/${now:%Y}/${hydra.runtime.choices.scenario}"
    assert cli("-cd", "conf", "scenario=own", folder, "output=lean").status == 0
    stored = Path("out", str(datetime.now().year), "own", "config.yaml")
    assert penalty(yaml.safe_load(stored.read_text())) == 9000
    # As if a schedule had given the name.
    Path("copy.yaml").write_text(stored.read_text().replace("${x", "${oc.env:FINE}"))
    assert list(config("-cn", "copy")["scenario"]["materials"]) == ["${oc.env:FINE}"]


def test_a_history_is_found_beside_the_config_that_names_it(config):
    shutil.copytree(ONE_TYPE / "scenario", "conf")
    material = yaml.safe_load(Path("conf/mine.yaml").read_text())["materials"]["steel"]
    block = {"materials": {"steel": {"demand": material["demand"]}}}
    write(config=yaml.safe_dump({"defaults": [{"scenario": "study"}], "scenario": block}))
    assert config(*MINE)["scenario"]["materials"]["steel"]["demand"]["kind"] == "table"


@pytest.mark.parametrize(
    ("primary", "arguments", "words"),
    [
        ("defaults: [{scenaro: shipyard}]", [], ["Did you mean scenario?"]),
        ("defaults: [{override scenaro: shipyard}]", [], ["Did you mean scenario?"]),
        ("defaults: [bsae, {engine: patent}]", [], ["mean base?", "mean patient?", "2 faults"]),
        ("defaults: [{scenario: shipyrd}]", ["+sweep=duedat"], ["shipyard?", "duedate?"]),
        ("defaults: [{scenario: '???'}]", [], ["You must specify 'scenario'"]),
        ("defaults: [loop]", [], ["Remove the loop"]),
        ("defaults: base", [], ["Write it as a list"]),
        ("defaults: [5]", [], ["config.yaml"]),
        ("", ["+experiment=rsh"], ["Did you mean rush?"]),
        ("", ["+experimnt=rush"], ["Did you mean experiment?"]),
        ("", ["+experiment=bare"], ["@package _global_"]),
        ("", ["-cn", "bass"], ["Did you mean base?"]),
        ("", ["hydra={run:{dri:x}}"], ["dri"]),
        ("", ["~hydra"], ["hydra"]),
        ("", ["hydra.run.dri=x"], ["hydra.run.dri"]),
        ("", ["-m", "hydra/launcher=jobli"], ["Did you mean joblib?"]),
        ("", ["--package", "engine"], ["Add --cfg job"]),
        ("", ["output.dir=${oc.env:NOT_SET}/x"], ["NOT_SET", "does not resolve"]),
        ("output: {dir: '???'}", [], ["must be given"]),
        ("", ["scenario.project.penalty=${oc.env:NOT_SET,'5'}"], ["oc.decode"]),
        ("", ["scenario.project.penalty=${fine}", "engine.workers=0"], ["not resolve", "2 faults"]),
        ("hydra: {callbacks: {x: {_target_: os.mkdir, path: made}}}", [], ["run code"]),
        ("", ["scenario=sly", "output=lean"], ["hydra: unknown key"]),
        ("", ["-m", "output.report=true,false", "hydra.sweep.subdir=x"], ["several runs"]),
    ],
    ids=range(24),
)
def test_faults_are_bad_input_with_the_nearest_name(cli, primary, arguments, words):
    sly = "# @package _global_\nhydra: {run: {dir: made}}\n" + ICM
    write(config=primary, base="", loop="defaults: [loop]", scenario__sly=sly)
    write(experiment__bare="engine: {workers: 1}")
    status, _, complaint = cli(*MINE, *arguments)
    assert (status, os.listdir()) == (2, ["conf"])
    assert [word for word in words if word not in complaint] == []


def test_info_and_help_show_the_users_groups(cli):
    write(config="defaults: [{engine: fast}]", engine__fast="workers: 3")
    assert "engine/fast" in cli(*MINE, "--info", "defaults").out
    everything = cli(*MINE, "--info").out
    assert all(words in everything for words in ("JoblibLauncher", "workers: 3", "Defaults Tree"))
    helped = cli(*MINE, "--help").out
    assert all(words in helped for words in ("dask, fast, gpu", "rush", "workers: 3"))
    assert yaml.safe_load(cli("--cfg", "hydra", "-p", "hydra.job").out)["name"] == "pdsc-jax"


def overrides_in(folder):
    return json.loads(Path(folder, "manifest.json").read_text())["overrides"]


def test_a_config_can_ask_for_a_multirun_and_name_its_folders(cli):
    write(
        config="defaults: [{output: lean}]\nhydra:\n  mode: MULTIRUN\n"
        "  sweep: {dir: 'all/${now:%f}', subdir: '${hydra.job.override_dirname}'}\n"
        "  sweeper: {params: {scenario.project.due_date: 'range(24,26)'}}"
    )
    assert cli(*MINE).status == 0
    [parent] = Path("all").iterdir()
    for name in ("scenario.project.due_date=24", "scenario.project.due_date=25"):
        assert overrides_in(parent / name) == [name]


def test_several_folders_in_a_multirun_are_each_used(cli):
    assert cli("-m", "output.dir=a,b", "output=lean").status == 0
    assert [overrides_in(name)[0] for name in "ab"] == ["output.dir=a", "output.dir=b"]


def test_a_launcher_plugin_gives_the_same_runs():
    launcher = ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2", "hydra.sweep.dir=out"]
    finished = program("-m", "scenario.materials.*.lot=10,20", "output=lean", *launcher)
    assert (finished.status, finished.out.count("Stock steel")) == (0, 2), finished.err
    assert sorted(os.listdir("out")) == ["0", "1"]
    assert pdsc_jax.read_run("out/0").results.total_cost[0] == pytest.approx(24_164.11)
    assert overrides_in("out/1")[0] == "scenario.materials.*.lot=20"


@pytest.mark.parametrize(
    ("arguments", "named"),
    [
        (["simulation.seed=3"], "simulation.seed"),
        (["simulation.lead_times=crossing"], "simulation.lead_times"),
        (["+sweep=duedate", "sweep.seed=3"], "sweep.seed"),
        (["scenario.arrivals=1"], "arrivals"),
        (["hydra/launcher=joblib"], "hydra/launcher"),
        (["simulation.seed=3", "simulation=risk"], None),
        (["+sweep=duedate", "sweep.seed=3", "sweep.samples=4"], None),
    ],
)
def test_a_setting_that_does_nothing_is_named(cli, arguments, named):
    out = cli("check", *arguments).out
    assert "The input is valid" in out
    assert [line.split()[1] for line in out.splitlines() if "does nothing" in line] == (
        [named] if named else []
    )


@pytest.mark.parametrize(
    ("platform", "variables", "expected"),
    [
        ("linux", {}, """x 'dir=C:\\my runs\\' 'a=it'"'"'s' 'b=[1,2]' c=5%"""),
        ("win32", {"PROMPT": "$P$G"}, '''x "dir=C:\\my runs\\\\" "a=it's" "b=[1,2]" "c=5"^%""'''),
        ("win32", {}, """x 'dir=C:\\my runs\\' 'a=it''s' 'b=[1,2]' 'c=5%'"""),
    ],
    ids=["posix", "cmd", "powershell"],
)
def test_a_command_is_quoted_for_the_users_shell(monkeypatch, platform, variables, expected):
    with monkeypatch.context() as patch:
        patch.setattr("sys.platform", platform)
        patch.setattr("os.environ", variables)
        line = command_line(["x", "dir=C:\\my runs\\", "a=it's", "b=[1,2]", "c=5%"])
    assert line == expected


def test_defaults_may_be_nested_placed_listed_and_interpolated(config):
    write(
        config="defaults: [{engine: [a, b]}, {limits@simulation: x}, {both: '${engine/size}'}]",
        engine__a="defaults: [{size: big}]\nworkers: 2",
        engine__b="workers: 3",
        engine__size__big="# @package engine\nmemory_mb: 900",
        engine__size__small="# @package engine\nmemory_mb: 90",
        limits__x="seed: 1",
        limits__y="seed: 2",
        both__big="# @package output\nreport: true",
        both__small="# @package output\nreport: false",
    )
    found = config(*MINE, "engine/size=small", "limits@simulation=y")
    assert (found["engine"]["workers"], found["engine"]["memory_mb"]) == (3, 90)
    assert (found["simulation"]["seed"], found["output"]["report"]) == (2, False)


def test_the_last_override_wins_but_for_the_primarys(config):
    overriding = "# @package _global_\ndefaults: [{override /engine: %s}]"
    write(one__x=overriding % "gpu", two__x=overriding % "cpu", config=overriding % "dask")
    assert config("-cd", "conf", "+one=x", "+two=x")["engine"]["device"] == "cpu"
    assert config("-cd", "conf", "+two=x", "+one=x")["engine"]["device"] == "gpu"
    assert config(*MINE, "+one=x")["engine"]["executor"] == "dask"


def test_a_launcher_may_be_the_users_own_file(cli):
    write(
        config="defaults: [{override hydra/launcher: pair}]\nhydra: {launcher: {verbose: 1}}",
        hydra__launcher__pair="defaults: [joblib]\nn_jobs: 2",
    )
    launcher = yaml.safe_load(cli(*MINE, "--cfg", "hydra", "-p", "hydra.launcher").out)
    assert (launcher["n_jobs"], launcher["verbose"]) == (2, 1)


def test_a_scenario_builds_on_others_alike_in_python(config):
    write(scenario__base="defaults: [icm]\nproject: {penalty: 5}")
    write(scenario__own="defaults: [base]\nproject: {due_date: 26}")
    found = config("-cd", "conf", "scenario=own")
    project = pdsc_jax.load_scenario("conf/scenario/own.yaml").project
    assert (penalty(found), found["scenario"]["project"]["due_date"]) == (5, 26)
    assert (project.penalty[0], project.due_date) == (5, 26)
