"""SAP's lists of movements and orders, and the slips that come with exports like them."""

import gzip
import zipfile
from pathlib import Path

import pytest

from tests.records.exports import day, demand, lead_times, text_file, xlsx_file
from tests.running import faults_of

LOG = {"date": "Date", "quantity": "Qty"}
STEEL = {**LOG, "where": {"Item": "Steel"}}
HEADER = ["Item", "Date", "Qty"]
WEEKLY = [["Steel", day(7 * week), 10 + week % 2] for week in range(20)]
TENS_AND_ELEVENS = {10: 10, 11: 10}


def said(record):
    return " ".join(record.notices)


def movements(sign):
    rows = [[261, day(0), 30], [201, day(7), 50], [202, day(14), -50], [101, day(14), -500]]
    return text_file(
        [["MvT", "Date", "Qty", "Order"]]
        + [[kind, date, sign(n), "J1" * (kind == 261)] for kind, date, n in rows]
    )


def test_a_reversal_without_a_job_still_cancels_its_issue():
    keys = {"where": {"MvT": [201, 261]}, "returns": {"MvT": 202}, "project": "Order"}
    assert demand(movements(abs), **LOG, **keys, fill_down=[])[0] == {0: 2, 30: 1}


def test_reversals_that_pass_for_receipts_are_named():
    file = movements(lambda n: -n)
    assert "Add `MvT: [202]` to `returns`" in faults_of(demand, file, **LOG, issues="negative")
    assert "Add `MvT: [202]`" in faults_of(demand, file, **LOG, where={"MvT": [201, 261]})
    assert "MvT" not in said(demand(file, **LOG, where={"MvT": 261})[1])
    table, record = demand(file, **LOG, issues="negative", returns={"MvT": 202})
    assert (table, "MvT" in said(record)) == ({0: 2, 30: 1}, False)


@pytest.mark.parametrize("many", [1, 30])
def test_a_separator_in_a_value_is_refused_though_a_blank_column_hides_it(many):
    lines = [
        f"Steel,{day(n)},{quantity}," for n, quantity in enumerate(["12"] * 9 + ["1,250"] * many)
    ]
    Path("log.csv").write_text("\n".join(["Item,Date,Qty,Note", *lines]))
    assert "row 11 has 5 cells" in faults_of(demand, "log.csv", **STEEL)


def test_some_rows_may_end_in_spare_separators():
    rows = [row + [""] * (at % 3) for at, row in enumerate(WEEKLY)]
    assert demand(text_file([HEADER, *rows]), **STEEL)[0] == TENS_AND_ELEVENS


@pytest.mark.parametrize("second", [["Value", "Qty"], ["Plant", "Qty", "Value"]])
def test_a_second_header_in_another_order_is_refused(second):
    rows = [[*HEADER, "Value"], *([*row, 99] for row in WEEKLY), ["Item", "Date", *second]]
    file = xlsx_file([*rows, ["Steel", day(150), 99, 10]])
    assert "row 22 is another header" in faults_of(demand, file, **STEEL)


def test_ditto_marks_mean_as_above():
    rows = [WEEKLY[0], *(['"', *row[1:]] for row in WEEKLY[1:])]
    assert demand(text_file([HEADER, *rows]), **STEEL)[0] == TENS_AND_ELEVENS


def test_mixed_units_are_found_under_any_heading():
    rows = [[["TO", "KG"][at % 2], *row] for at, row in enumerate(WEEKLY)]
    assert "Enhet has the units" in faults_of(demand, text_file([["Enhet", *HEADER], *rows]), **LOG)
    rows = [[["M", "L"][at % 2], *row] for at, row in enumerate(WEEKLY)]
    assert demand(text_file([["Size", *HEADER], *rows]), **LOG)[0] == TENS_AND_ELEVENS


def test_the_day_of_printing_does_not_lengthen_the_span():
    file = text_file([HEADER, *WEEKLY, ["Printed on", day(200), "Page 1"]])
    assert demand(file, **STEEL)[0] == TENS_AND_ELEVENS


def test_a_mistyped_year_is_no_trend():
    file = text_file([HEADER, *WEEKLY * 6, ["Sand", day(7300), 1]])
    notices = faults_of(demand, file, **STEEL)
    assert f"(row 122), correct it, or add `end: {day(133)}`" in notices
    assert "trend" not in notices


@pytest.mark.parametrize(
    "dates",
    [
        "%V.%G",
        "%G%V",
        "%Y年%m月%d日",
        "%Y-%m-%d-10.15.00.000000",
        "w/c %d %b %Y",
        lambda date: f"/Date({(date.toordinal() - 719_163) * 86_400_000})/",
    ],
)
def test_further_spellings_of_dates(dates):
    assert demand(text_file([HEADER, *WEEKLY], dates=dates), **STEEL)[0] == TENS_AND_ELEVENS


