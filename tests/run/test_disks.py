"""Damage, power cuts, small disks, and runs that another release began."""

import errno
import json
import os
import re
import shutil
from pathlib import Path

import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import pdsc_jax
from pdsc_jax.cli.main import main
from pdsc_jax.store.parts import checksum
from tests.running import assert_same_tables, faults_of

RESUME = ["output.dir=run", "output.resume=true"]
AXES = (
    "{fine:{scale:project.penalty,values:[1,2]},"
    "rate:{set:projects_per_year,linspace:[0.1,1.3,13]},due:{set:project.due_date,values:[25.0]}}"
)
RUN = [f"+sweep={{axes:{AXES}}}", "output=lean", "engine.batch_size=4"]


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("whole")
    assert main([*RUN, f"output.dir={folder}", "engine.cache=false"]) == 0
    return folder


@pytest.fixture
def whole(finished):
    shutil.copytree(finished, "run")
    return pdsc_jax.read_run(finished)


def edit_manifest(change):
    manifest = json.loads(Path("run/manifest.json").read_text())
    change(manifest)
    Path("run/manifest.json").write_text(json.dumps(manifest))


def unfinish(change=lambda table: table):
    """Keeps three parts, each as `change` leaves it. Gives their files' identities."""
    entries = [json.loads(line) for line in Path("run/parts.jsonl").read_text().splitlines()]
    entries, kept = [entry for entry in entries if entry["part"] < 3], {}
    for entry in entries:
        path = Path(f"run/results/part-{entry['part']:08d}.parquet")
        pq.write_table(change(pq.read_table(path)), path)
        entry["files"]["results"]["checksum"] = checksum(path.read_bytes())
        kept[path] = path.stat().st_mtime_ns
    Path("run/parts.jsonl").write_text("".join(json.dumps(entry) + "\n" for entry in entries))
    edit_manifest(lambda manifest: manifest.update(complete=False))
    return kept


def are_untouched(kept):
    return all(path.stat().st_mtime_ns == stamp for path, stamp in kept.items())


def with_column(name, change):
    def changed(table):
        column = pa.array(change(table[name].to_numpy()))
        return table.set_column(
            table.column_names.index(name), table.field(name).with_type(column.type), column
        )

    return changed


def test_an_axis_has_its_keys_type_and_the_values_as_typed(whole):
    axes = whole.results[["fine", "rate", "due"]]
    assert axes.dtypes.astype(str).tolist() == ["float64", "float64", "int64"]
    assert axes.rate[:13].tolist() == [float(f"{tenths}e-1") for tenths in range(1, 14)]


def test_zeroed_bytes_are_found_by_every_reader(cli, whole):
    path = Path("run/results/part-00000001.parquet")
    content, cost = path.read_bytes(), whole.results.total_cost[4].tobytes()
    assert cost[:4] in content
    path.write_bytes(content.replace(cost[:4], bytes(4)))
    assert "part-00000001" in faults_of(lambda: pdsc_jax.read_run("run").results)
    for command in ("report", "export"):
        status, _, complaint = cli(command, "run")
        assert (status, "checksum" in complaint) == (2, True)
    assert not list(Path("run").glob("export/*"))


def test_a_part_is_on_the_disk_before_the_journal_names_it(cli, monkeypatch):
    synced, sync = [], os.fsync

    def recorded(descriptor):
        status, journal = os.fstat(descriptor), Path("run/parts.jsonl")
        names = set(os.listdir("run/results")) if os.path.isdir("run/results") else set()
        lines = journal.read_text().count("\n") if journal.exists() else 0
        synced.append((status.st_ino, names, lines))
        sync(descriptor)

    monkeypatch.setattr(os, "fsync", recorded)
    assert cli(*RUN, "output.dir=run").status == 0
    entries = Path("run/parts.jsonl").read_text().splitlines()
    folder, journal = (os.stat(f"run/{name}").st_ino for name in ("results", "parts.jsonl"))
    for line, entry in enumerate(entries):
        name = f"part-{json.loads(entry)['part']:08d}.parquet"
        before = [(inode, name in names) for inode, names, lines in synced if lines == line]
        assert {(os.stat(f"run/results/{name}").st_ino, False), (folder, True)} <= set(before)
        assert (journal, line + 1) in [(inode, lines) for inode, _, lines in synced]
    assert len(entries) == 8


