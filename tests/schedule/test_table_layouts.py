"""Task tables whose links, units, outline and materials are not where MS Project puts them."""

from datetime import date, timedelta

import pytest

from pdsc_jax.records.schedule import read_schedule
from tests.running import faults_of
from tests.schedule.reading import doubts_of, links_of, read, saved, scenario_of
from tests.schedule.test_tables import table, workbook


def last_links(header, cells):
    text = table(
        "1|Dig|5", "2|Pour, slab|9", f"3|Roof|1|{cells}", header=f"ID|Name|Duration|{header}"
    )
    return links_of(read(text)).get("3", [])


@pytest.mark.parametrize(
    ("header", "cells", "links"),
    [
        ("Predecessor|Relationship Type|Lag", "1|SS|2", [("1", "SS", 2)]),
        ("Predecessor|Logic|Lag (h)", "1|Finish-to-Finish|-4", [("1", "FF", -0.5)]),
        ("Predecessors|Type|Lag", "1,2|SS,FF|1,2", [("1", "SS", 1), ("2", "FF", 2)]),
        ("Predecessors|Type|Lag", "1;2|SS|1,5;-", [("1", "SS", 1.5), ("2", "SS", 0)]),
        ("Predecessors|Lag", "1SS|1,5", [("1", "SS", 1.5)]),
        ("Predecessors|Type|Owner", "1|Fixed Units|AA", [("1", "FS", 0)]),
        ("Predecessor 1|Predecessor 2", "1|2", [("1", "FS", 0), ("2", "FS", 0)]),
        ("Predecessors|Predecessors", "|2", [("2", "FS", 0)]),
        (
            "Predecessor 1|Type 1|Lag 1|Predecessor 2|Type 2|Lag 2",
            "1|SS|1 wk|2|FF|",
            [("1", "SS", 5), ("2", "FF", 0)],
        ),
        ("Lag 2|Predecessor 1|Predecessor 2", "3|1|2", [("1", "FS", 0), ("2", "FS", 3)]),
        ("Predecessor|Predecessor|Lag|Lag", "1|2|3|4", [("1", "FS", 3), ("2", "FS", 4)]),
        ("Predecessor 1|Predecessor 2|Type", "1|2|SS", [("1", "SS", 0), ("2", "SS", 0)]),
        ("Predecessors|Successors|Type", "1||SS", [("1", "SS", 0)]),
        ("Depends on", "dig; 2SS", [("1", "FS", 0), ("2", "SS", 0)]),
        ("Depends on", "Pour, slab", [("2", "FS", 0)]),
        ("Predecessors", "0", []),
    ],
)
def test_links_spread_over_columns(header, cells, links):
    assert last_links(header, cells) == links


@pytest.mark.parametrize(
    ("header", "cells", "cause"),
    [
        ("Predecessor|Link Type", "1|XY", "link type 'XY' is not known"),
        ("Predecessor|Lag", "1|soon", "not a length of time"),
        ("Predecessors|Lag", "1;2|1;2;3", "2 links, but 3 lags"),
        ("Predecessor|Link Type", "1SS|FF", "Keep one"),
        ("Predecessor|Lag|Lag", "1|2|3", "not clear which links"),
        ("Successors", "7", "its successor '7' is not a task"),
    ],
)
def test_links_that_are_not_clear_are_refused(header, cells, cause):
    assert cause in faults_of(last_links, header, cells)


def test_a_predecessors_name_must_be_that_of_one_task():
    text = table("1|Dig|1|", "2|Dig|1|", "3|Pour|1|Dig")
    assert "name of several tasks: 1, 2" in faults_of(read, text)


def test_successors_stand_in_for_predecessors_or_add_what_they_lack():
    alone = read(table("1|5|2SS+1d", "2|3|", header="ID|Duration|Successors"))
    assert links_of(alone) == {"2": [("1", "SS", 1)]}
    rows = "1|5||2,3", "2|3|1SS|3,...", "3|1||"
    both = read(table(*rows, header="ID|Duration|Predecessors|Successors"))
    assert links_of(both) == {"2": [("1", "SS", 0)], "3": [("1", "FS", 0)]}
    assert list(both.examples.values()) == [["2"]]


