"""Inputs that are valid, but probably not what was meant."""

from collections.abc import Iterator

from pdsc_jax.errors import percent, shown
from pdsc_jax.notices import Concern, Notice
from pdsc_jax.run.request import Request
from pdsc_jax.scenario.model import derived, paths
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.percentages import percent_in

_LEAST, _USUAL, _MOST = 0.01, 0.05, 0.5  # yearly holding costs, as shares of the price
_MORE_PROJECTS = 1.1  # times `projects_per_year`


def likely_slips(request: Request) -> Iterator[str]:
    first = request.study.first()
    yield from request.doubts
    for name in first.names("materials"):
        price = first.value("materials", name, "price")
        for stage in derived.stage_paths(first, name) if price is not None else ():
            if text := _odd_holding_cost(first.value(*stage, "holding_cost"), price):
                yield f"{paths.dotted(stage)}.holding_cost: {text}"
    yield from _jobs_counted_twice(request, first)


def _odd_holding_cost(cost: float | str | None, price: float) -> str:
    """20%, 20 and 0.2 are easily typed for each other."""
    if (given := percent_in(cost)) is not None:
        if given and not price:
            return f"{cost} of a price of 0 is nothing, so holding stock costs nothing."
        if given > 100:
            return f"{cost} a year is more than the whole price. Check that it is meant."
        text = f"{cost} a year is very little. If you meant {shown(100 * given)}%, write that."
        return text * (0 < given < 100 * _LEAST)
    if not isinstance(cost, float) or not cost or not price:
        return ""
    share, meant = cost / price, 100 * cost if cost < 1 else cost
    is_odd = not _USUAL <= share <= _MOST and _USUAL <= meant / 100 <= _MOST
    text = (
        f"{shown(cost)} is taken as money, which is {percent(share)} of the price a year. "
        f"For a share of the price, write {shown(meant)}%."
    )
    return text * (is_odd or (cost < 1 and share < _LEAST))


def _jobs_counted_twice(request: Request, first: Columns) -> Iterator[str]:
    """A log with more busy periods than there are projects has jobs that draw in several."""
    if (projects := first.value("projects_per_year")) is None:
        return
    for record in request.records:
        if record.lacks_jobs and record.dated:
            share = len(record.dated.periods) / len(record.dated.known)
            busy = share * float(derived.periods_per_year(first)[0])
            if busy > _MORE_PROJECTS * projects:
                period = first.value("period")
                yield Notice(
                    f"{record.key}: The log has issues in {busy:.3g} {period}s a year, and each "
                    f"counts as a project, but projects_per_year is {projects:.4g}. If a job "
                    f"draws over several {period}s, the level comes out too low. To add up each "
                    "job's draws, name the log's column of jobs with `project`.",
                    Concern.RATES,
                )
