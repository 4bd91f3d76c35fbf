"""Arrays made into the rows of a table."""

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine.answers import Levels, Rows
from pdsc_jax.scenario.batch import Scenarios

NEGLIGIBLE = 1e-14  # a smaller chance is rounding noise


def rows_where(keep: Array | bool, **columns: Array | str | float) -> Rows:
    """Values that broadcast to one shape, flattened where `keep` holds."""
    given = (
        np.array(value, object) if isinstance(value, str) else value for value in columns.values()
    )
    kept, *arrays = np.broadcast_arrays(keep, *given)
    return {name: array[kept] for name, array in zip(columns, arrays, strict=True)}


def finishes(
    position: Array, plan: Array, past_due: Array, chances: Array, uncrashed: Array
) -> Rows:
    """The table `finish`, from the chances [plan, date] of ending with crashing and without."""
    chances, uncrashed = (
        np.where(c > NEGLIGIBLE, np.minimum(c, 1), 0) for c in (chances, uncrashed)
    )
    return rows_where(
        chances + uncrashed > 0,
        scenario_id=position[:, None],
        plan=plan[:, None],
        past_due=past_due,
        probability=chances,
        probability_uncrashed=uncrashed,
    )


def texts(*values: str) -> Array:
    return np.array(values, object)


def stock_columns(scenarios: Scenarios, levels: Levels) -> Rows:
    return {
        stage.column: material.in_units(levels[name][:, j])
        for name, material in scenarios.materials.items()
        for j, stage in enumerate(material.stages)
    }
