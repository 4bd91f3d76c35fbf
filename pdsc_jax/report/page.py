"""report.html: one offline file, built from a run's files alone."""

import os
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from jinja2 import Environment, FileSystemLoader, StrictUndefined

from pdsc_jax.errors import printable
from pdsc_jax.report import content
from pdsc_jax.report.notices import in_plain_words, notices_of
from pdsc_jax.report.source import Source
from pdsc_jax.report.words import Table

_PHONE_CHARACTERS = 50  # that fit across 390 pixels, with two for the space between columns


def write_page(source: Source, path: Path) -> Path:
    page = _rendered(
        "page.html", source, sections=content.sections_of(source), plotly=_plotly_script()
    )
    aside = path.with_name(f".{path.name}.{os.getpid()}")
    try:
        aside.write_text(page, encoding="utf-8", errors="backslashreplace")
        return aside.replace(path)
    finally:
        aside.unlink(missing_ok=True)


def first_screen(source: Source) -> str:
    """A piece of HTML for a notebook, with no script and no style of its own."""
    return _rendered("notebook.html", source, comparison=content.comparison_of(source))


def _rendered(template: str, source: Source, **more: Any) -> str:
    environment = Environment(
        loader=FileSystemLoader(Path(__file__).with_name("templates")),
        autoescape=True,
        finalize=_printable,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.tests["too_wide_for_a_phone"] = _is_too_wide
    return environment.get_template(template).render(
        title=source.labels.title,
        answer=content.answer_of(source),
        warnings=content.warnings_of(source),
        notices=in_plain_words(notices_of(source.manifest), source.scenario),
        manifest=source.manifest,
        **more,
    )


def _printable(value: Any) -> Any:
    """Markup is made of text that has passed through here."""
    return printable(value) if isinstance(value, str) and not hasattr(value, "__html__") else value


def _is_too_wide(table: Table) -> bool:
    """Even if its cells wrap between words. Such a table is shown as a card for each row."""
    longest = (
        max(len(word) for cell in cells for word in [*cell.split(), ""])
        for cells in zip(table.header, *table.rows, strict=True)
    )
    return sum(2 + length for length in longest) > _PHONE_CHARACTERS


def _plotly_script() -> str:
    """Read as a file, as importing the package would take longer than the rest of the page."""
    spec = find_spec("plotly")
    assert spec is not None
    assert spec.origin is not None
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
