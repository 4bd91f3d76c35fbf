"""The days that one cell may stand for."""

import datetime
import functools
import re
from typing import Any, NamedTuple

from pdsc_jax.records.tables.cells import bare, code_of

ORDERS = ("dmy", "mdy", "ymd")
NO_DAY = -(10**6)
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_EXCEL_EPOCH = 25_569
_YEARS = range(1950, 2099)  # systems write 1900-01-01, 2099-12-31 or 9999-12-31 for "no date"

_MONTH_NAMES = (
    "january januar janvier enero januari",
    "february februar février fevrier febrero februari",
    "march märz maerz mrz mars marzo maart mrt",
    "april avril abril",
    "may mai mayo mei",
    "june juni juin junio",
    "july juli juillet julio",
    "august août aout agosto augustus",
    "september septembre septiembre",
    "october oktober octobre octubre",
    "november novembre noviembre",
    "december dezember décembre decembre diciembre",
)
_MONTHS = {
    name[:length]: month
    for month, names in enumerate(_MONTH_NAMES, 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"
}
_TIME = re.compile(
    r"(?:[t ,]+|(?<=\d{4}):)\d{1,2}:\d{2}(?::\d{2}(?:[.,]\d+)?)? ?(?:[ap]\.?m\.?)?"
    r" ?(?:z|utc|gmt|[-+]\d{2}(?::?\d{2})?)?$"
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_NUMERIC = re.compile(r"(\d{1,4}) ?([-/. ]) ?(\d{1,2}) ?\2 ?(\d{1,4})\.?", re.ASCII)
WEEK_WORD = r"(?:(?:calendar |iso )?week|wk|[ck]?w|(?:kalender)?woche|semaine|semana|sem|s)"
_WEEK = re.compile(
    rf"(\d{{4}})[-/, ]*{WEEK_WORD}[. ]*(\d\d?)|{WEEK_WORD}[. ]*(\d\d?)[-/., ]+(\d{{4}})", re.ASCII
)
_MONTH = re.compile(r"(\d{4})[-/m](\d{1,2})|(\d{1,2})[-/.](\d{4})|((?:19|20)\d\d)(\d\d)", re.ASCII)
_WEEK_OF = re.compile(r"^(?:w/?[ceb]\.?|week (?:of|ending|commencing|beginning|starting)):? +")
# In Chinese, Japanese or Korean, or as a timestamp of Db2.
_OTHER_YMD = re.compile(
    r"(\d{4})[-年년] ?(\d\d?)[-月월] ?(\d\d?)(?:[日일]|-\d\d\.\d\d\.[\d.]+)", re.ASCII
)
_ODATA = re.compile(r"\\?/date\((\d{1,14})(?:[-+]\d{4})?\)\\?/", re.ASCII)
_SERIAL = re.compile(r"(\d{5})(?:[.,]\d+)?", re.ASCII)


class Spelling(NamedTuple):
    days: tuple[int, int, int]  # since 1970, as read in each of ORDERS
    ordered: bool = False  # whether the order matters to this way of writing
    spans: str = "day"  # or the week or month that starts on that day


UNREADABLE = Spelling((NO_DAY,) * 3)


def spelling_of(cell: Any) -> Spelling:
    if isinstance(cell, datetime.date):
        return _certain(_day(cell.year, cell.month, cell.day))
    if isinstance(cell, int | float) and not isinstance(cell, bool):
        return _of_text(str(int(cell))) if 0 < cell < 1e8 else UNREADABLE
    if not isinstance(cell, str) or len(cell) > 60:
        return UNREADABLE
    return _of_cell(cell)


@functools.lru_cache(maxsize=2**15)
def _of_cell(cell: str) -> Spelling:
    text = bare(cell).lower()
    return _of_text(_TIME.sub("", text) if ":" in text else text)


@functools.lru_cache(maxsize=2**15)
def _of_text(text: str) -> Spelling:
    text = _WEEKDAY.sub("", _WEEK_OF.sub("", text))
    if found := _OTHER_YMD.fullmatch(text):
        return _certain(_day(*map(int, found.groups())))
    if found := _ODATA.fullmatch(text):
        return _of_text(str(int(found[1]) // 86_400_000 + _EXCEL_EPOCH))
    if found := _NUMERIC.fullmatch(text):
        a, b, c = found[1], int(found[3]), found[4]
        if len(a) == 4:
            return _certain(_day(int(a), b, int(c)))
        ymd = _day(_year(a), b, int(c)) if len(c) <= 2 else NO_DAY
        return Spelling((_day(_year(c), b, int(a)), _day(_year(c), int(a), b), ymd), ordered=True)
    if found := re.fullmatch(r"(\d{8})(?:t?\d{6}z?|\.0+)?", text, re.ASCII):
        digits = found[1]
        if (day := _day(int(digits[:4]), int(digits[4:6]), int(digits[6:]))) != NO_DAY:
            return _certain(day)
        return _of_text(f"{digits[:2]}/{digits[2:4]}/{digits[4:]}")
    if found := _MONTH.fullmatch(text):
        year, month = found[1] or found[4] or found[5], found[2] or found[3] or found[6]
        return _certain(_day(int(year), int(month), 1), "month")
    if (found := _SERIAL.fullmatch(text)) and (date := date_of_serial(int(found[1]))):
        return _certain(_day(date.year, date.month, date.day))
    if found := _WEEK.fullmatch(text):
        year, week = found[1] or found[4], found[2] or found[3]
        try:
            monday = datetime.date.fromisocalendar(int(year), int(week), 1)
        except ValueError:
            return UNREADABLE
        return _certain(_day(monday.year, monday.month, monday.day), "week")
    return _with_month_name(text)


def as_week(cell: Any) -> Spelling:
    """SAP writes week 5 as 05.2024 or 202405, just as it writes May."""
    if not (found := _MONTH.fullmatch(code_of(cell))):
        return UNREADABLE
    return _of_text(f"{found[1] or found[4] or found[5]}-w{found[2] or found[3] or found[6]}")


def date_of_serial(number: float) -> datetime.date | None:
    """A spreadsheet's number for a day."""
    is_day = 0 < number < 1e6
    return datetime.date.fromordinal(int(number) - _EXCEL_EPOCH + _EPOCH) if is_day else None


def month_named(text: str) -> int | None:
    return _MONTHS.get(text.lower().rstrip("."))


def _with_month_name(text: str) -> Spelling:
    if "(" in text:  # January 2024 (3) heads a group of three rows
        return UNREADABLE
    text = re.sub(r"(?<=\d)(st|nd|rd|th)\b|\b(of|de)\b", " ", text)
    words, digits = re.findall(r"[^\W\d_]+", text), re.findall(r"[0-9]+", text)
    if len(words) != 1 or words[0] not in _MONTHS or len(digits) not in (1, 2):
        return UNREADABLE
    month = _MONTHS[words[0]]
    if len(digits) == 1:
        has_year = len(digits[0]) == 4 or text.startswith(words[0])  # 5-Jan has none
        return _certain(_day(_year(digits[0]), month, 1), "month") if has_year else UNREADABLE
    day, year = digits[::-1] if len(digits[0]) == 4 else digits
    return _certain(_day(_year(year), month, int(day)))


def _certain(day: int, spans: str = "day") -> Spelling:
    return Spelling((day, day, day), spans=spans)


def _year(digits: str) -> int:
    if len(digits) == 2:
        return int(digits) + (2000 if int(digits) < 69 else 1900)
    return int(digits)


def _day(year: int, month: int, day: int) -> int:
    try:
        days = datetime.date(year, month, day).toordinal() - _EPOCH
    except (ValueError, OverflowError):
        return NO_DAY
    return days if year in _YEARS and days != 0 else NO_DAY  # 1970-01-01 is a placeholder too
