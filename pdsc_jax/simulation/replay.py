"""Plans run through the demand that really came, from full stock, with lead times drawn."""

from collections import Counter
from collections.abc import Sequence
from typing import Any

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.scenario.files.settings import Simulation
from pdsc_jax.scenario.sources.replay import Replay
from pdsc_jax.simulation.draws import stream_of
from pdsc_jax.simulation.site import Delivery, build
from pdsc_jax.simulation.stores import serve
from pdsc_jax.simulation.system import Plan, System

_REPLICATIONS, _BATCH_CELLS = 1024, 2**19


def replay(
    system: System, plans: Sequence[Plan], history: Replay, settings: Simulation
) -> dict[str, Array]:
    """The columns of the `replay` table, with one entry per plan."""
    counts, lots = _projects(system, history)
    length, projects = len(counts), int(counts.sum())
    counts = np.append(counts, np.zeros(max(m.longest for m in system.materials.values()), int))
    size = int(np.clip(_BATCH_CELLS // ((len(counts) + projects) * len(lots)), 2, _REPLICATIONS))
    random = np.random.default_rng(settings.seed)
    found: list[list[list[Any]]] = []
    for _ in range(min(-(-_REPLICATIONS // size), 16)):
        streams = {
            name: stream_of(
                random,
                material,
                np.tile(counts, (size, 1)),
                settings.lead_times == "crossing",
                np.tile(lots[name], size),
            )
            for name, material in system.materials.items()
        }
        found.append([])
        for plan in plans:
            served = {
                name: serve(system.materials[name], plan.levels[name], s)
                for name, s in streams.items()
            }
            holding = (
                sum(one.holding[:, :length].sum(axis=1) for one in served.values())
                / system.periods_per_year
            )
            deliveries = {
                name: Delivery(s.lots, served[name].service + s.finishing)
                for name, s in streams.items()
            }
            outcomes = build(system, plan.rules, deliveries)
            found[-1].append(
                [holding, *(outcome.reshape(size, -1).sum(axis=1) for outcome in outcomes[:4])]
            )
    figures = np.concatenate(found, axis=2)  # [plan, figure, replication]
    totals = figures[:, :4].sum(axis=1)
    return {
        "periods": np.full(len(plans), length),
        "projects": np.full(len(plans), projects),
        "total_cost": totals.mean(axis=1),
        **dict(
            zip(
                ("holding_cost", "waiting_cost", "crashing_cost", "penalty_cost"),
                figures.mean(axis=2).T,
                strict=False,
            )
        ),
        "on_time_probability": figures[:, 4].mean(axis=1) / projects,
        "std_error": totals.std(axis=1, ddof=1) / np.sqrt(totals.shape[1]),
    }


def _projects(system: System, history: Replay) -> tuple[Array, dict[str, Array]]:
    """Projects per period, and each one's lots. Demands of one period are of the same project."""
    counts = np.zeros(next(iter(history.series.values())).length, int)
    for series in history.series.values():
        counts = np.maximum(counts, np.bincount(series.periods, minlength=len(counts)))
    first, lots = np.cumsum(counts) - counts, {}
    for name, series in history.series.items():
        lots[name], seen = np.zeros(counts.sum(), int), Counter[int]()
        for period, units in zip(series.periods, series.quantities, strict=True):
            lots[name][first[period] + seen[period]] = np.ceil(
                units / system.materials[name].lot * (1 - 1e-12)
            )
            seen[period] += 1
    return counts, lots
