from contextlib import chdir

import pytest

import pdsc_jax
from pdsc_jax.cli.main import main
from tests.run import long_run


@pytest.fixture(scope="session")
def unbroken(tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    with chdir(folder):
        assert main(long_run.arguments("run")) == 0
    return pdsc_jax.read_run(folder / "run")
