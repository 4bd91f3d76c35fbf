"""However an export was saved, it gives the same table as a clean one."""

import datetime
from pathlib import Path

import pytest

import pdsc_jax
from tests.records import exports
from tests.records.exports import ISSUES, LOG, ORDERS, STEEL_BY_WEEK, WEEKS_TO_RECEIVE, day
from tests.running import ROOT

DRESSED = [["Stores report"], ["Printed", day(50)], [], [" DATE", "item ", "qté"], *ISSUES[1:3], []]
DRESSED += [[date, f" {item.upper()} ", amount] for date, item, amount in ISSUES[3:]]
DRESSED += [["Total", "", 1327.5]]
WIDE = [["Item", *(day(7 * week) for week in range(-1, 6))], ["Béton", *[1] * 7]]
WIDE += [["Steel", None, 1250.5, 0, 30, 0, 0, 40]]


def continental(number):
    return f"{number:,.2f}".translate(str.maketrans(",.", ".,"))


@pytest.mark.parametrize(
    "style",
    [
        {},
        *({"encoding": name} for name in ("utf-8-sig", "utf-16", "utf-16-le", "cp1252")),
        *({"delimiter": mark} for mark in ";\t|"),
        {"delimiter": ";", "name": "export.tsv"},
        {"delimiter": "\t", "name": "export.xls"},
        {"delimiter": ";", "before": "sep=;\n"},
        {"newline": "\r\n"},
        {"newline": "\r"},
        {"numbers": "{:,.2f}".format},
        {"numbers": continental},
        {"numbers": continental, "delimiter": ";", "dates": "%d.%m.%Y", "encoding": "cp1252"},
        *({"dates": form} for form in ("%d/%m/%Y", "%m/%d/%y", "%d-%b-%y", "%b %d, %Y", "%Y%m%d")),
        {"dates": "%Y-%m-%dT23:59:00"},
        {"dates": "%m/%d/%Y 4:05 PM"},
        {"dates": lambda date: (date - datetime.date(1899, 12, 30)).days},
    ],
    ids=lambda style: "-".join(style),
)
@pytest.mark.parametrize("rows", [ISSUES, DRESSED], ids=["clean", "dressed"])
def test_text(rows, style):
    assert exports.demand(exports.text_file(rows, **style), **LOG)[0] == STEEL_BY_WEEK


@pytest.mark.parametrize(
    "save", [exports.text_file, exports.xlsx_file, exports.xls_file, exports.parquet_file]
)
def test_each_format_as_a_log_as_a_wide_table_and_as_orders(save):
    assert exports.demand(save(ISSUES), **LOG)[0] == STEEL_BY_WEEK
    assert exports.demand(save(WIDE), where={"Item": "steel"})[0] == STEEL_BY_WEEK
    assert exports.lead_times(save(ORDERS))[0] == WEEKS_TO_RECEIVE


@pytest.mark.parametrize("save", [exports.xlsx_file, exports.xls_file])
def test_workbooks_with_titles_and_totals(save):
    assert exports.demand(save(DRESSED), **LOG)[0] == STEEL_BY_WEEK


def test_months_as_columns_feed_a_monthly_model():
    file = exports.text_file([["Part", "Jan-98", "Feb-98", "Mar-98", "Apr-98"], [7, 0, 2, "", 0]])
    assert exports.demand(file, {"period": "month"}, where={"Part": 7})[0] == {0: 2, 2: 1}


def test_start_and_end_set_the_span():
    span = {"start": "2024-01-15", "end": "2024-03-03", "issues": "net"}
    assert exports.demand(exports.text_file(ISSUES), **LOG, **span)[0] == {0: 5, 30: 1, 40: 1}


def test_working_days_skip_weekends():
    working = {"period": "day", "periods_per_year": 260}
    file = exports.text_file([ORDERS[0], ["PO-1", day(4), day(7)], ["PO-2", day(0), day(14)]])
    assert exports.lead_times(file, working)[0] == {1: 1, 10: 1}


def test_a_log_of_projects_gives_quantity_and_arrivals():
    file = exports.text_file([["Start", "Tons"], [day(0), 30], [day(2), 50], [day(21), 30]])
    history = {"kind": "history", "file": file}
    changes = {"arrivals": history | {"date": "Start"}, "materials.steel.demand": None}
    changes["materials.steel.quantity"] = history | {"quantity": "Tons"}
    scenario = pdsc_jax.load_scenario("study", changes)
    arrivals, quantity = scenario.arrivals, scenario.materials["steel"].quantity
    assert (arrivals.values, arrivals.weights) == ((0, 1, 2), (2, 1, 1))
    assert (quantity.values, quantity.weights) == ((30, 50), (2, 1))


def test_a_file_is_sought_beside_the_scenario_and_then_in_the_working_folder():
    Path("models").mkdir()
    history = "{kind: history, file: export.csv, ordered: Ordered, received: Received}"
    text = (ROOT / "conf/scenario/icm.yaml").read_text()
    Path("models/mine.yaml").write_text(text.replace("lead_time: 1,", f"lead_time: {history},"))

    def longest():
        stages = pdsc_jax.load_scenario("models/mine.yaml").materials["steel"].stages
        return max(stages["service_center"].lead_time.values)

    exports.text_file(ORDERS)
    assert longest() == 5
    exports.text_file(ORDERS[:3], name="models/export.csv")
    assert longest() == 1
