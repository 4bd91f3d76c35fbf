"""Scenarios as typed arrays: the only form in which the engine sees them."""

from pdsc_jax.scenario.batch.building import scenarios_of
from pdsc_jax.scenario.batch.lots import with_lots
from pdsc_jax.scenario.batch.outline import Extent, Outline, outline_of
from pdsc_jax.scenario.batch.scenarios import (
    Costs,
    Linked,
    Material,
    Project,
    Scenarios,
    Stage,
    Task,
)

__all__ = [
    "Costs",
    "Extent",
    "Linked",
    "Material",
    "Outline",
    "Project",
    "Scenarios",
    "Stage",
    "Task",
    "outline_of",
    "scenarios_of",
    "with_lots",
]
