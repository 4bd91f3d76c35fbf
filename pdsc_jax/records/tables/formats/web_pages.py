"""HTML, and MHTML as SAP and Excel write it. Both are often named .xls."""

import email
import re
from collections.abc import Callable, Mapping
from functools import partial
from html import unescape
from typing import Any

from lxml import etree

from pdsc_jax.errors import InputError
from pdsc_jax.records.tables.decoding import decoded
from pdsc_jax.records.tables.limits import Budget
from pdsc_jax.records.tables.sheet import Grid, Merge, Sheet
from pdsc_jax.records.tables.spellings import UNREADABLE, date_of_serial, spelling_of


def archived(data: bytes, encoding: str | None, budget: Budget) -> dict[str, Callable[[], Sheet]]:
    if b"\0" in data[:8]:
        data, encoding = decoded(data, "it", encoding).encode(), "utf-8"
    pages = []
    for part in email.message_from_bytes(data.lstrip(b"\xef\xbb\xbf \r\n")).walk():
        content = part.get_payload(decode=True)
        if part.get_content_type() == "text/html" and isinstance(content, bytes):
            declared = f"<meta charset={part.get_content_charset()}>".encode()
            pages.append(decoded(declared + content, "it", encoding))
    # Excel's first part is a frame that names the sheets.
    frames = [text for text in pages if re.search("<frameset", text, re.IGNORECASE)]
    names = re.findall(r"<x:ExcelWorksheet>\s*<x:Name>(.*?)</x:Name>", "".join(frames))
    tables = [t for t in pages if t not in frames and re.search("<table", t, re.IGNORECASE)]
    if not tables:
        raise InputError("it is a web archive without a table. Export it again.")
    names = [""] if len(tables) == 1 else names or [f"Sheet{n + 1}" for n in range(len(tables))]
    return {
        unescape(name): partial(page, text, budget)
        for name, text in zip(names, tables, strict=False)
    }


def page(text: str, budget: Budget) -> Sheet:
    """All its tables, one below the other: a long list has one for each printed page."""
    if re.search("<frameset", text[:50_000], re.IGNORECASE):
        raise InputError(
            "it is only a frame around sheets that are in a folder beside it. Name one of those, "
            "or save it as xlsx."
        )
    ending = text[-100_000:].lower()
    if "</tr" in ending and not re.search("</(tr|table)", ending[ending.rfind("<tr") :]):
        raise InputError("it ends in the middle of a row. Export it again.")
    tables = _Tables(Grid(budget))
    target: Any = tables
    parser = etree.HTMLParser(target=target, encoding="utf-8", no_network=True, huge_tree=True)
    try:
        etree.fromstring(text.encode(errors="replace"), parser)
    except etree.LxmlError as error:
        raise InputError(f"it cannot be read as HTML ({error}). Export it again.") from None
    return tables.grid.sheet()


class _Tables:
    """Takes the parser's events. A table within a cell is taken for the page's layout."""

    def __init__(self, grid: Grid) -> None:
        self.grid = grid
        self.row, self.column = -1, 0
        self.held: dict[int, int] = {}  # by column, the last row of a cell that reaches down
        self.text: list[str] | None = None  # of the open cell
        self.attributes: Mapping[str, str] = {}
        self.hidden = False

    def start(self, tag: str, attributes: Mapping[str, str]) -> None:
        if tag in ("td", "th"):
            self.text, self.attributes = [], attributes
        elif tag == "tr":
            self.row, self.column = self.row + 1, 0
        elif tag == "table":
            self.text, self.held = None, {}
        elif tag in ("script", "style"):
            self.hidden = True
        elif tag in ("br", "p", "div") and self.text:
            self.text.append(" ")

    def data(self, text: str) -> None:
        if self.text is not None and not self.hidden:
            self.text.append(text)

    def end(self, tag: str) -> None:
        self.hidden = False
        if tag not in ("td", "th") or self.text is None:
            return
        cell: Any = " ".join("".join(self.text).split())
        self.text, self.row = None, max(self.row, 0)
        while self.held.get(self.column, -1) >= self.row:
            self.column += 1
        across = 1
        if self.attributes:
            cell = _value(cell, self.attributes.get("x:num") or self.attributes.get("sdval"))
            across, down = (_span(self.attributes.get(name)) for name in ("colspan", "rowspan"))
            if down > 1:
                last = self.row + down - 1
                self.grid.merges.append(Merge(self.column, self.row, last))
                self.held |= dict.fromkeys(
                    range(self.column, self.column + min(across, 1000)), last
                )
        self.grid.put(self.row, self.column, cell)
        self.column += across

    def close(self) -> None:
        return None


def _span(text: str | None) -> int:
    return max(int(text), 1) if text and re.fullmatch(r"\s*[0-9]{1,7}\s*", text) else 1


def _value(shown: str, exact: str | None) -> Any:
    """Spreadsheets keep the number beside the text, which may be rounded or in any locale."""
    try:
        number = float(exact or "")
    except ValueError:
        return shown
    if re.fullmatch(r"[0-9]+(\.[0-9]{1,2})?", shown) and float(shown) == number:
        return shown  # it may be a code, whose zeros matter
    if not re.fullmatch(r"[-\d]*[.,]?\d*", shown) and spelling_of(shown) != UNREADABLE:
        return date_of_serial(number) or shown
    return number
