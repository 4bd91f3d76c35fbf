"""The bridge from the exact engine to the simulation: levels and policy in, table rows out."""

from collections.abc import Iterator

import numpy as np

from pdsc_jax import engine
from pdsc_jax.engine import Answers, Clock, Finding, Rows, rows_where, texts
from pdsc_jax.run.job import Job
from pdsc_jax.run.replayed import replayed_rows
from pdsc_jax.scenario.batch import Scenarios
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.tasks import TASKS
from pdsc_jax.simulation.experiment import METRICS, simulate
from pdsc_jax.simulation.system import Plan, Rule, system_of

_PLANS = ("optimal", "baseline")
_RISK = ("mean", "p50", "p80", "p95", "p99", "worst_5_percent_mean")
_TOTALS = ("total_cost", "baseline_cost")
_MOST_STANDARD_ERRORS = 5


def simulated_rows(
    job: Job,
    solver: "engine.Solver",
    columns: Columns,
    scenarios: Scenarios,
    answers: Answers,
    clock: Clock,
    findings: list[Finding],
) -> Iterator[tuple[str, Rows]]:
    for row, position in enumerate(scenarios.position):
        one = slice(row, row + 1)
        plans = [
            Plan(
                {name: lots[0, :-1] for name, lots in levels.items()},
                {task: Rule(*rule) for task, rule in rules[""].items()},
            )
            for levels, rules in solver.rules(scenarios.take(one), answers.at(one).levels, clock)
        ]
        for table, values in _of_one(
            job, columns.take(one), plans, answers.at(one), clock, findings
        ):
            yield table, rows_where(True, scenario_id=position[None], **values)


def _of_one(
    job: Job,
    columns: Columns,
    plans: list[Plan],
    answer: Answers,
    clock: Clock,
    findings: list[Finding],
) -> Iterator[tuple[str, Rows]]:
    settings = job.settings.simulation
    if job.replay:
        yield from replayed_rows(job, job.replay, columns, plans, answer, clock, findings)
    if not settings.periods:
        return
    result = simulate(
        system_of(columns, heartbeat=clock.check_stop), plans, settings, clock.check_stop
    )
    if result.means is None:
        text = "No project came in the simulation, so it has no rows. Raise simulation.periods."
        findings.append(Finding("no projects", 1, 0, text))
        return
    figures = answer.figures.columns() | dict(answer.more)
    figures |= {"baseline_cost": answer.baseline, "saving": answer.baseline - figures["total_cost"]}
    known = [metric for metric in METRICS if metric in figures]
    exact = np.concatenate([figures[metric] for metric in known])
    simulated, error = (means[np.isin(METRICS, known)] for means in result.means)
    yield (
        "simulation",
        {"metric": texts(*known), "exact": exact, "simulated": simulated, "std_error": error},
    )
    distance = abs(simulated[0] - exact[0]) / max(error[0], 1e-4 * exact[0], 1e-9)
    as_modelled = (settings.arrivals, settings.lead_times) == ("independent", "sequential")
    below = ((exact - simulated) / np.maximum(np.maximum(error, 1e-4 * exact), 1e-9))[
        np.isin(known, _TOTALS)
    ]
    if (
        as_modelled
        and columns.value("information") != "delays"
        and _can_stretch(columns)
        and below.max() > _MOST_STANDARD_ERRORS
    ):
        text = (
            "A simulated cost is well below the model's. With FF or SF links, a simulated task "
            "that has begun can stretch to wait for its link, where the model moves it whole. "
            "If your tasks can stretch, go by the simulation."
        )
        findings.append(Finding("stretching", 1, float(below.max()), text))
    elif distance > _MOST_STANDARD_ERRORS and as_modelled and figures.get("exact", [True])[0]:
        text = (
            f"The simulated total is {distance:.1f} standard errors from the exact one. "
            "Rare costs may need more simulation.periods."
        )
        findings.append(Finding("disagreement", 1, float(distance), text))
    if "risk" not in job.columns:
        return
    if not result.years[0].size:
        text = "The risk table has no yearly rows: simulation.periods is under 30 years."
        findings.append(Finding("no years", 1, 0, text))
    for horizon, samples in (("project", result.projects), ("year", result.years)):
        for name, sample in zip(_PLANS, samples, strict=True):
            if sample.size:
                summary = {
                    key: np.array([value])
                    for key, value in zip(_RISK, sample.summary(), strict=True)
                }
                yield (
                    "risk",
                    {
                        "plan": texts(name),
                        "horizon": texts(horizon),
                        "observations": np.array([sample.size]),
                        **summary,
                    },
                )


def _can_stretch(columns: Columns) -> bool:
    links = (link for task in columns.value(*TASKS).values() for link in task.get("after") or ())
    return any(isinstance(link, dict) and link["type"] in ("FF", "SF") for link in links)
