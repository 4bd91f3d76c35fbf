"""The answer as lines and tables, for the terminal and for Python."""

from collections.abc import Iterator

from pdsc_jax.report import content
from pdsc_jax.report.notices import notices_of
from pdsc_jax.report.source import Source
from pdsc_jax.report.words import Table


def summary_of(source: Source) -> Iterator[str | Table]:
    answer, notices = content.answer_of(source), notices_of(source.manifest)
    yield from filter(None, [source.labels.title, answer.headline])
    yield from answer.lead
    yield from content.warnings_of(source)
    yield from (f"Check: {notice}" for notice in notices.urgent)
    yield from filter(None, [answer.table, content.types_table(source)])
    yield from (fact.sentence for fact in answer.facts)
    yield from answer.remarks
    yield from filter(None, [content.comparison_of(source)])
    yield from (f"Note: {notice}" for notice in notices.small_print)


def summary_text(source: Source) -> str:
    parts = (part if isinstance(part, str) else _aligned(part) for part in summary_of(source))
    return "\n".join(parts).strip("\n")


def _aligned(table: Table) -> str:
    lines = [table.header, *table.rows]
    widths = [max(map(len, cells)) for cells in zip(*lines, strict=True)]
    sides = "<" * table.text_columns + ">" * len(widths)
    return (
        "".join(
            "\n" + "   ".join(map("{:{}{}}".format, cells, sides, widths)).rstrip()
            for cells in lines
        )
        + "\n"
    )
