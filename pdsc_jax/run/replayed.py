"""Plans replayed through a history: the rows of its tables, and what they say against the model."""

from collections.abc import Iterator

import numpy as np

from pdsc_jax.engine import Answers, Clock, Finding, Rows, texts
from pdsc_jax.records.sources.replay import Replay
from pdsc_jax.run.job import Job
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.simulation.replay import Choice, Replayer
from pdsc_jax.simulation.system import Plan, system_of

_FAR_APART = 1.25  # times


def replayed_rows(
    job: Job,
    history: Replay,
    columns: Columns,
    plans: list[Plan],
    answer: Answers,
    clock: Clock,
    findings: list[Finding],
) -> Iterator[tuple[str, Rows]]:
    """`plans` are the best one and the current levels."""
    system = system_of(columns, real_costs=True, heartbeat=lambda _: clock.check_stop())
    replayer = Replayer(system, history, job.settings.simulation)
    rows = replayer.table(plans)
    model = np.concatenate([answer.figures.columns()["total_cost"], answer.baseline])
    yield "replay", {"plan": texts("optimal", "baseline"), **rows, "model_cost": model}
    exact = bool(answer.exact[0])
    findings += _far_apart(float(rows["yearly_cost"][0]), float(model[0]), exact)
    choices = dict(_choices(columns))
    if "replay_levels" not in job.columns or not choices:
        return
    found = replayer.cheapest(plans[0], choices, clock.check_stop)
    lots, costs, savings, errors = np.array(list(found.values())).T
    stages = [columns.names("materials", name, "stages")[c.stage] for name, c in choices.items()]
    yield (
        "replay_levels",
        {
            "material": texts(*choices),
            "stage": texts(*stages),
            "level": np.round(lots * [system.materials[name].lot for name in choices], 9),
            "yearly_cost": costs,
            "yearly_saving": savings,
            "std_error": errors,
        },
    )


def _choices(columns: Columns) -> Iterator[tuple[str, Choice]]:
    for name in columns.names("materials"):
        levels = [columns.value(*stage, "levels") for stage in derived.stage_paths(columns, name)]
        stocking = [at for at, own in enumerate(levels) if isinstance(own, str) or any(own)]
        if len(stocking) == 1:
            own = levels[stocking[0]]
            lots = None if isinstance(own, str) else np.unique(own) / derived.lot_of(columns, name)
            yield name, Choice(stocking[0], lots)


def _far_apart(replayed: float, model: float, exact: bool) -> Iterator[Finding]:
    low, high = sorted((replayed, model))
    if high > _FAR_APART * low + 1e-6:
        cause = (
            "The history may have busy spells or growth, which the model does not see"
            if replayed > model
            else "The history may lack the bad runs of demand that the model allows for"
        )
        text = (
            f"The replay and the model are far apart: the best plan costs {replayed:,.0f} a year "
            f"in the history's own order, and {model:,.0f} in the model. {cause}, "
            "or have another number of projects a year."
        )
        text += " The model's cost is not exact, either." * (replayed > model and not exact)
        yield Finding("replay", 1, 1 - low / high, text)
