"""`key=value` arguments. Values are in Hydra's grammar; keys may also hold `*` and any letters."""

import itertools
import json
import math
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

from pdsc_jax.errors import HOW_TO_WRITE_NUMBERS, Faults, InputError

MOST_RUNS = 1_000
FOLDER_KEYS = ("output.dir", "hydra.run.dir", "hydra.sweep.dir")
_TEXT_KEYS = ("scenario", "sweep", "engine.scheduler", *FOLDER_KEYS)

Options = Callable[[str], Sequence[str]]  # the names in a config group


class Override(NamedTuple):
    key: str
    value: Any
    text: str  # as it would be typed for this run alone

    @property
    def deletes(self) -> bool:
        return self.text.startswith("~")

    @property
    def is_hydras(self) -> bool:
        return f"{self.key}.".startswith(("hydra.", "hydra/"))


def key_of(argument: str) -> str:
    return argument.partition("=")[0].lstrip("+~")


def parse_overrides(
    arguments: Sequence[str], multirun: bool, options: Options
) -> list[list[Override]]:
    """The overrides of each run: one run, unless `multirun` expands lists of values."""
    faults, choices = Faults(), []
    for argument in arguments:
        with faults:
            choices.append(alternatives(argument, multirun, options))
    faults.raise_any()
    if math.prod(map(len, choices)) > MOST_RUNS:
        raise InputError(
            f"--multirun: that is over {MOST_RUNS:,} runs. A sweep file does it in one, far faster."
        )
    return [list(run) for run in itertools.product(*choices)]


def alternatives(argument: str, multirun: bool, options: Options) -> list[Override]:
    key, (typed, equals, text) = key_of(argument), argument.partition("=")
    if argument.startswith("~"):
        return [Override(key, None, argument)]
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
        and not (multirun and ("," in text or text.startswith(("glob(", "choice("))))
    ):
        return [Override(key, text, argument)]  # a path may hold anything

    # Hydra takes a third of a second to import, which the commonest values are not worth.
    if re.fullmatch(r"true|false|null|(0|[1-9][0-9]{0,17})(\.[0-9]+)?", text):
        return [Override(key, json.loads(text), argument)]
    if re.fullmatch(r"(?!inf$|nan$)[a-z][a-z0-9_]*", text):
        return [Override(key, text, argument)]

    from hydra.core.override_parser.overrides_parser import OverridesParser
    from hydra.core.override_parser.types import Glob, Transformer
    from hydra.errors import HydraException

    try:
        parsed = OverridesParser.create().parse_override(f"key={text}")
        if not parsed.is_sweep_override():
            return [Override(key, parsed.value(), argument)]
        values: list[Any] = (
            pattern.filter(list(options(key)))
            if isinstance(pattern := parsed.value(), Glob)
            else list(itertools.islice(parsed.sweep_iterator(), MOST_RUNS + 1))
        )
    except HydraException as error:
        if not re.search(r"""[][{}()'"]""", text) and (multirun or "," not in text):
            # Letters that the grammar does not know.
            return [Override(key, word, f"{typed}={word}") for word in text.split(",")]
        raise InputError(
            f"{key}: {text!r} cannot be read ({str(error).splitlines()[0]}). "
            "Check its brackets and quotes."
        ) from None
    if not multirun:
        remedy = f"Write [{text}] for a list, or add --multirun for a run each."
        if re.fullmatch(r"[0-9]{1,3}(,[0-9]{3})+|0,[0-9]+", text):
            remedy = HOW_TO_WRITE_NUMBERS + f" {remedy}" * (",0" not in text)
        raise InputError(f"{key}: {text!r} is several values. {remedy}")
    if not values:
        raise InputError(f"{key}: {text!r} gives no values. Give at least one.")
    return [
        Override(key, parsed._convert_value(value), f"{typed}={Transformer.str(value)}")
        for value in values
    ]
