"""release_1.txt is what release 1 printed for release_1.py."""

import runpy
from pathlib import Path

PROGRAM = Path(__file__).with_name("release_1.py")


def test_a_program_written_for_release_1_gives_the_same(capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", [str(PROGRAM), "run"])
    runpy.run_path(str(PROGRAM))
    assert capsys.readouterr().out == PROGRAM.with_suffix(".txt").read_text()
