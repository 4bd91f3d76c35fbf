"""`pdsc-jax init` from a firm's own files."""

import csv
import io
import re
from datetime import date, timedelta
from pathlib import Path

import openpyxl
import pytest

import pdsc_jax
from pdsc_jax.config.yaml_text import read_yaml
from pdsc_jax.records.schedule import read_schedule
from tests.records import firm
from tests.running import faults_of
from tests.schedule import writers
from tests.schedule.reading import FILES, saved
from tests.schedule.writers import Job

DRAFT = Path("firm/scenario/mine.yaml")
JOBS = [
    Job("A1", "Dig", 30, resources=("Sand",)),
    Job("A2", "Erect steel", 10, [("A1", "FS", 0)], resources=("STEEL beam", "Glass")),
]
ITEMS = {"0041": "Glass", "0042": "Steel-Beam", "0043": "Gloves"}
FIGURES = {
    "share": "0.2",
    "review": "1",
    "holding_cost": "20%",
    "current": "0",
    "crash_costs": "[5]",
    "demand": "1",
    "duration": "2",
}


def day(number):
    return date(2024, 1, 1) + timedelta(7 * number + 2 * (number % 3))


def log(name, header, rows):
    csv.writer(text := io.StringIO()).writerows([header.split("|"), *rows])
    return saved(text.getvalue(), name)


def issues():
    """Gloves are used most, then steel."""
    codes = ["0043"] * 40 + ["0042"] * 30 + ["0041"] * 20
    rows = [[900 + n, day(n % 20), c, ITEMS[c], 1 + n % 4, 75.5] for n, c in enumerate(codes)]
    return log("issues.csv", "Document|Posting Date|Material|Description|Qty|Value", rows)


def orders():
    rows = [
        [f"P{n}", 41 + n % 3, day(n), day(n) + timedelta(99), day(n) + timedelta(10 + 7 * (n % 2))]
        for n in range(30)
    ]
    return log("orders.csv", "PO|Item No.|OrderDate|Promised Delivery|Receipt Date", rows)


def schedule():
    return saved(writers.xer(JOBS), "depot.xer")


MAKERS = {"schedule": schedule, "issues": issues, "orders": orders}


@pytest.fixture
def init(cli):
    def run(**files):
        status, out, complaint = cli("init", "firm", *(f"--{k}={v}" for k, v in files.items()))
        assert status == 0, complaint
        assert "will stop" not in out
        return out, read_yaml(DRAFT)

    return run


def filled(**figures):
    tasks = iter(["A2", "A1", "Dig"])
    text = re.sub(r"FILL_IN_\w+:", lambda _: f"{next(tasks)}:", DRAFT.read_text())
    given = FIGURES | figures
    DRAFT.write_text(re.sub(r"(\w+): FILL_IN", lambda m: f"{m[1]}: {given.get(m[1], 3)}", text))
    return pdsc_jax.load_scenario(DRAFT)


def only_history(draft, use):
    history = draft["records"]["issues" if use == "demand" else "orders"]
    return {key: value for key, value in history.items() if key != "file"}


def test_three_files_give_their_common_materials_the_most_used_first(init):
    out, draft = init(schedule=schedule(), issues=issues(), orders=orders())
    assert "date is 'Posting Date', quantity is 'Qty', item is 'Material'." in out
    assert "ordered is 'OrderDate', received is 'Receipt Date', item is 'Item No.'." in out
    assert "Unsure" not in out
    assert "the most used first: steel_beam, glass." in out
    assert draft["project"]["schedule"] == {"file": "../../depot.xer"}
    scenario = filled()
    steel = scenario.materials["steel_beam"]
    assert scenario.project.tasks["A2"].materials == ("steel_beam", "glass")
    assert steel.stages["store"].lead_time.values == (2, 3)
    issued = sum(v * w for v, w in zip(steel.demand.values, steel.demand.weights, strict=True))
    assert issued == sum(1 + n % 4 for n in range(40, 70))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_names_from_the_files_are_never_resolved(init, cli, encoding):
    item = r"Bolt ${oc.env:PATH} \${scenario.period}"
    rows = [[day(n), item if n % 4 else "Nut", 1 + n % 3] for n in range(40)]
    init(issues=log("${now:%Y}.csv", "Date|Item|Qty", rows))
    scenario = filled()
    assert item in [material.item for material in scenario.materials.values()]
    DRAFT.write_text(DRAFT.read_text(), encoding=encoding)
    status, out, complaint = cli(f"scenario={DRAFT}", "--cfg", "job", "--resolve")
    assert status == 0, complaint
    shown = pdsc_jax.load_scenario(read_yaml(saved(out, "shown.yaml"))["scenario"])
    assert shown.model_dump() == scenario.model_dump()


