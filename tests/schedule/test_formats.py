"""Every format gives the network that was written in it."""

import json
from pathlib import Path

import numpy as np
import openpyxl
import pytest

import pdsc_jax
from pdsc_jax.records.schedule import read_schedule
from pdsc_jax.records.schedule.remarks import MAYBE_SUMMARIES
from tests.running import faults_of
from tests.schedule import planner, writers
from tests.schedule.reading import FILES, network_of, read, saved, scenario_of
from tests.schedule.writers import WRITERS, Job

CASES = json.loads((FILES / "index.json").read_text(encoding="utf-8"))


@pytest.mark.parametrize("name", CASES)
def test_a_file_gives_its_dates_and_floats_or_its_refusal(name):
    case = CASES[name]
    keys = dict(case["keys"])
    scenario = scenario_of(FILES / keys.pop("file"), **keys)
    if "refused_naming" in case:
        assert case["refused_naming"] in faults_of(pdsc_jax.load_scenario, scenario)
        return
    network, week = network_of(scenario), case["days_per_week"]
    assert len(network.tasks) == case["tasks"]
    assert network.planned * week == pytest.approx(case["planned"])
    for task, days in case["some_tasks"].items():
        at = network.tasks.index(task)
        found = network.starts[at], network.starts[at] + network.durations[at], network.floats[at]
        assert [time * week for time in found] == pytest.approx(days), task


def assert_holds(path, jobs, site):
    schedule, planned = read_schedule(path), writers.plan_of(jobs)
    first = min(planned[job.id] for job in jobs if job.days)
    users = {resource.name: resource.tasks for resource in schedule.resources}
    assert (schedule.calendar.days_per_week, schedule.calendar.hours_per_day) == site[:2]
    assert list(schedule.tasks) == [job.id for job in jobs]
    assert set(schedule.examples) <= {MAYBE_SUMMARIES}  # a random task may have no links
    assert schedule.remarks == []
    for job, task in zip(jobs, schedule.tasks.values(), strict=True):
        assert (task.name, task.duration) == (job.name, job.days)
        assert task.not_before == max(job.not_before - first, 0)
        assert first or task.after == job.after  # a lag before the first work is cut short
        assert {name for name in users if job.id in users[name]} == set(job.resources)
    network = network_of(scenario_of(path, accept="summary_or_task"))
    starts = dict(zip(network.tasks, network.starts * site.days, strict=True))
    assert starts == pytest.approx({key: max(day - first, 0) for key, day in planned.items()})


@pytest.mark.parametrize("kind", WRITERS)
def test_random_networks_come_back(kind):
    for seed in range(25):
        jobs = writers.random_jobs(seed, dates=kind != "table")
        site = writers.OFFICE if kind == "table" else writers.random_site(seed)
        assert_holds(saved(WRITERS[kind](jobs, site)), jobs, site)


@pytest.mark.parametrize("kind", ["xer", "p6_xml", "ms_xml"])
@pytest.mark.parametrize("has_dates", [False, True])
def test_random_networks_on_mixed_calendars_keep_their_dates(kind, has_dates):
    misses = []
    for seed in range(20):
        jobs, site = planner.mixed_jobs(seed), writers.random_site(seed)
        dated = planner.scheduled(jobs, site, "successor" if kind == "ms_xml" else "predecessor")
        network = network_of(scenario_of(saved(WRITERS[kind](dated if has_dates else jobs, site))))
        first = min(job.dates[0] for job in dated if job.days)
        days = [[planner.days_between(site, first, day) for day in job.dates] for job in dated]
        starts, finishes, late = np.transpose(days) / site.days
        assert network.starts == pytest.approx(starts, abs=1e-5)
        assert network.starts + network.durations == pytest.approx(finishes, abs=1e-5)
        misses += list(abs(network.floats - (late - starts)) * site.days)
    # Done later, work on another calendar spans other weekends, which no fixed duration can do.
    assert not has_dates or np.quantile(misses, 0.9) <= 1 + 1e-5
    assert max(misses) < 4


def test_random_networks_come_back_from_a_workbook():
    for seed in range(5):
        jobs, book = writers.random_jobs(seed, dates=False), openpyxl.Workbook()
        book.active.append(["Notes"])
        sheet = book.create_sheet("Tasks")
        header, *rows = writers.table_rows(jobs)
        for row in [["Depot"], [], header, *([int(key), *rest] for key, *rest in rows)]:
            sheet.append(row)
        book.save("tasks.xer")
        assert_holds(Path("tasks.xer"), jobs, writers.OFFICE)


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
def test_encodings_and_line_ends_change_nothing(kind, encoding, line_end):
    jobs = writers.random_jobs(3, dates=False)
    text = WRITERS[kind](jobs).replace("\r\n", "\n").replace("\n", line_end)
    assert_holds(saved(text.encode(encoding)), jobs, writers.OFFICE)


@pytest.mark.parametrize("kind", WRITERS)
@pytest.mark.parametrize(
    ("second", "cause"),
    [
        (Job("2", after=[("1", "XY", 0)]), "not known"),
        (Job("2", after=[("99", "FS", 0)]), "99"),
        (Job("1"), "the same"),
        (Job("2", days=-1), "task 2"),
        (Job("2", after=[("2", "SS", 0)]), "circle, through 2 and back"),
    ],
)
def test_what_cannot_be_placed_is_refused(kind, second, cause):
    path = saved(WRITERS[kind]([Job("1"), second]))
    faults = faults_of(pdsc_jax.load_scenario, scenario_of(path))
    assert faults.startswith("project.schedule: schedule.dat: ")
    assert cause in faults


@pytest.mark.parametrize("kind", WRITERS)
def test_a_schedule_without_tasks_is_refused(kind):
    assert "it has no tasks" in faults_of(read, WRITERS[kind]([]))


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("", "empty"),
        ('<?xml version="1.0"?><gantt><task/></gantt>', "XML of another kind"),
        ("Date,Item,Quantity\n2024-01-01,Steel,3\n", "columns: {id: …, duration: …"),
    ],
)
def test_other_files_are_told_apart(content, cause):
    assert cause in faults_of(read, content)
