"""Arrays made into the rows of a table."""

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine.answers import Levels, Rows
from pdsc_jax.scenario.batch import Material, Scenarios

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


def latenesses(position: Array, plan: Array, past_due: Array, chances: Array) -> Rows:
    """The table `lateness`, from the chances [plan, date] of ending."""
    late, found = np.maximum(past_due, 0), np.zeros(chances.shape)
    np.add.at(found, (np.arange(len(late))[:, None], late - late[:, :1]), chances)
    return rows_where(
        found > NEGLIGIBLE,
        scenario_id=position[:, None],
        plan=plan[:, None],
        lateness=late[:, :1] + np.arange(late.shape[1]),
        probability=np.minimum(found, 1),
    )


def longest_time(material: Material) -> Array:
    """That service and finishing can take in each scenario."""
    review = material.rules.review if material.rules else 1
    return sum((s.lead_time.top() for s in material.stages), review + material.finishing.top())


def texts(*values: str) -> Array:
    return np.array(values, object)


def stock_columns(scenarios: Scenarios, levels: Levels) -> Rows:
    return {
        stage.column: material.in_units(levels[name][:, j])
        for name, material in scenarios.materials.items()
        for j, stage in enumerate(material.stages)
    }
