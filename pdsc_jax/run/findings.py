"""Things that the user should know about some of the scenarios, counted over a whole run."""

from collections.abc import Iterable, Iterator

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.engine import Answers, Finding
from pdsc_jax.errors import how_far
from pdsc_jax.notices import Concern, Notice
from pdsc_jax.scenario.batch import Scenarios
from pdsc_jax.tolerances import EQUAL

# By a finding's kind, which is all that a part's entry in the journal keeps of how much it matters.
_CONCERNS = {
    "gap": Concern.UNPROVEN,
    "recoveries": Concern.UNPROVEN,
    "target": Concern.TARGET,
    "replay": Concern.MISFIT,
    "rate": Concern.RATES,
}
_CONCERNS |= dict.fromkeys(
    ("memory", "no years", "no_crashing", "policy", "tornado", "information"), Concern.SMALL_PRINT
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
        notices.append(Notice(text, _CONCERNS.get(kind, Concern.OTHER)))
    return notices


def input_findings(scenarios: Scenarios) -> list[Finding]:
    """Where `projects_per_year` is over 10% from what demand implies."""
    sources = {
        "arrivals imply" if need.arrivals else f"the demand for {name} implies": need
        for name, material in scenarios.materials.items()
        for need in material.needs.values()
    }
    if not (sources and scenarios.rate_is_given):
        return []
    given, *implied = np.broadcast_arrays(
        scenarios.projects[""].rate, *(m.implied_rate for m in sources.values())
    )
    distance = np.abs(given / np.array(implied) - 1)
    is_far = distance > 0.1 + 1e-12
    if not is_far.any():
        return []
    worst, row = np.unravel_index(np.argmax(distance), distance.shape)
    text = (
        f"projects_per_year is {given[row]:.4g}, but {list(sources)[worst]} "
        f"{implied[worst][row]:.3g} a year. The stock is sized for that demand, but crashing and "
        f"penalties are counted for {given[row]:.4g} projects a year."
    )
    if others := is_far.any(axis=1).sum() - 1:
        text += f" The same goes for {others:,} more material(s)."
    count = is_far.any(axis=0).sum() * (scenarios.size // given.size)
    return [Finding("rate", int(count), float(distance[worst, row]), text)]


def answer_findings(scenarios: Scenarios, answers: Answers, met: Array) -> Iterator[Finding]:
    if count := np.count_nonzero(answers.gap):
        worst = float(answers.gap.max())
        text = (
            f"The plan is not proven optimal: {how_far(worst)} (see gap). "
            "Unless min_on_time is the cause, "
            "a higher engine.time_limit or engine.memory_mb may close that."
        )
        yield Finding("gap", int(count), worst, text)
    if count := np.count_nonzero(~met):
        target, chance = np.broadcast_arrays(scenarios.targets, answers.on_time)
        row, kind = np.unravel_index(np.argmax(target - chance), target.shape)
        wanted, best = float(target[row, kind]), float(chance[row, kind])
        text, name = _missed(wanted, best, not answers.gap[row]), list(scenarios.projects)[kind]
        text = f"projects.{name}: {text}" if name else text
        yield Finding("target", int(count), wanted - best, text)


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
