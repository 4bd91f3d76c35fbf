import os
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from hypothesis import HealthCheck, Phase, settings
from playwright.sync_api import sync_playwright

from pdsc_jax.cli.main import main
from pdsc_jax.run import places
from tests.running import Finished

# Most examples compile kernels, so there are few, and they are not shrunk.
settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=8,
    phases=[Phase.explicit, Phase.generate],
    suppress_health_check=list(HealthCheck),
)
settings.register_profile("thorough", settings.get_profile("seeded"), max_examples=100)
settings.load_profile("seeded")


@pytest.fixture(scope="session", autouse=True)
def _one_cache(tmp_path_factory, worker_id):
    """A new compile cache for the whole session, which even the API uses."""
    root = tmp_path_factory.getbasetemp()
    root = root if worker_id == "master" else root.parent
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("XDG_CACHE_HOME", str(root / "cache"))
        patch.setattr("pdsc_jax.api._CACHE", True)
        yield


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.fixture
def as_if_large(monkeypatch):
    """Gives even small runs the tight shapes and the fused kernels of large ones."""
    monkeypatch.setattr("pdsc_jax.engine.runtime.backend.MANY", 0)


@pytest.fixture
def gpu_tiles(monkeypatch):
    """The kernels as a GPU gets them, run on the device that there is."""
    found = places.backends

    def tiled(*given, **named):
        return [replace(one, tile_bytes=2**28) for one in found(*given, **named)]

    monkeypatch.setattr(places, "backends", tiled)


@pytest.fixture
def cli(capsys):
    """The command line, in this process."""

    def run(*arguments):
        capsys.readouterr()
        try:
            status = main([str(argument) for argument in arguments])
        except SystemExit as stop:
            status = stop.code
        return Finished(status, *capsys.readouterr())

    return run


@pytest.fixture(scope="module")
def browser():
    path = next(filter(None, map(shutil.which, ("chromium", "chromium-browser", "chrome"))), None)
    with sync_playwright() as playwright:
        missing = path is None and not Path(playwright.chromium.executable_path).exists()
        if missing and not os.environ.get("REQUIRE_CHROMIUM"):
            pytest.skip("Chromium is not installed")
        yield playwright.chromium.launch(executable_path=path)
