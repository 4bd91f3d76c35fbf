"""Lists laid out as SAP and other systems print them, with made-up rows."""

import datetime
from pathlib import Path

import pytest

from tests.records import writers
from tests.records.exports import day, demand, lead_times
from tests.running import faults_of

# Material, text, movement type, day, quantity and unit.
DOCUMENTS = [
    ("815", 'Pipe 2" | zinc', 261, 0, -3, "ST"),
    ("815", 'Pipe 2" | zinc', 101, 20, 1500, "ST"),
    ("815", 'Pipe 2" | zinc', 261, 55, -1200, "ST"),
    ("4711", "Steel beam, HEA 200", 261, 7, -52.5, "TO"),
    ("4711", "Steel beam, HEA 200", 101, 9, 120, "TO"),
    ("4711", "Steel beam, HEA 200", 261, 15, -25, "TO"),
    ("4711", "Steel beam, HEA 200", 261, 16, -12, "TO"),
    ("4711", "Steel beam, HEA 200", 262, 22, 25, "TO"),
    ("4711", "Steel beam, HEA 200", 261, 36, -1250.25, "TO"),
    ("4711", "Steel beam, HEA 200", 261, 37, -4, "TO"),
    ("9000", "Sum pump", 261, 30, -1, "ST"),
]
STEEL = {0: 5, 12: 1, 52.5: 1, 1254.25: 1}
KEYS = {
    "date": "Pstng Date",
    "quantity": "Qty in UnE",
    "where": {"Material": "4711", "MvT": 261},
    "returns": {"MvT": 262},
}
HEADER = ["Material", "Material Description", "MvT", "S", "Pstng Date", "Qty in UnE", "EUn"]


def german(number, unit="TO"):
    text = f"{abs(number):,.{3 * (unit == 'TO')}f}".translate(str.maketrans(",.", ".,"))
    return text + ("-" if number < 0 else " ")


def printed(when):
    return day(when).strftime("%d.%m.%Y")


def saved(lines, encoding="cp1252"):
    Path("list.txt").write_bytes("\r\n".join(lines).encode(encoding))
    return "list.txt"


def by_material():
    for material in dict.fromkeys(row[0] for row in DOCUMENTS):
        yield material, [row for row in DOCUMENTS if row[0] == material]


@pytest.mark.parametrize("bar", ["|", " "])
@pytest.mark.parametrize("first_line_only", [False, True])
def test_a_list_with_pages_and_subtotals(bar, first_line_only):
    def line(star, *cells):
        widths = ("<10", "<22", "<3", "<1", "<10", ">12", "<3")
        return bar + bar.join([star, *map(format, map(str, cells), widths)]) + bar

    lines, rule = [], "-" * 71
    for page, (material, rows) in enumerate(by_material(), 1):
        lines += [f"23.12.2024{'Material Document List':^58}{page:>3}", rule]
        lines += [line(" ", *HEADER), bar + rule[2:] + bar]
        for n, (_, text, kind, when, amount, unit) in enumerate(rows):
            names = ("", "") if n and first_line_only else (material, text)
            lines.append(line(" ", *names, kind, "", printed(when), german(amount, unit), unit))
        total = german(sum(row[4] for row in rows), unit)
        lines += [line("*", material, "", "", "", "", total, unit), rule]
    needs = {"fill_down": "Material"} if first_line_only else {}
    assert demand(saved(lines), **KEYS, **needs)[0] == STEEL
    if needs:
        assert "`fill_down: [Material]`" in faults_of(demand, "list.txt", **KEYS)


def test_a_list_with_two_rows_of_headings():
    def line(text):
        return f"|{text:<72}|"

    lines = ["23.12.2024          Material Document List          1", "-" * 74]
    lines.append(line(f"{'Material':<19}{'Material Description':<36}Plnt Name 1"))
    lines += [line("SLoc MvT S Mat. Doc.  Item Pstng Date   Qty in UnE EUn"), line("-" * 72)]
    for material, rows in by_material():
        lines.append(line(f"{material:<19}{rows[0][1]:<36}1000 Hamburg"))
        lines += [
            line(f"0001 {kind}   49000000{at:02}    1 {printed(at)} {german(n, unit):>12} {unit}")
            for _, _, kind, at, n, unit in rows
        ]
        lines.append(line(""))
    assert demand(saved(lines), **KEYS)[0] == STEEL


def test_the_same_list_saved_with_tabs():
    lines = ["23.12.2024\t\t\tMaterial Document List\t\t\t\t1", ""]
    lines += ["\tMaterial\t\t\t\tMaterial Description\t\t\t\tPlnt\tName 1"]
    lines += ["\tSLoc\tMvT\tS\tMat. Doc.\t\tItem\tPstng Date\t  Qty in UnE\tEUn", ""]
    for material, rows in by_material():
        lines.append(f"\t{material}\t\t\t\t{rows[0][1]}\t\t\t\t1000\tHamburg")
        lines += [
            f"\t0001\t{kind}\t\t49000000{at:02}\t\t1\t{printed(at)}\t{german(n, unit):>12}\t{unit}"
            for _, _, kind, at, n, unit in rows
        ]
        lines.append("")
    assert demand(saved(lines, "utf-16"), **KEYS)[0] == STEEL


