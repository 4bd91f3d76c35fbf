"""The bridge from the exact engine to the simulation: levels and policy in, table rows out."""

from collections.abc import Iterator

import numpy as np

from pdsc_jax.engine.answers import Answers
from pdsc_jax.engine.explain.details import Rows, rows_where, texts
from pdsc_jax.engine.explain.plans import Comparison
from pdsc_jax.run.findings import Finding
from pdsc_jax.run.job import Job
from pdsc_jax.simulation.experiment import METRICS, simulate
from pdsc_jax.simulation.replay import replay
from pdsc_jax.simulation.system import Plan, Rule, system_of

_RISK = ("mean", "p50", "p80", "p95", "p99", "worst_5_percent_mean")
_MOST_STANDARD_ERRORS = 5


def plan_of(block: Comparison, plan: int) -> Plan:
    """Of the block's one scenario."""
    layout, policy, rules = block.context.layout, block.policy(plan), {}
    for i, step in enumerate(layout.steps):
        later = [
            (s.material, layout.chains[s.material])
            for s in layout.steps[i + 1 :]
            if s.material in layout.informed and s.material
        ]
        foreseen = [
            (
                name,
                c.quantities,
                range(c.soonest, c.times) if layout.information == "delays" else None,
            )
            for name, c in later
        ]
        if step.crash_periods:
            rules[step.task] = Rule(policy.crash[i][..., 0], layout.lowest, foreseen)
    return Plan({name: levels[:, plan, 0] for name, levels in block.levels.items()}, rules)


def simulated_rows(
    job: Job, block: Comparison, answers: Answers, row: int, findings: list[Finding]
) -> Iterator[tuple[str, Rows]]:
    plans, settings = [plan_of(block, 0), plan_of(block, 1)], job.settings.simulation
    if job.replay:
        found = replay(system_of(block.columns, real_costs=True), plans, job.replay, settings)
        yield (
            "replay",
            rows_where(
                True, 1, plan=texts(*block.names[:2]), **{n: c[:, None] for n, c in found.items()}
            ),
        )
    if not settings.periods:
        return
    result = simulate(system_of(block.columns), plans, settings, block.context.check_stop)
    if result.means is None:
        findings.append(
            Finding(
                "no projects",
                1,
                0,
                "No project came in the simulation, so it has no rows. Raise simulation.periods.",
            )
        )
        return
    figures = answers.figures.at(slice(row, row + 1)).tidy().columns()
    figures |= {
        "baseline_cost": answers.baseline[row : row + 1],
        "saving": answers.baseline[row] - figures["total_cost"],
    }
    exact, (simulated, error) = np.array([figures[metric] for metric in METRICS]), result.means
    yield (
        "simulation",
        rows_where(
            True,
            1,
            metric=texts(*METRICS),
            exact=exact,
            simulated=simulated[:, None],
            std_error=error[:, None],
        ),
    )
    distance = abs(simulated[0] - exact[0, 0]) / max(error[0], 1e-4 * exact[0, 0], 1e-9)
    if distance > _MOST_STANDARD_ERRORS and (settings.arrivals, settings.lead_times) == (
        "independent",
        "sequential",
    ):
        text = (
            f"The simulated total is {distance:.1f} standard errors from the exact one. "
            "Rare costs may need more simulation.periods."
        )
        findings.append(Finding("disagreement", 1, float(distance), text))
    if "risk" not in job.columns:
        return
    if not result.years[0].size:
        findings.append(
            Finding(
                "no years",
                1,
                0,
                "The risk table has no yearly rows: simulation.periods is under 30 years.",
            )
        )
    for horizon, samples in (("project", result.projects), ("year", result.years)):
        for name, sample in zip(block.names, samples, strict=False):
            if sample.size:
                summary = dict(zip(_RISK, sample.summary(), strict=True))
                yield (
                    "risk",
                    rows_where(
                        True,
                        1,
                        plan=texts(name),
                        horizon=texts(horizon),
                        observations=sample.size,
                        **summary,
                    ),
                )
