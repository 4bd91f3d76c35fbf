"""What a log's rows mean: its span, signs, returns, units and projects."""

import json
from pathlib import Path

import openpyxl
import pytest

import pdsc_jax
from pdsc_jax.notices import said_once
from pdsc_jax.records.history.record import Record
from tests.records import writers
from tests.records.exports import day, demand, lead_times
from tests.running import faults_of

KEYS = {"date": "Date", "quantity": "Qty", "where": {"Item": "Steel"}}


def log(*rows, extra="Note"):
    """Rows of steel as (day, quantity, further cell), in a file that covers four whole weeks."""
    lines = [[day(at), "Steel", *rest, ""][:4] for at, *rest in rows]
    ends = [[day(at), "Rebar", 1, ""] for at in (0, 27)]
    return writers.csv("log", [["Date", "Item", "Qty", extra], ends[0], *lines, ends[1]])


def weeks(file, **keys):
    return demand(file, **KEYS | keys)[1].over_time.amounts


def said(file, **keys):
    return " ".join(demand(file, **KEYS | keys, accept="all")[1].notices)


def test_a_period_that_start_or_end_cuts_short_is_left_out():
    file = log((1, 1), (8, 2), (15, 3), (22, 4))
    assert weeks(file, start=day(1), end=day(26)) == [2, 3]
    assert weeks(file, start=day(7), end=day(27)) == [2, 3, 4]
    assert "no whole week" in faults_of(weeks, file, start=day(1), end=day(8))
    months = demand(log((30, 1)), {"period": "month"}, **KEYS, start="2024-01-02", end="2024-02-29")
    assert months[1].over_time.dates == ["2024-02-01"]


def test_a_period_that_the_file_cuts_short_is_left_out_only_if_the_log_moves_on_most_days():
    assert weeks(log((4, 1), (28, 2))) == [1, 0, 0, 0, 2]
    assert weeks(log(*((at, 1) for at in range(31)))) == [7] * 4


def test_a_mistyped_date_of_another_item_is_pointed_out():
    rows = [[day(at), ["Steel", "Rebar"][at % 2], 1] for at in range(700)]
    file = writers.csv("log", [["Date", "Item", "Qty"], *rows, ["2026-10-12", "Rebar", 1]])
    assert "If a date is mistyped (row 702)" in faults_of(weeks, file)


@pytest.mark.parametrize(
    ("issues", "expected"),
    [("negative", [0, 30, 0, 0]), ("positive", [50, 40, 0, 0]), ("net", [50, 10, 0, 0])],
)
def test_issues_gives_the_sign_of_demand(issues, expected):
    assert weeks(log((1, 50), (8, 40), (9, -30)), issues=issues) == expected


def test_without_issues_only_a_few_negative_rows_are_taken_for_returns():
    assert weeks(log((1, 50), (2, -4))) == [46, 0, 0, 0]
    assert "`issues: net`" in faults_of(weeks, log((1, 50), (2, -24)))
    assert "`issues: negative`" in faults_of(weeks, log((1, 50), (2, -25)))


def test_a_return_comes_off_the_issue_that_it_reverses():
    returns = {"returns": {"Note": "back"}}
    assert weeks(log((1, 25), (8, 40), (9, 25, "back")), **returns) == [0, 40, 0, 0]
    assert weeks(log((1, 25), (8, 40), (15, -50, "back")), **returns) == [15, 0, 0, 0]
    assert weeks(log((1, 25), (8, 40), (9, 25, "back")), **returns, start=day(7)) == [40, 0, 0]
    assert "`returns` changes nothing" in said(log((1, 25)), **returns)


