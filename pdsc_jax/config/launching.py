"""A multirun's runs, handed to a launcher plugin."""

import copy
import os
from collections.abc import Callable, Sequence
from contextlib import chdir
from functools import partial
from pathlib import Path
from typing import Any, cast

from hydra._internal.callbacks import Callbacks
from hydra.core.config_loader import ConfigLoader
from hydra.core.hydra_config import HydraConfig
from hydra.core.plugins import Plugins
from hydra.types import HydraContext
from omegaconf import DictConfig, OmegaConf, flag_override

from pdsc_jax.config.resolving import Resolved, as_bad_input
from pdsc_jax.config.tree import escaped
from pdsc_jax.errors import InputError, RunError


class _AlreadyComposed:
    """Every run was composed and checked before the first began, so a worker composes nothing."""

    def load_sweep_config(self, master: DictConfig, _: object) -> DictConfig:
        return copy.deepcopy(master)


def launch(
    first: Resolved, runs: Sequence[Callable[[], object]], parent: Path
) -> list[BaseException | None]:
    """Calls each of `runs` wherever the launcher likes. Gives what each one raised."""
    config = copy.deepcopy(first.config)
    with flag_override(config.hydra, "readonly", False):
        # The run folders are ours to make and fill.
        config.hydra.sweep.dir, config.hydra.sweep.subdir = escaped(str(parent)), ""
        config.hydra.output_subdir, config.hydra.job.chdir = None, False
        config.hydra.job.env_set = {}
        config.hydra.hydra_logging = config.hydra.job_logging = {"root": None}
    OmegaConf.set_readonly(config.hydra, False)
    context = HydraContext(cast(ConfigLoader, _AlreadyComposed()), Callbacks())
    with as_bad_input():
        try:
            launcher = Plugins.instance().instantiate_launcher(
                context, partial(_job, runs, os.getcwd()), config
            )
        except (RuntimeError, ImportError) as error:
            raise InputError(f"hydra.launcher: {str(error).splitlines()[0]}") from None
    try:
        returned = launcher.launch([[f"run={number}"] for number in range(len(runs))], 0)
    except Exception as error:  # of any kind, as each plugin has its own
        raise RunError(f"The launcher stopped: {str(error).strip().splitlines()[0]}") from error
    return [job.return_value for job in returned]


def _job(runs: Sequence[Callable[[], object]], folder: str, _: Any) -> BaseException | None:
    try:
        with chdir(folder):
            runs[HydraConfig.get().job.num]()
    except (InputError, RunError, OSError) as error:
        return error
    return None
