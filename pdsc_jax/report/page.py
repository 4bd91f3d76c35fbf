"""report.html: one offline file, built from a run folder alone."""

import os
from importlib.util import find_spec
from pathlib import Path

from jinja2 import Environment, StrictUndefined

from pdsc_jax.report import histories, many_scenarios, one_scenario, words
from pdsc_jax.report.charts import Section
from pdsc_jax.report.source import Source
from pdsc_jax.store.manifest import REPORT
from pdsc_jax.store.reading import check_rows


def write_report(folder: Path) -> Path:
    source = Source(folder)
    manifest, solved = source.manifest, check_rows(folder, "results")
    warnings, sections = [], list[Section]()
    if not manifest["complete"]:
        warnings.append(
            f"This run is incomplete: {solved:,} of {manifest['scenarios']:,} scenarios are "
            "solved. Finish it with output.resume=true."
        )
        source.summarise()
    if not solved:
        answer = ["Nothing is solved yet."]
    elif manifest["scenarios"] == 1:
        [result] = source.rows("results")
        answer, sections = (
            words.decision(source, result),
            list(one_scenario.sections(source, result)),
        )
    else:
        answer, sections = words.overview(source), list(many_scenarios.sections(source))
    # What a history says against the model comes first, beside its chart.
    misfits = tuple(text for one in manifest["histories"] for text in one.get("misfits", ()))
    sections.insert(0 if misfits else len(sections), histories.section(source))
    notices = [notice for notice in manifest["notices"] if not notice.endswith(misfits)]
    environment = Environment(
        autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True
    )
    page = environment.from_string(
        Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    ).render(
        answer=answer,
        warnings=warnings,
        sections=[
            section
            for section in sections
            if section.charts or section.tables or section.text_alone
        ],
        manifest=manifest | {"notices": notices},
        plotly=_plotly_script(),
    )
    aside = folder / f".{REPORT}.{os.getpid()}"
    try:
        aside.write_text(page, encoding="utf-8")
        return aside.replace(folder / REPORT)
    finally:
        aside.unlink(missing_ok=True)


def _plotly_script() -> str:
    """Read as a file, as importing the package would take longer than the rest of the page."""
    spec = find_spec("plotly")
    assert spec is not None
    assert spec.origin is not None
    return (Path(spec.origin).parent / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
