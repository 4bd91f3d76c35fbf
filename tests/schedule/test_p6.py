"""The traps of Primavera's formats."""

import re

import pytest

from pdsc_jax.records.schedule.remarks import DEADLINES
from tests.running import faults_of
from tests.schedule import writers
from tests.schedule.reading import FILES, doubts_of, links_of, notices_of, read, saved, scenario_of
from tests.schedule.writers import Job

JOBS = [Job("A", "Dig", 4), Job("B", "Pour", 2, [("A", "FS", 0)], not_before=10)]
XER, XML = writers.xer(JOBS), writers.p6_xml(JOBS)
PLANNED = "2025-03-03 00:00\t\t"


@pytest.mark.parametrize(
    ("code", "words", "not_before", "is_deadline"),
    [
        ("CS_MSO", "Start On", 10, False),
        ("CS_MANDSTART", "Mandatory Start", 10, False),
        ("CS_MEO", "Finish On", 8, True),
        ("CS_MEOA", "Finish On or After", 8, False),
        ("CS_MANDFIN", "Mandatory Finish", 8, True),
        ("CS_MSOB", "Start On or Before", 0, False),
        ("CS_MEOB", "Finish On or Before", 0, True),
    ],
)
def test_a_constraint_holds_a_task_back_or_is_counted(code, words, not_before, is_deadline):
    first = XER.replace("CS_MSOA", code), XML.replace("Start On or After", words)
    second = (
        first[0].replace("cstr_type\tcstr_date", "cstr_type2\tcstr_date2"),
        first[1].replace("PrimaryConstraint", "SecondaryConstraint"),
    )
    for schedule in map(read, first + second):
        assert schedule.tasks["B"].not_before == not_before
        assert schedule.deadlines == ({"B": 10} if is_deadline else {})
        assert (DEADLINES in schedule.examples) == (code == "CS_MSOB")


def test_work_begins_at_the_data_date_unless_some_has_started():
    later = XER.replace(PLANNED, "2025-03-03 00:00\t2025-03-10 00:00\t")
    assert read(later).tasks["B"].not_before == 5
    started = read(later.replace("TK_NotStart", "TK_Complete", 1))
    assert (started.tasks["A"].duration, started.tasks["B"].not_before) == (4, 10)
    assert started.notices[0].endswith("planned durations are used: 1 (A 'Dig').")


@pytest.mark.parametrize(("finish", "told"), [("18", False), ("19", False), ("20", True)])
def test_a_finish_that_differs_by_over_a_day_is_told(finish, told):
    path = saved(XER.replace(PLANNED, f"{PLANNED}2025-03-{finish} 14:00"))
    notice = "ends on working day 12, but the file's own finish is day 14."
    notices = notices_of(scenario_of(path))
    assert (notice in notices, "own finish" in notices) == (told, told)


def test_a_calendar_that_the_file_lacks_is_a_doubt():
    text = writers.xer([*JOBS, Job("C", "Cure", 3)]).replace("502\t1\t7", "502\t1\t8")
    assert "not in the file: 1 ('8')" in doubts_of(scenario_of(saved(text)))["no_calendar"]


def test_a_link_type_may_have_a_number():
    assert links_of(read(XER.replace("PR_FS", "PR_FF1"))) == {"B": [("A", "FF", 0)]}


@pytest.mark.parametrize(
    ("file", "notice"),
    [
        ("xer_outside_link.xer", "Links to other projects left out: 2 (to A1240"),
        ("xer_effort_and_wbs.xer", "Level-of-effort activities left out, with their links: 1 (A1"),
        ("xer_effort_and_wbs.xer", "WBS summary activities left out, with their links: 1 (A1205"),
        ("xer_empty_calendar.xer", "Monday to Friday is assumed: 1 (9 hours a day)"),
    ],
)
def test_what_is_dropped_or_assumed_is_told(file, notice):
    assert notice in notices_of(scenario_of(FILES / file))


@pytest.mark.parametrize(
    ("shift", "hours"),
    [
        ("f|14:00|s|06:00", 8),
        ("s|14:00|f|00:00", 10),
        ("s|22:00|f|4:00", 6),
        ("s|8:00 AM|f|5:00 PM", 9),
        ("s|12:00 PM|f|12:00 AM", 12),
    ],
)
def test_shifts_as_they_are_written(shift, hours):
    assert read(XER.replace("s|06:00|f|14:00", shift)).calendar.hours_per_day == hours


def test_a_shift_in_xml_may_end_on_the_hour():
    assert read(XML.replace("13:59:00", "14:00:00")).calendar.hours_per_day == 8


def test_other_tables_may_hold_any_bytes_and_notes_any_breaks():
    noted = XER.replace("Dig", "Dig\x0b\u2028é\nagain").encode()
    junk = b"%T\tPOBS\r\n%F\tpobs_id\r\n%R\t\x81\xff\0\x9d\r\n%T\tPROJECT"
    schedule = read(noted.replace(b"%T\tPROJECT", junk))
    assert schedule.tasks["A"].name == "Dig\x0b\u2028é again"
    assert links_of(schedule) == {"B": [("A", "FS", 0)]}


def test_spaces_around_a_key_lose_no_resource():
    text = writers.xer([Job("A", "Dig", 4, resources=("Sand",))])
    for padded in (re.sub(r"(\r?\n)", r" \1", text), _padded_rows(text)):
        assert padded != text
        assert read(padded) == read(text)


def _padded_rows(text):
    return re.sub(r"(?m)(?<=^%R\t).*", lambda row: row[0].replace("\t", " \t "), text)


def test_another_code_page_is_noticed_and_can_be_named():
    data = XER.replace("Dig", "Котлован").encode("cp1251")
    assert "give `encoding`" in read(data).notices[0]
    assert read(data, encoding="cp1251").tasks["A"].name == "Котлован"


def test_a_project_is_chosen_by_its_code_however_yaml_read_it():
    text = (FILES / "xer_second_project.xer").read_bytes().replace(b"\tSOUTH\t", b"\t0010\t")
    assert read(text, project="10").project == "0010"
    assert read(text, project="yard").project == "YARD"
    assert "no project 'NORTH' with tasks. It has: YARD" in faults_of(read, text, project="NORTH")


@pytest.mark.parametrize(
    ("old", "new", "cause"),
    [
        ("TT_Task", "TT_Hammock", "activity type 'TT_Hammock' is not known"),
        ("\t32\t", "\t4 days\t", "its duration is '4 days'"),
        ("2025-03-17", "17/03/2025", "not a date"),
        ("2025-03-17", "9025-03-17", "over 100 years"),
        ("\tDig\t", "\tDig\tdeep\ter\t", "has 12 fields"),
        ("\ttarget_drtn_hr_cnt", "\thours", "no field target_drtn_hr_cnt"),
        ("(0||Exceptions", "(0|Exceptions", "calendar 'Site': its working times are damaged"),
    ],
)
def test_a_damaged_field_is_named(old, new, cause):
    assert cause in faults_of(read, XER.replace(old, new))