def test_dates_that_cannot_be_read_are_shown():
    assert "Date has '124" in faults_of(demand, text_file([HEADER, *WEEKLY], dates="1%y%j"), **LOG)


def test_archives_are_to_be_unpacked():
    Path("log.gz").write_bytes(gzip.compress(Path(text_file([HEADER, *WEEKLY])).read_bytes()))
    with zipfile.ZipFile("log.zip", "w") as archive:
        archive.write("export.csv")
    assert all("Unpack it" in faults_of(demand, name, **LOG) for name in ("log.gz", "log.zip"))


def test_a_batch_of_mistyped_rows_is_an_outlier():
    rows = [["Steel", day(7 * n), 3000 if n % 20 == 0 else 10 + n % 17] for n in range(100)]
    assert "(and 2 more are as far out)" in faults_of(demand, text_file([HEADER, *rows]), **LOG)


def test_a_bar_code_for_a_quantity_is_refused_by_its_row():
    file = text_file([HEADER, *WEEKLY, ["Steel", day(3), 4006381333931]])
    assert "row 22 has 4,006,381,333,931" in faults_of(demand, file, **LOG)


def test_a_mistyped_receipt_is_an_outlier():
    rows = [[day(n), day(n + 20 + n % 9 + 365 * (n == 5))] for n in range(30)]
    notices = faults_of(lead_times, text_file([["Ordered", "Received"], *rows]))
    assert "An outlier: row 7 has 56, while no other has over 4." in notices


RECEIPTS = [
    ["Material", "Movement Type", "PO", "Received"],
    ["4711", 101, 45001, day(14)],
    ["4712", 101, 45001, day(70)],
    ["4711", 101, 45002, day(28)],
    ["4711", 122, 45002, day(147)],
    ["4711", 261, "", day(3)],
]
PURCHASES = [
    ["PO", "Material", "Ordered", "Still to be delivered (qty)"],
    [45001, "4711", day(0), "0,000"],
    [45001, "4712", day(0), "0,000"],
    [45002, "4711", day(7), "0,000"],
]
GOODS_RECEIPTS = {"where": {"Movement Type": 101}}


def joined(orders=PURCHASES, only=None, **receipts):
    receipts["file"] = text_file(RECEIPTS, name="mb51.csv")
    where = {"Material": "4711", **(only or {})}
    return lead_times(xlsx_file(orders), order="PO", where=where, receipts=receipts)


def test_the_receipts_own_filter_adds_to_that_of_the_orders():
    assert joined(**GOODS_RECEIPTS)[0] == {2: 1, 3: 1}


def test_a_return_to_the_supplier_that_counts_as_a_receipt_is_named():
    assert "in `receipts.where`, as in `Movement Type: [101]`" in faults_of(joined)


def test_orders_with_a_rest_are_named_and_can_be_left_out():
    orders = [*PURCHASES[:3], [45002, "4711", day(7), "5,000"]]
    assert '`"Still to be delivered (qty)": 0`' in faults_of(joined, orders, **GOODS_RECEIPTS)
    assert joined(orders, only={"Still to be delivered (qty)": 0}, **GOODS_RECEIPTS)[0] == {2: 1}


@pytest.mark.parametrize(("place", "words"), [(0, ""), (1, " Steel beam")])
def test_a_column_that_stands_only_in_group_headings(place, words):
    name, groups = PURCHASES[0][place], {}
    for row in PURCHASES[1:]:
        groups.setdefault(row[place], []).append(row[:place] + row[place + 1 :])
    rows = [[title for title in PURCHASES[0] if title != name]]
    for value, lines in groups.items():
        rows += [[f"{name} {value}{words}"], *lines]
    table, record = joined(rows, **GOODS_RECEIPTS)
    assert (table, record.left_out) == ({2: 1, 3: 1}, {})


@pytest.mark.parametrize("header", [["Doc", *HEADER], ["Qty", "Doc", "Item", "Date"]])
def test_quantities_that_all_differ_are_read_right(header):
    rows = [
        {"Doc": str(49_000 + n), "Item": ["Steel", "Sand"][n % 2], "Date": day(n % 140)}
        | {"Qty": f" {n // 1000},{n % 1000:03}-"}
        for n in range(15_000)
    ]
    for n, odd in enumerate(["", "#N/A", "lost", "1" * 45, "é", "Total", "1.000,5-"]):
        rows[2 * n]["Qty"] = odd
    lines = [header, *([row[name] for name in header] for row in rows), ["end of list"]]
    table, _ = demand(text_file(lines, delimiter=";"), {"materials.steel.lot": 100}, **STEEL)
    total = sum(amount * weight for amount, weight in table.items())
    assert total == pytest.approx(sum(range(14, 15_000, 2)) / 1000 + 1000.5)
