"""People send a run's files on, so these do not say where the user keeps things."""

import shutil
import zipfile
from pathlib import Path

from tests.running import ONE_TYPE


def test_no_folder_of_the_users_reaches_what_a_run_writes(cli):
    private = Path("My secret, plans").absolute()
    shutil.copytree(ONE_TYPE, private)
    scenario = private / "scenario" / "mine.yaml"
    text = scenario.read_text("utf-8").replace("penalty: 9000", "penalty: 9.000")
    for name in ("issues.csv", "orders.csv", "depot.xer"):
        text = text.replace(f"file: {name}", f"file: '{scenario.with_name(name)}'")
    scenario.write_text(f"{text}accept: all\n", "utf-8")
    run = private / "run"
    arguments = f"scenario='{scenario}'", f"output.dir='{run}'", f"engine.cache='{private}/cache'"
    assert cli(*arguments, "output.tables=[results]").status == 0
    assert cli("export", run, "--format", "xlsx").status == 0
    with zipfile.ZipFile(next(run.rglob("*.xlsx"))) as book:
        written = {name: book.read(name) for name in book.namelist()}
    written |= {name: (run / name).read_bytes() for name in ("report.html", "manifest.json")}
    assert b"issues.csv" in written["report.html"]
    assert [name for name, content in written.items() if b"My secret" in content] == []