def test_units():
    mixed = log((1, "2 t"), (8, "1,500.0 kg"), (15, "3t"))
    assert "`units: {t: 1, kg: 0.001}`" in faults_of(weeks, mixed)
    assert "`units: {t: 1000, kg: 1}`" in faults_of(weeks, mixed, units={"kg": 1})
    assert weeks(mixed, units={"T": 1, "KG": 0.001}) == [2, 1.5, 3, 0]
    assert "none (2 rows)" in faults_of(weeks, log((1, 2), (8, "500 kg"), (15, 3)))
    assert "not a number" in said(log((1, 2), (8, "5 damaged"), (15, 3)))
    assert weeks(log((1, 2, "Pcs"), (8, 5, "pc."), extra="UoM")) == [2, 5, 0, 0]
    assert weeks(log((1, 2, "North"), (8, 5, "South"), extra="Unit")) == [2, 5, 0, 0]
    assert weeks(log((1, 2, "a"), (8, 5, "b")), unit="Note", units={"a": 1, "b": 6})[1] == 30
    assert "Name the column of units" in faults_of(weeks, log((1, 2)), units={"kg": 0.001})


JOBS = (1, -10, "A"), (8, -20, "A"), (9, -40, "B"), (10, -5, "C"), (16, 4, "B"), (22, -30, "A")


def test_a_projects_rows_are_added_up_and_dated_by_the_first():
    keys = {"project": "Note", "returns": {"Qty": 4}}
    keys |= {"accept": "same_period"}
    assert weeks(log(*JOBS), **keys) == [60, 41, 0, 0]
    assert weeks(log(*JOBS), **keys, start=day(7)) == [41, 0, 0]
    assert "count as one: 3 as 2" in demand(log(*JOBS), **KEYS, **keys)[1].notices[0]
    history = {"kind": "history", "file": log(*JOBS), **KEYS, **keys}
    changes = {"arrivals": history, "materials.steel.quantity": history}
    scenario = pdsc_jax.load_scenario("study", changes | {"materials.steel.demand": None})
    assert (scenario.arrivals.values, scenario.arrivals.weights) == ((0, 1, 2), (2, 1, 1))
    assert scenario.materials["steel"].quantity.values == (5, 36, 60)


def test_a_few_blank_cells_are_gaps_and_are_reported():
    rows = [[day(at), "Steel", 1] for at in range(28)] + [["", "Steel", 5], ["", "Steel", 7]]
    file = writers.csv("log", [["Date", "Item", "Qty"], *rows, [day(27), "", 9]])
    assert weeks(file, fill_down=[]) == [7] * 4
    assert "`fill_down: [Date]`" in said(file)
    assert "`fill_down: [Item]`" in said(file)
    assert "fill_down" not in said(file, fill_down=[])


def test_a_month_among_days_is_a_subtotal_even_in_a_monthly_model():
    rows = [["January 2024", 12], [day(0), 5], [day(1), 7], ["February 2024", 3], [day(30), 3]]
    file = writers.csv("log", [["Date", "Qty"], *rows])
    assert demand(file, {"period": "month"}, date="Date", quantity="Qty")[0] == {3: 1, 12: 1}


def test_pivots_of_two_years_with_absent_weeks():
    one = writers.csv("one", [["Item", day(0), day(7), day(21)], ["Steel", -5, "", -7]])
    two = writers.csv("two", [["Item", day(28), day(35)], ["Rebar", -1, -1]])
    keys = {"date": None, "quantity": None}
    assert weeks([one, two], **keys, blanks="zero") == [5, 0, 0, 7, 0, 0]
    assert weeks([one, two], **keys, blanks="missing") == [5, 7]
    assert "`blanks: zero`" in said(one, **keys)
    assert "blanks" not in said(one, **keys, blanks="missing")


def test_an_order_with_an_open_line_is_not_complete():
    rows = [["PO", "Ordered", "Received"], ["a", day(0), day(7)], ["a", "", day(20)]]
    rows += [["b", day(0), day(7)], ["b", day(0), ""], ["c", day(1), day(9)]]
    table, record = lead_times(writers.csv("orders", rows), order="PO")
    assert table == {2: 1, 3: 2}
    assert "1 of 3 orders are still open" in record.notices[0]


