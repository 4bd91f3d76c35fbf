"""The table `reorder`: the engine's levels and stock, with what a buyer knows each item by."""

import numpy as np

from pdsc_jax.engine import Rows
from pdsc_jax.scenario.batch import purchases
from pdsc_jax.scenario.model.columns import Columns

_RULES = ("order_multiple", "minimum_order", "review", "current")


def for_the_buyer(parts: list[Rows], columns: Columns) -> list[Rows]:
    """Each of `parts` is about one stage, in some scenarios of `columns`."""
    bought, found, first_stages = purchases(columns), [], dict[str, str]()
    for rows in parts:
        name, stage, size = rows["material"][0], rows["stage"][0], len(rows["scenario_id"])
        keys, at = (
            columns.value("materials", name),
            np.searchsorted(columns.rows, rows["scenario_id"]),
        )
        own = {key: columns.number("materials", name, "stages", stage, key) for key in _RULES}
        own["current_up_to"] = columns.number(
            "materials", name, "stages", stage, "current_up_to", default=own["current"]
        )
        own["price"] = columns.number("materials", name, "price")
        is_first = first_stages.setdefault(name, stage) == stage
        own["purchases"] = bought.get(name, np.full(1, np.nan)) * is_first
        own = {key: np.broadcast_to(values, len(columns))[at] for key, values in own.items()}
        texts = {"item": keys.get("item") or name, "name": keys.get("name") or name}
        texts["unit"] = keys["unit"] or ""
        own |= {key: np.full(size, text, object) for key, text in texts.items()}
        own["reorder_below"] = rows["order_up_to"]
        own["cash"], own["current_cash"] = own["price"] * [rows["in_store"], rows["today"]]
        found.append(rows | own)
    return found
