"""What a simulation needs of a scenario. No JAX."""

from collections.abc import Iterator

import numpy as np

from pdsc_jax.arrays import Array, stacked
from pdsc_jax.config.settings import Simulation
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.networks import is_network
from pdsc_jax.scenario.model.types import origins, types_of
from pdsc_jax.scenario.sweep.study import Study, Variant

LEAST_PERIODS = 100
MOST_PERIODS = 10**10
LEAST_RATE = 1e-4  # projects a period; below it, a replication would not fit in memory


def has_one_stream(columns: Columns, settings: Simulation) -> bool:
    if settings.arrivals is None:
        return derived.shortages(columns) == "together"
    return settings.arrivals == "shared"


def is_checked(study: Study, settings: Simulation) -> bool:
    """Whether the model's costs are not exact, and a simulation can tell how far off they are."""
    columns = study.first()
    is_together = derived.shortages(columns) == "together"

    def is_inexact(view: Columns) -> bool:
        materials = len(view.names("materials"))
        if is_network(view):
            return materials > (0 if view.value("project", "early_start") else 1)
        return is_together and materials > 1

    return any(map(is_inexact, types_of(columns).values())) and not any(
        _stream_faults(study, next(iter(study.variants)), settings)
    )


def simulation_faults(study: Study, variant: Variant, settings: Simulation) -> Iterator[str]:
    columns = Columns(study.variants[variant])
    if settings.replay and len(columns.names("projects")) > 1:
        yield (
            "simulation.replay: a history of demand does not say of which type each project was, "
            "so it takes one type only. Set simulation.periods in its place."
        )
    if not settings.periods:
        return
    if not LEAST_PERIODS <= settings.periods <= MOST_PERIODS:
        yield (
            f"simulation.periods: {settings.periods:,} is not between {LEAST_PERIODS} and "
            f"{MOST_PERIODS:,}. Try 1000000."
        )
    if not columns.names("materials"):
        yield (
            "simulation.periods: the scenario has no materials, so nothing is random. Set it to 0."
        )
    yield from _stream_faults(study, variant, settings)


def _stream_faults(study: Study, variant: Variant, settings: Simulation) -> Iterator[str]:
    columns = Columns(study.variants[variant])
    for kind, view in types_of(columns).items():
        streams: dict[tuple[object, ...], str] = {}  # the first material of each
        for name in view.names("materials"):
            streams.setdefault(derived.stream_path(view, name), name)
        names = list(streams.values())
        for name in names:
            paths = [derived.stream_path(view, m) for m in (names[0], name)]
            both = types_of(study.spanning(variant, origins(kind, paths)))[kind]
            if (
                derived.implied_rate(both, name) / derived.periods_per_year(both)
            ).min() < LEAST_RATE:
                yield (
                    f"simulation.periods: {f'a {kind} starts' if kind else f'{name} is needed'} in "
                    f"under one period of {1 / LEAST_RATE:,.0f}. Use a longer `period`."
                )
            if name != names[0] and has_one_stream(columns, settings):
                first, own = (_chance_of_a_project(both, m) for m in (names[0], name))
                if not np.allclose(first, own, rtol=1e-9):
                    yield (
                        f"simulation.arrivals: shared needs one stream of projects, but {names[0]} "
                        f"and {name} imply different ones. Give each material a `quantity` and "
                        "the scenario `arrivals`, or set it to independent."
                    )


def _chance_of_a_project(view: Columns, material: str) -> Array:
    """[period of the year, scenario]. NaN where several may come, as `demand` cannot say that."""
    stream = derived.distribution_at(view, derived.stream_path(view, material))
    if derived.has_arrivals(view, material) and stream.top().max() > 1:
        return np.full((1, 1), np.nan)
    return np.asarray(stacked([part.positive() for part in stream.parts])[stream.part_of])
