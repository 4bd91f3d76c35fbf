"""Things that the user should know about some of the scenarios, counted over a whole run."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine.answers import Answers
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns


class Finding(NamedTuple):
    kind: str
    scenarios: int
    severity: float  # the worst case of a kind is the one that is quoted
    text: str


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


def rate_findings(columns: Columns, rows: Array) -> Iterator[Finding]:
    """Where `projects_per_year` is over 10% from what demand implies. `rows` is [member, group]."""
    if columns.value("projects_per_year") is None:
        return
    stated = columns.take(rows.ravel()).number("projects_per_year")
    stated = stated.reshape(rows.shape if len(stated) > 1 else (1, 1))
    materials = columns.names("materials")
    shared = [name for name in materials if derived.has_arrivals(columns, name)][1:]
    for name in (name for name in materials if name not in shared):
        implied = derived.implied_rate(columns.take(rows[0]), name)
        distance = np.abs(stated / implied - 1)
        if count := np.count_nonzero(distance > 0.1 + 1e-12) * (rows.size // distance.size):
            at = np.unravel_index(np.argmax(distance), distance.shape)
            given, meant = (np.broadcast_to(rate, distance.shape)[at] for rate in (stated, implied))
            source = (
                "arrivals imply"
                if derived.has_arrivals(columns, name)
                else f"the demand for {name} implies"
            )
            text = (
                f"projects_per_year is {given:.4g}, but {source} {meant:.3g} a year. "
                "Stock follows the demand; crashing and penalties follow projects_per_year."
            )
            yield Finding(f"rate {source}", int(count), float(distance[at]), text)


def answer_findings(answers: Answers, target: Array, met: Array) -> Iterator[Finding]:
    if count := np.count_nonzero(answers.gap):
        worst = float(answers.gap.max())
        text = (
            "The plan is not proven optimal: "
            f"it is {worst * 100:.3g}% above a lower bound (see gap). "
            "Unless min_on_time is the cause, "
            "a higher engine.time_limit or engine.memory_mb may close that."
        )
        yield Finding("gap", int(count), worst, text)
    if count := np.count_nonzero(~met):
        chance = answers.figures.on_time_probability
        row = int(np.argmax(target - chance))
        which = "that the search found " if answers.gap[row] else ""
        text = (
            f"No levels {which}meet min_on_time {target[row]:.6g}. "
            f"The best chance {which}is {chance[row]:.4%}, and the plan shown has it."
        )
        yield Finding("target", int(count), float(target[row] - chance[row]), text)
