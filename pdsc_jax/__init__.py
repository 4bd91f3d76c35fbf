"""Safety stock and crashing for recurrent projects, optimised together and exactly."""

from typing import TYPE_CHECKING, Any

from pdsc_jax import forks
from pdsc_jax.version import __version__

forks.watch()

if TYPE_CHECKING:
    from pdsc_jax.api import (
        InputError,
        Run,
        RunError,
        Scenario,
        load_scenario,
        read_run,
        simulate,
        solve,
        sweep,
    )

__all__ = [
    "InputError",
    "Run",
    "RunError",
    "Scenario",
    "__version__",
    "load_scenario",
    "read_run",
    "simulate",
    "solve",
    "sweep",
]


def __getattr__(name: str) -> Any:
    """Loads the API on first use, so that the command line starts quickly."""
    if name not in __all__:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from pdsc_jax import api

    return getattr(api, name)


def __dir__() -> list[str]:
    return __all__
