"""The unit of a sweep's axis, from the keys that it changes."""

from collections.abc import Mapping, Sequence
from typing import Any

from pdsc_jax.scenario.model.columns import Edit
from pdsc_jax.scenario.model.labels import Labels
from pdsc_jax.scenario.model.paths import Key, Path
from pdsc_jax.scenario.model.tasks import TASKS
from pdsc_jax.scenario.model.types import as_single

_TIMES = {"lead_time", "due_date", "duration", "buffer", "lag", "not_before"}
_TIMES |= {"order_delay", "order_notice", "delivery_time", "review"}
_AMOUNTS = {"quantity", "lot", "levels", "current", "current_up_to"}
_AMOUNTS |= {"order_multiple", "minimum_order"}


def unit_of(edits: Sequence[Edit], tree: Mapping[str, Any]) -> str:
    paths = (as_single(edit.path) for edit in edits)
    materials = [str(path[1]) for path in paths if path[0] == "materials"]
    return Labels.of(tree).worded(_plain_unit(edits[0], tree["period"]), materials)


def _plain_unit(edit: Edit, period: str) -> str:
    if edit.scales:
        return "factor"
    if edit.in_percent:
        return "percent of the price per year"
    keys = field_keys(edit.path)
    if "holding_cost" in keys:
        return "money per unit per year"
    if "penalty" in keys or "crash_costs" in keys or "cost" in keys:
        return f"money per {period}"
    if "weights" in keys:
        return "weight"
    if keys & _TIMES:
        return f"{period}s"
    units = {
        "price": "money per unit",
        "share": "share of the duration",
        "demand": f"units per {period}",
        "arrivals": f"projects per {period}",
        "projects_per_year": "projects per year",
        "periods_per_year": f"{period}s per year",
        **dict.fromkeys(_AMOUNTS, "units"),
        **dict.fromkeys(("min_on_time", "separate_service"), "probability"),
    }
    return next((unit for key, unit in units.items() if key in keys), "choice")


def field_keys(path: Path) -> set[Key]:
    """The keys of a path that are not users' names."""
    path = as_single(path)
    names = {2} if path[:2] == TASKS else set()
    if path[0] == "materials":
        names = {1, 3} if path[2:3] == ("stages",) else {1}
    return {key for position, key in enumerate(path) if position not in names}
