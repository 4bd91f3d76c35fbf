"""When each material is ordered and when it is needed, for the page and for `check`."""

from collections.abc import Iterator, Mapping, Sequence
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from pdsc_jax.errors import listed
from pdsc_jax.report.words import Labels, Table
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.networks import Networks, is_network
from pdsc_jax.scenario.model.tasks import TASKS
from pdsc_jax.scenario.model.types import types_of

_RARE = 0.05  # the chance that is left out at each end of the time that a material takes


class _Need(NamedTuple):
    material: str
    task: str  # the first to need it
    date: int
    spare: float | None  # its float, in a network


def order_dates(scenario_tree: Mapping[str, Any]) -> tuple[list[str], Table]:
    """Sentences and a table, with the materials in the order in which they are needed.

    The first sentence is the warning, if there is one, about orders on the project's first day.
    A project without materials has no sentences and no rows.
    """
    columns, labels = Columns(scenario_tree), Labels(scenario_tree)
    needs = sorted(_needs(columns), key=lambda need: need.date)
    header = ["Material", "Ordered", "Needed", "Notice", "Takes", *["Float"] * is_network(columns)]
    rows = []
    for material, task, needed, spare in needs:
        keys = columns.value("materials", material)
        notice = keys.get("order_notice")
        ordered = int(keys["order_delay"] or 0) if notice is None else needed - int(notice)
        rows.append(
            [
                f"{labels.material(material)}, for {labels.task(task)}",
                *map(time_in_figures, (ordered, needed, needed - ordered)),
                "–".join(f"{end:,}" for end in _without_stock(columns, material)),
            ]
        )
        if spare is not None:
            rows[-1].append("no limit" if np.isinf(spare) else time_in_figures(spare))
    undated = ordered_on_first_day(scenario_tree)
    early = [labels.material(need.material) for need in needs if need.material in undated]
    sentences = [*_assumed(early, len(needs)), *_legend(columns)] if needs else []
    return sentences, Table(header, rows)


def ordered_on_first_day(scenario_tree: Mapping[str, Any]) -> list[str]:
    """The materials for which no other date is given, in some type."""
    views = types_of(Columns(scenario_tree)).values()
    needs = (need for view in views for need in view.value("materials").items())
    undated = (
        n for n, keys in needs if keys.get("order_notice") is None and not keys["order_delay"]
    )
    return list(dict.fromkeys(undated))


def time_in_figures(periods: float) -> str:
    """At most two decimals, and none that are needless."""
    return f"{round(periods, 2) + 0.0:,.2f}".rstrip("0").rstrip(".")


def _needs(columns: Columns) -> Iterator[_Need]:
    if not is_network(columns):
        for task, start in derived.timeline(columns).starts.items():
            for material in columns.value(*TASKS, task, "materials"):
                yield _Need(material, task, int(start[0]), None)
        return
    network = Networks(columns)[0]
    for material in columns.names("materials"):
        users = network.users[material]
        first = network.tasks[users[network.starts[users].argmin()]]
        yield _Need(material, first, network.need_date(material), network.float_of(material))


def _without_stock(columns: Columns, material: str) -> list[int]:
    """The shortest and longest usual times from order to site, or one if they are the same."""
    paths = derived.lead_time_paths(columns, material)
    legs = [derived.distribution_at(columns, path).chances()[:, 0] for path in paths]
    stages = columns.value("materials", material, "stages").values()
    reviews = max(stage.get("review", 1) for stage in stages)
    chances = reduce(np.convolve, legs, np.full(reviews, 1 / reviews))
    ends = np.searchsorted(np.cumsum(chances), [_RARE - 1e-9, 1 - _RARE + 1e-9])
    review = 1  # a period's demand is ordered from the supplier at the start of the next
    fixed = review + int(columns.value("materials", material, "delivery_time"))
    return sorted({int(end) + fixed for end in ends})


def _assumed(materials: Sequence[str], of: int) -> Iterator[str]:
    if not materials:
        return
    if len(materials) == 1:
        orders = f"The order for {materials[0]} is"
    else:
        orders = (
            "All orders are"
            if len(materials) == of
            else f"The orders for {listed(materials, 5)} are"
        )
    yield (
        f"{orders} taken to be placed on the project's first day, as no other date is given. "
        "This assumption decides the levels: the later you order, the more stock you need. "
        "If you order at another time, give the material an order_notice (how long before it is "
        "needed) or an order_delay (how long after the project starts)."
    )


def _legend(columns: Columns) -> Iterator[str]:
    period = columns.value("period")
    yield (
        f"Times are in {period}s, and the project starts at 0. “Notice” is the time from the "
        "order to the need. “Takes” is how long the material takes to come if there is no stock, "
        "at least nine times in ten. It includes the wait until it is reordered. Stock is there "
        "to cover the difference."
        + " “Float” is how late it can come without moving the planned end."
        * is_network(columns)
    )
