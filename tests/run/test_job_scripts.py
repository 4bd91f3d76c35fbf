"""The batch script, with stand-ins for the program and for Slurm. See `make slurm-check`."""

import os
import signal
import subprocess
from pathlib import Path

import pytest
import yaml

from tests.running import ROOT


def started(program, *arguments):
    for name, text in {"program": program, "scontrol": 'echo "$@" > asked'}.items():
        Path(name).write_text(f"#!/bin/bash\n{text}\n")
        Path(name).chmod(0o755)
    variables = {"PDSC_JAX": "./program", "SLURM_JOB_ID": "7", "PATH": f".:{os.environ['PATH']}"}
    line = ["bash", ROOT / "jobs/slurm_gpu.sbatch", *arguments]
    return subprocess.Popen(line, env=os.environ | variables, stdout=subprocess.PIPE, text=True)


@pytest.mark.parametrize(
    ("arguments", "device", "folder"),
    [([], "gpu", "outputs/slurm-7"), (["engine.device=cpu", "output.dir=a b"], "cpu", "a b")],
)
def test_the_users_arguments_win(cli, arguments, device, folder):
    given = started('printf "%s\\n" "$@"', *arguments).communicate()[0].splitlines()
    config = yaml.safe_load(cli(*given, "scenario=icm", "--cfg", "job").out)
    assert (config["engine"]["device"], config["output"]["dir"]) == (device, folder)


@pytest.mark.parametrize(("status", "requeued"), [(130, True), (0, False), (1, False)])
def test_only_a_run_stopped_by_the_time_limit_is_requeued(status, requeued):
    job = started(f"trap 'exit {status}' TERM; echo begun; while :; do sleep 0.02; done")
    job.stdout.readline()
    job.send_signal(signal.SIGUSR1)
    job.communicate(timeout=30)
    assert job.returncode == status
    assert (Path("asked").exists() and Path("asked").read_text() == "requeue 7\n") == requeued
