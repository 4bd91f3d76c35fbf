"""The Python API: the command line's work, without Hydra, into pandas."""

import os
import tempfile
from collections.abc import Mapping
from typing import Any

from pdsc_jax.config.defaults import Defaults
from pdsc_jax.config.files import is_stored_config
from pdsc_jax.config.python_values import dotted_keys, plain_keys
from pdsc_jax.config.tree import Layer, changed, example_of, merged
from pdsc_jax.errors import InputError, RunError, shown
from pdsc_jax.notices import accepted_in, as_faults, unaccepted
from pdsc_jax.records.sources.load import checked_scenario, doubts_of
from pdsc_jax.run.opened import Run, held_run, read_run
from pdsc_jax.run.request import checked_request
from pdsc_jax.run.runner import carry_out
from pdsc_jax.run.slips import typing_doubts
from pdsc_jax.scenario.model.keys import Scenario, as_given, records_of

__all__ = [
    "InputError",
    "Run",
    "RunError",
    "Scenario",
    "load_scenario",
    "read_run",
    "simulate",
    "solve",
    "sweep",
]

Source = str | os.PathLike[str] | Mapping[str, Any]
Keys = Mapping[str, Any] | None

_CACHE = False  # a library leaves nothing on disk unless it is asked to


def load_scenario(source: Source | Scenario = "icm", changes: Keys = None) -> Scenario:
    """A checked scenario from a built-in name, a file, or the keys of a file as a dict.

    `changes` sets dotted keys first, as in `{"project.penalty": 9000}`. Here and in every dict
    of keys, arrays and numbers of NumPy, pandas or JAX may stand for lists and numbers.
    """
    edits = dotted_keys(changes, "changes")
    if isinstance(source, Scenario) and not edits:
        return source
    document = (
        Layer(as_given(source)) if isinstance(source, Scenario) else _document("scenario", source)
    )
    tree = changed(document.data, edits)
    doubts = typing_doubts(document.files)
    try:
        scenario = checked_scenario(tree, document.folder)
    except InputError as error:
        raise InputError(*error.faults, *as_faults(unaccepted(doubts, accepted_in(tree)))) from None
    scenario._doubts, scenario._is_stored = doubts, any(map(is_stored_config, document.files))
    if isinstance(source, Scenario):
        scenario._doubts, scenario._is_stored = source._doubts, source._is_stored
        scenario._records += tuple(
            r for r in records_of(source) if r.key not in {n.key for n in records_of(scenario)}
        )
    if stopping := doubts_of(scenario):
        raise InputError(*stopping)
    return scenario


def solve(scenario: Source | Scenario = "icm", *, settings: Keys = None) -> Run:
    """The best levels and crashing policy for one scenario.

    `settings` takes the command line's keys, as in `{"engine.time_limit": 10}`. Nothing is left on
    disk unless it has `output.dir`.
    """
    return _run(load_scenario(scenario), None, settings)


def sweep(
    sweep: Source, scenario: Source | Scenario | None = None, *, settings: Keys = None
) -> Run:
    """Every scenario of a sweep: a built-in name, a file, or the keys of a file as a dict.

    Without a `scenario`, the sweep's own example is used, or else icm.
    """
    document = _document("sweep", sweep)
    if scenario is None:
        scenario = load_scenario(*example_of(document.data))
    return _run(load_scenario(scenario), document, settings)


def simulate(
    scenario: Source | Scenario = "icm",
    *,
    periods: int = 1_000_000,
    seed: int = 0,
    settings: Keys = None,
) -> Run:
    """`solve`, with a simulation of `periods` that adds the tables `simulation` and `risk`."""
    simulation = {"simulation.periods": periods, "simulation.seed": seed}
    return solve(scenario, settings=simulation | dict(dotted_keys(settings, "settings")))


def _document(group: str, source: Source) -> Layer:
    if isinstance(source, Mapping):
        return Layer(plain_keys(source, group, ("sweep",) * (group == "sweep")))
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"{group}: {shown(source)} does not fit. Give a built-in name, a file or a dict."
        )
    return Defaults(resolves=False).document(group, str(os.fspath(source)))


def _run(scenario: Scenario, sweep: Layer | None, settings: Keys) -> Run:
    data, files = (merged([sweep], None), sweep.files) if sweep else (None, ())
    keys = changed({"engine": {"cache": _CACHE}}, dotted_keys(settings, "settings"))
    output = keys.get("output", {})
    if not isinstance(output, Mapping) or output.get("dir") is not None or output.get("resume"):
        request = checked_request(scenario, data, keys, files=files)
        return Run(carry_out(request), request.settings.engine.cache)
    with tempfile.TemporaryDirectory() as scratch:
        keys["output"] = {**output, "dir": scratch, "report": False}
        request = checked_request(scenario, data, keys, files=files)
        folder = carry_out(request, temporary=True)
        return held_run(folder, request.config(), request.settings.engine.cache)
