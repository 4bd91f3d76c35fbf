"""`records`: a firm's exports as one scenario, and the settings that come back."""

import re
import shutil
from datetime import timedelta
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import yaml

import pdsc_jax
from pdsc_jax.scenario.model.keys import records_of
from tests.records.firm import ITEMS, MONDAY, RATES, TAKES, exports, scenario_of
from tests.running import ONE_TYPE, assert_same_tables, faults_of

KEYS = {"Timber": "timber", "Steel beam": "steel_beam", "Roof sheet": "roof_sheet"}


def loaded(tables=None, changes=None, suffix="csv"):
    return pdsc_jax.load_scenario(scenario_of(tables or exports(), suffix), changes or {})


def mean_of(given):
    if given.kind == "seasons":
        return np.mean([mean_of(part) for part in given.parts])
    return np.average(given.values, weights=given.weights) if given.kind == "table" else given.mean


def notices(scenario):
    return " ".join(notice for record in records_of(scenario) for notice in record.notices)


def test_items_orders_and_issues_become_materials_and_types():
    scenario = loaded()
    assert list(scenario.materials) == list(KEYS.values())
    assert "No task needs 1 of its items: 0044." in notices(scenario)
    timber, steel = scenario.materials["timber"], scenario.materials["steel_beam"].stages["store"]
    assert (timber.item, timber.unit, timber.price, timber.order_notice) == ("0041", "m", 4.5, 2)
    assert timber.finishing.holding_cost == ("20%",)
    assert (steel.current, steel.current_up_to, steel.order_multiple) == (30, 40, None)
    assert (steel.lead_time.values, steel.lead_time.weights) == ((5, 6, 7), (8, 8, 8))
    assert scenario.projects["hall"].tasks["2"].materials == ("steel_beam",)


def test_rates_and_quantities_have_no_bias_from_the_ends_of_a_short_log():
    found = [loaded(exports(seed, weeks=52)).projects for seed in range(12)]
    for kind, rate in RATES.items():
        rates = [52 * mean_of(types[kind].arrivals) for types in found]
        assert np.mean(rates) == pytest.approx(rate, abs=3 * (rate / 0.9 / len(found)) ** 0.5)
        for name, amount in TAKES[kind].items():
            quantities = [types[kind].needs[KEYS[name]].quantity for types in found]
            assert min(min(one.values) for one in quantities) > 0
            assert np.mean(list(map(mean_of, quantities))) == pytest.approx(amount, rel=0.03)


def test_a_log_shorter_than_its_jobs_gives_no_false_zeros():
    scenario = loaded(exports(weeks=20))
    assert mean_of(scenario.projects["hall"].needs["roof_sheet"].quantity) == pytest.approx(
        60, rel=0.1
    )
    assert "too short to see whole jobs" in notices(scenario)


def test_a_pack_that_is_slight_beside_demand_needs_no_small_lot(cli):
    tables = exports()
    tables["issues"].loc[tables["issues"].Item == "0041", "Qty"] *= 1000
    Path("firm.yaml").write_text(yaml.safe_dump(scenario_of(tables)))
    assert "timber.lot: a lot of 100,000 was chosen" in cli("check", "scenario=firm.yaml").out


def test_steps_keep_the_mean_and_divide_the_pack():
    exact = loaded(changes={"records.items.defaults.lot": 1}).projects["shed"].needs["timber"]
    stepped = loaded().projects["shed"].needs["timber"]
    assert np.gcd.reduce(np.array(stepped.quantity.values, int)) in (50, 100)
    assert mean_of(stepped.quantity) == pytest.approx(mean_of(exact.quantity), rel=1e-6)


def test_a_job_takes_all_it_drew_less_returns_and_0_if_it_drew_none():
    tables = exports(sizes=0)
    log = tables["issues"]
    sheets = log[(log.Item == "0043") & (log["Job Type"] == "hall")]
    returns = log[log.Item == "0042"].assign(Qty=-0.5, Date=lambda rows: rows.Date + timedelta(7))
    tables["issues"] = pd.concat([log.drop(sheets.index[::4]), returns]).sort_values("Date")
    needs = loaded(tables, {"records.items.defaults.lot": 0.5}).projects["hall"].needs
    assert needs["steel_beam"].quantity.values == (7,)
    assert needs["roof_sheet"].quantity.values == (0, 60)
    assert mean_of(needs["roof_sheet"].quantity) == pytest.approx(45, abs=2)


