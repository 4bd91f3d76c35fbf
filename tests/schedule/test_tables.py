"""Task tables as programs export them and people type them."""

from pathlib import Path

import openpyxl
import pytest

from pdsc_jax.records.schedule import read_schedule
from tests.running import faults_of
from tests.schedule.reading import links_of, read


def table(*rows, header="ID|Name|Duration|Predecessors"):
    return "".join(f"{row}\n" for row in (header, *rows)).replace("|", "\t")


def workbook(**sheets):
    book = openpyxl.Workbook()
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    book.save("tasks.xlsx")
    return Path("tasks.xlsx")


@pytest.mark.parametrize(
    ("text", "days"),
    [
        *(("3", 3), ("3 days?", 3), ("60d", 60), ("1 wk", 5), ("2 mons", 40), ("4 hrs", 0.5)),
        *(("2,5 Tage", 2.5), ("1 día", 1), ("2d 4h", 2.5), ("14 edays", 10), ("0 days", 0)),
        ("1.25E+01", 12.5),
    ],
)
def test_durations(text, days):
    assert read(table(f"1|Dig|{text}|")).tasks["1"].duration == days


@pytest.mark.parametrize(
    ("text", "links"),
    [
        ("-", []),
        ("1, A-10", [("1", "FS", 0), ("A-10", "FS", 0)]),
        ("1FF+1d,0010", [("1", "FF", 1), ("0010", "FS", 0)]),
        ("10", [("0010", "FS", 0)]),
        ("1.0", [("1", "FS", 0)]),
        ("1FS+50%", [("1", "FS", 2)]),
        ("1EA+2,5 Tage;A.10AA", [("1", "FS", 2.5), ("A.10", "SS", 0)]),
        ("1CF-1 día", [("1", "SF", -1)]),
        ("A-10: SS 1, A-10: FF -4", [("A-10", "SS", 1), ("A-10", "FF", -4)]),
        ("A.10FS+2,1", [("A.10", "FS", 2), ("1", "FS", 0)]),
    ],
)
def test_links(text, links):
    others = (f"{key}|Work|4|" for key in ("1", "A-10", "A.10", "0010"))
    assert read(table(f"Z|Last|1|{text}", *others)).tasks["Z"].after == links


@pytest.mark.parametrize(
    ("row", "cause"),
    [
        ("2|Pour|3 sprints|", "unit 'sprints'"),
        ("2|Pour|3m|", "unit 'm'"),
        ("2|Pour|#REF!|", "not a length of time"),
        ("2|Pour|1,200 days|", "thousands mark"),
        ("2|Pour|3|1FS+2 sprints", "unit 'sprints'"),
        ("2|Pour|3|12", "predecessor '12' is not a task"),
        ("2|Pour|3|1,…", "three dots"),
        ("|Pour|3|1", "row 3: it has no ID"),
    ],
)
def test_what_is_not_understood_is_refused(row, cause):
    assert cause in faults_of(read, table("1|Dig|4|", row))


def test_summaries_show_by_dotted_codes_and_inactive_tasks_go():
    rows = ["1|1|||Yes", "2|1.1|3||Yes", "3|1.2|9||No", "4|1.10|2||Yes", "5|2|1|1|Yes"]
    schedule = read(table(*rows, header="ID|WBS|Duration|Predecessors|Active"))
    assert list(schedule.tasks) == ["2", "4", "5"]
    assert links_of(schedule) == {"5": [("2", "FS", 0), ("4", "FS", 0)]}


def test_summaries_show_by_even_indents_alone():
    def pasted(indent):
        rows = [[1, "Ground", 5], [2, f"{indent}Dig", 3], [3, "   Pour", 2, 2], [4, "Frame", 1, 1]]
        return read_schedule(workbook(Tasks=[["ID", "Name", "Duration", "Predecessors"], *rows]))

    assert links_of(pasted("   "))["4"] == [("2", "FS", 0), ("3", "FS", 0)]
    assert list(pasted(" ").tasks) == ["1", "2", "3", "4"]
    assert pasted(" ").notices[0].kind == "summary_or_task"


def test_a_likely_summary_in_a_flat_table_is_told():
    [notice] = read(table("1|Ground|6|", "2|Dig|3|", "3|Pour|2|2")).notices
    assert "may be summaries: 1 (1 'Ground'). Add the column Outline Level" in notice


def test_a_list_from_p6_loses_its_bands_and_says_what_its_links_lack():
    header = "Activity ID|Activity Name|Original Duration(h)|Predecessors|Activity Type"
    rows = ["Groundwork||48||", "A1|Dig|32||Task Dependent", "A2|Pour|16|A1|Task Dependent"]
    schedule = read(table(*rows, "A3|Manage|48|A1|Level of Effort", header=header))
    assert {key: task.duration for key, task in schedule.tasks.items()} == {"A1": 4, "A2": 2}
    assert "Export the column Predecessor Details too" in "".join(schedule.notices)


def test_links_may_be_on_a_sheet_of_their_own():
    path = workbook(
        TASK=[["Activity ID", "Activity Name", "Original Duration(d)"], [1, "a", 4], [2, "b", 2]],
        TASKPRED=[["Predecessor", "Successor", "Relationship Type", "Lag(h)"], [1, 2, "SS", -4]],
    )
    assert links_of(read_schedule(path)) == {"2": [("1", "SS", -0.5)]}


def test_one_of_several_sheets_must_be_chosen():
    header = ["ID", "Duration", "Predecessors"]
    path = workbook(North=[header, [1, 4]], South=[header, [1, 6]])
    assert "North, South each have a task table" in faults_of(read_schedule, path)
    assert read_schedule(path, sheet="south").tasks["1"].duration == 6


def test_unknown_headings_can_be_named():
    text = table("B|A|2", "A||3", header="Việc|Trước|Ngày")
    columns = {"id": "Việc", "predecessors": "Trước", "duration": "Ngày"}
    assert links_of(read(text, columns=columns)) == {"B": [("A", "FS", 0)]}
    assert "no column 'Days'" in faults_of(read, text, columns=columns | {"duration": "Days"})


def test_a_list_of_links_without_quotes_is_refused():
    text = "ID,Duration,Predecessors\n1,2,\n2,2,\n3,1,1,2\n"
    assert "row 4 has 4 cells" in faults_of(read, text)


def test_a_unit_that_only_the_cells_format_shows_counts():
    book = openpyxl.Workbook()
    for row in (["ID", "Name", "Duration", "Predecessors"], [1, "a", 2, None], [2, "b", 3, 1]):
        book.active.append(row)
    for cell in book.active["C"][1:]:
        cell.number_format = '0 "wks"'
    book.save("tasks.xlsx")
    tasks = read_schedule(Path("tasks.xlsx")).tasks
    assert [task.duration for task in tasks.values()] == [10, 15]
