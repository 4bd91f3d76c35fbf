"""Damaged and oversized files give a result or a refusal."""

from pathlib import Path

import pytest

import pdsc_jax
from pdsc_jax.records.schedule import limits, read_schedule
from tests.running import faults_of
from tests.schedule import damage, writers
from tests.schedule.reading import read, saved, scenario_of
from tests.schedule.writers import Job, element, ms_document, ms_link, ms_task

XML = {kind: writers.WRITERS[kind]([Job("1", "Dig")]) for kind in ("p6_xml", "ms_xml")}


@pytest.mark.parametrize("kind", writers.WRITERS)
def test_damage_gives_a_result_or_a_refusal(kind):
    originals = damage.samples()[kind]
    found = {damage.is_read(damage.damaged(originals, seed), Path("file")) for seed in range(250)}
    assert found == {True, False}


@pytest.mark.parametrize("kind", ["xer", "p6_xml", "ms_xml"])
def test_a_file_that_was_cut_short_is_never_read(kind):
    data = writers.WRITERS[kind](writers.random_jobs(2, 5)).encode().rstrip()
    assert not any(damage.is_read(data[:end], Path("file")) for end in range(1, len(data), 37))


@pytest.mark.parametrize("kind", XML)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "doctype",
    [
        '<!DOCTYPE p [<!ENTITY a "aa"><!ENTITY name "&a;&a;">]>',
        '<!DOCTYPE p [<!ENTITY name SYSTEM "private.txt">]>',
        '<!DOCTYPE p SYSTEM "private.txt">',
        f'<!--{"." * 70_000}--><!DOCTYPE p [<!ENTITY name SYSTEM "private.txt">]>',
    ],
    ids=["inner", "outer", "definitions", "far down"],
)
def test_entities_and_external_references_are_refused(kind, encoding, doctype):
    Path("private.txt").write_text("Not for reading")
    text = XML[kind].replace("?>", f"?>{doctype}").replace("Dig", "&name;")
    assert "entities or external references" in faults_of(read, text.encode(encoding))


@pytest.mark.parametrize("kind", XML)
def test_includes_and_deep_nesting_are_refused(kind):
    include = '<xi:include xmlns:xi="http://www.w3.org/2001/XInclude" href="private.txt"/>'
    assert "external references" in faults_of(read, XML[kind].replace("Dig", include))
    assert "50 levels" in faults_of(read, XML[kind].replace("Dig", "<a>" * 100_000))


def test_deep_outlines_and_unclosed_calendars_are_refused():
    outline = ms_document([ms_task(n, OutlineLevel=n) for n in range(1, 60)])
    assert "50 levels in its outline" in faults_of(read, outline)
    brackets = writers.xer([Job("1")]).replace("(0||Exceptions()(", "(0||a()(" * 5000)
    assert "working times are damaged" in faults_of(read, brackets)


def test_a_vast_file_is_refused_unread():
    with Path("vast.xer").open("wb") as file:
        file.truncate(limits.MOST_BYTES + 1)
    assert "300,000,000 bytes" in faults_of(read_schedule, Path("vast.xer"))


def test_countless_rows_or_elements_are_refused_unparsed():
    rows = writers.xer([Job("1")]).replace("%E", "%R\t\n" * limits.MOST_XER_ROWS + "%E")
    assert "2,000,000 rows" in faults_of(read, rows)
    elements = XML["ms_xml"].replace("Dig", "<" * limits.MOST_ELEMENTS)
    assert "10,000,000 XML elements" in faults_of(read, elements)


def test_one_link_between_large_summaries_is_refused_before_it_is_spread():
    tasks = [ms_task(n, OutlineLevel=2) for n in range(1, 1203)]
    tasks[0], tasks[601] = ms_task(1), ms_task(602, 8, ms_link(1))
    assert "300,000 links" in faults_of(read, ms_document(tasks))


def test_many_resources_of_a_large_summary_are_refused_before_they_are_spread():
    numbers = range(1, 1501)
    tasks = [ms_task(0), *(ms_task(n, OutlineLevel=2) for n in numbers)]
    resources = element("Resources", *(element("Resource", UID=n) for n in numbers))
    uses = [element("Assignment", TaskUID=0, ResourceUID=n) for n in numbers]
    text = ms_document(tasks, others=[resources, element("Assignments", *uses)])
    assert "2,000,000 assignments" in faults_of(read, text)


def test_too_many_tasks_are_refused():
    path = saved(writers.xer([Job(str(n)) for n in range(20_001)]))
    faults = faults_of(pdsc_jax.load_scenario, scenario_of(path))
    assert "it has 20,001 tasks, and the limit is 20,000" in faults


def test_a_fault_on_every_row_is_told_a_few_times():
    text = writers.xer([Job(str(n)) for n in range(100)]).replace("TT_Task", "TT_Other")
    assert faults_of(read, text).splitlines()[20:] == ["it has 80 more faults."]