@pytest.mark.parametrize(
    ("header", "units", "days"),
    [
        ("Unit", ("weeks", "h"), [10, 0.25]),
        ("Note|Duration unit", ("|wk", "|"), [10, 2]),
        ("Note|Unit", ("|wk", "|d"), [10, 2]),
        ("Unit", ("t", "m3"), [2, 2]),
        ("Qty|Unit", ("3|week", "4|week"), [2, 2]),
    ],
)
def test_a_column_may_give_the_unit_of_durations(header, units, days):
    rows = (f"{key}||2|{unit}" for key, unit in enumerate(units, 1))
    schedule = read(table(*rows, header=f"ID|Predecessors|Duration|{header}"))
    assert [task.duration for task in schedule.tasks.values()] == days


@pytest.mark.parametrize("mark", [",", ";", "\t"])
def test_indents_show_summaries_in_a_text_file(mark):
    rows = "1|Shell|8|", "2|   Dig|5|", "3|   Dig more|3|2", "4|Fit|4|1", "5|   Paint|4|"
    schedule = read(table(*rows).replace("\t", mark))
    assert links_of(schedule) == {"3": [("2", "FS", 0)], "5": [("2", "FS", 0), ("3", "FS", 0)]}
    assert list(read(table(*rows).replace("   ", "").replace("\t", ", ")).tasks) == list("12345")


def test_dotted_ids_are_an_outline_unless_they_look_like_tasks_put_in():
    outline = read(table("1|Shell|8|", "1.1|Dig|5|", "1.2|Pour|3|1.1", "2|Paint|4|1"))
    assert links_of(outline)["2"] == [("1.1", "FS", 0), ("1.2", "FS", 0)]
    for second in ("1.1|Dig|5|1", "1.1|Dig|9|"):
        flat = read(table("1|Clear|8|", second, "2|Paint|4|1"))
        assert list(flat.tasks) == ["1", "1.1", "2"]
    apart = read(table("1|Shell|8|", "1.1|Dig|5|", "2|Paint|4|1.1", "1.2|Pour|3|1.1"))
    assert apart.notices[0].kind == "summary_or_task"


def test_materials_may_have_a_column_beside_the_crews():
    header = "ID|Scheduled_Duration|Predecessors|Resources|Materials"
    schedule = read(table("1|2||Crew|Steel; Sand", "2|2|1|Crew,Cra...|-", header=header))
    materials = {r.name: r.tasks for r in schedule.resources if r.is_material}
    assert materials == {"Steel": ["1"], "Sand": ["1"]}
    assert "cut short with dots: 1 (2)" in schedule.notices[0]


@pytest.mark.parametrize(
    ("second", "name"),
    [
        ("2|b|1|1+2", "lag_or_task"),
        ("2|b|1|", "no_links"),
        ("2|b||1", "no_duration"),
        ("2|b|1|1|Start No Earlier Than|NA", "table_constraints"),
        ("2|b|0|1|As Soon As Possible|5 May 2025", "table_constraints"),
    ],
)
def test_what_can_be_read_in_two_ways_is_a_doubt(second, name):
    text = table("1|a|1|", second, header="ID|Name|Duration|Predecessors|Constraint Type|Deadline")
    assert list(doubts_of(scenario_of(saved(text)))) == [name]


def test_ganttprojects_export_has_its_own_links_and_its_resources_below():
    schedule = read(
        "ID,Name,Begin date,End date,Duration,Predecessors,Outline number,Resources\n"
        "0,Dig,02/03/26,06/03/26,5,,1,\n"
        "1,Pour,06/03/26,12/03/26,5,0-FS=P-1D,2,Sand\n"
        "2,Cure,10/03/26,16/03/26,5,0;1-SS=P2D,3,\n"
        "\n\nID,Name,Default role,e-mail\n0,Sand,Default:0,\n"
    )
    assert schedule.starts.early == schedule.own_starts.early == {"0": 0, "1": 4, "2": 6}
    assert [(one.name, one.tasks) for one in schedule.resources] == [("Sand", ["1"])]


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ([1, 1.2], "turned its predecessors into a number"),
        ([1, date(2026, 1, 2)], "or a date (2026-01-02"),
        ([timedelta(hours=40)], "formatted as a date or a time"),
    ],
)
def test_what_a_spreadsheet_converted_is_named(cells, cause):
    path = workbook(Tasks=[["ID", "Duration", "Predecessors"], [1, 1], [2, 1], [3, *cells]])
    assert cause in faults_of(read_schedule, path)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ('{"tasks": [], "name": "x"}', "it is JSON"),
        ("<project>\n<predecessors>\n</project>", "XML of another kind"),
        ("Task Name,Duration,Predecessors\nDig,1,\n", "insert the column ID"),
    ],
)
def test_other_files_are_told_apart(text, cause):
    assert cause in faults_of(read, text)
