"""The bridge from the exact engine to the simulation: levels and policy in, table rows out."""

from collections.abc import Iterator

import numpy as np

from pdsc_jax import engine
from pdsc_jax.engine import Answers, Clock, Finding, Rows, out_of_time, rows_where, texts
from pdsc_jax.run.job import Job
from pdsc_jax.run.replayed import replayed_rows
from pdsc_jax.scenario.batch import Scenarios
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.simulation.checks import has_one_stream
from pdsc_jax.simulation.experiment import (
    METRICS,
    Findings,
    Trial,
    design_for,
    expected_projects,
    simulate,
)
from pdsc_jax.simulation.sampling import TooMuchWork
from pdsc_jax.simulation.system import Plan, Rule, system_of

_PLANS = ("optimal", "baseline")
_RISK = ("mean", "p50", "p80", "p95", "p99", "worst_5_percent_mean")
_MOST_STANDARD_ERRORS = 5


class _OutOfTime(Exception):
    pass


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
        own, answer = columns.take(one), answers.at(one)
        plans, tables = _plans(solver, scenarios.take(one), answer, clock), list[tuple[str, Rows]]()
        if job.replay:
            tables += replayed_rows(job, job.replay, own, plans, answer, clock, findings)
        if "simulation" in job.columns:
            tables += _simulated(job, own, plans, answer, clock, findings)
        for table, values in tables:
            yield table, rows_where(True, scenario_id=position[None], **values)


def _plans(
    solver: "engine.Solver", scenario: Scenarios, answer: Answers, clock: Clock
) -> list[Plan]:
    """The best plan and the baseline."""
    if all(project.linked for project in scenario.projects.values()):  # which need no rules
        best = {name: levels[0] for name, levels in answer.levels.items()}
        today = {name: np.array(material.current) for name, material in scenario.materials.items()}
        return [Plan(levels, {kind: {} for kind in scenario.projects}) for levels in (best, today)]
    return [
        Plan(
            {name: lots[0] for name, lots in levels.items()},
            {
                kind: {task: Rule(*rule) for task, rule in own.items()}
                for kind, own in rules.items()
            },
        )
        for levels, rules in solver.rules(scenario, answer.levels, clock)
    ]


def _simulated(
    job: Job,
    columns: Columns,
    plans: list[Plan],
    answer: Answers,
    clock: Clock,
    findings: list[Finding],
) -> Iterator[tuple[str, Rows]]:
    settings = job.settings.simulation
    one_stream, crossing = has_one_stream(columns, settings), settings.lead_times == "crossing"
    # A simulation that was asked for is a check on the model, and so takes nothing from it.
    holding = None if settings.periods or crossing else float(answer.figures.holding_cost[0])
    trial = Trial(settings.periods, settings.seed, one_stream, crossing, holding)
    if not (result := _watched(columns, plans, trial, clock, findings)):
        return
    if result.means is None:
        text = "No project came in the simulation, so it has no rows. Raise simulation.periods."
        findings.append(Finding("no projects", 1, 0, text))
        return
    figures = answer.figures.columns()
    if np.isfinite(answer.baseline_on_time[0]):
        figures["baseline_on_time_probability"] = answer.baseline_on_time
    figures |= {"baseline_cost": answer.baseline, "saving": answer.baseline - figures["total_cost"]}
    known = [metric for metric in METRICS if metric in figures]
    exact = np.concatenate([figures[metric] for metric in known])
    simulated, error = (means[np.isin(METRICS, known)] for means in result.means)
    yield (
        "simulation",
        {"metric": texts(*known), "exact": exact, "simulated": simulated, "std_error": error},
    )
    distance = abs(simulated[0] - exact[0]) / max(error[0], 1e-4 * exact[0], 1e-9)
    as_modelled = not crossing and (not one_stream or len(plans[0].levels) == 1)
    if distance > _MOST_STANDARD_ERRORS and as_modelled and answer.exact[0]:
        text = (
            f"The simulated total is {distance:.1f} standard errors from the exact one. "
            "Rare costs may need more simulation.periods."
        )
        findings.append(Finding("disagreement", 1, float(distance), text))
    if "risk" in job.columns:
        yield from _risk(result, findings)


def _watched(
    columns: Columns, plans: list[Plan], trial: Trial, clock: Clock, findings: list[Finding]
) -> Findings | None:
    """It reports its progress. A brief one also keeps to the time limit."""
    ended, projects = 0.0, np.inf

    def heartbeat(more: float) -> None:
        nonlocal ended
        ended += more
        if trial.periods:
            clock.report_simulated(min(ended / projects, 1))
        elif clock.is_up():
            raise _OutOfTime

    clock.allow(1)
    try:
        system = system_of(columns, heartbeat=heartbeat)
        projects = len(plans) * expected_projects(system, design_for(system, trial.periods))
        return simulate(system, plans, trial, heartbeat)
    except _OutOfTime:
        findings.append(out_of_time(["simulation"], 1))
    except TooMuchWork:
        text = "The network is too large for a brief simulation. Set simulation.periods to run one."
        findings.append(Finding("not simulated", 1, 0, text))
    return None


def _risk(result: Findings, findings: list[Finding]) -> Iterator[tuple[str, Rows]]:
    if not result.years[0].size:
        text = "The risk table has no yearly rows: simulation.periods is under 30 years."
        findings.append(Finding("no years", 1, 0, text))
    for horizon, samples in (("project", result.projects), ("year", result.years)):
        for name, sample in zip(_PLANS, samples, strict=True):
            if sample.size:
                summary = dict(zip(_RISK, np.array(sample.summary())[:, None], strict=True))
                rows = {"plan": texts(name), "horizon": texts(horizon), **summary}
                yield "risk", rows | {"observations": np.array([sample.size])}
