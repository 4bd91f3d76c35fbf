"""The headings of a table with a column per period, which may take several rows."""

import datetime
import re
from collections import Counter
from collections.abc import Sequence
from itertools import pairwise
from typing import Any, NamedTuple

from pdsc_jax.records.tables.cells import folded, is_blank, says_total
from pdsc_jax.records.tables.sheet import Row
from pdsc_jax.records.tables.spellings import (
    NO_DAY,
    WEEK_WORD,
    month_named,
    spelling_of,
)

_YEAR = re.compile(r"(?:(?:fy|cy|year|jahr) ?)?((?:19|20)\d\d)")
_NUMBERED = re.compile(rf"({WEEK_WORD})?[. ]*([0-5]?\d)", re.ASCII)
_WITH_YEAR = re.compile(
    rf"(?P<word>{WEEK_WORD})?[. ]*(?P<n>\d\d?)[-/., ]+(?P<year>(?:19|20)\d\d)"
    rf"|(?P<year_first>(?:19|20)\d\d)[-/., ]*(?P<word_last>{WEEK_WORD})?[. ]*(?P<n_last>\d\d?)",
    re.ASCII,
)
_SOME_YEAR = 2001  # for headings that give none; it starts on a Monday


class Periods(NamedTuple):
    headings: dict[int, Any]  # by place: a cell that spells the period's first day
    has_years: bool = True


def periods_in(rows: Sequence[Row], at: int) -> Periods:
    """The periods that head columns in row `at`, with the help of the rows around it."""
    row, above = (
        rows[at],
        [_filled_right(r, len(rows[at])) for r in rows[max(at - 3, 0) : at]][::-1],
    )
    texts = {
        place: folded(cell)
        for place, cell in enumerate(row)
        if not is_blank(cell) and not says_total(cell)
    }
    if len(texts) < 2:
        return Periods({})
    around = above + [_filled_right(r, len(row)) for r in rows[at + 1 : at + 2]]
    years = {place: _year_in([other[place] for other in around]) for place in texts}
    labels = " ".join(folded(cell) for other in rows[max(at - 1, 0) : at + 1] for cell in other[:4])
    says_weeks = bool(re.search(r"\b(weeks?|wk|[ck]w|woche|semaine|semana)\b", labels))
    found = (
        _weeks_with_years(texts, says_weeks)
        or _finest({place: row[place] for place in texts})
        or _weeks_under_months(texts, above, years)
        or _days_under_months(texts, above, years)
    )
    return Periods(found) if found else _numbered(texts, years, says_weeks)


def _finest(headings: dict[int, Any]) -> dict[int, Any]:
    """The dates among `headings`. A month among days or weeks heads their subtotal."""
    spellings = {place: spelling_of(cell) for place, cell in headings.items()}
    spans = {place: s.spans for place, s in spellings.items() if max(s.days) != NO_DAY}
    if len(spans) < 2:
        return {}
    usual = Counter(spans.values()).most_common(1)[0][0]
    return {place: headings[place] for place in spans if spans[place] == usual}


def _weeks_with_years(texts: dict[int, str], says_weeks: bool) -> dict[int, Any]:
    """SAP writes week 5 as 05.2024 or 202405, just as it writes May."""
    found = {place: m for place, text in texts.items() if (m := _WITH_YEAR.fullmatch(text))}
    numbers = {place: int(m["n"] or m["n_last"]) for place, m in found.items()}
    worded = any(m["word"] or m["word_last"] for m in found.values())
    if len(found) < 2 or not (worded or says_weeks or max(numbers.values()) > 12):
        return {}
    years = {place: int(m["year"] or m["year_first"]) for place, m in found.items()}
    return _mondays(numbers, years) if max(numbers.values()) <= 54 else {}


