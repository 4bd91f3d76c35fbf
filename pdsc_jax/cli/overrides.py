"""`key=value` arguments, in Hydra's grammar."""

import itertools
import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

from pdsc_jax.errors import Faults, InputError

MOST_RUNS = 1_000
_ALIASES = {"hydra.run.dir": "output.dir", "hydra.sweep.dir": "output.dir"}
_TEXT_KEYS = ("scenario", "sweep", "output.dir", "engine.scheduler")


class Override(NamedTuple):
    key: str
    value: Any
    deletes: bool = False


def parse_overrides(arguments: Sequence[str], multirun: bool) -> list[list[Override]]:
    """The overrides of each run: one run, unless `multirun` expands lists of values."""
    faults, alternatives, runs = Faults(), [], 1
    for argument in arguments:
        with faults:
            alternatives.append(_alternatives(argument, multirun))
            runs *= len(alternatives[-1])
    faults.raise_any()
    if runs > MOST_RUNS:
        raise InputError(
            f"--multirun: that is over {MOST_RUNS:,} runs. A sweep file does it in one, far faster."
        )
    return [list(run) for run in itertools.product(*alternatives)]


def _alternatives(argument: str, multirun: bool) -> list[Override]:
    key, equals, text = argument.partition("=")
    deletes, key = key.startswith("~"), key.lstrip("+~")
    key = _ALIASES.get(key, key)
    if deletes:
        return [Override(key, None, deletes)]
    if not equals or not key:
        remedy = (
            f"Did you mean scenario={argument}?"
            if argument.endswith((".yaml", ".yml"))
            else "The commands are check, init, report and export."
        )
        raise InputError(f"{argument}: it is neither a command nor key=value. {remedy}")
    if (
        key in _TEXT_KEYS
        and text != "null"
        and not text.startswith(("'", '"', "{"))
        and not (multirun and "," in text)
    ):
        return [Override(key, text)]  # a path may hold anything

    if re.fullmatch(r"true|false|null|0|[1-9][0-9]{0,17}", text):
        return [Override(key, json.loads(text))]  # not worth importing the parser for

    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.errors import HydraException

    try:
        parsed = OverridesParser.create().parse_override(f"key={text}")
        if not parsed.is_sweep_override():
            return [Override(key, parsed.value())]
        values = list(itertools.islice(parsed.sweep_iterator(), MOST_RUNS + 1))
    except HydraException as error:
        if not re.search(r"""[][{}()'",]""", text):
            return [Override(key, text)]  # letters that the grammar does not know
        raise InputError(
            f"{key}: {text!r} cannot be read ({str(error).splitlines()[0]}). "
            "Check its brackets and quotes."
        ) from None
    if not multirun:
        raise InputError(
            f"{key}: {text!r} is several values. Write [{text}] for a list, "
            "or add --multirun for a run each."
        )
    return [Override(key, parsed._convert_value(value)) for value in values]
