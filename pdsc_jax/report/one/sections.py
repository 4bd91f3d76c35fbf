"""The order of the page for one scenario, after its first screen."""

from collections.abc import Iterator

from pdsc_jax.report import basis, gantt, replay, simulated
from pdsc_jax.report.charts import Chart, Section
from pdsc_jax.report.dates import order_dates
from pdsc_jax.report.one import crashing, delays, finishing, recovery, rivals, robustness
from pdsc_jax.report.source import Source


def sections(source: Source) -> Iterator[Section]:
    [result] = source.rows("results")
    for name, own in source.types.items():
        parts = [crashing.section(own), recovery.section(own), finishing.section(own)]
        if name:
            parts += [*_dates(own), basis.type_section(own)]
            yield Section(f"Projects of type {name}", detail=[_of(name, part) for part in parts])
        else:
            yield from parts
    yield robustness.inputs_section(source, result)
    yield robustness.levels_section(source, result)
    yield rivals.section(source)
    yield simulated.section(source)
    yield replay.section(source)
    if source.is_firm:
        yield delays.section(source)
    else:
        dates, *detail = _dates(source)
        yield dates._replace(detail=detail)
    yield basis.section(source)


def _dates(source: Source) -> list[Section]:
    sentences, dates = order_dates(source.columns.tree)
    tables = [("", dates)] * bool(dates.rows)
    return [
        Section("When materials are ordered and needed", sentences, tables=tables),
        delays.section(source),
        *gantt.plan_sections(source),
    ]


def _of(name: str, section: Section) -> Section:
    """With the type's name before that of each chart."""
    named = [
        Chart(chart.title, chart.figure, f"{name}: {chart.name or section.title.lower()}")
        for chart in section.charts
    ]
    return section._replace(charts=named)
