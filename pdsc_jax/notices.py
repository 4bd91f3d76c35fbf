"""A notice is a sentence for the user, marked where it is made with how much it matters."""

from collections.abc import Iterable
from enum import StrEnum, auto
from typing import Self


class Concern(StrEnum):
    """Most urgent first. All but the last call for action. Manifests store these names."""

    UNPROVEN = auto()
    TARGET = auto()
    MISFIT = auto()  # of a history to the model
    LEFT_OUT = auto()  # many rows of a history
    RATES = auto()
    ROUNDING = auto()
    OTHER = auto()  # and every notice that has no mark
    IDLE = auto()  # a setting that does nothing
    SMALL_PRINT = auto()


class Notice(str):
    """Text to everything but `concern_of`. What is made from it has no mark, and so is urgent."""

    concern: Concern

    def __new__(cls, text: str, concern: Concern = Concern.OTHER) -> Self:
        notice = super().__new__(cls, text)
        notice.concern = concern
        return notice


def small_print(text: str) -> str:
    return Notice(text, Concern.SMALL_PRINT)


def concern_of(notice: str) -> Concern:
    return notice.concern if isinstance(notice, Notice) else Concern.OTHER


def about(key: str, notice: str) -> str:
    """The notice under the key that it is about, with its mark."""
    return Notice(f"{key}: {notice}", concern_of(notice))


def as_causes(notices: Iterable[str]) -> list[str]:
    """To follow the faults of an input that was refused."""
    return [f"This may be the cause. {notice}" for notice in notices]
