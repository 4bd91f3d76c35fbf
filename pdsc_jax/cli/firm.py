"""A firm's records, as `pdsc-jax check` shows them: a line for each type of job and each item."""

from collections import Counter
from collections.abc import Mapping

import numpy as np

from pdsc_jax.arrays import mean_and_variance
from pdsc_jax.cli.terminal import say
from pdsc_jax.cli.timeline import figure, histogram, prices, show_filled
from pdsc_jax.report.words import span
from pdsc_jax.scenario.batch.lots import stated_mean
from pdsc_jax.scenario.model import derived
from pdsc_jax.scenario.model.chances import Distribution
from pdsc_jax.scenario.model.columns import Columns
from pdsc_jax.scenario.model.types import types_of

_RULES = ("current", "current_up_to", "order_multiple", "minimum_order")


def show_firm(columns: Columns, observed: Mapping[str, int]) -> None:
    period, views = columns.value("period"), types_of(columns)
    rows, seasons, yearly, notices = [], [], Counter[str](), dict[str, list[int]]()
    for name, view in views.items():
        line, seen = derived.timeline(view), observed.get(view.key("arrivals"))
        rate, materials = float(derived.projects_per_year(view)[0]), view.names("materials")
        counts = len(view.names("project", "tasks")), len(materials), line.planned[0], line.due[0]
        penalty = prices(view, view.value("project", "penalty"))
        started = "" if seen is None else f"{seen:,}"
        rows.append([name, started, figure(round(rate, 1)), *map(figure, counts), penalty])
        jobs = derived.implied_rate(view, None) if view.value("arrivals") is not None else 0
        if view.value("arrivals", "kind") == "seasons":
            seasons.append([stated_mean(p)[0] for p in Distribution(view, ("arrivals",)).parts])
        for material in materials:
            times = jobs if derived.has_arrivals(view, material) else derived.periods_per_year(view)
            yearly[material] += (times * stated_mean(derived.need_distribution(view, material)))[0]
            notices.setdefault(material, []).append(-int(line.offsets[material][0]))
    say(f"The jobs. Times are in {period}s.")
    header = ["Type", "Starts seen", "A year", "Tasks", "Items", "Planned", "Due after"]
    show_filled([*header, f"Penalty a {period}"], rows, 1)
    if len(set(map(len, seasons))) == 1:
        means = np.sum(seasons, axis=0)
        swing = span(figure(means.min()), figure(means.max()))
        say(f"Season, from January: {histogram(means)} ({swing} starts a {period})", "")
    elif observed.keys() & {view.key("arrivals") for view in views.values()}:
        say("Season: none was found.", "")
    say("The items. Notice is the time from a site's order to its need.")
    header = ["Item", "Name", "Unit", "Price", "Used a year", "Lead time", "Mean", "Notice"]
    header += ["Min", "Max", "Pack", "Least order", "Ordered every"]
    show_filled(header, [_item(columns, name, yearly[name], notices[name]) for name in yearly], 3)


def _item(columns: Columns, name: str, yearly: float, notices: list[int]) -> list[str]:
    keys = columns.value("materials", name)
    stage = list(keys["stages"].values())[-1]
    legs = [Distribution(columns, path) for path in derived.lead_time_paths(columns, name)]
    least, most = (
        sum(end(leg)[0] for leg in legs) for end in (Distribution.least, Distribution.top)
    )
    mean = sum(float(mean_and_variance(leg.chances())[0][0]) for leg in legs)
    return [
        *(keys.get("item", name), keys.get("name", ""), keys["unit"] or ""),
        prices(columns, [] if keys["price"] is None else [keys["price"]]),
        *(figure(round(yearly, 1)), span(figure(least), figure(most)), f"{mean:.1f}"),
        span(str(min(notices)), str(max(notices))),
        *(figure(stage[key]) if stage[key] else "" for key in _RULES),
        str(stage["review"]),
    ]
