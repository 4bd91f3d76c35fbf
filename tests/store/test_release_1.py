"""release_1.txt is what release 1 printed for release_1.py."""

import re
import runpy
from pathlib import Path

PROGRAM = Path(__file__).with_name("release_1.py")


def test_a_program_written_for_release_1_gives_the_same(capsys, monkeypatch):
    monkeypatch.setattr("sys.argv", [str(PROGRAM), "run"])
    runpy.run_path(str(PROGRAM))
    # Later releases may add to the end of a list of tables or plans.
    then = re.escape(PROGRAM.with_suffix(".txt").read_text())
    with_more = re.sub(r"(?<='lateness')|(?<=1771\\\.0)", "(, [^],]+)*", then)
    assert re.fullmatch(with_more, capsys.readouterr().out)