def test_the_types_share_a_season_by_their_starts_and_a_given_rate_scales_it():
    types = loaded(exports(season=(0.3, 1.7, 1.7, 0.3)), {"projects.hall.projects_per_year": 40})
    shed, hall = ([p.mean for p in types.projects[kind].arrivals.parts] for kind in RATES)
    assert min(shed[4:8]) > 2 * max(shed[:2] + shed[-2:])
    assert np.divide(hall, shed) == pytest.approx([hall[0] / shed[0]] * 12, rel=1e-5)
    assert 52 * np.mean(hall) == pytest.approx(40, rel=1e-5)


def test_a_rate_that_rests_on_few_starts_is_said_unless_it_is_given():
    said = re.search(r"few starts: (\d+) hall \(± (\d+)%\)\.", notices(loaded()))
    assert int(said[1]) == pytest.approx(3 * RATES["hall"], rel=0.3)
    assert int(said[2]) == round(100 / int(said[1]) ** 0.5)
    assert "few starts" not in notices(loaded(None, {"projects.hall.projects_per_year": 26}))


def test_jobs_that_start_in_batches_vary_more():
    assert loaded().projects["shed"].arrivals.kind == "poisson"
    arrivals = loaded(exports(batch=4)).projects["shed"].arrivals
    assert arrivals.sd**2 / arrivals.mean == pytest.approx(4, rel=0.3)


def test_a_workbook_that_lost_its_zeros_and_orders_by_name_give_the_same():
    tables = exports()
    tables["issues"].Item = tables["issues"].Item.astype(int)
    tables["issues"]["Job Type"] = tables["issues"]["Job Type"].str.upper()
    tables["orders"].Item = tables["orders"].Item.map(ITEMS.set_index("Code").Description)
    tables["items"]["Unit Cost"] = [f"€ {price}" for price in ITEMS["Unit Cost"]]
    assert loaded(tables, suffix="xlsx").model_dump() == loaded().model_dump()


@pytest.mark.parametrize("spelling", ["{:,}", "{}.0", "{:08}"])
def test_a_code_that_was_saved_as_a_number_is_found(spelling):
    tables = exports()
    for name in "issues", "orders":
        tables[name].Item = "1" + tables[name].Item
    tables["items"].Code = [spelling.format(int(f"1{code}")) for code in ITEMS.Code]
    tables["items"]["Pack Size"] = [100, "n/a", 20, "-"]
    assert loaded(tables).projects == loaded().projects


@pytest.mark.parametrize(("last", "first"), [("44.0", "41"), ("44.1", "41.0")])
def test_codes_lose_a_decimal_point_only_if_all_were_saved_with_one(last, first):
    tables = exports()
    tables["items"].Code = ["41.0", "42.0", "43.0", last]
    assert loaded(tables).materials["timber"].item == first


def test_what_the_scenario_says_wins_and_may_name_an_item_by_its_code():
    scenario = scenario_of(exports())
    scenario["materials"] = {"0041": {"order_delay": 0, "stages": {"store": {"lead_time": 9}}}}
    scenario["materials"]["*"] = {"stages": {"*": {"review": 3}}}
    scenario["projects"]["shed"]["tasks"] = {"1": {"materials": ["Gloves"]}}
    scenario["projects"]["hall"]["needs"] = {"roof_sheet": {"quantity": 80}}
    found = pdsc_jax.load_scenario(scenario | {"accept": ["unscheduled"]})
    timber = found.materials["timber"]
    assert (timber.order_notice, timber.stages["store"].lead_time) == (None, 9)
    assert {material.stages["store"].review for material in found.materials.values()} == {3}
    assert found.projects["hall"].needs["roof_sheet"].quantity == 80
    assert mean_of(found.projects["shed"].needs["gloves"].quantity) == pytest.approx(5, rel=0.05)