def _weeks_under_months(
    texts: dict[int, str], above: list[list[Any]], years: dict[int, int | None]
) -> dict[int, Any]:
    """Days would start again with each month. A week may have a column in each of two months."""
    found: dict[int, datetime.date] = {}
    for place, text in texts.items():
        months = (month_named(folded(row[place])) for row in above)
        month, year = next(filter(None, months), None), years[place]
        if month and year and (numbered := _NUMBERED.fullmatch(text)):
            first = datetime.date(year, month, 1)
            days = (first + datetime.timedelta(n) for n in range(-6, 37))
            week = [day for day in days if day.isocalendar().week == int(numbered[2])]
            if not (inside := [day for day in week if day.month == month]):
                return {}
            found[place] = week[0] if week[0] not in found.values() else inside[0]
    return found if len({day.month for day in found.values()}) > 1 else {}


def _days_under_months(
    texts: dict[int, str], above: list[list[Any]], years: dict[int, int | None]
) -> dict[int, Any]:
    """Such as 5-Jan or Jan under 2024, and 5 under Jan 2024."""
    found = {}
    for place, text in texts.items():
        over = [folded(row[place]) for row in above]
        if text.isdigit():
            named = next((t for t in over if month_named(re.split(r"[- ]", t)[0])), None)
            if named:
                found[place] = f"{text} {named} {years[place] if month_named(named) else ''}"
        elif years[place] and any(map(month_named, re.findall(r"[^\W\d_]+", text))):
            found[place] = f"{text} {years[place]}"
    return _finest(found)


def _numbered(texts: dict[int, str], years: dict[int, int | None], says_weeks: bool) -> Periods:
    """Weeks or months by their number or name alone."""
    found = {place: m for place, text in texts.items() if (m := _NUMBERED.fullmatch(text))}
    worded = {place: m for place, m in found.items() if m[1]}
    numbers = {place: int(m[2]) for place, m in (worded or found).items()}
    named = {place: month for place, text in texts.items() if (month := month_named(text))}
    if len(named) > 2:
        numbers, worded, says_weeks = named, {}, False
    elif not worded:
        steps = [b - a for a, b in pairwise(numbers.values())]
        counts_up = 0 not in steps and 2 * steps.count(1) > len(steps) > 1
        if not counts_up or not (says_weeks or all(years[place] for place in numbers)):
            return Periods({})
    if len(numbers) < 2:
        return Periods({})
    has_years = all(years[place] for place in numbers)
    given, year, last, latest = {}, _SOME_YEAR, 0, None
    for place, number in numbers.items():
        year += number < last  # the count starts again with the year
        if has_years and years[place] != latest:
            year = latest = years[place] or year
        given[place], last = year, number
    if worded or says_weeks or max(numbers.values()) > 12:
        return Periods(_mondays(numbers, given), has_years)
    return Periods({place: f"{given[place]}-{n:02}" for place, n in numbers.items()}, has_years)


def _mondays(weeks: dict[int, int], years: dict[int, int]) -> dict[int, Any]:
    """By ISO's calendar if all fit it. Other calendars have a week 0 or 53 where it has none."""
    try:
        return {p: datetime.date.fromisocalendar(years[p], weeks[p], 1) for p in weeks}
    except ValueError:
        order = sorted(weeks, key=lambda place: (years[place], weeks[place]))
        day = datetime.date.fromisocalendar(years[order[0]], 1, 1)
        found = {order[0]: day + datetime.timedelta(weeks=weeks[order[0]] - 1)}
        for before, place in pairwise(order):
            step = weeks[place] - weeks[before]
            if years[place] != years[before]:
                step = max(step + 52 * (years[place] - years[before]), 1)
            found[place] = found[before] + datetime.timedelta(weeks=step)
        return dict(sorted(found.items()))


def _year_in(cells: Sequence[Any]) -> int | None:
    return next((int(m[1]) for cell in cells if (m := _YEAR.fullmatch(folded(cell)))), None)


def _filled_right(row: Row, width: int) -> list[Any]:
    """A year stands only above its first period, or is merged over them all."""
    cells, last = [], ""
    for place in range(width):
        last = row[place] if place < len(row) and not is_blank(row[place]) else last
        cells.append(last)
    return cells
