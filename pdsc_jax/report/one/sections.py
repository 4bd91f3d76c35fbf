"""The order of the page for one scenario, after its first screen."""

from collections.abc import Iterator

from pdsc_jax.report import basis, gantt, replay, simulated
from pdsc_jax.report.charts import Section
from pdsc_jax.report.dates import order_dates
from pdsc_jax.report.one import crashing, delays, finishing, recovery, rivals, robustness
from pdsc_jax.report.source import Source


def sections(source: Source) -> Iterator[Section]:
    [result] = source.rows("results")
    yield crashing.section(source)
    yield recovery.section(source)
    yield finishing.section(source)
    yield robustness.inputs_section(source, result)
    yield robustness.levels_section(source, result)
    yield rivals.section(source)
    yield simulated.section(source)
    yield replay.section(source)
    sentences, dates = order_dates(source.scenario)
    yield Section(
        "When materials are ordered and needed",
        sentences,
        tables=[("", dates)] * bool(dates.rows),
        detail=[delays.section(source), *gantt.plan_sections(source)],
    )
    yield basis.section(source)