def test_without_jobs_or_a_list_each_item_of_the_log_has_a_demand():
    tables = exports()
    scenario = scenario_of(tables)
    scenario["records"]["issues"] |= {"project": None, "type": None}
    scenario["records"]["items"] = {"defaults": {"holding_cost": 1, "order_notice": 1}}
    tasks = {"work": {"duration": 3, "materials": [41]}}
    scenario |= {"projects": None, "project": {"penalty": 1, "tasks": tasks}}
    timber = pdsc_jax.load_scenario(scenario).materials["material_0041"]
    issued = tables["issues"].query("Item == '0041'").Qty.sum()
    assert (timber.unit, mean_of(timber.demand)) == ("m", pytest.approx(issued / 156, rel=0.02))


def _every_tenth(column, value):
    def change(tables):
        log = tables["issues"]
        log.loc[log.Job.isin(log.Job.unique()[::10]), column] = value

    return change


def _steel_for_sheds(tables):
    log = tables["issues"]
    more = log[(log.Item == "0041") & (log["Job Type"] == "shed")].assign(
        Item="0042", Qty=1, UoM="t"
    )
    tables["issues"] = pd.concat([log, more]).sort_values("Date")


def _cell(table, rows, column, value):
    def change(tables):
        tables[table].loc[tables[table].eval(rows), column] = value

    return change


@pytest.mark.parametrize(
    ("name", "change", "words", "remedy"),
    [
        ("blank_job", _every_tenth("Job", ""), "timber, steel_beam, roof_sheet", None),
        (
            "unknown_type",
            _every_tenth("Job Type", "barn"),
            "barn (",
            {"records.issues.where": {"Job Type": ["shed", "hall"]}},
        ),
        ("several_types", _cell("issues", "Item == '0044'", "Job Type", "hall"), "The jobs", None),
        (
            "unscheduled",
            _steel_for_sheds,
            "steel_beam (by shed)",
            {"projects.shed.tasks": {"2": {"materials": ["steel_beam"]}}},
        ),
        (
            "no_orders",
            _cell("orders", "Item != '0041'", "Received", None),
            "steel_beam, roof_sheet",
            {"records.items.defaults.lead_time": 4},
        ),
        (
            "no_price",
            _cell("items", "Code == '0042'", "Unit Cost", 0),
            "steel_beam",
            {"materials.steel_beam.price": 900},
        ),
        (
            "units",
            _cell("items", "Code == '0042'", "UoM", "kg"),
            "issued in t, but listed in kg",
            {"materials.steel_beam.unit": "t"},
        ),
        (
            "same_name",
            _cell("items", "Code == '0044'", "Description", "Timber"),
            "has Timber",
            {"records.items.where": {"UoM": ["m", "t", "pcs"]}},
        ),
        (
            "standing_job",
            _cell("issues", "Item == '0042' and Qty > 8.5", "Job", "Yard"),
            "yard",
            None,
        ),
        (
            "repeated_item",
            _cell("items", "Code == '0044'", "Code", "0041"),
            "0041",
            {"records.items.where": {"UoM": ["m", "t", "pcs"]}},
        ),
    ],
)
def test_a_doubt_names_its_items_and_can_be_settled(name, change, words, remedy):
    change(tables := exports())
    [fault] = faults_of(loaded, tables).splitlines()
    assert words in fault
    assert f"accept: [{name}]" in fault
    assert loaded(tables, {"accept": [name]}).materials
    assert not remedy or len(loaded(tables, remedy).materials) == 3


def test_units_convert_only_the_rows_that_are_not_in_an_items_own():
    tables = exports()
    log = tables["issues"]
    some = log.index[log.Item == "0042"][::2]
    log.loc[some, "Qty"], log.loc[some, "UoM"] = 1000 * log.Qty[some], "kg"
    log.loc[log.Item == "0043", "UoM"] = "EA"
    assert "has the units" in faults_of(loaded, tables)
    converted = loaded(tables, {"records.issues.units": {"kg": 0.001}})
    assert converted.model_dump() == loaded().model_dump()