@pytest.mark.parametrize("save", [writers.xlsx, writers.web_archive, writers.xml_2003])
def test_a_workbook_with_long_codes_and_bare_subtotals(save):
    rows = [HEADER]
    for material, own in by_material():
        code = material.zfill(18)
        rows += [
            [code, text, str(kind), "", day(at), n, unit] for _, text, kind, at, n, unit in own
        ]
        rows.append([code, "", "", "", "", sum(row[4] for row in own), own[0][5]])
    rows.append(["", "", "", "", "", sum(row[4] for row in DOCUMENTS), "*"])
    assert demand(save("export", rows), **KEYS)[0] == STEEL
    keys = KEYS | {"where": {"Material": 4711}, "issues": "negative"}
    table, record = demand(save("export", rows), **keys)
    assert table == STEEL
    assert list(record.left_out) == ["of totals", "of the other sign, taken for receipts"]


def test_unsigned_quantities_with_an_indicator():
    rows = [["MATNR", "BWART", "SHKZG", "BUDAT", "MENGE", "MEINS", "ERFMG", "ERFME"]]
    for number, (material, _, kind, at, amount, unit) in enumerate(DOCUMENTS):
        entered = [1000 * abs(amount), "KG"] if number % 2 else [abs(amount), unit]
        rows.append([material, kind, "SH"[amount < 0], f"{day(at):%Y%m%d}", abs(amount), unit])
        rows[-1] += entered
    keys = {"date": "BUDAT", "where": {"MATNR": 4711, "BWART": [261, 262]}}
    keys |= {"returns": {"SHKZG": "S"}, "file": writers.csv("mseg", rows)}
    assert demand(**keys, quantity="MENGE")[0] == STEEL
    assert "`unit: ERFME` and `units: {" in faults_of(demand, **keys, quantity="ERFMG")
    assert demand(**keys, quantity="ERFMG", units={"to": 1, "kg": 0.001})[0] == STEEL


@pytest.mark.parametrize("save", [writers.xlsx, writers.csv, writers.web_page])
@pytest.mark.parametrize("column", ["column A", "Date"])
def test_items_as_headings_without_a_column_of_their_own(save, column):
    lead = [""] * (column != "Date")
    rows = [["Item detail"], ["January 8 - March 3, 2024"], [], [*lead, "Date", "Type", "Qty"]]
    for material, own in by_material():
        rows.append([f"Item {material}", *lead, "", ""])
        rows += [[*lead, day(at), kind, amount] for _, _, kind, at, amount, _ in own]
        rows.append([f"Total Item {material}", *lead, "", sum(row[4] for row in own)])
    rows.append([*lead, datetime.date(2024, 12, 23), "", ""])  # when it was printed
    keys = {"date": "Date", "quantity": "Qty", "returns": {"Type": 262}}
    assert (
        demand(save("detail", rows), **keys, where={column: "Item 4711", "Type": 261})[0] == STEEL
    )


WEEKS = [0, 52.5, 12, 0, 0, 1254.25, 0, 0]
NUMBERS = range(2, 10)


@pytest.mark.parametrize("save", [writers.xlsx, writers.csv, writers.ods, writers.web_page])
@pytest.mark.parametrize(
    "headings",
    [
        [["Material", *(f"{n:02}.2024" for n in NUMBERS), "Overall Result"]],
        [["Material", *(f"2024{n:02}" for n in NUMBERS), "Overall Result"]],
        [["Material", *(f"KW {n}/2024" for n in NUMBERS), "Summe"], ["", *["TO"] * 9]],
        [["", 2024, *[""] * 7, "Grand Total"], ["Material", *(f"W{n}" for n in NUMBERS), ""]],
        [
            ["", 2024, *[""] * 8],
            ["", "Jan", *[""] * 3, "Feb", *[""] * 4],
            ["Material", *NUMBERS, ""],
        ],
        [["Material", *(f"Week {n}" for n in NUMBERS), "Total"]],
        [["Week", *NUMBERS, "Total"], ["Material", *(day(7 * n) for n in range(8)), ""]],
    ],
    ids=range(7),
)
def test_a_pivot_with_notes_and_rows_of_headings(save, headings):
    rows = [["Consumption"], ["From", day(0), "to", day(55)], ["", "Calendar week"], *headings]
    rows += [["815", 3, *[""] * 6, 1200, 1203], ["4711", *(n or "" for n in WEEKS), sum(WEEKS)]]
    rows += [["Grand Total", 3, *WEEKS[1:-1], 1200, 2521.75], [], ["Source: stores, unaudited"]]
    assert demand(save("pivot", rows), where={"Material": 4711}, blanks="zero")[0] == STEEL


def test_order_lines_and_their_history_on_two_sheets():
    orders = [["Purchasing Document", "Item", "Material", "Document Date"]]
    orders += [[4500000001, 10, "4711", day(0)], [4500000001, 20, "815", day(0)]]
    orders += [[4500000002, 10, "4711", day(3)], [4500000003, 10, "4711", day(80)]]
    receipts = [["Purchase Order", "Item", "MvT", "Posting Date"]]
    receipts += [["4500000001", "00010", 101, day(at)] for at in (6, 20)]
    receipts += [["4500000001", "00020", 101, day(70)], ["4500000002", "00010", 101, day(10)]]
    receipts += [["4500000002", "00010", 122, day(90)]]
    table, record = lead_times(
        writers.xlsx("orders", orders, Receipts=receipts),
        ordered="Document Date",
        received="Posting Date",
        order=["Purchasing Document", "Item"],
        receipts={"sheet": "Receipts", "order": ["Purchase Order", "Item"]},
        where={"Material": 4711, "MvT": 101},
    )
    assert table == {1: 1, 3: 2}  # the open order is already older than the first
    assert "1 of 3 orders are still open" in record.notices[0]
