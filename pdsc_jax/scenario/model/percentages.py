"""A holding cost as a yearly percentage of the material's price.

It stays text such as `25%` in a tree of keys, so that it follows the price wherever that is
changed. `Columns` turns it into money.
"""

import re
from typing import Any

from pdsc_jax.scenario.model.paths import Path

# With three digits after it, a comma might separate thousands.
_PERCENTAGE = re.compile(
    r"\s*([-+]?(?:(?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:e[-+]?[0-9]+)?|[0-9]+,[0-9]{1,2}))\s*[%％]\s*"
)


def percent_in(value: Any) -> float | None:
    """25 for `25%`, and None for what is no percentage."""
    found = _PERCENTAGE.fullmatch(value) if isinstance(value, str) else None
    return float(found[1].replace(",", ".")) if found else None


def percentage(percent: float) -> str:
    return f"{percent + 0.0:.15g}%"


def has_percentage(node: Any) -> bool:
    if isinstance(node, dict):
        node = list(node.values())
    if isinstance(node, list | tuple):
        return any(map(has_percentage, node))
    return percent_in(node) is not None


def is_holding_cost(path: Path) -> bool:
    """That of a stage or of finishing, or an entry of finishing's list."""
    if path[:1] != ("materials",):
        return False
    of_stage = path[2:3] == ("stages",) and path[4:] == ("holding_cost",)
    return of_stage or path[2:4] == ("finishing", "holding_cost")


def price_path(holding_cost: Path) -> Path:
    return *holding_cost[:2], "price"
