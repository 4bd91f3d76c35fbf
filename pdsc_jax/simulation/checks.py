"""What a simulation needs of a scenario. No JAX."""

from collections.abc import Iterator

import numpy as np

from pdsc_jax.config.settings import Simulation
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.sweep.study import Study, Variant

LEAST_PERIODS = 100
MOST_PERIODS = 10**10
LEAST_RATE = 1e-4  # projects a period; below it, a replication would not fit in memory


def simulation_faults(study: Study, variant: Variant, settings: Simulation) -> Iterator[str]:
    if not settings.periods:
        return
    if not LEAST_PERIODS <= settings.periods <= MOST_PERIODS:
        yield (
            f"simulation.periods: {settings.periods:,} is not between {LEAST_PERIODS} and "
            f"{MOST_PERIODS:,}. Try 1000000."
        )
    columns = Columns(study.variants[variant])
    materials = columns.names("materials")
    if not materials:
        yield (
            "simulation.periods: the scenario has no materials, so nothing is random. Set it to 0."
        )
    for name in materials:
        view = study.spanning(
            variant, [derived.stream_path(columns, m) for m in (materials[0], name)]
        )
        first, own = (derived.implied_rate(view, m) for m in (materials[0], name))
        if (own / derived.periods_per_year(view)).min() < LEAST_RATE:
            yield (
                f"simulation.periods: {name} is needed in under one period of "
                f"{1 / LEAST_RATE:,.0f}. Use a longer `period`."
            )
        alike = derived.stream_path(columns, name) == derived.stream_path(columns, materials[0])
        one_at_most = all(
            not derived.has_arrivals(view, m)
            or derived.distribution_at(view, ("arrivals",)).top().max() <= 1
            for m in (materials[0], name)
        )
        if (
            settings.arrivals == "shared"
            and not alike
            and not (one_at_most and np.allclose(first, own, rtol=1e-9))
        ):
            yield (
                "simulation.arrivals: shared needs one stream of projects, "
                f"but {materials[0]} and {name} "
                "imply different ones. Give each material a `quantity`, "
                "and the scenario `arrivals`."
            )
