"""Keeping `${…}` as text, where it came from a run or from a user's records."""

import re
from pathlib import Path
from typing import Any

from pdsc_jax.scenario.files.yaml_text import read_yaml
from pdsc_jax.store.manifest import holds_resolved_values


def escaped(text: str) -> str:
    return re.sub(r"(\\*)\$\{", r"\1\1\\${", text)


def as_text(node: Any) -> Any:
    """With nothing left in it to resolve."""
    if isinstance(node, dict):
        return {key: as_text(child) for key, child in node.items()}
    if isinstance(node, list):
        return list(map(as_text, node))
    return escaped(node) if isinstance(node, str) else node


def keys_of(file: Path) -> dict[str, Any]:
    """Escaped here and not in the file, which the Python API must read the same."""
    keys = read_yaml(file)
    return dict(as_text(keys)) if holds_resolved_values(file) else keys
