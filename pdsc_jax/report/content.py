"""All that is said of a run, in the order in which it is said."""

from collections.abc import Iterator

from pdsc_jax.report import histories, many, one
from pdsc_jax.report.charts import Chart, Figure, Section, escaped
from pdsc_jax.report.many import SweepSource
from pdsc_jax.report.one import types
from pdsc_jax.report.source import Source
from pdsc_jax.report.words import Answer, Table
from pdsc_jax.store.contents import Contents


def source_of(contents: Contents) -> Source:
    source = (SweepSource if contents.manifest["scenarios"] > 1 else Source)(contents)
    if not contents.manifest["complete"]:
        source.summarise()
    return source


def answer_of(source: Source) -> Answer:
    if not source.manifest["rows"]["results"]:
        return Answer("Nothing is solved yet.")
    return many.answer(source) if isinstance(source, SweepSource) else one.answer(source)


def comparison_of(source: Source) -> Table | None:
    """The summary's second table: the other ways to plan, or a sweep's scenarios."""
    return many.comparison(source) if isinstance(source, SweepSource) else one.plans_table(source)


def types_table(source: Source) -> Table | None:
    return None if isinstance(source, SweepSource) else types.table(source)


def warnings_of(source: Source) -> list[str]:
    if (manifest := source.manifest)["complete"]:
        return []
    return [
        f"This run is incomplete: {manifest['rows']['results']:,} of {manifest['scenarios']:,} "
        "scenarios are solved. Finish it with output.resume=true."
    ]


def sections_of(source: Source) -> list[Section]:
    """What a history says against the model comes early, beside its chart."""
    found = [types.section(source)] if types_table(source) else []
    found += [histories.section(source)] if histories.misfits(source) else []
    if source.manifest["rows"]["results"]:
        found += many.sections(source) if isinstance(source, SweepSource) else one.sections(source)
    return [section for section in found if not section.is_empty]


def standing_alone(chart: Chart) -> Figure:
    """With its title, and none of the styling that plotly's Python side would add."""
    layout = chart.figure["layout"]
    title = {"text": escaped(chart.title), "font": {"size": 15}, "x": 0, "y": 1, "yanchor": "top"}
    own = {
        "title": title | {"pad": {"t": 8, "l": 8}},
        "template": {},
        "height": layout["height"] + 40,
        "margin": layout["margin"] | {"t": 70},
        "legend": layout["legend"] | {"yref": "paper", "y": 1.02, "yanchor": "bottom"},
    }
    return chart.figure | {"layout": layout | own}


def charts_in(sections: list[Section]) -> Iterator[Chart]:
    """Folded ones too, each with a name and a title that can stand alone."""
    for section in sections:
        for chart in section.charts:
            title = ": ".join(filter(None, [section.title, chart.title]))
            yield Chart(title, chart.figure, chart.name or title[0].lower() + title[1:])
        yield from charts_in(list(section.detail))