def test_a_few_issues_to_no_job_or_of_no_item_are_counted():
    tables = exports()
    tables["issues"].loc[tables["issues"].query("Item == '0041'").index[100], "Job"] = ""
    tables["issues"].loc[tables["issues"].query("Item == '0042'").index[50], "Item"] = ""
    said = notices(loaded(tables))
    assert ("1 with no job (row" in said, "1 with no item (row" in said) == (True, True)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"records.items.columns.prize": "Min"}, "Did you mean price?"),
        ({"records.items.columns.review": "UoM"}, "'m' for the review of 0041"),
        ({"records.issues.type": None}, "records.issues.type: it is missing"),
        ({"records.orders.item": "Part"}, "records.orders: orders.csv: "),
        ({"records.issues.end": str(MONDAY + timedelta(6))}, "records.issues: "),
        ({"projects.barn": {"schedule": "shed.csv", "penalty": 1}}, "projects.barn: no job"),
        ({"materials.timber": 5}, "materials.timber: 5 is not a group"),
        ({"records.items.where": {"Code": "0044"}}, "no material is left"),
    ],
)
def test_bad_keys_are_told(changes, words):
    assert words in faults_of(loaded, None, changes)


def test_a_run_gives_the_settings_and_repeats_without_the_files(cli):
    Path("firm.yaml").write_text(yaml.safe_dump(scenario_of(exports())))
    checked = cli("check", "scenario=firm.yaml").out
    assert "0042 Steel beam t 1,200" in " ".join(checked.split())
    status, out, _ = cli("scenario=firm.yaml", "output.dir=run", "output.tables=[results]")
    run = pdsc_jax.read_run("run")
    table = run["reorder"].set_index("item")
    assert list(table.index) == ["0041", "0042", "0043"]
    assert list(table.order_multiple.isna()) == [False, True, False]
    assert list(table.order_up_to) == [run.results[f"stock_{m}_store"][0] for m in table.material]
    assert list(table.reorder_below) == list(table.order_up_to)
    # Stock on the shelf and stock that waits for its task cost the same to hold.
    held = run.results.holding_cost[0] + run.results.waiting_cost[0]
    assert 0.2 * table.cash.sum() == pytest.approx(held)
    assert table.purchases["0042"] == pytest.approx(RATES["hall"] * 7.5 * 1200, rel=0.2)
    by_saving = run["changes"].sort_values("saving", ascending=False).material
    codes = [line.split()[0] for line in out.splitlines() if line.strip().startswith("004")]
    assert (status, codes) == (0, list(table.reset_index().set_index("material").item[by_saving]))
    for name in Path().glob("*.csv"):
        name.unlink()
    assert cli("--config-path", "run", "output.dir=again").status == 0
    assert_same_tables(run, pdsc_jax.read_run("again"), exact=True)


def test_cash_counts_what_is_reserved_and_is_null_without_a_price():
    stage = {"lead_time": 0, "holding_cost": 1, "levels": [10], "current": 30}
    steel = {"demand": 10, "order_notice": 4, "stages": {"yard": stage}}
    tasks = {"first": {"duration": 6}, "then": {"duration": 1, "materials": ["steel", "sand"]}}
    materials = {"steel": steel | {"price": 7}, "sand": steel}
    scenario = {"project": {"penalty": 1, "tasks": tasks}, "materials": materials}
    table = pdsc_jax.solve(scenario, settings={"output.tables": ["reorder"]})["reorder"]
    assert list(table.in_store) == pytest.approx([40, 40])
    assert (table.cash[0], table.current_cash[0]) == pytest.approx((280, 420))
    assert table.purchases[0] == pytest.approx(52 * 70)
    assert table.loc[1, ["price", "cash", "purchases"]].isna().all()


def test_the_files_of_the_first_starter_still_run():
    shutil.copytree(ONE_TYPE, "firm")
    settings = {"output.tables": ["results"]}
    run = pdsc_jax.sweep("firm/sweep/what_if.yaml", "firm/scenario/mine.yaml", settings=settings)
    row = run.results.set_index(["due_date", "holding_factor", "penalty"]).loc[23, 1, 9000]
    assert (row.stock_steel_yard, round(row.total_cost)) == (163, 44_086)
