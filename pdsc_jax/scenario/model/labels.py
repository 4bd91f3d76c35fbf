"""The keys that change no figure: a title, a currency, and each material's unit and price."""

from collections.abc import Mapping
from typing import Any

from pdsc_jax.scenario.model.paths import children, lookup


def without_labels(config: Mapping[str, Any]) -> dict[str, Any]:
    """A run's config with only what decides its figures. Safe on one that has faults."""
    scenario = _without(config.get("scenario"), "title", "currency")
    if materials := children(lookup(scenario, ("materials",))):
        scenario["materials"] = {n: _without(m, "unit", "price") for n, m in materials.items()}
    return {**config, "scenario": scenario}


def _without(group: Any, *keys: str) -> dict[str, Any]:
    return {key: value for key, value in children(group).items() if key not in keys}
