"""A schedule's own dates, its deadlines, and the doubts about them."""

from datetime import date, datetime, time, timedelta

import pytest

import pdsc_jax
from tests.running import faults_of
from tests.schedule import writers
from tests.schedule.reading import doubts_of, material, network_of, read, saved, scenario_of
from tests.schedule.writers import OFFICE, WRITERS, Job, Site

PROGRAMS = pytest.mark.parametrize("kind", ["xer", "p6_xml", "ms_xml"])
DIG = Job("1", "Dig", 15)
FRAME = Job("2", "Frame", 20, [("1", "FS", 0)], resources=("Steel",))
KEYS = Job("3", "Keys", 0, [("2", "FS", 0)])
PLANT = Job("4", "Plant", 60, [("1", "FS", 0)])


def on(day):
    return datetime.combine(OFFICE.date_of(day), time(6))


def dated(job, start, late=None):
    return job._replace(dates=(on(start), on(start + job.days), late and on(late)))


def due(kind, job, day):
    fields = {
        "xer": {"cstr_type2": "CS_MEOB", "cstr_date2": on(day)},
        "p6_xml": {
            "PrimaryConstraintType": "Finish On or Before",
            "PrimaryConstraintDate": on(day),
        },
        "ms_xml": {"Deadline": on(day)},
    }
    return job._replace(more=fields[kind])


def scenario(text, **project):
    steel = material(resource="Steel", order_notice=1)
    found = scenario_of(saved(text), materials={"steel": steel})
    found["project"] |= project
    return found


def due_keys(text, **project):
    found = pdsc_jax.load_scenario(scenario(text, **project)).project
    return found.due_task, found.due_date


@PROGRAMS
def test_a_weeks_cure_round_the_clock_takes_a_week(kind):
    cure = Job("5", "Cure", 7, [("1", "FS", 0)], site=Site(7, 24))
    jobs = [DIG, cure, FRAME._replace(after=[("5", "FS", 0)])]
    assert read(WRITERS[kind](jobs)).starts.early == {"1": 0, "5": 15, "2": 20}


@pytest.mark.parametrize(
    ("calendar", "start"), [("rcal_Predecessor", 30), ("rcal_Successor", 36), ("rcal_24Hour", 20)]
)
def test_p6_says_which_calendar_its_lags_are_on(calendar, start):
    options = f"%T\tSCHEDOPTIONS\n%F\tsched_calendar_on_relationship_lag\n%R\t{calendar}\n%E"
    jobs = [PLANT._replace(after=()), DIG._replace(site=Site(7, 8), days=21)]
    text = writers.xer([*jobs, FRAME._replace(after=[("1", "FS", 21)])]).replace("%E", options)
    assert read(text).starts.early["2"] == start


@PROGRAMS
def test_day_0_is_the_start_of_the_first_work(kind):
    award = dated(Job("9", "Award", 0), 0)
    jobs = [award, dated(DIG._replace(after=[("9", "FS", 200)]), 200), dated(FRAME, 215)]
    assert read(WRITERS[kind](jobs)).starts.early == {"9": 0, "1": 0, "2": 15}


@PROGRAMS
def test_a_task_stays_where_the_files_dates_hold_it(kind):
    """As a link from another project would."""
    network = network_of(scenario(WRITERS[kind]([dated(DIG, 0), dated(FRAME, 40)])))
    assert (network.need_date("steel"), network.floats.tolist()) == (8, [5, 0])


def test_a_job_under_way_does_not_slide_back_to_an_old_start():
    begun = DIG._replace(more={"act_start_date": on(300)})
    text = writers.xer([begun, FRAME, KEYS._replace(not_before=340)])
    schedule = read(text.replace("TK_NotStart", "TK_Active", 1))
    assert schedule.starts.early == {"1": 0, "2": 15, "3": 40}


@pytest.mark.parametrize(
    ("kind", "fields", "start"),
    [
        ("xer", {"cstr_type2": "CS_ALAP"}, 15),  # P6 moves no successor for it
        ("ms_xml", {"ConstraintType": 1}, 50),
    ],
)
def test_as_late_as_possible_needs_no_dates(kind, fields, start):
    jobs = [DIG, FRAME._replace(more=fields), KEYS._replace(days=5), PLANT]
    assert read(WRITERS[kind](jobs)).starts.early["2"] == start


@PROGRAMS
def test_one_deadline_gives_the_due_task_and_date_unless_the_scenario_does(kind):
    text = WRITERS[kind]([DIG, FRAME, due(kind, KEYS, 45), PLANT])
    assert due_keys(text) == ("3", 9)
    assert due_keys(text, due_date=8) == ("3", 8)
    assert due_keys(text, due_task="Plant") == ("4", None)


def test_a_deadline_on_ordinary_work_counts_only_at_the_end():
    jobs = [DIG, due("xer", FRAME, 45)]
    assert due_keys(writers.xer(jobs)) == ("2", 9)
    assert due_keys(writers.xer([*jobs, PLANT])) == (None, None)


@PROGRAMS
def test_several_deadlines_are_a_doubt_until_one_is_named(kind):
    dug = Job("5", "Dug", 0, [("1", "FS", 0)])
    text = WRITERS[kind]([DIG, FRAME, due(kind, KEYS, 45), due(kind, dug, 20)])
    assert "accept: [several_deadlines]" in faults_of(due_keys, text)
    assert due_keys(text, due_task="Keys") == ("3", 9)


def test_a_lone_deadline_before_the_materials_are_needed_is_a_doubt():
    permit = due("xer", Job("5", "Permit", 0, [("1", "FS", 0)]), 15)
    assert list(doubts_of(scenario(writers.xer([DIG, FRAME, permit])))) == ["early_deadline"]


@PROGRAMS
@pytest.mark.parametrize(
    ("frame", "text"),
    [
        (dated(FRAME, 10), "steel is needed for 2 'Frame' on working day 15, and in the file on"),
        (
            dated(FRAME, 15, 25),
            "steel has 40 working days of float at 2 'Frame', and in the file 1",
        ),
        (dated(FRAME, 11, 51), ""),
    ],
)
def test_a_side_path_that_differs_by_a_period_is_a_doubt(kind, frame, text):
    doubts = doubts_of(scenario(WRITERS[kind]([dated(DIG, 0), frame, dated(PLANT, 15)])))
    assert list(doubts) == (["own_dates"] if text else [])
    assert text in doubts.get("own_dates", "")


@pytest.mark.parametrize(
    ("starts", "doubts"),
    [
        (("01/04/2025", "01/05/2025"), []),
        (("4/1/2025", "5/1/2025"), []),
        (("1 Apr 2025", "2 Jun 2025"), ["own_dates"]),
        (("01-Apr-25", "02-Jun-25*"), ["own_dates"]),
        (("01-Apr-25 A", "02-Jun-25"), []),
    ],
)
def test_a_tables_starts_are_compared_too(starts, doubts):
    text = "ID,Duration,Predecessors,Materials,Start\n1,22,,,{}\n2,5,1,Steel,{}\n".format(*starts)
    assert list(doubts_of(scenario(text))) == doubts


@pytest.mark.parametrize(("days_off", "doubts"), [(4, []), (5, ["holidays"])])
def test_a_typed_due_date_that_holidays_would_move_is_a_doubt(days_off, doubts):
    site = Site(holidays=tuple(date(2025, 3, 10) + timedelta(n) for n in range(days_off)))
    assert list(doubts_of(scenario(writers.xer([DIG, FRAME], site), due_date=8))) == doubts
