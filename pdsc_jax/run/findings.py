"""Things that the user should know about some of the scenarios, counted over a whole run."""

from collections.abc import Iterable, Iterator

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine import Answers, Finding
from pdsc_jax.errors import percent
from pdsc_jax.notices import Concern, Notice
from pdsc_jax.scenario.batch import Scenarios
from pdsc_jax.tolerances import EQUAL

# By a finding's kind, which is all that a part's entry in the journal keeps of how much it matters.
_CONCERNS = {"gap": Concern.UNPROVEN, "target": Concern.TARGET, "replay": Concern.MISFIT}
_CONCERNS |= dict.fromkeys(
    ("memory", "no years", "no_crashing", "policy", "tornado"), Concern.SMALL_PRINT
)

_HARDLY_EVER = 0.0005


def notices_from(findings: Iterable[Finding], scenarios: int) -> list[str]:
    by_kind: dict[str, list[Finding]] = {}
    for finding in findings:
        by_kind.setdefault(finding.kind, []).append(finding)
    notices: list[str] = []
    for kind, found in sorted(by_kind.items()):
        text, count = (
            max(found, key=lambda f: (f.severity, f.text)).text,
            sum(f.scenarios for f in found),
        )
        if scenarios > 1:
            text = f"In {count:,} of {scenarios:,} scenarios (worst case shown): {text}"
        concern = Concern.RATES if kind.startswith("rate ") else _CONCERNS.get(kind, Concern.OTHER)
        notices.append(Notice(text, concern))
    return notices


def input_findings(scenarios: Scenarios) -> list[Finding]:
    """Those that need no solving."""
    return list(_rate_findings(scenarios))


def _rate_findings(scenarios: Scenarios) -> Iterator[Finding]:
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
                "The stock is sized for that demand, but crashing and penalties are counted for "
                f"{given:.4g} projects a year."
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
        text = _missed(float(target[row]), float(chance[row]), not answers.gap[row])
        yield Finding("target", int(count), float(target[row] - chance[row]), text)


def _missed(target: float, best: float, is_proven: bool) -> str:
    which = "" if is_proven else "that the search found "
    opening = f"No levels {which}meet min_on_time {target:.6g}."
    if best < _HARDLY_EVER:
        return (
            f"{opening} Even with the best of them, {'hardly any' if best > EQUAL else 'no'} "
            "project finishes on time. Check the due date, and when the materials are ordered."
        )
    # As few decimals as show that it falls short.
    places = next((n for n in range(1, 8) if round(100 * best, n) < 100 * (target - EQUAL)), 8)
    figure = f"{100 * best:.{places}f}".rstrip("0").rstrip(".")
    return f"{opening} The best chance {which}is {figure}%, so the levels that reach it are taken."
