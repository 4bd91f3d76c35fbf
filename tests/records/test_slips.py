"""A slip in a history gives the right figure, or stops with its cause and the line to add."""

import numpy as np
import pytest

import pdsc_jax
from tests.records import writers
from tests.records.exports import day, demand, doubts_in, lead_times
from tests.running import faults_of

HEADER = ["Date", "Item", "Qty"]
LOG = {"date": "Date", "quantity": "Qty"}
STEEL = {**LOG, "where": {"Item": "Steel"}}
ISSUES = [[day(7 * week + week % 3), "Steel", 10 + 10 * (week % 2)] for week in range(60)]
RIGHT = {10: 30, 20: 30}
OTHERS = [[day(7 * week + 4), "Steel", 45] for week in range(0, 60, 6)]
ORDERS = [[f"P{n}", day(7 * n), day(7 * n + 21 + 7 * (n % 2))] for n in range(40)]


def log(rows, *more):
    return writers.csv("log", [[*HEADER, *more], *rows])


def orders(rows, *more):
    return writers.csv("orders", [["PO", "Ordered", "Received", *more], *rows])


def marked(rows, *cells):
    return [[*row, *cells] for row in rows]


def with_cells(rows, column, cell, at):
    return [[*r[:column], cell, *r[column + 1 :]] if n in at else r for n, r in enumerate(rows)]


def assert_doubt(name, words, read, *arguments, **keys):
    names, message = doubts_in(read, *arguments, **keys)
    assert names[0] == name
    assert words in message


@pytest.mark.parametrize(
    ("heading", "issue", "other"),
    [
        ("Type", "Issue", "Receipt"),
        ("Is Cancelled", "No", "Yes"),
        ("Voucher Type", "Stock Entry", "Stock Reconciliation"),
        ("Status", "Done", "Cancelled"),
        ("Status", "Done", "Waiting Another Move"),
        ("tipo_mov", "S", "E"),
        ("Clase de movimiento", 261, 311),
        ("From", "WH/Stock", "Partners/Vendors"),
        # Known by their values alone.
        ("Feld 7", 261, 101),
        ("Feld 7", "OUT", "IN"),
        ("Feld 7", "Salida", "Entrada"),
        ("Feld 7", "Posted", "Void"),
    ],
)
def test_rows_that_are_no_issues(heading, issue, other):
    file = log(marked(ISSUES, issue) + marked(OTHERS, other), heading)
    assert_doubt("other_movements", f"`{heading}: [{issue}]`", demand, file, **STEEL)
    assert demand(file, **LOG, where={heading: issue})[0] == RIGHT


@pytest.mark.parametrize(
    ("heading", "one", "other"),
    [("Plant", 1000, 2000), ("Type", "Frame", "Roof"), ("Supplier", "Return Ltd", "Mill")],
)
def test_other_columns_stop_nothing(heading, one, other):
    file = log(marked(ISSUES[::2], one) + marked(ISSUES[1::2], other), heading)
    assert demand(file, **STEEL)[0] == RIGHT


def test_transfers_between_stores():
    out = [[date, item, -amount, "Main"] for date, item, amount in ISSUES + OTHERS]
    file = log(out + marked(OTHERS, "Annex"), "Warehouse")
    assert_doubt("transfers", "another Warehouse", demand, file, **STEEL, issues="negative")


