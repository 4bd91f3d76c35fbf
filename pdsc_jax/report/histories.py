"""Each dated history over time, with what was done about its trend or season."""

from typing import Any

import numpy as np

from pdsc_jax.report import charts
from pdsc_jax.report.charts import BLUE, INK, Chart, Section
from pdsc_jax.report.notices import subjects_of
from pdsc_jax.report.source import Source

_MOST_CHARTS, _MOST_UNFOLDED = 24, 2
_MEAN_OVER = {"day": 28, "week": 13, "month": 3}


def misfits(source: Source) -> list[str]:
    return [text for history in source.manifest["histories"] for text in history.get("misfits", ())]


def section(source: Source) -> Section:
    dated = [history for history in source.manifest["histories"] if "over_time" in history]
    dated.sort(key=lambda history: not history["misfits"])
    text, subjects = list[str](), subjects_of(source.scenario)
    if len(dated) > _MOST_CHARTS:
        text.append(f"{_MOST_CHARTS} of {len(dated)} histories are shown; the manifest has all.")
    found = [
        Chart(_shown(one, subjects), _figure(one, source), f"history: {_title(one)}")
        for one in dated[:_MOST_CHARTS]
    ]
    if not (unfit := min(sum(bool(one["misfits"]) for one in dated), _MOST_UNFOLDED)):
        return Section("Your history over time", text, found)
    said = [f"{_shown(one, subjects)}: {note}" for one in dated[:unfit] for note in one["misfits"]]
    others = Section("The other histories", text, found[unfit:])
    return Section("Trends and seasons in your history", said, found[:unfit], detail=[others])


def _title(history: dict[str, Any]) -> str:
    key: str = history["key"]
    if key.startswith("simulation.replay."):
        return f"{key.removeprefix('simulation.replay.')}, as replayed"
    if key == "records.issues":
        return "Projects"
    if key.startswith("projects."):
        kind, _, material = key.removeprefix("projects.").rpartition(".")[0].partition(".needs.")
        return f"{material or 'Projects'} of type {kind}"
    if key.endswith(".lead_time"):
        place = key.removeprefix("materials.").removesuffix(".lead_time")
        return f"lead time of {place.replace('.stages.', ' at ')}"
    return key.removeprefix("materials.").rpartition(".")[0] or "Projects"


def _shown(history: dict[str, Any], subjects: dict[str, str]) -> str:
    """With a material's name in place of its key."""
    key, title = history["key"], _title(history)
    if key.endswith((".lead_time", ".quantity")) and title not in subjects and key in subjects:
        return subjects[key][0].upper() + subjects[key][1:]
    return subjects.get(title, title)


def _figure(history: dict[str, Any], source: Source) -> charts.Figure:
    period, material = source.period, _title(history).removesuffix(", as replayed")
    dates, amounts = history["over_time"]["dates"], history["over_time"]["amounts"]
    counts_projects = history["key"].endswith(("arrivals", "records.issues"))
    title = f"{'Projects' if counts_projects else 'Demand'} a {period}"
    if material in source.scenario["materials"] and not counts_projects:
        title += f" ({source.labels.unit(material)})"
    if history["key"].endswith(".lead_time"):
        series = {"Lead time": np.array(amounts, float)}
        figure = charts.lines(dates, series, "Ordered", f"{period.title()}s", (BLUE,))
        figure["data"][0]["mode"] = "markers"
        figure["layout"]["xaxis"] |= {"type": "date"}
        return figure
    series, length = {title: np.array(amounts, float)}, _MEAN_OVER[period]
    if len(amounts) >= 2 * length:
        means = np.convolve(amounts, np.ones(length) / length, "valid")
        series[f"Mean of {length} {period}s"] = np.pad(
            means, (length // 2, (length - 1) // 2), constant_values=np.nan
        )
    is_dated = isinstance(dates[0], str)
    figure = charts.bars(dates, series, "" if is_dated else period.title(), title, (BLUE, INK))
    for mean in figure["data"][1:]:
        mean |= {"type": "scatter", "mode": "lines", "line": {"color": INK, "width": 2}}
    if is_dated:
        figure["layout"]["xaxis"] |= {"type": "date", "hoverformat": "%Y-%m-%d"}
    return figure
