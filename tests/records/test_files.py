"""Several files, DataFrames, damaged workbooks, large files and the limits on size."""

import datetime
import random
import re
from pathlib import Path

import openpyxl
import pandas as pd
import pytest

import pdsc_jax
from pdsc_jax.records.tables import limits
from tests.records import exports, writers
from tests.records.exports import ISSUES, LOG, ORDERS, STEEL_BY_WEEK, day, demand, lead_times
from tests.running import faults_of

HEADER, *BY_DATE = ISSUES[0], *sorted(ISSUES[1:])
SHEET = "xl/worksheets/sheet2.xml"


def test_a_pattern_joins_files_of_any_format_and_spelling():
    writers.german_csv("log [1]", [HEADER, *BY_DATE[:3]])
    writers.xlsx("log [2]", [row[::-1] for row in [HEADER, *BY_DATE[3:], ["never", "Steel", 1]]])
    Path("~$log [2].xlsx").write_text("Excel has it open")
    table, record = demand("*log*", **LOG, accept="unread_cells")
    assert table == STEEL_BY_WEEK
    assert list(record.files) == ["log [1].csv", "log [2].xlsx"]
    assert "with no date (row 5 of log [2].xlsx)" in record.reasons()
    assert demand(["log [1].csv", "log*"], **LOG, accept="unread_cells")[0] == STEEL_BY_WEEK


def test_a_fault_names_its_file():
    files = [writers.csv("good", ISSUES), writers.csv("bad", ORDERS)]
    assert "in bad.csv, it has no column 'Date'" in faults_of(demand, files, **LOG)


def test_a_dataframe_as_a_log_as_a_pivot_and_as_orders():
    log = pd.DataFrame(ISSUES[1:], columns=HEADER).astype({"Item": "category"})
    log["Date"] = pd.to_datetime(log["Date"]).dt.tz_localize("Asia/Tokyo")
    assert demand(log, **LOG)[0] == STEEL_BY_WEEK
    assert demand(log.set_index("Date"), **LOG)[0] == STEEL_BY_WEEK
    assert demand([log[:2], log[2:]], **LOG)[0] == STEEL_BY_WEEK
    weeks = log["Date"].dt.tz_localize(None).dt.to_period("W")
    pivot = log.pivot_table("Qté", "Item", weeks, "sum")
    assert demand(pivot, where={"Item": "Steel"}, blanks="zero")[0] == STEEL_BY_WEEK
    orders = pd.DataFrame(ORDERS[1:], columns=ORDERS[0])
    orders["Took"] = pd.to_datetime(orders["Received"]) - pd.to_datetime(orders["Ordered"])
    assert lead_times(orders)[0] == exports.WEEKS_TO_RECEIVE
    assert lead_times(orders, ordered=None, received=None, days="Took")[0] == lead_times(orders)[0]


def test_a_run_from_a_dataframe_knows_when_it_has_changed():
    def solve(log, **settings):
        history = {"kind": "history", "file": log, **LOG}
        scenario = pdsc_jax.load_scenario("study", {"materials.steel.demand": history})
        settings |= {"output.dir": "run", "output.tables": ["results"], "output.report": False}
        return pdsc_jax.solve(scenario, settings=settings)

    log = pd.DataFrame(ISSUES[1:], columns=HEADER)
    assert solve(log).manifest["histories"][0]["file"] == "the DataFrame"
    assert "has changed" in faults_of(solve, log[::-1], **{"output.resume": True})


@pytest.mark.parametrize("error", ["#SPILL!", "#CALC!"])
def test_new_kinds_of_error_cell(error):
    file = writers.xlsx("log", [*ISSUES, [day(1), "Steel", "#N/A"]])
    table, record = demand(
        writers.rewritten(file, SHEET, lambda x: x.replace("#N/A", error)),
        **LOG,
        accept="unread_cells",
    )
    assert (table, record.left_out) == (STEEL_BY_WEEK, {"with a spreadsheet error cell": (1, [8])})


@pytest.mark.parametrize("serial", ["-1e300", "-99999999999999", "1e300", "3000000", "-700000"])
def test_an_impossible_date_is_a_row_left_out(serial):
    file = writers.xlsx("log", [*ISSUES, [datetime.date(2030, 1, 1), "Steel", 5]])
    table, record = demand(
        writers.rewritten(file, SHEET, lambda x: x.replace("47484", serial)),
        **LOG,
        accept="unread_cells",
    )
    assert (table, record.left_out) == (STEEL_BY_WEEK, {"with no date": (1, [8])})