@pytest.mark.parametrize(
    ("name", "words", "rows"),
    [
        ("blank_date", "`fill_down: [Date]`", with_cells(ISSUES, 0, "", (7, 8, 9))),
        ("gap", "(row 41)", with_cells(ISSUES, 0, day(-3000), [39])),
        ("unread_cells", "#N/A", with_cells(ISSUES, 2, "#N/A", range(0, 60, 3))),
        ("unread_cells", "ca. 12", with_cells(ISSUES, 2, "ca. 12", (0, 7))),
        ("near_match", "[Steel, Steel.]", with_cells(ISSUES, 1, "Steel.", range(0, 60, 3))),
        ("outlier", "row 12 has 1,000", with_cells(ISSUES, 2, 1000, [10])),
        ("quiet_item", f"`start: {day(280)}`", with_cells(ISSUES, 1, "Sand", range(40))),
        ("quiet_item", f"`end: {day(349)}`", with_cells(ISSUES, 1, "Sand", range(50, 60))),
        (
            "signs",
            "`issues: negative`",
            [*with_cells(ISSUES, 2, -9, range(55)), [day(0), "Steel", 999]],
        ),
        ("signs", "`issues: positive`", OTHERS + [[date, "Sand", -n] for date, _, n in ISSUES]),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isidentifier() else "",
)
def test_a_slip_in_a_log(name, words, rows):
    assert_doubt(name, words, demand, log(rows), **STEEL)


def test_a_doubt_is_accepted_by_its_name_in_the_history_or_at_the_top():
    file = log(with_cells(ISSUES, 2, 1000, [10]))
    assert doubts_in(demand, file, **STEEL, accept="gap")[0] == ["outlier"]
    assert demand(file, **STEEL, accept=["outlier"])[0][1000] == 1
    assert demand(file, {"accept": "all"}, **STEEL)[0][1000] == 1


def test_one_message_covers_the_materials_that_share_a_doubt():
    history = {"kind": "history", "file": log([*ISSUES, [day(3), "Sand", 5]]), **LOG}
    material = {"demand": history, "stages": {"s": {"lead_time": 1, "holding_cost": 1}}}
    project = {"penalty": 1, "tasks": {"t": {"duration": 1, "materials": list("abc")}}}
    scenario = {"project": project, "materials": dict.fromkeys("abc", material)}
    names, message = doubts_in(pdsc_jax.load_scenario, scenario)
    assert names == ["several_items"]
    assert "add `Item: Steel` to `where`. Likewise for materials.b.demand, materials.c" in message


def test_a_code_that_a_spreadsheet_made_a_number():
    file = writers.xlsx("log", [HEADER, *with_cells(ISSUES, 1, 12.1, range(60))])
    assert_doubt("code_as_number", "12.10", demand, file, **LOG, where={"Item": "12.10"})


def test_files_that_overlap_or_leave_a_gap():
    def files(*parts):
        return [writers.csv(f"log{n}", [HEADER, *rows]) for n, rows in enumerate(parts)]

    assert_doubt("overlap", "10 row(s)", demand, files(ISSUES[:35], ISSUES[25:]), **STEEL)
    assert_doubt("gap", "No file or sheet covers", demand, files(ISSUES[:20], ISSUES[40:]), **STEEL)
    assert demand(files(ISSUES[:30], ISSUES[30:]), **STEEL)[0] == RIGHT


def test_a_start_long_before_the_file_adds_no_empty_weeks():
    assert demand(log(ISSUES), **STEEL, start=day(-1000))[0] == RIGHT


def test_weeks_with_twelve_periods_a_year():
    assert_doubt("periods_per_year", "is 12", demand, log(ISSUES), {"periods_per_year": 12}, **LOG)


def test_net_issues_may_be_negative():
    rows = [[date, item, -amount] for date, item, amount in ISSUES] + [[day(3), "Steel", 4]]
    assert demand(log(rows), **STEEL, issues="net")[0] == {6: 1, 10: 29, 20: 30}


def test_reversals_that_are_not_taken_off():
    file = log(marked(ISSUES, 261) + marked(ISSUES[:3], 262), "Movement Type")
    keys = {**LOG, "where": {"Movement Type": 261}}
    assert_doubt("returns", "`Movement Type: [262]`", demand, file, **keys)
    assert demand(file, **keys, returns={"Movement Type": 262})[0] == {0: 3, 10: 28, 20: 29}
    file = log(marked(ISSUES, "Issue") + marked(ISSUES[:3], "Reversal"), "Type")
    assert "`returns` changes nothing" in faults_of(
        demand, file, **LOG, returns={"Type": "Reversed"}
    )


def test_a_row_without_its_unit_among_several():
    rows = marked(ISSUES[:40], "t") + [[d, i, 1000 * n, "kg"] for d, i, n in ISSUES[40:]]
    file = log(with_cells(rows, 3, "", [50]), "Unit")
    assert_doubt("no_unit", "Row 52", demand, file, **LOG, units={"t": 1, "kg": 0.001})


def test_a_pivot_with_blanks_or_with_two_measures():
    weeks = [day(7 * week) for week in range(8)]
    file = writers.csv("pivot", [["Item", *weeks], ["Steel", *[5, ""] * 4]])
    assert_doubt("blanks", "`blanks: zero`", demand, file)
    assert demand(file, blanks="zero")[0] == {0: 4, 5: 4}
    rows = [["", *(cell for week in weeks for cell in (week, ""))]]
    rows += [["Item", *["Value", "Quantity"] * 8], ["Steel", *[4000, 5] * 8]]
    assert_doubt("measures", "Value, Quantity", demand, writers.csv("pivot", rows))


def test_jobs_that_draw_over_several_weeks():
    rows = [[*row, f"J{n // 3}"] for n, row in enumerate(ISSUES)]
    assert_doubt("jobs", "`project: Job`", demand, log(rows, "Job"), **LOG)
    assert demand(log(rows, "Job"), **LOG, project=None)[0] == RIGHT
    assert demand(log(rows, "Job"), **LOG, project="Job")[0] == {0: 40, 40: 10, 50: 10}
    file = log(with_cells(rows, 3, "", [n for n in range(60) if n % 3]), "Job")
    assert_doubt("blank_job", "`fill_down: [Job]`", demand, file, **LOG, project="Job")


def scenario_of_jobs(rows, **changes):
    history = {"kind": "history", "file": log(rows, "Job"), "date": "Date", "project": "Job"}
    steel = history | STEEL
    if not changes:
        changes = {"arrivals": history, "materials.steel.demand": None}
        changes["materials.steel.quantity"] = steel
    scenario = pdsc_jax.load_scenario("study", {"materials.steel.demand": steel} | changes)
    tables = scenario.arrivals, scenario.materials["steel"].quantity
    return [dict(zip(table.values, table.weights, strict=True)) for table in tables]


def test_jobs_that_start_in_the_same_week_stay_apart():
    rows = [[*row, f"J{n}"] for n, row in enumerate(ISSUES + ISSUES[::2])]
    assert scenario_of_jobs(rows, title="Jobs") == [{1: 30, 2: 30}, {10: 60, 20: 30}]


def test_a_job_that_drew_none_of_an_item_counts_as_zero():
    rows = [[date, "Sand", 1, f"J{n}"] for n, (date, *_) in enumerate(ISSUES)]
    rows += [[date, "Steel", 8, job] for date, _, _, job in rows[::10]]
    assert scenario_of_jobs(rows) == [{1: 60}, {0: 54, 8: 6}]


def test_a_job_that_the_log_cuts_short_is_neither_a_new_start_nor_a_small_quantity():
    draws = [(start, start + later) for start in range(-4, 60) for later in (0, 2, 4)]
    rows = [[day(7 * week), "Steel", 5, f"J{job}"] for job, week in draws if 0 <= week < 60]
    assert list(map(list, scenario_of_jobs(rows))) == [[1], [15]]


def test_part_deliveries_and_receipts_without_their_order():
    first = [[order, sent, sent + (came - sent) / 2] for order, sent, came in ORDERS]
    rows = [row for pair in zip(first, ORDERS, strict=True) for row in pair]
    assert_doubt("part_deliveries", "`order: PO`", lead_times, orders(rows))
    assert lead_times(orders(rows), order="PO")[0] == {3: 20, 4: 20}
    file = orders(with_cells(rows, 0, "", range(1, 80, 10)))
    assert_doubt("blank_order", "no PO", lead_times, file, order="PO")


def test_open_orders_that_are_older_than_any_that_arrived():
    file = orders(with_cells(ORDERS, 2, "", range(10, 15)))
    assert_doubt("open_orders", "5 of 40 orders are still open", lead_times, file)
    file = orders(marked(ORDERS[:30], 0) + marked(ORDERS[30:], 5), "Open qty")
    assert_doubt("open_orders", "`Open qty: 0`", lead_times, file)


def test_open_orders_last_at_least_their_age():
    """Of the orders of the last ten weeks, only the quick have come."""
    random = np.random.default_rng(0)
    sent, weeks = random.integers(140, size=2000), random.choice([1, 4, 10], 2000)
    rows = [
        [n, day(int(start)), day(int(end)) if end < 140 else ""]
        for n, (start, end) in enumerate(zip(sent, sent + 7 * weeks, strict=True))
    ]
    table, _ = lead_times(orders(rows))
    assert np.array(list(table.values())) / 2000 == pytest.approx([1 / 3] * 3, abs=0.03)


def test_lead_times_with_a_trend_are_taken_at_their_latest_level():
    rows = [[n, day(14 * n), day(14 * n + 7 * (4 + n // 20 * 2 + n % 2))] for n in range(60)]
    table, record = lead_times(orders(rows))
    assert table == {8: 10, 9: 10}
    assert "Lead times have a trend" in record.misfits[0]
