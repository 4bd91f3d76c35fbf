"""Scenarios as typed arrays: the only form in which the engine sees them."""

from pdsc_jax.scenario.batch.building import scenarios_of
from pdsc_jax.scenario.batch.lots import Judge, Settled, rounding_notices, settled, settled_rows
from pdsc_jax.scenario.batch.outline import Extent, Outline, outline_of
from pdsc_jax.scenario.batch.purchases import purchases
from pdsc_jax.scenario.batch.scenarios import (
    Costs,
    Linked,
    Material,
    Need,
    OneType,
    Project,
    Rules,
    Scenarios,
    Stage,
    Task,
    one_type,
    taken,
)

__all__ = [
    "Costs",
    "Extent",
    "Judge",
    "Linked",
    "Material",
    "Need",
    "OneType",
    "Outline",
    "Project",
    "Rules",
    "Scenarios",
    "Settled",
    "Stage",
    "Task",
    "one_type",
    "outline_of",
    "purchases",
    "rounding_notices",
    "scenarios_of",
    "settled",
    "settled_rows",
    "taken",
]
