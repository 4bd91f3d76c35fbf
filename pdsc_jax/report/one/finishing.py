"""When projects finish: the chance of having ended by each date, today and with the best plan."""

import numpy as np

from pdsc_jax.arrays import Array
from pdsc_jax.report import charts
from pdsc_jax.report.charts import BLUE, GREY, Chart, Section
from pdsc_jax.report.source import Row, Source, column, where
from pdsc_jax.report.words import chance, periods
from pdsc_jax.scenario.model import derived

_EITHER = {"baseline": GREY, "optimal": BLUE}
_UNSEEN = 5e-4  # a chance too small to see on the chart
_SURE = 0.95


def section(source: Source) -> Section:
    rows = source.rows("finish")
    # A run without that table knows the dates from the due date on.
    rows = rows or [row | {"past_due": row["lateness"]} for row in source.rows("lateness")]
    if not rows:
        return Section("")
    due, past_due = _due_date(source), column(rows, "past_due")
    first = min(past_due.min(), 0) - bool(source.rows("finish"))
    dates = due + np.arange(first, max(past_due.max(), 0) + 2)

    def by_date(plan: str, name: str) -> Array:
        own: list[Row] = where(rows, plan=plan)
        ended = due + column(own, "past_due") <= dates[:, None]
        return np.asarray(ended @ column(own, name))

    series = {source.plan_names[plan]: by_date(plan, "probability") for plan in _EITHER}
    today, best = (int(dates[np.argmax(by >= _SURE - 1e-9)]) for by in series.values())
    colours = list(_EITHER.values())
    for plan, colour in _EITHER.items() if source.rows("finish") else ():
        uncrashed = by_date(plan, "probability_uncrashed")
        if np.abs(uncrashed - series[source.plan_names[plan]]).max() > _UNSEEN:
            series[f"{source.plan_names[plan]}, never crashed"] = uncrashed
            colours.append(colour)
    every = np.array(list(series.values()))
    seen = np.flatnonzero((every.max(axis=0) > _UNSEEN) & (every.min(axis=0) < 1 - _UNSEEN))
    seen = np.append(seen, [due - dates[0], np.argmax(every.min(axis=0) >= 1 - _UNSEEN)])
    shown = slice(max(seen.min() - 1, 0), seen.max() + 2)
    figure = charts.lines(
        dates[shown],
        {name: 100 * by[shown] for name, by in series.items()},
        f"{source.period.title()}s from the project's start",
        "% of projects finished",
        colours,
    )
    for trace in figure["data"][2:]:
        trace |= {"mode": "lines", "line": trace["line"] | {"dash": "dot"}}
    figure["data"][0]["line"]["width"] = 5  # so that it shows where the best plan lies over it
    figure["layout"]["yaxis"]["range"] = [-2, 125]
    figure["layout"]["yaxis"]["tickvals"] = [0, 25, 50, 75, 100]
    versus = (
        f"as they do {source.today}"
        if today == best
        else f"against {periods(today, source.period)} {source.today}"
    )
    was, now = (chance(series[source.plan_names[plan]][due - dates[0]]) for plan in _EITHER)
    text = (
        f"The project is due after {periods(due, source.period)}. With the best plan, {now} of "
        f"projects finish by then{f', against {was} {source.today}' * (was != now)}. "
        f"Nineteen in twenty finish within {periods(best, source.period)}, {versus}."
    )
    if not source.exact:
        how = "estimates" if source.is_estimate else "on the hopeful side"
        text += f" These chances are the model's, and are {how}."
    chart = Chart("", charts.marked(figure, {"Due": due}), "finish")
    return Section("When projects finish", [text], [chart])


def _due_date(source: Source) -> int:
    given = source.columns.value("project", "due_date")
    return int(derived.timeline(source.columns).due[0] if given is None else given)
