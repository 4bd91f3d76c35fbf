"""From plain data to a checked scenario."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from pdsc_jax.errors import Faults
from pdsc_jax.scenario.model import rules
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.fields import parse
from pdsc_jax.scenario.model.keys import Scenario, tree_of
from pdsc_jax.scenario.sources.histories import with_histories_read


def checked_scenario(given: Mapping[str, Any], beside: Path | None = None) -> Scenario:
    """Reads the histories that `given` names, and raises every fault together."""
    faults = Faults()
    tree, records = with_histories_read(given, beside, faults)
    with faults:
        scenario = parse(Scenario, tree)
    raw = Columns(tree)
    faults.found += rules.shape_faults(raw, lambda _: raw)
    faults.raise_any()
    columns = Columns(tree_of(scenario))
    faults.found += rules.rate_faults(columns, lambda _: columns)
    faults.raise_any()
    scenario._records = records
    return scenario
