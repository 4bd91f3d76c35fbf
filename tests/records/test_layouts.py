"""One ledger, written in random layouts and formats, gives the same demand back."""

import datetime
import random
from collections import Counter
from itertools import groupby

import pytest

from pdsc_jax import InputError
from tests.records import writers
from tests.records.exports import day, demand
from tests.records.writers import COVERED, Merged

WEEKS = 30
CODES = [("Steel", "Rebar"), ("Steel beam 2", "Steel"), ("004711", "000815"), ("12.10", "12.1")]


def ledger(draw, item, other):
    """Issues as (day, item, amount). Only the other item moves in the first and last week."""
    issues = [(0, other, 3.0), (7 * WEEKS - 1, other, 4.0)]
    issues += [(draw.randrange(7 * WEEKS), other, draw.randrange(1, 99) / 2) for _ in range(25)]
    own = range(7, 7 * WEEKS - 7, draw.choice([1, 9]))
    issues += [(draw.choice(own), item, draw.randrange(1, 200) / 2) for _ in range(30)]
    weeks = Counter()
    for when, which, amount in issues:
        weeks[when // 7] += amount * (which == item)
    return issues, dict(Counter(weeks[week] for week in range(WEEKS)))


def lines_of(draw, issues, item, needs):
    """Rows by heading, with signs, reversals and units."""
    sign, signs = draw.choice([1, -1]), draw.choice(["plain", "receipts", "reversals"])
    lines = [(when, which, "261", sign * amount) for when, which, amount in issues]
    extra = [(draw.randrange(7, 7 * WEEKS - 14), 200.0 + n) for n in range(5)]
    if signs == "receipts":
        lines += [(when, item, "101", -sign * amount) for when, amount in extra]
        needs["issues"] = "negative" if sign < 0 else "positive"
    if signs == "reversals":
        back = draw.choice([1, -1])
        for when, amount in extra:
            lines += [(when, item, "261", sign * amount)]
            lines += [(when + draw.choice([0, 8]), item, "262", back * amount)]
        needs["returns"] = {"Type": 262}
    units, rows = draw.choice(["none", "column", "cell"]), []
    is_mixed = units != "none" and draw.random() < 0.5
    for number, (when, which, kind, amount) in enumerate(sorted(lines)):
        amount, unit = (1000 * amount, "KG") if is_mixed and number % 3 == 0 else (amount, "TO")
        row = {"Date": day(when), "Item": which, "Type": kind, "Quantity": amount}
        if units == "cell":
            row["Quantity"] = f"{amount:.10g} {unit}"
        rows.append(row | {"UoM": unit} if units == "column" else row)
    if is_mixed:
        needs["units"] = {"TO": 1, "KG": 0.001}
    return rows


def laid_out(draw, rows, by, style, totals):
    """The header and the rows, grouped `by` a column."""
    header = [by, *(name for name in rows[0] if name != by)]
    table = [["Stock movements"], []] * draw.randrange(2) + [header]
    for value, group in groupby(sorted(rows, key=lambda row: row[by]), lambda row: row[by]):
        group = list(group)
        firsts = {
            "flat": [value] * len(group),
            "first line": [value] + [""] * len(group),
            "merged": [Merged(value, len(group))] + [COVERED] * len(group),
            "heading": [""] * len(group),
        }[style]
        if style == "heading":
            table.append([value] + [""] * (len(header) - 1))
        table += [[a, *(row[n] for n in header[1:])] for a, row in zip(firsts, group, strict=False)]
        if totals is not None:
            total = sum(float(str(row["Quantity"]).split()[0]) for row in group)
            table.append([totals, *(total if name == "Quantity" else "" for name in header[1:])])
    return table


def export(seed):
    draw, needs = random.Random(seed), {}
    save, (item, other) = writers.ALL[seed % len(writers.ALL)], draw.choice(CODES)
    issues, expected = ledger(draw, item, other)
    rows, by = lines_of(draw, issues, item, needs), draw.choice(["Date", "Item"])
    style = draw.choice(
        ["flat", "first line", "heading"] + ["merged"] * (save in writers.WITH_MERGES)
    )
    if style in ("first line", "heading"):
        needs["fill_down"] = [by]
    totals = draw.choice([None, None, "Subtotal", "*", ""])
    half = datetime.date(2024, 4, 22)
    parts = [[row for row in rows if (row["Date"] < half) == early] for early in (True, False)]
    tables = [laid_out(draw, part, by, style, totals) for part in parts]
    keys = {"date": "Date", "quantity": "Quantity", "where": {"Item": item}}
    split = draw.choice(["whole", "files", "sheets" if save in writers.WITH_SHEETS else "whole"])
    if split == "whole":
        keys["file"] = save("log", laid_out(draw, rows, by, style, totals))
    elif split == "files":
        keys["file"] = [save(f"log_{n}", table) for n, table in enumerate(tables)]
    else:
        keys |= {"file": save("log", tables[0], Later=tables[1]), "sheet": ["Data", "Later"]}
    return keys, needs, expected


@pytest.mark.parametrize("seed", range(240))
def test_a_ledger_in_any_layout(seed):
    keys, needs, expected = export(seed)
    assert demand(**keys, **needs)[0] == expected
    # A reversal with an issue's sign looks like any other issue.
    for left_out in needs.keys() - {"returns"}:
        try:
            found, record = demand(**keys, **{k: v for k, v in needs.items() if k != left_out})
            said = " ".join(record.notices)
        except InputError as error:
            found, said = None, str(error)
        assert found == expected or f"{left_out}: " in said
