"""Names that fit on a phone's screen, and can still be told apart."""

import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Mapping
from itertools import takewhile

LINE = 52  # small letters that fit across a chart at 390 px
_OPENING = 16  # of them, for the start of a name that is cut where it differs from others


def task_labels(names: Mapping[str, str], line: float = LINE) -> list[str]:
    """`names` are by ID. Tasks that would still look the same get their IDs too."""
    alike = defaultdict(set)
    for name in names.values():
        alike[shortened(name, line)].add(name)

    def label(name: str, room: float) -> str:
        others = alike[shortened(name, line)]
        return shortened(name, room) if len(others) == 1 else _where_it_differs(name, others, room)

    def with_id(name: str, task: str) -> str:
        return f"{label(name, line - _width(task) - 3)} ({task})"

    labels = {task: label(name, line) for task, name in names.items()}
    counts = Counter(labels.values())
    return [
        text if counts[text] == 1 else with_id(names[task], shortened(task, line / 3))
        for task, text in labels.items()
    ]


def shortened(text: str, room: float) -> str:
    """Without its middle, as it is often the end that says which floor or which part."""
    if _width(text) <= room:
        return text
    return _cut(text, 0.55 * room) + _cut(text[::-1], 0.45 * room)[-2::-1]


def _where_it_differs(name: str, alike: Collection[str], room: float) -> str:
    """Its opening, and then from the word before the first that is not in all of them."""
    columns = zip(*(other.split() for other in alike), strict=False)
    shared = sum(1 for _ in takewhile(lambda words: len(set(words)) == 1, columns))
    if shared < 2:
        return shortened(name, room)
    rest = " ".join(name.split()[shared - 1 :])
    opening = min(_OPENING, room / 2)
    return _cut(name, opening) + _cut(rest, room - opening)


def _cut(text: str, room: float) -> str:
    """Between words, unless that loses much."""
    if _width(text) <= room:
        return text
    count = min(len(text), int(room))
    while _width(text[:count]) > room - 1:
        count -= 1
    space = text.rfind(" ", count * 2 // 3, count + 1)
    return text[: space if space > 0 else count] + "…"


def _width(text: str) -> float:
    return sum(
        2 if unicodedata.east_asian_width(c) in "WF" else 1.25 if c.isupper() or c.isdigit() else 1
        for c in text
    )
