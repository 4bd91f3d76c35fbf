"""A task table's cells: durations such as `2 wks`, and links such as `3FS+2 days;5`."""

import re
from collections.abc import Iterable, Iterator, Mapping
from datetime import date, time, timedelta
from functools import lru_cache
from typing import Any

from pdsc_jax.errors import InputError, listed, shown
from pdsc_jax.records.schedule.listing import Span
from pdsc_jax.records.schedule.values import link_type, unit_of
from pdsc_jax.records.tables import Numbers, plain, text_of
from pdsc_jax.records.tables.vocabulary import means

_MOST_LETTERS = 200  # in a duration, or in one link
_TERM = re.compile(r"(\d{1,9}(?:[.,]\d*)?|[.,]\d+) ?([^\d?*]*)[?*]? ?")
_WITH_EXPONENT = re.compile(r"\d(\.\d+)?[eE][-+]\d\d", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_AFTER_ID = re.compile(
    r" ?:? ?[(\[]?(?P<type>[^\W\d_]{2})? ?(?P<sign>[-+]|\+ ?-)? ?(?P<lag>[\d.,][^)\]]*)?[)\]]?"
)
_GANTTPROJECT = re.compile(r"(?<=\d)-([FS]{2})(?:[=>]P(-?\d+)D)?(?=[;,]|$)")  # as in 1-FS=P-1D
_ENDS_IN_LAG = re.compile(r"(?:[-+]|(?P<p6>: ?\w\w -?)) ?\d+$")
_DECIMALS = re.compile(r"\d+ ?(\D*)")


def list_of(cell: Any) -> str:
    """The lines of a cell are the entries of a list."""
    return text_of(re.sub(r"[\r\n]+", ";", cell.strip()) if isinstance(cell, str) else cell)


class Spans:
    """Reads durations and lags. A bare number is in `unit`, which a heading may give."""

    def __init__(self, unit: str, column: Iterable[Any]) -> None:
        self._unit = unit
        self._decimal = "," if Numbers(list(set(column)), "").marks() == [","] else "."
        self.span = lru_cache(maxsize=4096)(self._span)  # a few spellings fill most of a table

    def duration(self, cell: Any, unit: str = "") -> Span | None:
        """`unit` is from a column of units, and holds for a bare number."""
        if isinstance(cell, date | time | timedelta):
            raise InputError(
                f"its duration is formatted as a date or a time ({cell}). Write it like 3 days."
            )
        if (text := text_of(cell)) in ("", "-", "–", "—"):
            return None
        if _WITH_EXPONENT.fullmatch(text):
            cell = float(text)
            text = f"{cell:f}"
        if unit and text[-1].isdigit():
            text = f"{text} {unit}"
        span = self.span(text, exact=not isinstance(cell, str))
        if span.unit == "share":
            raise InputError(f"{shown(text)} is not a duration. Write it like 3 days.")
        return span

    def lag(self, text: str) -> Span:
        span = self.span(text[1:].strip() if text[0] in "+-−" else text)
        return span._replace(amount=-span.amount) if text[0] in "-−" else span

    def _span(self, text: str, exact: bool = False) -> Span:
        """P6 may write several terms, as in `2d 4h`."""
        terms = list(_TERM.finditer(text[:_MOST_LETTERS]))
        if not terms or "".join(term[0] for term in terms) != text:
            raise InputError(f"{shown(text)} is not a length of time. Write it like 3 days.")
        spans = []
        for digits, word in (term.groups() for term in terms):
            name = plain(word) or (word.strip(" .") or self._unit if len(terms) == 1 else word)
            if (unit := unit_of(name)) is None:
                raise InputError(
                    f"{shown(text)} is in the unit {shown(name)}, which is not known. "
                    "Write min, h, d, wk or mo."
                )
            if (
                not exact
                and (grouped := _GROUPED.fullmatch(digits))
                and grouped[1] != self._decimal
            ):
                raise InputError(
                    f"{shown(text)} may have a decimal mark or a thousands mark. Write it with "
                    "fewer or more decimals, or without the mark."
                )
            spans.append(Span(float(digits.replace(",", ".")) * unit.amount, unit.unit))
        if len({span.unit for span in spans}) > 1:
            raise InputError(f"{shown(text)} mixes kinds of time. Write it like 3 days.")
        return Span(sum(span.amount for span in spans), spans[0].unit)


class Links:
    """Reads predecessors. Known IDs are matched first, as one may look like a link: `A-10`."""

    def __init__(self, names: Mapping[str, str], spans: Spans) -> None:
        """`names` are the tasks', by their IDs."""
        self._spans, self._ids = spans, set(names)
        self.doubtful: list[str] = []  # links such as 1+2, whose lag may be meant as a task
        self._named: dict[str, list[str]] = {}
        for key, name in names.items():
            if re.search(r"[^\W\d]", name):
                self._named.setdefault(name.casefold(), []).append(key)
        self._longest = min(max(map(len, self._ids), default=0) + 5, _MOST_LETTERS)
        self._loosely: dict[str, list[str]] = {}
        for key in self._ids:
            self._loosely.setdefault(_loose(key), []).append(key)

    def known(self, text: str) -> str | None:
        if text in self._ids:
            return text
        found = self._loosely.get(_loose(text), ())
        return found[0] if len(found) == 1 else None

    def of(self, cell: Any) -> Iterator[tuple[str, str, Span]]:
        """Each link's predecessor, type and lag."""
        text = _GANTTPROJECT.sub(lambda link: f"{link[1]}+{link[2] or 0}d", list_of(cell))
        if text == "0" and not self.known(text):
            return
        is_joined = isinstance(cell, float) and all(map(self.known, text.split(".")))
        if (is_joined or isinstance(cell, date)) and not self.known(text):
            raise InputError(
                f"the spreadsheet has turned its predecessors into a number or a date ({text}). "
                "Format the column as text, and type them again."
            )
        if text.endswith("...") and not self.known(text):
            raise InputError(
                f"its predecessors end in three dots ({shown(text[-30:])}), so the program cut the "
                "list short. Complete it, or export the schedule as XML."
            )
        for piece in (
            [text] if self.known(text) or text.casefold() in self._named else self._pieces(text)
        ):
            if self.known(piece) or not means(piece, "nothing") or "?" in piece:
                words = [self.known(word) for word in piece.split()]
                if self.known(piece) is None and all(words):
                    yield from ((word, "FS", Span(0)) for word in words if word)
                else:
                    yield self._link(piece)

    def _pieces(self, text: str) -> list[str]:
        """A comma is decimal in a lag that a unit follows, or in P6's `A1010: SS 1,5`."""
        pieces: list[str] = []
        for group in text.replace("−", "-").replace("–", "-").split(";"):
            lag: re.Match[str] | None = None
            for piece in group.split(","):
                rest = _DECIMALS.fullmatch(piece) if lag and not self.known(piece) else None
                if lag and rest and (unit_of(rest[1]) or (lag["p6"] and not rest[1])):
                    pieces[-1] += f",{piece}"
                    lag = None
                else:
                    pieces.append(piece.strip())
                    lag = None if self.known(pieces[-1]) else _ENDS_IN_LAG.search(piece[-40:])
        return pieces

    def _link(self, text: str) -> tuple[str, str, Span]:
        if key := self.known(text):
            return key, "FS", Span(0)
        strange = None
        for length in range(min(len(text), self._longest), 0, -1):
            key = self.known(text[:length])
            rest = _AFTER_ID.fullmatch(text, length) if key else None
            if key is None or rest is None:
                continue
            code, sign, lag = rest.group("type", "sign", "lag")
            if bool(sign) > bool(lag):
                continue
            if not code and not (sign and (sign != "-" or not lag[-1].isdigit())):
                continue  # 12 is not 1 with a lag of 2, nor A-10 task A with a lead
            if (kind := link_type(code or "FS")) is None:
                strange = strange or code
                continue
            if not code and sign == "+" and self.known(lag):
                self.doubtful.append(text)
            span = self._spans.span(lag) if lag else Span(0)
            amount = -span.amount if "-" in (sign or "") else span.amount
            return key, kind, Span(amount, span.unit)
        if len(named := self._named.get(text.casefold(), [])) > 1:
            raise InputError(
                f"its predecessor {shown(text)} is the name of several tasks: {listed(named)}. "
                "Give the ID of the one you mean."
            )
        if named:
            return named[0], "FS", Span(0)
        if strange:
            raise InputError(
                f"its link {shown(text)} has the type {strange}, which is not known. "
                "Write FS, SS, FF or SF."
            )
        raise InputError(
            f"its predecessor {shown(text)} is not a task of the table, or not a link like "
            "3FS+2 days. Correct it, or export all of the tasks."
        )


def _loose(key: str) -> str:
    """A spreadsheet drops the zeros of 0010, pandas writes 10.0, and people forget capitals."""
    digits = key.removesuffix(".0")
    return digits.lstrip("0") or "0" if digits.isdigit() else key.casefold()