def test_a_run_refuses_a_draft_and_lists_every_gap(init, cli):
    init(schedule=schedule(), issues=issues(), orders=orders())
    gaps = [line for line in DRAFT.read_text().splitlines() if ": FILL_IN" in line]
    assert all(re.search(r"# \w", line) for line in gaps)
    status, _, complaint = cli(f"scenario={DRAFT}")
    keys = re.findall(r"- (\S+): it is still FILL_IN", complaint)
    assert (status, len(keys)) == (2, len(gaps))
    assert {key.rpartition(".")[2] for key in keys} == {
        *("projects_per_year", "penalty", "share", "cost"),
        *("order_notice", "holding_cost", "price"),
    }


@pytest.mark.parametrize(
    "sources",
    ["schedule", "issues", "orders", "schedule issues", "schedule orders", "issues orders"],
)
def test_any_of_the_files_will_do(init, sources):
    out, draft = init(**{source: MAKERS[source]() for source in sources.split()})
    assert ("No schedule has an item" in out) == ("schedule" not in sources or "orders" in sources)
    assert not re.search(r": \d", re.sub("#.*", "", DRAFT.read_text()))  # no figure is invented
    assert set(filled().materials) == set(draft["materials"])


def test_a_material_that_is_no_resource_needs_a_task(init):
    plan = saved(writers.table([job._replace(resources=()) for job in JOBS]))
    steel = log("log.csv", "Date|Item|Qty", [[day(n), "Steel", 2] for n in range(9)])
    init(schedule=plan, issues=steel)
    assert re.search(r"Perhaps[\s#]+A2[\s#]+'Erect", DRAFT.read_text())
    assert "project.tasks.FILL_IN_steel: replace" in faults_of(pdsc_jax.load_scenario, DRAFT)
    assert filled().project.tasks["A2"].materials == ("steel",)


def test_contents_speak_where_headings_do_not(init):
    rows = [
        [day(n), "Ani" if n % 2 else "Budi", "Glass" if n % 3 else "Sand", n % 5] for n in range(30)
    ]
    dates = [[day(n) + timedelta(9), day(n)] for n in range(30)]
    out, draft = init(
        schedule=schedule(),
        issues=log("a.csv", "Tanggal|Oleh|Barang|Jumlah", rows),
        orders=log("b.csv", "Tiba|Pesan", dates),
    )
    where = {"item": "Barang"}
    assert only_history(draft, "demand") == {"date": "Tanggal", "quantity": "Jumlah", **where}
    assert only_history(draft, "lead_time") == {"ordered": "Pesan", "received": "Tiba"}
    assert "Unsure of item: only its contents speak for it." in out


def test_candidates_are_listed_where_it_is_unsure(init):
    rows = [[day(n), day(n + 1), "Glass", n % 5, 7 + n % 4] for n in range(30)]
    out, draft = init(issues=log("a.csv", "Date A|Date B|Item|Jumlah|Harga", rows))
    assert "Unsure of date: it could also be 'Date B'." in out
    assert "Unsure of quantity, so it is left open: 'Jumlah', 'Harga'." in out
    assert only_history(draft, "demand")["quantity"] == "FILL_IN"


@pytest.mark.parametrize(
    ("header", "row", "key"),
    [
        ("Date|Qty", lambda n: [f"{1 + n % 12}/{1 + n % 5}/2024", 2], "date_order"),
        ("Date|Qty", lambda n: [day(n), "1,250"], "decimal"),
        ("Date|Qty", lambda n: [day(n), 5 if n % 2 else -5], "issues"),
        ("Date|Qty|Unit", lambda n: [day(n), 5, "t" if n % 4 else "kg"], "units"),
        ("Date|Qty|Note", lambda n: ["" if n % 3 else day(n), 5, "x"], "fill_down"),
    ],
)
def test_what_a_history_can_be_read_two_ways_in_is_a_gap(init, header, row, key):
    _, draft = init(issues=log("a.csv", header, map(row, range(30))))
    assert only_history(draft, "demand")[key] == "FILL_IN"


