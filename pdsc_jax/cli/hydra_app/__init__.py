"""Hydra's part of the command line: defaults lists, interpolation, `--info` and launchers.

It drives Hydra's loader itself. `@hydra.main` would call code that files name, print faults as
tracebacks, and fail on Python 3.14. The loader is not public, so Hydra is held to 1.3.
"""

from pdsc_jax.cli.hydra_app.composition import Composition, sweeper_of
from pdsc_jax.cli.hydra_app.launching import launch

__all__ = ["Composition", "launch", "sweeper_of"]
