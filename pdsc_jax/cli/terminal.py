"""Printing. Users' text is never read as markup, and cannot send control codes."""

import re
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from time import monotonic
from typing import NamedTuple

_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")
_QUIET_SECONDS, _LOG_SECONDS = 3, 5


def plain(text: str) -> str:
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), text)


def say(*lines: str) -> None:
    print(*map(plain, lines), sep="\n", flush=True)


def complain(*lines: str) -> None:
    print(*map(plain, lines), sep="\n", file=sys.stderr, flush=True)


def show_table(header: Sequence[str], rows: Iterable[Sequence[str]], text_columns: int = 1) -> None:
    from rich import box
    from rich.console import Console
    from rich.table import Table
    from rich.text import Text

    lines = [[Text(plain(cell)) for cell in line] for line in (header, *rows)]
    table, needed = Table(box=box.SIMPLE_HEAD, pad_edge=False), 0
    for i, (title, *cells) in enumerate(zip(*lines, strict=True)):
        # Headings may wrap between words. A number that wraps would be misread.
        width = max(text.cell_len for text in (*title.split(" "), *cells, Text(" ")))
        table.add_column(title, justify="left" if i < text_columns else "right", min_width=width)
        needed += width + 3
    for line in lines[1:]:
        table.add_row(*line)
    available = Console().width if sys.stdout.isatty() else 200
    if Console(width=10**6).measure(table).maximum > available:
        for column in table.columns:
            column.width = column.min_width
    Console(width=max(available, needed)).print(table)


class Display(NamedTuple):
    solved: Callable[[int, int], None]  # scenarios done, and all
    searching: Callable[[str, float, float, float], None]  # as in `engine.Watch`
    simulating: Callable[[float], None]


def _search_in_words(search: str, seconds: float, total: float, gap: float) -> str:
    bound = f"gap {gap:.2%}" if gap < 10 else "no bound yet"
    return f"Searching for {search}, {seconds:,.0f} s: best cost {total:,.0f} a year, {bound}"


@contextmanager
def progress_display() -> Iterator[Display]:
    """A bar on a terminal. In a log, a line now and then once the run proves long."""
    if not sys.stderr.isatty():
        due = monotonic() + _QUIET_SECONDS

        def log(line: str) -> None:
            nonlocal due
            if monotonic() > due:
                due = monotonic() + _LOG_SECONDS
                complain(line)

        def solved(done: int, total: int) -> None:
            if 0 < done < total:
                log(f"Solved {done:,} of {total:,} scenarios ({done / total:.0%})")

        yield Display(
            solved,
            lambda *search: log(_search_in_words(*search)),
            lambda share: log(f"Simulating: {share:.0%} done"),
        )
        return
    from rich.console import Console
    from rich.progress import Progress, SpinnerColumn, TimeElapsedColumn

    columns = SpinnerColumn(), *Progress.get_default_columns(), TimeElapsedColumn()
    with Progress(
        *columns, console=Console(stderr=True), transient=True, refresh_per_second=5
    ) as bar:
        task = bar.add_task("Starting", total=None)
        yield Display(
            lambda done, total: bar.update(
                task, completed=done, total=total, description=f"{done:,} of {total:,} scenarios"
            ),
            lambda *search: bar.update(task, description=_search_in_words(*search)),
            lambda share: bar.update(task, completed=share, total=1, description="Simulating"),
        )