@pytest.mark.parametrize("lost", ["manifest.json", "config.yaml", "manifest.json config.yaml"])
def test_a_run_with_emptied_records_resumes_from_its_arguments(cli, whole, lost):
    kept = unfinish()
    for name in lost.split():
        Path("run", name).write_text("")
    status, _, complaint = cli(*RUN, *RESUME, "scenario.project.penalty=9000")
    assert (status, "holds a different run" in complaint) == (2, True)
    assert cli(*RUN[:2], *RESUME).status == 0
    assert are_untouched(kept)
    assert_same_tables(pdsc_jax.read_run("run"), whole, exact=True)


@pytest.mark.parametrize(
    ("change", "refusal"),
    [
        (lambda table: table, None),
        (with_column("saving", lambda values: values * 1.001), "results.saving differs"),
        (with_column("fine", lambda values: values.astype(int)), "their types, differ"),
    ],
    ids=["same", "rows", "types"],
)
def test_another_release_resumes_only_to_the_same_rows(cli, whole, change, refusal):
    kept = unfinish(change)
    edit_manifest(lambda manifest: manifest["versions"].update(pdsc_jax="0.0.7"))
    status, _, complaint = cli(*RESUME)
    assert (status, are_untouched(kept)) == (2 if refusal else 0, True)
    if refusal:
        assert refusal in complaint
        assert "0.0.7" in complaint
    else:
        [versions] = pdsc_jax.read_run("run").manifest["resumed_with"]
        assert versions["pdsc_jax"] == pdsc_jax.__version__


@pytest.mark.parametrize("has_manifest", [True, False])
def test_a_run_of_release_1_is_solved_again_if_it_is_unfinished(cli, whole, has_manifest):
    unfinish(with_column("fine", lambda values: values.astype(int)))
    edit_manifest(lambda manifest: manifest.pop("overrides"))
    journal = Path("run/parts.jsonl")
    journal.write_text(re.sub(r', "config": "\w+"', "", journal.read_text()))
    if not has_manifest:
        Path("run/manifest.json").write_text("")
    assert cli(*RESUME).status == 0
    assert_same_tables(pdsc_jax.read_run("run"), whole, exact=True)


def test_only_what_clearly_cannot_fit_is_stopped(cli, whole, monkeypatch):
    def run(free, *more):
        usage = shutil.disk_usage(".")._replace(free=free)
        with monkeypatch.context() as patch:
            patch.setattr(shutil, "disk_usage", lambda _: usage)
            return cli(*RUN, *more)

    written = sum(path.stat().st_size for path in Path("run").rglob("*") if path.is_file())
    assert run(written, "output.dir=tight").status == 0
    status, _, complaint = run(written // 20, "output.dir=tiny")
    assert (status, os.path.exists("tiny"), "MB free" in complaint) == (2, False, True)
    status, _, complaint = run(written // 3, "output.dir=small")
    assert (status, "Going by its first parts" in complaint) == (1, True)
    assert run(0, "output.dir=small", "output.resume=true", "output.check_space=false").status == 0
    assert_same_tables(pdsc_jax.read_run("small"), whole, exact=True)


def test_a_file_system_without_locks_gets_a_notice(cli, monkeypatch):
    def no_locks(*_):
        raise OSError(errno.ENOLCK, "No locks available")

    monkeypatch.setattr("fcntl.flock", no_locks)
    status, out, _ = cli(*RUN)
    assert (status, "has no locks" in out) == (0, True)