def test_formatting_far_away_does_not_count_but_a_value_does():
    book = openpyxl.load_workbook(writers.xlsx("log", ISSUES))
    book["Data"]["XFD1048576"].number_format = "0.00"
    book.save("log.xlsx")
    assert demand("log.xlsx", **LOG)[0] == STEEL_BY_WEEK
    book["Data"]["XFD1048576"] = 1
    book.save("log.xlsx")
    assert "cells, and the limit is" in faults_of(demand, "log.xlsx", **LOG)


@pytest.mark.parametrize(
    "damage",
    [
        lambda xml: xml.replace('<row r="1"', '<row r="0"'),
        lambda xml: re.sub(r'( r="[A-C]?)(\d)"', lambda m: f'{m[1]}{int(m[2]) - 1}"', xml),
        lambda xml: re.sub(r' r="\w+"', "", xml),
        lambda xml: re.sub(r'<dimension ref="[^"]*"', '<dimension ref="A1"', xml),
        lambda xml: re.sub(r"<(/?)(?=\w)", r"<\1x:", xml).replace("xmlns=", "xmlns:x="),
        lambda xml: re.sub(r'<c r="B5".*?</c>', '<c r="B5" t="str"><v>R&D\x1f</v></c>', xml),
    ],
    ids=["row 0", "all from 0", "no places", "wrong size", "prefixes", "bare ampersand"],
)
def test_workbooks_that_only_excel_forgives(damage):
    file = writers.rewritten(writers.xlsx("log", ISSUES), SHEET, damage)
    assert demand(file, **LOG)[0] == STEEL_BY_WEEK


@pytest.mark.parametrize("save", writers.ALL)
def test_the_limits_hold_for_files_together(save, monkeypatch):
    monkeypatch.setitem(limits.LIMITS, "rows", 10)
    files = [save(name, ISSUES) for name in "ab"]
    assert demand(files[0], **LOG)[1].observations == 6
    assert "rows, and the limit is 10." in faults_of(demand, files, **LOG)


def test_a_few_bytes_cannot_stand_for_a_vast_sheet():
    cell = '<table:table-cell table:number-columns-repeated="1000" office:value-type="float" '
    row = f'<table:table-row table:number-rows-repeated="900000">{cell} office:value="1"/>'
    file = writers.ods_of(
        "vast", f'<table:table table:name="A">{row}</table:table-row></table:table>'
    )
    assert "cells, and the limit is" in faults_of(demand, file, **LOG)
    text = Path(writers.xml_2003("vast", ISSUES)).read_text()
    Path("vast.xls").write_text(text.replace('ss:Index="3"', 'ss:Index="2000000000"', 1))
    assert "cells, and the limit is" in faults_of(demand, "vast.xls", **LOG)


@pytest.mark.parametrize("seed", range(40))
def test_stray_quotes_and_rows_of_other_widths_lose_no_quantity(seed):
    draw = random.Random(seed)
    texts = ["Beam", '"Beam, long"', '"Two\nlines"', 'Pipe 2"', '"Pipe 2""', '"A ""B"" C"', ""]
    texts, end = draw.sample(texts, 2), draw.choice(["", "", ","])
    lines = ["Stores", "", "Doc,Text,Date,Item,Qté"]
    for number in range(40):
        when = f"{day(draw.randrange(90))}{draw.choice(['', ' 08:15:00'])}"
        item, amount = draw.choice(["Steel", " Rebar"]), draw.choice(["5", "12.5", "", "x"])
        lines.append(f"{49000 + number},{draw.choice(texts)},{when},{item},{amount}{end}")
        lines += draw.choice([[]] * 12 + [[""], ["Total,,,Steel,99"], ["Page 2"], lines[2:3]])
    Path("log.csv").write_text(draw.choice(["\n", "\r\n"]).join(lines), "utf-8", newline="")
    table, _ = demand("log.csv", **LOG, accept="unread_cells")
    assert sum(amount * weeks for amount, weeks in table.items()) == sum(
        float(found[1]) for line in lines if (found := re.search(r"\d,Steel,([\d.]+)", line))
    )


@pytest.mark.parametrize("kind", ["float32", "float16"])
def test_a_narrow_float_is_the_decimal_that_was_typed(kind):
    log = pd.DataFrame({"Date": [day(0), day(7)], "Qty": [0.1, 0.3]}).astype({"Qty": kind})
    log.to_parquet("log.parquet")
    for file in ("log.parquet", log):
        table, _ = demand(file, {"materials.steel.lot": 0.1}, date="Date", quantity="Qty")
        assert table == {0.1: 1, 0.3: 1}
