"""Things that the user should know about some of the scenarios, counted over a whole run."""

from collections.abc import Iterable, Iterator

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine import Answers, Finding
from pdsc_jax.errors import percent
from pdsc_jax.scenario.batch import Scenarios


def notices_from(findings: Iterable[Finding], scenarios: int) -> list[str]:
    by_kind: dict[str, list[Finding]] = {}
    for finding in findings:
        by_kind.setdefault(finding.kind, []).append(finding)
    notices = []
    for _, found in sorted(by_kind.items()):
        text, count = (
            max(found, key=lambda f: (f.severity, f.text)).text,
            sum(f.scenarios for f in found),
        )
        notices.append(
            text
            if scenarios == 1
            else f"In {count:,} of {scenarios:,} scenarios (worst case shown): {text}"
        )
    return notices


def rate_findings(scenarios: Scenarios) -> Iterator[Finding]:
    """Where `projects_per_year` is over 10% from what demand implies."""
    sources = {
        "arrivals imply"
        if material.arrivals
        else f"the demand for {name} implies": material.implied_rate
        for name, material in scenarios.materials.items()
    }
    for source, implied in sources.items() if scenarios.rate_is_given else ():
        distance = np.abs(scenarios.rate / implied - 1)
        if count := np.count_nonzero(distance > 0.1 + 1e-12) * (scenarios.size // distance.size):
            row = np.argmax(distance)
            given, meant = (
                np.broadcast_to(rate, distance.shape)[row] for rate in (scenarios.rate, implied)
            )
            text = (
                f"projects_per_year is {given:.4g}, but {source} {meant:.3g} a year. "
                "Stock follows the demand; crashing and penalties follow projects_per_year."
            )
            yield Finding(f"rate {source}", int(count), float(distance[row]), text)


def answer_findings(answers: Answers, target: Array, met: Array) -> Iterator[Finding]:
    if count := np.count_nonzero(answers.gap):
        worst = float(answers.gap.max())
        text = (
            "The plan is not proven optimal: "
            f"it is {percent(worst)} above a lower bound (see gap). "
            "Unless min_on_time is the cause, "
            "a higher engine.time_limit or engine.memory_mb may close that."
        )
        yield Finding("gap", int(count), worst, text)
    if count := np.count_nonzero(~met):
        target, chance = np.broadcast_arrays(target, answers.figures.on_time_probability)
        row = int(np.argmax(target - chance))
        which = "that the search found " if answers.gap[row] else ""
        text = (
            f"No levels {which}meet min_on_time {target[row]:.6g}. "
            f"The best chance {which}is {chance[row]:.4%}, and the plan shown has it."
        )
        yield Finding("target", int(count), float(target[row] - chance[row]), text)
