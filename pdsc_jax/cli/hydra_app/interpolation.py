"""`${…}`, resolved by OmegaConf."""

import re
from collections.abc import Mapping
from typing import Any

from omegaconf import DictConfig, OmegaConf, grammar_parser
from omegaconf.errors import OmegaConfBaseException

from pdsc_jax.cli.escaping import escaped
from pdsc_jax.cli.layers import texts_in
from pdsc_jax.scenario.model import paths

_TASKS = ("scenario", "project", "tasks")


def interpolations_in(tree: Any) -> dict[paths.Path, str]:
    return {path: text for path, text in texts_in(tree) if "${" in text}


def for_omegaconf(tree: dict[str, Any], others: Mapping[paths.Path, str]) -> dict[str, Any]:
    """Without what it cannot parse, and without the tasks unless they are needed."""
    own = interpolations_in(tree)
    needs_tasks = any(
        path[:3] == _TASKS or re.search(r"\btasks\b|\b(project|scenario)\s*}", text)
        for path, text in (own | dict(others)).items()
    )
    if not needs_tasks and isinstance(paths.lookup(tree, _TASKS), dict):
        tree = paths.replaced(tree, _TASKS, {})
    for path, text in own.items():
        try:
            grammar_parser.parse(text)
        except OmegaConfBaseException:
            tree = paths.replaced(tree, path, escaped(text))
    return tree


def value_at(config: DictConfig, path: paths.Path) -> Any:
    """Raises a ValueError that says why, if it does not resolve."""
    node: Any = config
    try:
        for key in path:
            node = node[key]
        return OmegaConf.to_container(node, resolve=True) if OmegaConf.is_config(node) else node
    except (OmegaConfBaseException, RecursionError) as error:
        reason = str(error).splitlines()[0].rpartition("resolving interpolation: ")[2]
        raise ValueError(reason.strip('".')) from None
