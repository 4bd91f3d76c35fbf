"""What cannot be read for certain is refused or reported."""

import zipfile
from pathlib import Path

import pytest

from tests.records import exports
from tests.records.exports import ISSUES, LOG, ORDERS, WEEKS_TO_RECEIVE, day, demand, lead_times
from tests.running import faults_of


@pytest.mark.parametrize("save", [exports.text_file, exports.xlsx_file, exports.xls_file])
def test_unusable_rows_are_counted_by_reason(save):
    unusable = [["a", "Not captured", day(3)], ["c", day(9), day(2)]]
    table, record = lead_times(save([*ORDERS, *unusable, ["d", day(1), "#N/A"]]))
    assert table == WEEKS_TO_RECEIVE
    assert record.left_out == {
        "with no order date": (1, [7]),
        "received before ordered": (1, [8]),
        "with a spreadsheet error cell": (1, [9]),
    }
    assert "3 rows" in record.notices[0]
    assert "Only 5 observations" in record.notices[1]


def test_a_row_that_nearly_matches_the_filter_is_reported():
    table, record = demand(
        exports.text_file([*ISSUES, [day(22), "Steel.", 5]]), **LOG, accept="all"
    )
    assert table == exports.STEEL_BY_WEEK
    assert record.left_out == {"matching `where` but for punctuation": (1, [8])}


def test_a_period_that_ends_below_zero_comes_off_the_one_before():
    table, _ = demand(exports.text_file([*ISSUES, [day(22), "Steel", -5]]), **LOG)
    assert table == {0: 3, 25: 1, 40: 1, 1250.5: 1}


def test_two_readings_of_the_dates_need_date_order():
    file = exports.text_file([ORDERS[0], ["PO", "01/03/2024", "05/04/2024"]])
    assert "Set date_order: dmy or date_order: mdy" in faults_of(lead_times, file)
    assert lead_times(file, date_order="dmy")[0] == {5: 1}
    assert lead_times(file, date_order="mdy")[0] == {18: 1}


def test_two_readings_of_the_numbers_need_decimal():
    file = exports.text_file([ISSUES[0], [day(0), "Steel", "1,250"]])
    assert "Set decimal" in faults_of(demand, file, **LOG)
    assert demand(file, **LOG, decimal=",")[0] == {1.25: 1}
    assert demand(file, **LOG, decimal=".")[0] == {1250: 1}


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    rows = [ORDERS[0], ["a", "8/28/24", "2024-09-20"], ["b", "2007-01-24", "2024-08-03"]]
    assert "Ordered mixes two spellings" in faults_of(lead_times, exports.text_file(rows))


@pytest.mark.parametrize(
    ("rows", "keys", "words"),
    [
        (ISSUES, LOG | {"date": "Day"}, "Its columns are: Date, Item, Qté"),
        (ISSUES, LOG | {"where": {"Item": "Oak"}}, "It has: Béton, Steel"),
        ([*ISSUES, ["13/1/24", "Steel", 1], ["1/13/24", "Steel", 1]], LOG, "mixes orders"),
        ([*ISSUES, [day(0), "Steel", "2,5"]], LOG, "mixes decimal marks"),
        ([*ISSUES, [day(0), "Steel", 2, 5]], LOG, "row 8 has 4 cells"),
        ([["Item", "Jan-98", "Feb-98"], ["Steel", 1, 2]], {}, "months cannot feed a model in week"),
        (ISSUES[:1], LOG, "a header but no rows"),
        ([], LOG, "it is empty"),
    ],
    ids=range(8),
)
def test_a_refusal_says_what_the_file_has(rows, keys, words):
    assert words in faults_of(demand, exports.text_file(rows), **keys)


def test_two_sheets_that_fit_need_sheet():
    file = exports.xlsx_file(ORDERS, Old=ORDERS[:2])
    assert "Choose one with `sheet`" in faults_of(lead_times, file)
    assert lead_times(file, sheet="old")[0] == {0: 1}


def test_missing_and_damaged_files():
    assert "there is no gone.csv" in faults_of(lead_times, "gone.csv")
    file = Path(exports.xlsx_file(ORDERS))
    file.write_bytes(file.read_bytes()[:900])
    assert "cannot be read as an xlsx" in faults_of(lead_times, file)


def test_files_past_the_size_limit_are_refused_unread():
    with open("vast.csv", "wb") as file:
        file.truncate(400_000_000)
    assert "the limit is 300,000,000" in faults_of(lead_times, "vast.csv")
    with zipfile.ZipFile(exports.xlsx_file(ORDERS), "a") as book:
        book.writestr("xl/padding.xml", "")
        book.getinfo("xl/padding.xml").file_size = 2 * 10**9
    assert "bytes when unpacked" in faults_of(lead_times, "export.xlsx")
