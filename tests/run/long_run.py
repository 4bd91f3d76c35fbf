"""A sweep in many parts, with every kind of table, for runs that are broken off."""

import subprocess
import time
from pathlib import Path

from tests.running import PROGRAM

PARTS = 60
SWEEP = f"""
example: {{scenario: study}}
axes:
  penalty: {{set: project.penalty, linspace: [3000, 30000, {PARTS}]}}
  due: {{set: project.due_date, range: [23, 26]}}
"""


def arguments(folder, *more):
    Path("long.yaml").write_text(SWEEP)
    fixed = ["+sweep=long.yaml", "engine.batch_size=4", "output.report=false"]
    return [*fixed, f"output.dir={folder}", *more]


def started(folder, *more):
    """A process that has finished some parts, and not all."""
    process = subprocess.Popen(
        [*PROGRAM, *arguments(folder, *more)],
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )
    wait_for_parts(folder, lambda: process.poll() is None)
    return process


def wait_for_parts(folder, is_running):
    journal, deadline = Path(folder, "parts.jsonl"), time.monotonic() + 120
    while not journal.exists() or journal.read_text().count("\n") < 3:
        assert is_running()
        assert time.monotonic() < deadline
        time.sleep(0.005)
