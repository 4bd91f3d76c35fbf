"""Small made-up exports, and the tables that a scenario derives from them."""

import csv
import datetime
import io
import re
from pathlib import Path

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
import xlwt

import pdsc_jax
from pdsc_jax.scenario.model.keys import records_of
from tests.running import faults_of

MONDAY = datetime.date(2024, 1, 8)


def day(days):
    return MONDAY + datetime.timedelta(days)


# Steel by week: 1,250.5, 0, 30, 0, 0, 40.
ISSUES = [
    ["Date", "Item", "Qté"],
    [day(36), "Steel", 40],
    [day(0), "Steel", 1200],
    [day(6), "Steel", 50.5],
    [day(9), "Béton", 7],
    [day(14), "Steel", 45],
    [day(18), "Steel", -15],
]
STEEL_BY_WEEK = {0: 3, 30: 1, 40: 1, 1250.5: 1}
LOG = {"date": "Date", "quantity": "Qté", "where": {"Item": "Steel"}}
ORDERS = [["PO", "Ordered", "Received"]]
ORDERS += [[f"PO-{n}", day(9 * n), day(9 * n + days)] for n, days in enumerate([0, 7, 8, 14, 29])]
WEEKS_TO_RECEIVE = {0: 1, 1: 1, 2: 2, 5: 1}


def as_text(rows, delimiter=",", newline="\n", dates="%Y-%m-%d", numbers=str):
    def spelled(cell):
        if isinstance(cell, datetime.date):
            return dates(cell) if callable(dates) else cell.strftime(dates)
        return numbers(cell) if isinstance(cell, int | float) else cell

    text = io.StringIO()
    writer = csv.writer(text, delimiter=delimiter, lineterminator=newline)
    writer.writerows([map(spelled, row) for row in rows])
    return text.getvalue()


def text_file(rows, encoding="utf-8", before="", name="export.csv", **style):
    Path(name).write_bytes((before + as_text(rows, **style)).encode(encoding))
    return name


def xlsx_file(rows, **other_sheets):
    book = openpyxl.Workbook()
    for name, content in {"Data": rows, **other_sheets}.items():
        sheet = book.create_sheet(name)
        for row in content:
            sheet.append(row)
    book.save("export.xlsx")
    return "export.xlsx"


def xls_file(rows):
    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="D-MMM-YY")
    sheet = book.add_sheet("Data")
    for i, row in enumerate(rows):
        for j, cell in enumerate(row):
            if cell == "#N/A":
                sheet.row(i).set_cell_error(j, 0x2A)
            else:
                sheet.write(i, j, cell, *[as_date] * isinstance(cell, datetime.date))
    book.save("export.xls")
    return "export.xls"


def parquet_file(rows):
    columns = [list(column) for column in zip(*rows[1:], strict=True)]
    pq.write_table(pa.table(columns, names=list(map(str, rows[0]))), "export.parquet")
    return "export.parquet"


def _derived(key, history, changes):
    key = f"materials.steel.{key}"
    scenario = pdsc_jax.load_scenario("study", {key: {"kind": "history", **history}, **changes})
    table = scenario.model_dump()
    for step in key.split("."):
        table = table[step]
    return dict(zip(table["values"], table["weights"], strict=True)), records_of(scenario)[0]


def demand(file, changes=None, **keys):
    """The weight of each amount, and the record of what was read."""
    return _derived("demand", {"file": file, **keys}, changes or {})


def doubts_in(read, *arguments, **keys):
    """The names of the doubts that stop it, and the message."""
    message = faults_of(read, *arguments, **keys)
    return re.findall(r"`accept: \[(\w+)\]`", message), message


def lead_times(file, changes=None, **keys):
    history = {"file": file, "ordered": "Ordered", "received": "Received", **keys}
    return _derived("stages.service_center.lead_time", history, changes or {})
