"""The manual's commands and code run, and its lists match the product."""

import re
import shlex
from pathlib import Path

import duckdb
import pytest

import pdsc_jax
from jobs import paper
from pdsc_jax.config import settings
from pdsc_jax.records.sources.history_keys import History
from pdsc_jax.scenario.model import keys, tasks
from pdsc_jax.scenario.sweep import axes
from pdsc_jax.store.schemas import TABLES
from tests.running import ROOT

DOCS = ROOT / "docs"
PAGES = [ROOT / "README.md", *sorted(DOCS.glob("*.md"))]


def text_of(page):
    return page.read_text(encoding="utf-8")


def blocks_in(page):
    return re.findall(r"^```(\w+)\n(.*?)^```", text_of(page), re.DOTALL | re.MULTILINE)


def follow(cli, session):
    """Lines that are not commands must be in the output of the command before them."""
    for line in session.splitlines():
        if line.startswith(("$ ", "pdsc-jax")):
            program, *arguments = shlex.split(line.removeprefix("$ "))
            status, out, complaint = cli(*arguments)
            assert (program, status) == ("pdsc-jax", 0), complaint
        else:
            assert line.split() in [printed.split() for printed in out.splitlines()]


@pytest.mark.parametrize(
    "page",
    [p for p in PAGES if {kind for kind, _ in blocks_in(p)} - {"bash", "mermaid"}],
    ids=lambda p: p.name,
)
def test_commands_and_code_run(cli, page):
    """A yaml block is saved under the name in its first line, a csv block under that before it."""
    csv_names = iter(re.findall(r"`(\S+\.csv)`:\n\n```csv", text_of(page)))
    for kind, text in blocks_in(page):
        assert kind in ("sh", "console", "python", "sql", "yaml", "csv", "bash")
        if kind in ("sh", "console"):
            follow(cli, text)
        elif kind == "python":
            exec(text, {})
        elif kind == "sql":
            assert duckdb.sql(text).fetchall()
        elif kind == "csv":
            Path(next(csv_names)).write_text(text)
        elif named := re.match(r"# (\S+\.yaml)\n", text):
            Path(named[1]).parent.mkdir(parents=True, exist_ok=True)
            Path(named[1]).write_text(text)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text_of(page)):
        target = page.parent / name if name else page
        assert target.exists()
        if anchor:
            titles = re.findall(r"^#+ (.*)", text_of(target), re.MULTILINE)
            assert anchor in [title.lower().replace(" ", "-") for title in titles]


def test_the_data_dictionary_matches_the_schemas():
    def rows_in(text):
        rows = re.findall(r"^\| `(.*?)` \| (.*?) \| (.*?) \| (.*) \|$", text, re.MULTILINE)
        return {row[0]: row for row in rows}

    start, *sections = text_of(DOCS / "outputs.md").split("\n## The tables")[1].split("\n### ")
    shared, documented = rows_in(start + sections[0]), {}
    for section in sections:
        also = ["scenario_id", *re.findall("`(.*?)`", "".join(re.findall("\nAlso: .*", section)))]
        rows = {name: shared[name] for name in also} | rows_in(section)
        documented[section.split()[0]] = set(rows.values())
    assert documented == {table: set(columns) for table, columns in TABLES.items()}


@pytest.mark.parametrize(
    ("page", "models"),
    [
        ("configuration.md", [keys.Scenario, keys.Project, tasks.Task, keys.Material]),
        ("configuration.md", [keys.Stage, keys.ProjectType, axes.Sweep, axes.Axis]),
        ("configuration.md", [settings.Output, settings.Engine, settings.Simulation]),
        ("histories.md", [History]),
    ],
)
def test_every_key_is_documented(page, models):
    names = {field.alias or name for of in models for name, field in of.model_fields.items()}
    text = text_of(DOCS / page)
    assert {key for key in names if not re.search(rf"[`.{{]{key}[`.:]", text)} == set()


def test_every_public_name_is_documented():
    documented = re.findall(r"^\| `(\w+)", text_of(DOCS / "python.md"), re.MULTILINE)
    assert {*documented, "Scenario", "__version__"} == set(pdsc_jax.__all__)


def test_the_papers_tables_are_current():
    paper.main(Path())
    assert text_of(Path("paper.md")) == text_of(DOCS / "paper.md")
    assert all(Path(f"figure_{number}.png").stat().st_size for number in (5, 6))
