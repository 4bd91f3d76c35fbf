"""A sentence for the user, typed where it is made, so that nothing has to parse it later.

A doubt stops the run unless it is accepted. Every other notice is a remark or small print.
"""

from collections.abc import Collection, Iterable, Mapping
from enum import StrEnum, auto
from typing import Any, Self


class Concern(StrEnum):
    """Most urgent first. Manifests store these names."""

    UNPROVEN = auto()
    TARGET = auto()
    MISFIT = auto()  # a trend, a season, or a replay that is far from the model
    LEFT_OUT = auto()  # many rows of a history
    RATES = auto()
    ROUNDING = auto()
    OTHER = auto()  # and every notice that has no mark
    IDLE = auto()  # a setting that does nothing
    DOUBT = auto()  # a run that has one has accepted it
    SMALL_PRINT = auto()


class Notice(str):
    """A fault, doubt or remark. As a string, it is its key and then its text."""

    text: str
    concern: Concern
    kind: str  # a doubt's name, or what notices that differ only in their figures share
    key: str
    remedy: Mapping[str, Any]  # the keys that settle it, with None where only the user knows

    def __new__(
        cls,
        text: str,
        concern: Concern = Concern.OTHER,
        kind: str = "",
        key: str = "",
        remedy: Mapping[str, Any] | None = None,
    ) -> Self:
        notice = super().__new__(cls, f"{key}: {text}" if key else text)
        notice.text, notice.concern, notice.kind = text, concern, kind
        notice.key, notice.remedy = key, remedy or {}
        return notice


def typed(notice: str) -> Notice:
    return notice if isinstance(notice, Notice) else Notice(notice)


def small_print(text: str, kind: str = "") -> Notice:
    return Notice(text, Concern.SMALL_PRINT, kind)


def doubt(name: str, text: str, /, **remedy: Any) -> Notice:
    """`text` says what was seen, and the line that settles it."""
    return Notice(text, Concern.DOUBT, name, remedy=remedy)


def about(key: str, notice: str) -> Notice:
    """The notice under the key that it is about."""
    own = typed(notice)
    return Notice(str(own), own.concern, own.kind, key, own.remedy)


def accepted_in(scenario: Mapping[str, Any]) -> list[Any]:
    """Safe on keys that have faults."""
    accept = scenario.get("accept")
    return list(accept) if isinstance(accept, list | tuple) else [accept]


def unaccepted(notices: Iterable[str], accept: Collection[str]) -> list[Notice]:
    """The doubts among the notices that stop a run."""
    doubts = [notice for notice in map(typed, notices) if notice.concern is Concern.DOUBT]
    return [] if "all" in accept else [one for one in doubts if one.kind not in accept]


def as_faults(doubts: Iterable[Notice]) -> list[Notice]:
    """One message for all the keys that share a doubt."""
    faults = []
    for one in map(typed, said_once(doubts)):
        text = f"{one.text} To go on as it stands, add `accept: [{one.kind}]`."
        faults.append(Notice(text, one.concern, one.kind, one.key, one.remedy))
    return faults


def said_once(notices: Iterable[str]) -> list[str]:
    """The first notice of each kind stands for those of other keys."""
    alike: dict[tuple[Concern, str], list[Notice]] = {}
    for notice in map(typed, dict.fromkeys(notices)):
        gist = (notice.kind or notice.text) if notice.key else notice
        alike.setdefault((notice.concern, gist), []).append(notice)
    merged: list[str] = []
    for group in alike.values():
        *own, last = (notice for notice in group if notice.key == group[0].key)
        text = last.text
        if others := list(dict.fromkeys(n.key for n in group if n.key != last.key)):
            more = f" and {len(others) - 10:,} more" if others[10:] else ""
            text += f" Likewise for {', '.join(others[:10])}{more}."
        merged += [*own, Notice(text, last.concern, last.kind, last.key, last.remedy)]
    return merged