def test_items_may_head_their_rows_with_totals_below(init):
    rows = []
    for item, count in (("Sand", 5), ("Glass", 25)):
        rows += [
            [item],
            *(["", day(n * 25 // count), 2] for n in range(count)),
            [f"Total for {item}", "", 9],
        ]
    _, draft = init(issues=log("a.csv", "Item|Date|Qty", rows))
    assert list(draft["materials"]) == ["glass", "sand"]


def test_sheets_that_are_alike_are_left_to_the_user_and_a_jobs_draws_are_added_up(init):
    book = openpyxl.Workbook()
    for sheet, first in ((book.active, 0), (book.create_sheet("Later"), 20)):
        sheet.append(["Date", "Job", "Qty"])
        for n in range(first, first + 20):
            sheet.append([day(n), f"J{n // 2}", 2])
    book.save("use.xlsx")
    _, draft = init(issues="use.xlsx")
    gaps = {key for key, value in only_history(draft, "demand").items() if value == "FILL_IN"}
    assert gaps == {"sheet"}
    assert filled(sheet="[Sheet, Later]").materials["material"].quantity.values == (4,)


def test_a_slip_in_a_name_is_no_second_material(init):
    rows = [[day(n), "Stahlträger" + "." * (n == 3), "2.5E+01"] for n in range(30)]
    _, draft = init(issues=log("a.csv", "Date|Item|Qty", rows))
    assert list(draft["materials"]) == ["stahlträger"]
    assert only_history(draft, "demand")["quantity"] == "Qty"


@pytest.mark.parametrize(("asked", "count"), [(None, 5), (1, 1), (7, 7), (8, 8), (30, 8)])
def test_a_draft_has_as_many_materials_as_are_asked_for(init, asked, count):
    rows = [[day(n), f"Part {part}", 2] for part in range(8) for n in range(20 - part)]
    option = {"materials": asked} if asked else {}
    out, draft = init(issues=log("issues.csv", "Date|Item|Quantity", rows), **option)
    assert list(draft["materials"]) == [f"part_{part}" for part in range(count)]
    assert (f"the first {count} of the 8 items" in out) == (count < 8)


def test_a_number_of_materials_needs_files_and_must_be_positive(cli):
    for options in (["--materials=9"], ["--materials=0", f"--issues={issues()}"]):
        status, _, complaint = cli("init", "firm", *options)
        assert (status, "--materials: " in complaint) == (2, True)
    assert not Path("firm").exists()


def test_kinds_of_movement_are_left_to_the_user(init):
    rows = [[day(n), "Glass", 261 if n % 3 else 101, 5] for n in range(30)]
    _, draft = init(issues=log("a.csv", "Date|Item|Movement Type|Qty", rows))
    assert only_history(draft, "demand")["where"] == {"Movement Type": "FILL_IN"}
    assert "Rows with Movement Type 101 (10)" in DRAFT.read_text()


def test_part_deliveries_are_joined_and_a_column_of_days_will_do(init):
    rows = [[f"P{n // 2}", day(n // 2), day(n + 1)] for n in range(30)]
    _, draft = init(orders=log("a.csv", "PO|Ordered|Received", rows))
    assert only_history(draft, "lead_time")["order"] == "PO"
    DRAFT.unlink()
    _, draft = init(orders=log("a.csv", "PO|Lead time (days)", [[n, 20 + n] for n in range(30)]))
    assert only_history(draft, "lead_time") == {"days": "Lead time (days)"}


def test_a_workbook_by_month_under_a_title(init):
    book = openpyxl.Workbook()
    book.active.append(["Printed", date(2025, 1, 9)])
    months = [date(2024, month, 1) for month in range(1, 13)]
    sheet = book.create_sheet("Use")
    for row in [["Stores"], [], ["Part", *months], [4711, 3, *[0] * 11], [4712, *range(12)]]:
        sheet.append(row)
    book.save("use.xlsx")
    _, draft = init(issues="use.xlsx")
    assert (draft["period"], list(draft["materials"])) == (
        "month",
        ["material_4712", "material_4711"],
    )
    assert only_history(draft, "demand") == {"sheet": "Use", "item": "Part"}


@pytest.mark.parametrize(
    "name", ["a: b # c", "null", "1e3", "[x], {y}", 'it\'s "5"', "*x", "Rør\u2028x: 1", "\x1b[2J"]
)
def test_text_from_a_file_stays_text(init, name):
    rows = [[day(n), name if n % 3 else "Glass", name if n % 2 else "x", 2] for n in range(30)]
    out, draft = init(issues=log("a b#.csv", "Date: day|Item #|Type|Qty, t", rows))
    assert list(draft) == ["period", "projects_per_year", "records", "project", "materials"]
    assert " ".join(name.split()) in [material.item for material in filled().materials.values()]
    assert "\x1b" not in out + DRAFT.read_text()


def test_one_of_several_projects_must_be_chosen(init):
    out, draft = init(schedule=FILES / "xer_second_project.xer")
    assert draft["project"]["schedule"]["project"] == "FILL_IN"
    assert "'YARD', 'SOUTH'" in out
    DRAFT.unlink()
    _, draft = init(schedule=FILES / "xer_second_project.xer", project="SOUTH")
    assert draft["project"]["schedule"]["project"] == "SOUTH"


def test_a_tables_unknown_headings_are_gaps(init):
    _, draft = init(schedule=saved("ID,Hari,Sebelum\nA2,3,\n"))
    assert set(draft["project"]["schedule"]["columns"]) == {"duration", "predecessors"}
    assert filled(duration="Hari", predecessors="Sebelum").project.tasks["A2"].duration == 0.6


def test_wrong_files_are_all_named_and_nothing_is_written(cli):
    names = log("names.csv", "Item|Colour", [["Glass", "green"]])
    cut = FILES / "xer_truncated.xer"
    status, _, complaint = cli(
        "init", "firm", "--issues", names, "--orders=gone", "--schedule", cut
    )
    assert (status, Path("firm").exists()) == (2, False)
    for cause in ("names.csv: none of its columns holds dates", "--orders: gone: it is not", "%E"):
        assert cause in complaint


def test_a_draft_is_never_overwritten(init, cli):
    init(issues=issues())
    DRAFT.write_text("mine")
    assert "nothing was written" in cli("init", "firm", "--orders", orders()).err
    assert DRAFT.read_text() == "mine"


def test_a_promised_date_does_not_pass_for_the_day_of_receipt(init):
    rows = [[day(n), day(n + 3)] for n in range(30)]
    out, draft = init(orders=log("a.csv", "Order Date|Due Date", rows))
    assert only_history(draft, "lead_time") == {"ordered": "Order Date", "received": "FILL_IN"}
    assert "a promised date hides every delay" in out


def test_an_order_dates_from_its_confirmation_and_not_from_its_deadline(init):
    rows = [[day(n), day(n + 1), day(n + 3), day(n + 4)] for n in range(30)]
    header = "Order Deadline|Confirmation Date|Expected Arrival|Arrival"
    _, draft = init(orders=log("a.csv", header, rows))
    assert only_history(draft, "lead_time") == {
        "ordered": "Confirmation Date",
        "received": "Arrival",
    }


def test_a_number_that_each_row_has_to_itself_names_no_item(init):
    rows = [[f"MR-{n}", "Glass" if n % 3 else "Sand", day(n), day(n + 3)] for n in range(30)]
    _, draft = init(orders=log("a.csv", "Material Request No|Item|Ordered|Received", rows))
    assert only_history(draft, "lead_time")["item"] == "Item"


def test_files_given_in_each_others_place_are_told(init, cli):
    assert "Give it as --schedule" in cli("init", "firm", "--issues", schedule()).err
    assert "it is a folder" in cli("init", "firm", "--issues", ".").err
    rows = [[day(n), day(n + 3), 1 + n % 4] for n in range(30)]
    out, _ = init(issues=log("a.csv", "PO Date|GR Date|Qty", rows))
    assert "Was it meant for --orders?" in out


@pytest.mark.parametrize(("heading", "is_job"), [("Order", True), ("Purchase Order", False)])
def test_a_works_order_is_a_job(init, heading, is_job):
    rows = [[day(n), f"J{n // 2}", 2 + n % 3] for n in range(30)]
    _, draft = init(issues=log("a.csv", f"Date|{heading}|Qty", rows))
    assert ("project" in only_history(draft, "demand")) == is_job


def test_resources_that_are_not_marked_as_materials_are_listed(init):
    out, _ = init(schedule=saved("ID,Duration,Predecessors,Resources\n1,3,,Glass\n"))
    assert "name it as a material's `resource`: 'Glass'." in out


def test_ms_projects_codes_match_those_of_a_log(init):
    plan = writers.ms_xml(JOBS)
    plan = plan.replace("<Name>Sand</Name>", "<Name>Sand</Name><Code>0043</Code>")
    init(schedule=saved(plan), issues=issues())
    assert filled().project.tasks["A1"].materials == ("gloves",)


def priced(header, *cells):
    """Orders of glass, which cost 10, 12 or 20, and of dearer sand."""
    rows = [
        [item, day(n), day(n + 2), factor * (10, 12, 20)[n % 3], *cells]
        for n in range(30)
        for item, factor in (("Glass", 1), ("Sand", 7))
    ]
    return log("orders.csv", f"Item|Ordered|Received|{header}", rows)


def in_units(*units):
    rows = [[day(n), "Glass", 1 + n % 3, units[n % len(units)]] for n in range(30)]
    return log("issues.csv", "Date|Item|Qty|UoM", rows)


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Unit price|Unit|Currency", ["m2", "EUR"]),
        ("Price per unit (EUR)|Unit", ["M2"]),
        ("Stückpreis|Einheit|Währung", ["m2", "EUR"]),
    ],
)
def test_a_title_a_currency_a_unit_and_a_price_are_found(init, header, cells):
    _, draft = init(schedule=schedule(), issues=in_units("m2"), orders=priced(header, *cells))
    assert (draft["title"], draft["currency"]) == (read_schedule(Path("depot.xer")).project, "EUR")
    glass = filled(holding_cost="25%").materials["glass"]
    assert (glass.unit.lower(), glass.price) == ("m2", 20)  # that of the last order


@pytest.mark.parametrize(
    ("header", "cells", "units"),
    [
        ("Price|Unit", ["t"], ["t"]),
        ("Unit price", [], ["t"]),
        ("Unit price|Unit|Price unit", ["t", 100], ["t"]),
        ("Price per 100 units|Unit", ["t"], ["t"]),
        ("Unit price (USD)|Unit|Currency", ["t", "EUR"], ["t"]),
    ],
)
def test_a_price_that_may_not_be_for_one_unit_is_asked_for(init, header, cells, units):
    _, draft = init(issues=in_units(*units), orders=priced(header, *cells))
    glass = draft["materials"]["glass"]
    assert glass == {"price": "FILL_IN"}
    assert not {"title", "currency"} & set(draft)


def test_jobs_that_draw_once_each_need_no_choice(init):
    rows = [[day(n), f"J{n}", 2 + n % 3] for n in range(30)]
    _, draft = init(issues=log("a.csv", "Date|Job|Qty", rows))
    assert only_history(draft, "demand")["project"] == "Job"


def test_materials_that_the_schedule_does_not_name_can_be_asked_for(init):
    files = {"schedule": schedule(), "issues": issues(), "orders": orders()}
    assert "such as --materials 3." in init(**files)[0]
    DRAFT.unlink()
    _, draft = init(**files, materials=20)
    assert list(draft["materials"]) == ["steel_beam", "glass", "gloves"]
    assert "gloves" in filled().project.tasks["A2"].materials


@pytest.mark.parametrize("heading", ["Contract No", "Contract", "Site", "Plot", "Hull", "Ref"])
def test_a_column_of_jobs_is_found_or_else_asked_for(init, heading):
    rows = [[day(n), f"J{n // 2}", "Glass", 2 + n % 3] for n in range(30)]
    _, draft = init(issues=log("a.csv", f"Date|{heading}|Item|Qty", rows))
    assert ("project" in only_history(draft, "demand")) == (heading != "Ref")
    assert ("# project:" in DRAFT.read_text()) == (heading == "Ref")


def test_a_material_that_is_issued_in_fractions_is_not_rounded_to_whole_units(init):
    rows = [[day(n), "Pipe" if n % 2 else "Glass", 2 + n % 2 * 0.25] for n in range(30)]
    init(issues=log("a.csv", "Date|Item|Qty", rows))
    assert filled().materials["pipe"].lot == "auto"


def test_a_price_in_another_unit_than_the_issues_is_a_doubt(cli):
    files = f"--issues={in_units('t')}", f"--orders={priced('Unit price|Unit', 'kg')}"
    assert "issued in t, but listed in kg" in cli("init", "firm", *files).out


def test_a_firm_with_types_and_an_item_list_is_asked_each_question_once(cli):
    given = firm.scenario_of(firm.exports())
    files = [f"--{name}={name}.csv" for name in given["records"]]
    status, out, _ = cli("init", "firm", "--schedule=shed.csv", "--schedule=hall.csv", *files)
    assert (status, "Unsure" in out, "will stop" in out) == (0, False, False), out
    assert DRAFT.read_text().count(": FILL_IN") == 2 + 3 * len(firm.TASKS)
    typed = pdsc_jax.load_scenario(given, {"projects.*.crashing": {"share": 0.2, "cost": 3}})
    assert filled(penalty=3000).model_dump() == typed.model_dump()


def test_a_schedule_that_is_named_as_no_type_is_left_to_the_user(cli):
    firm.scenario_of(firm.exports())
    Path("hall.csv").rename("large.csv")
    cli("init", "firm", "--schedule=shed.csv", "--schedule=large.csv", "--issues=issues.csv")
    assert "projects.FILL_IN_large: replace" in faults_of(pdsc_jax.load_scenario, DRAFT)


def test_fewer_materials_than_the_schedule_has_can_be_asked_for(init):
    init(schedule=schedule(), issues=issues(), orders=orders(), materials=1)
    assert list(filled().materials) == ["steel_beam"]
