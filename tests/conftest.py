import pytest
from hypothesis import HealthCheck, Phase, settings

from pdsc_jax.cli.main import main
from pdsc_jax.engine.sequence import sizing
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


@pytest.fixture(autouse=True)
def _own_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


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


@pytest.fixture
def searched(monkeypatch):
    """Sends even small problems to the search."""
    monkeypatch.setattr(sizing, "MOST_ENUMERATED_LANES", 0)