def test_lead_times_in_days():
    keys = {"ordered": None, "received": None, "days": "Took"}
    rows = [["PO", "Took"], ["a", "7 days"], ["b", 8], ["c", -45300], ["d", ""], ["Average", 7.5]]
    table, record = lead_times(writers.csv("orders", rows), **keys)
    assert table == {1: 1, 2: 1}
    assert list(record.left_out) == ["of totals", "with no days", "with negative days"]
    file = writers.csv("orders", [rows[0], ["a", "4 weeks"]])
    assert "Took is in weeks" in faults_of(lead_times, file, **keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"blanks": "zero"}, "blanks: a log with a row per movement has no such key"),
        ({"order": "PO"}, "order: a history of demand has no such key"),
        ({"issues": "minus"}, "'minus' is not an option"),
        ({"units": {"kg": 0}}, "units.kg: 0 is too small"),
        ({"fill_down": ["Day"]}, "it has no column 'Day'"),
    ],
    ids=range(5),
)
def test_keys_that_do_not_fit_are_refused(keys, words):
    assert words in faults_of(weeks, log((1, 2)), **keys)


def test_an_open_order_does_not_take_the_receipt_above_it():
    rows = [["PO", "Ordered", "Received", "Item"], ["a", day(0), day(30), "Bolts"]]
    rows += [["", "", "", "Steel"], ["b", day(2), "", "Bolts"], ["", "", "", "Steel"]]
    keys = {"where": {"Item": "Steel"}, "fill_down": ["Ordered", "Received"]}
    table, record = lead_times(writers.csv("orders", rows), **keys)
    assert table == {5: 2}
    assert "1 of 2 orders are still open" in record.notices[0]


def test_subtotals_with_a_date_and_no_label():
    rows = [["Date", "Doc", "Qty"]]
    for week in range(4):
        rows += [[day(7 * week), "", 12 + week], [day(7 * week), "a", 5]]
        rows += [[day(7 * week + 1), "b", 7 + week]]
    assert weeks(writers.xlsx("log", [*rows, ["", "", 54]]), where={}) == [12, 13, 14, 15]


def test_units_that_only_a_cells_format_shows():
    book = openpyxl.load_workbook(
        writers.xlsx("log", [["Date", "Qty"], [day(0), 1.25], [day(7), 500]])
    )
    book["Data"]["B2"].number_format = '#,##0.000\\ "TO"'
    book["Data"]["B3"].number_format = '#,##0 "KG";\\-#,##0 "KG"'
    book.save("log.xlsx")
    assert "`units: {TO: 1, KG: 0.001}`" in faults_of(weeks, "log.xlsx", where={})
    assert weeks("log.xlsx", where={}, units={"TO": 1, "KG": 0.001}) == [1.25, 0.5]


def test_materials_that_share_a_notice_get_it_once(cli):
    history = {"kind": "history", "file": log((1, 5), (28, 5)), **KEYS}
    material = {"demand": history, "stages": {"s": {"lead_time": 1, "holding_cost": 1}}}
    project = {"penalty": 1, "tasks": {"t": {"duration": 1, "materials": list("abc")}}}
    scenario = {"project": project, "materials": dict.fromkeys("abc", material)}
    Path("mine.yaml").write_text(json.dumps(scenario))
    out = " ".join(cli("check", "scenario=mine.yaml").out.split())
    assert out.count("Only 5 observations") == 1
    assert "Likewise for materials.b.demand, materials.c.demand." in out


def test_rows_left_out_for_other_reasons_are_not_said_to_be_alike():
    records = [Record(key) for key in "abc"]
    for record, reason in zip(records, ("undated", "cancelled", "undated"), strict=True):
        record.leave_out(reason, 1, [2])
    said = said_once(n for record in records for n in record.notices if "left out" in n)
    assert [("cancelled" in one, "Likewise for c." in one) for one in said] == [(0, 1), (1, 0)]
