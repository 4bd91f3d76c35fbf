"""What a year's materials cost to buy. It is the same in every plan."""

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.scenario.batch.lots import stated_mean
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.types import types_of


def purchases(columns: Columns) -> dict[str, Array]:
    """[scenario] for each material that has a price. Quantities are not rounded up to lots."""
    found: dict[str, Array] = {}
    for view in types_of(columns).values():
        priced = [
            m for m in view.names("materials") if view.value("materials", m, "price") is not None
        ]
        by_project = [m for m in priced if derived.has_arrivals(view, m)]
        projects = derived.implied_rate(view, None) if by_project else np.zeros(1)
        for name in priced:
            times = projects if name in by_project else derived.periods_per_year(view)
            units = times * stated_mean(derived.need_distribution(view, name))
            found[name] = found.get(name, 0) + units * view.number("materials", name, "price")
    return found
