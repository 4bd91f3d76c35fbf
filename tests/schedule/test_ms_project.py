"""The traps of MS Project's formats."""

import importlib.util
import os
import shutil

import pytest

from pdsc_jax.records.schedule.remarks import DEADLINES, PROGRESS, UNBRIDGED
from tests.running import faults_of
from tests.schedule.reading import links_of, read
from tests.schedule.writers import element, ms_document, ms_holiday, ms_link, ms_task

MONDAY = "2025-03-17T06:00:00"  # ten working days after the start
OLD_BINARY = b"\xd0\xcf\x11\xe0\xa1\xb1\x1a\xe1" + bytes(2000)
needs_mpxj = pytest.mark.skipif(
    not (os.environ.get("REQUIRE_JAVA") or shutil.which("java")), reason="Java is not installed"
)


def beside_other_work(task, **keys):
    return ms_document([task, ms_task(9, 8 * 20)], **keys)


@pytest.mark.parametrize(
    ("kind", "not_before"), [(2, 10), (4, 10), (3, 8), (6, 8), (1, 18), (5, 0), (7, 0)]
)
def test_a_constraint_holds_a_task_back_or_is_counted(kind, not_before):
    schedule = read(beside_other_work(ms_task(1, 16, ConstraintType=kind, ConstraintDate=MONDAY)))
    assert schedule.tasks["1"].not_before == not_before
    assert (DEADLINES in schedule.examples) == (kind in (3, 5, 7))


def test_deadlines_and_progress_are_counted():
    schedule = read(ms_document([ms_task(1, 16, Deadline=MONDAY, PercentComplete=50)]))
    assert schedule.tasks["1"].duration == 2
    assert schedule.examples == {PROGRESS: ["1"], DEADLINES: ["1"]}


def test_a_cost_is_no_material():
    kinds = [{"Type": 0}, {"Type": 0, "IsCostResource": 1}, {"Type": 1}, {"Type": 2}]
    listed = element("Resources", *(element("Resource", UID=i, **k) for i, k in enumerate(kinds)))
    resources = read(ms_document([ms_task(1)], others=[listed])).resources
    assert [resource.is_material for resource in resources] == [True, False, False, False]


@pytest.mark.parametrize(
    ("lag", "shown_as", "days"),
    [(-4800, 7, -1), (100_800, 8, 5), (100_800, 42, 5), (50, 19, 2), (-25, 52, -1)],
)
def test_lags_in_each_kind_of_unit(lag, shown_as, days):
    tasks = ms_task(1, 32), ms_task(2, 8, ms_link(1, 3, lag, LagFormat=shown_as))
    assert links_of(read(ms_document(tasks))) == {"2": [("1", "SS", days)]}


def test_an_elapsed_duration_is_in_calendar_days_and_an_unknown_unit_is_refused():
    assert read(ms_document([ms_task(1, 14 * 24, DurationFormat=8)])).tasks["1"].duration == 10
    assert "format '15'" in faults_of(read, ms_document([ms_task(1, DurationFormat=15)]))


def test_a_summary_hands_down_its_links_and_start_in_row_order():
    tasks = [
        ms_task(5, ID=4, OutlineLevel=3),
        ms_task(6, 8, ms_link(2, 3), ID=5),
        ms_task(1, ID=1),
        ms_task(3, ID=3, OutlineLevel=2),
        ms_task(4, ID=4.5, OutlineLevel=2),
        ms_task(2, 8, ms_link(1), ID=2, ConstraintType=4, ConstraintDate=MONDAY),
    ]
    schedule = read(ms_document(tasks))
    after_first = [("1", "FS", 0)]
    assert links_of(schedule) == {"5": after_first, "4": after_first, "6": [("5", "SS", 0)]}
    assert [task.not_before for task in schedule.tasks.values()] == [0, 10, 10, 0]


@pytest.mark.parametrize(
    ("kind", "into", "out_of"),
    [
        (1, {"3": 20, "4": 25}, 15),  # FS
        (3, {"3": 0, "4": 5}, 0),  # SS
        (0, {"3": 0, "4": 10}, 14),  # FF
        (2, {"3": 0, "4": 5}, 0),  # SF
    ],
)
def test_a_summary_starts_with_its_first_task_and_ends_with_its_last(kind, into, out_of):
    below = [ms_task(3, 40, OutlineLevel=2), ms_task(4, 80, ms_link(3), OutlineLevel=2)]
    starts = read(ms_document([ms_task(1, 160), ms_task(2, 8, ms_link(1, kind)), *below])).starts
    assert starts.early == {"1": 0} | into
    starts = read(ms_document([ms_task(2), *below, ms_task(5, 8, ms_link(2, kind))])).starts
    assert starts.early["5"] == out_of


