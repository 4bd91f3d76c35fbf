"""No interruption loses finished work."""

import errno
import json
import shlex
import shutil
import signal
from pathlib import Path

import pytest

import pdsc_jax
from pdsc_jax.store.folder import RunFolder, claimed
from tests.run import long_run
from tests.running import assert_same_tables

RESUME = "output.resume=true"


def stamps(folder="run"):
    """When each part in the journal was written."""
    lines = Path(folder, "parts.jsonl").read_text().split("\n")[:-1]
    parts = (Path(folder, f"results/part-{json.loads(line)['part']:08d}.parquet") for line in lines)
    return {part: part.stat().st_mtime_ns for part in parts}


def is_complete():
    return json.loads(Path("run/manifest.json").read_text())["complete"]


def fill_the_disk(monkeypatch, after_parts):
    write = RunFolder._write

    def filling(folder, *arguments):
        if len(folder.parts) >= after_parts:
            raise OSError(errno.ENOSPC, "No space left on device")
        write(folder, *arguments)

    monkeypatch.setattr(RunFolder, "_write", filling)


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT, signal.SIGTERM])
def test_a_stopped_run_resumes_to_the_same_rows(cli, unbroken, stop):
    process = long_run.started("run")
    process.send_signal(stop)
    complaint, kept = process.communicate(timeout=120)[1], stamps()
    assert not is_complete()
    assert 3 <= len(kept) < long_run.PARTS
    command = ["output.dir=run", RESUME]
    if stop != signal.SIGKILL:
        assert process.returncode == 130
        assert "Traceback" not in complaint
        command = shlex.split(complaint.splitlines()[-1])[1:]
    with pytest.warns(UserWarning, match="incomplete"):
        pdsc_jax.read_run("run")
    assert cli("report", "run").status == 0
    assert "This run is incomplete" in Path("run/report.html").read_text()

    assert cli(*command).status == 0
    assert kept.items() <= stamps().items()
    assert_same_tables(pdsc_jax.read_run("run"), unbroken, exact=True)
    assert "This run is incomplete" not in Path("run/report.html").read_text()


def test_a_stopped_run_does_not_rank_an_axis_before_its_second_value(cli, monkeypatch):
    fill_the_disk(monkeypatch, after_parts=1)
    cli(*long_run.arguments("run"))
    with pytest.warns(UserWarning, match="incomplete"):
        run = pdsc_jax.read_run("run")
    assert (run.results.penalty.nunique(), run.results.due.nunique()) == (1, 4)
    assert "cost by due" in run.figures()
    assert not {"what matters most", "cost by penalty"} & set(run.figures())


def test_a_full_disk_keeps_finished_parts(cli, unbroken, monkeypatch):
    with monkeypatch.context() as patch:
        fill_the_disk(patch, after_parts=5)
        status, _, complaint = cli(*long_run.arguments("run"))
    assert (status, is_complete(), len(stamps())) == (1, False, 5)
    assert "no room" in complaint
    assert RESUME in complaint
    assert cli(*long_run.arguments("run", RESUME)).status == 0
    assert_same_tables(pdsc_jax.read_run("run"), unbroken, exact=True)


def test_damaged_and_missing_parts_are_redone(cli, unbroken):
    shutil.copytree(unbroken._contents.folder, "run")
    flipped = Path("run/curves/part-00000007.parquet")
    content = bytearray(flipped.read_bytes())
    content[100] ^= 1
    flipped.write_bytes(content)
    Path("run/results/part-00000009.parquet").unlink()
    with pytest.raises(pdsc_jax.InputError, match="236 of 240 rows"):
        pdsc_jax.read_run("run")["results"]
    assert "2 damaged or missing part(s)" in cli("output.dir=run", RESUME).out
    assert_same_tables(pdsc_jax.read_run("run"), unbroken, exact=True)


@pytest.mark.parametrize(
    ("change", "named"),
    [
        ("scenario.projects_per_year=21", "scenario.projects_per_year: it was 20, and is now 21"),
        ("sweep.axes.due.range=[23,27]", "sweep.axes.due.range"),
        ("engine.precision=float32", "engine.precision"),
        ("output.tables=[results]", "output.tables"),
    ],
)
def test_another_run_cannot_be_resumed_into_the_folder(cli, unbroken, change, named):
    status, _, complaint = cli(*long_run.arguments(unbroken._contents.folder, RESUME, change))
    assert status == 2
    assert named in complaint


def test_a_changed_input_file_is_refused(cli):
    cli("init", ".")
    run = ["scenario=scenario/mine.yaml", "output.dir=run", "output.tables=[results]"]
    assert cli(*run).status == 0
    with open("scenario/orders.csv", "a") as orders:
        orders.write("\n")
    assert "orders.csv has changed" in cli(*run, RESUME).err


def test_there_is_nothing_to_resume_in_a_missing_or_empty_folder(cli):
    Path("empty").mkdir()
    for folder in ("missing", "empty"):
        status, _, complaint = cli(f"output.dir={folder}", RESUME, "engine=cpu")
        assert (status, "holds no run to finish" in complaint) == (2, True)
    assert [path.name for path in Path().rglob("*")] == ["empty"]


def test_a_folder_is_never_shared_or_overwritten(cli, unbroken):
    assert "already holds a run" in cli(f"output.dir={unbroken._contents.folder}").err
    with claimed(Path("run"), resume=False):
        assert "another run is writing" in cli("scenario=icm", "output.dir=run", RESUME).err
    Path("run/notes.txt").write_text("mine")
    assert "is not empty" in cli("output.dir=run").err
