"""One table, saved in each format that systems export."""

import datetime
import html
import quopri
import zipfile
from pathlib import Path
from typing import NamedTuple

import openpyxl
import pandas as pd
import xlwt

from tests.records.exports import as_text


class Merged(NamedTuple):
    """A cell that reaches down over `rows` rows. Those below it are COVERED."""

    value: object
    rows: int


COVERED = None


def _value(cell):
    return cell.value if isinstance(cell, Merged) else cell


def _rows_of(cell):
    return cell.rows if isinstance(cell, Merged) else 1


def _shown(cell, dates="%Y-%m-%d"):
    cell = _value(cell)
    if isinstance(cell, datetime.date):
        return cell.strftime(dates)
    return f"{cell:.10g}" if isinstance(cell, float) else "" if cell is None else str(cell)


def _written(name, content):
    Path(name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return name


def csv(name, rows):
    return _written(f"{name}.csv", as_text(rows))


def german_csv(name, rows):
    rows = [[c.replace(".", ",") if str(c).endswith(" TO") else c for c in row] for row in rows]
    text = as_text(rows, ";", "\r\n", "%d.%m.%Y", lambda n: f"{n:.10g}".replace(".", ","))
    return _written(f"{name}.csv", text.encode("cp1252"))


def tabs_named_xls(name, rows):
    """SAP's "spreadsheet": UTF-16, an empty first column, and the minus sign last."""
    text = as_text([["", *row] for row in rows], "\t", "\r\n", "%m/%d/%Y", _minus_last)
    return _written(f"{name}.xls", text.encode("utf-16"))


def _minus_last(number):
    return f"{abs(number):.10g}" + "-" * (number < 0)


def _aligned(rows):
    body = [row for row in rows if len(row) > 1]
    widths = [max(len(_shown(row[i])) for row in body) for i in range(len(body[0]))]
    return [
        [
            _shown(cell).rjust(width)
            if isinstance(cell, int | float)
            else _shown(cell).ljust(width)
            for cell, width in zip(row, widths, strict=False)
        ]
        for row in rows
    ]


def fixed_width(name, rows):
    return _written(f"{name}.txt", "".join("  ".join(row) + "\n" for row in _aligned(rows)))


def framed(name, rows):
    """SAP's unconverted list."""
    lines = ["|" + "|".join(row) + "|" if len(row) > 1 else "".join(row) for row in _aligned(rows)]
    at, rule = next(i for i, row in enumerate(rows) if len(row) > 1), "-" * len(lines[-1])
    lines = [*lines[:at], rule, lines[at], f"|{rule[2:]}|", *lines[at + 1 :], rule]
    return _written(f"{name}.txt", "\r\n".join(lines))


def _page(rows):
    lines = [
        "".join(
            f'<td rowspan="{_rows_of(cell)}"><nobr>{html.escape(_shown(cell)) or "&nbsp;"}</nobr>'
            for cell in row
            if cell is not COVERED
        )
        for row in rows
    ]
    return "<html><body><table>" + "\n".join(f"<tr>{line}</tr>" for line in lines) + "</table>"


def web_page(name, rows):
    return _written(f"{name}.xls", _page(rows))


def web_archive(name, rows):
    head = (
        'MIME-Version: 1.0\nContent-Type: multipart/related; boundary="next"\n\n--next\n'
        'Content-Type: text/html; charset="utf-8"\nContent-Transfer-Encoding: quoted-printable\n\n'
    )
    body = quopri.encodestring(_page(rows).encode()).decode()
    return _written(f"{name}.xls", f"{head}{body}\n--next--\n")


def xml_2003(name, rows, **sheets):
    def written(place, cell):
        kind = {datetime.date: "DateTime", str: "String"}.get(type(_value(cell)), "Number")
        text = html.escape(_shown(cell, "%Y-%m-%dT00:00:00.000"))
        return (
            f'<Cell ss:Index="{place}" ss:MergeDown="{_rows_of(cell) - 1}">'
            f'<Data ss:Type="{kind}">{text}</Data></Cell>'
        ) * bool(text)

    space = '"urn:schemas-microsoft-com:office:spreadsheet"'
    text = f'<?xml version="1.0"?>\n<Workbook xmlns={space} xmlns:ss={space}>'
    for title, content in {"Data": rows, **sheets}.items():
        lines = ("".join(written(*cell) for cell in enumerate(row, 1)) for row in content)
        table = "".join(f"<Row>{line}</Row>" for line in lines)
        text += f'<Worksheet ss:Name="{title}"><Table>{table}</Table></Worksheet>'
    return _written(f"{name}.xls", text + "</Workbook>")


def ods(name, rows, **sheets):
    def written(cell):
        if cell is COVERED:
            return "<table:covered-table-cell/>"
        kind, key = {datetime.date: ("date", "date-value"), str: ("string", "string-value")}.get(
            type(_value(cell)), ("float", "value")
        )
        text = html.escape(_shown(cell))
        value = f' office:value-type="{kind}" office:{key}="{text}"' * bool(text)
        return f'<table:table-cell table:number-rows-spanned="{_rows_of(cell)}"{value}/>'

    tables = "".join(
        f'<table:table table:name="{title}">'
        + "".join(f"<table:table-row>{''.join(map(written, r))}</table:table-row>" for r in content)
        + "</table:table>"
        for title, content in {"Data": rows, **sheets}.items()
    )
    return ods_of(name, tables)


def ods_of(name, tables):
    spaces = " ".join(
        f'xmlns:{space}="urn:oasis:names:tc:opendocument:xmlns:{space}:1.0"'
        for space in ("office", "table", "manifest")
    )
    with zipfile.ZipFile(f"{name}.ods", "w") as book:
        book.writestr("mimetype", "application/vnd.oasis.opendocument.spreadsheet")
        book.writestr("META-INF/manifest.xml", f"<manifest:manifest {spaces}/>")
        book.writestr(
            "content.xml",
            f"<office:document-content {spaces}><office:body><office:spreadsheet>{tables}"
            "</office:spreadsheet></office:body></office:document-content>",
        )
    return f"{name}.ods"


def xlsx(name, rows, **sheets):
    book = openpyxl.Workbook()
    for title, content in {"Data": rows, **sheets}.items():
        sheet = book.create_sheet(title)
        for i, row in enumerate(content, 1):
            for j, cell in enumerate(row, 1):
                if _value(cell) not in (COVERED, ""):
                    sheet.cell(i, j, _value(cell))
                if _rows_of(cell) > 1:
                    sheet.merge_cells(None, i, j, i + cell.rows - 1, j)
    book.save(f"{name}.xlsx")
    return f"{name}.xlsx"


def xls(name, rows, **sheets):
    book, as_date = xlwt.Workbook(), xlwt.easyxf(num_format_str="D-MMM-YY")
    for title, content in {"Data": rows, **sheets}.items():
        sheet = book.add_sheet(title)
        for i, row in enumerate(content):
            for j, cell in enumerate(row):
                style = [as_date] * isinstance(_value(cell), datetime.date)
                if _rows_of(cell) > 1:
                    sheet.write_merge(i, i + cell.rows - 1, j, j, cell.value, *style)
                elif cell is not COVERED:
                    sheet.write(i, j, _value(cell), *style)
    book.save(f"{name}.xls")
    return f"{name}.xls"


def frame(name, rows):
    header, *body = (row for row in rows if len(row) > 1)
    return pd.DataFrame(
        [[None if cell == "" else cell for cell in row] for row in body], None, header
    )


def rewritten(file, member, change):
    """With one part of a zipped workbook changed."""
    with zipfile.ZipFile(file) as book:
        parts = {name: book.read(name) for name in book.namelist()}
    with zipfile.ZipFile(file, "w") as book:
        for name, content in parts.items():
            book.writestr(name, change(content.decode()) if name == member else content)
    return file


WITH_SHEETS = [xlsx, xls, ods, xml_2003]
WITH_MERGES = [*WITH_SHEETS, web_page, web_archive]
ALL = [*WITH_MERGES, csv, german_csv, tabs_named_xls, fixed_width, framed, frame]