def test_inactive_tasks_in_a_chain_are_bridged_unless_a_link_is_not_plain():
    def chain(lag):
        idle = [ms_task(n, 8, ms_link(n - 1, lag=lag), Active=0) for n in (2, 3)]
        return read(ms_document([ms_task(1), *idle, ms_task(4, 8, ms_link(3))]))

    assert links_of(chain(0)) == {"4": [("1", "FS", 0)]}
    assert (UNBRIDGED in chain(0).examples, chain(4800).examples[UNBRIDGED]) == (False, ["3"])


def test_other_projects_are_left_out_and_counted():
    links = ms_link(1), ms_link(77, CrossProject=1)
    schedule = read(ms_document([ms_task(1, ExternalTask=1), ms_task(2, 8, *links)]))
    assert (list(schedule.tasks), links_of(schedule)) == (["2"], {})
    assert len(schedule.examples["Links to other projects left out"]) == 2


@pytest.mark.parametrize(
    ("pattern", "days_off"),
    [
        ({"Type": 1}, 10),
        ({"Type": 6, "DaysOfWeek": 32}, 2),  # Fridays
        ({"Type": 6, "DaysOfWeek": 32, "Period": 2}, 1),
        ({"Type": 2, "Month": 2, "MonthDay": 5}, 1),  # each 5 March
        ({"Type": 2, "Month": 3, "MonthDay": 5}, 0),
        ({"Type": 5, "MonthItem": 4, "MonthPosition": 1}, 1),  # a month's second Monday
        ({"Type": 5, "MonthItem": 4, "MonthPosition": 4}, 0),  # its last
    ],
)
def test_a_recurring_holiday_takes_only_its_own_days(pattern, days_off):
    task = ms_task(1, ConstraintType=4, ConstraintDate=MONDAY)
    text = beside_other_work(task, exceptions=[ms_holiday("2025-03-03", "2027-12-31", **pattern)])
    assert read(text).tasks["1"].not_before == 10 - days_off


def test_a_calendar_inherits_from_its_base():
    saturday = element("WeekDays", element("WeekDay", DayType=7, DayWorking=1))
    derived = element("Calendar", saturday, UID=2, BaseCalendarUID=1)
    task = ms_task(1, CalendarUID=2, ConstraintType=4, ConstraintDate=MONDAY)
    tasks, off = [task, ms_task(2, CalendarUID=2)], [ms_holiday("2025-03-04")]
    schedule = read(ms_document(tasks, exceptions=off, calendars=[derived]))
    assert (schedule.calendar.days_per_week, schedule.tasks["1"].not_before) == (6, 11)


@needs_mpxj
def test_mpxj_reads_what_only_ms_project_writes():
    """Nothing but MS Project writes .mpp, so its forerunner stands in. Both take one path."""
    lines = [
        "MPX,Microsoft Project for Windows,4.0,ANSI",
        "61,90,98,1,3,40,70",
        "70,1,11,Dig,1,4d,",
        "70,2,12,Pour,1,2w,1SS+50%",
        "70,3,13,Cure,1,14ed,2FF-1d",
    ]
    schedule = read("\r\n".join(lines) + "\r\n")
    assert [task.duration for task in schedule.tasks.values()] == [4, 10, 10]
    assert links_of(schedule) == {"12": [("11", "SS", 2)], "13": [("12", "FF", -1)]}


@needs_mpxj
def test_a_damaged_mpp_is_refused():
    assert "cannot be read as an MS Project file" in faults_of(read, OLD_BINARY)


def test_without_mpxj_the_message_says_what_to_do(monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    faults = faults_of(read, OLD_BINARY)
    assert "pip install 'pdsc-jax[mpp]'" in faults
    assert "Save As, and the type XML" in faults


@needs_mpxj
def test_without_java_the_message_says_what_to_do(monkeypatch, tmp_path):
    broken = tmp_path / "java" / "lib" / "server"
    broken.mkdir(parents=True)
    (broken / "libjvm.so").write_bytes(b"")
    (tmp_path / "java" / "bin").mkdir()
    (tmp_path / "java" / "bin" / "java").write_bytes(b"")
    monkeypatch.setenv("JAVA_HOME", str(tmp_path / "java"))
    faults = faults_of(read, OLD_BINARY)
    assert "Install a Java runtime" in faults
    assert "Save As, and the type XML" in faults
