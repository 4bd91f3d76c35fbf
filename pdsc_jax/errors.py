"""The errors that users are meant to read."""

import difflib
import re
from collections.abc import Iterable

HOW_TO_WRITE_NUMBERS = "Write numbers with no comma in them, as 6500 or 0.25."
# The folders of an absolute path: one that stands alone, is in quotes, or is a bare value.
_ROOT, _SLASH = r"(?:[A-Za-z]:)?[/\\](?!/)", r"[/\\](?=.)"
_FOLDERS = re.compile(
    rf"^{_ROOT}.*{_SLASH}|(?<=['\"]){_ROOT}[^'\"]*{_SLASH}|(?<=[=:,\[]) ?{_ROOT}[^,'\"]*{_SLASH}"
)
_CONTROLS = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069]")


class InputError(ValueError):
    """Bad input. `faults` has one sentence per fault: its key, its value and the remedy."""

    def __init__(self, *faults: str) -> None:
        self.faults = tuple(dict.fromkeys(faults))
        super().__init__(*self.faults)

    def __str__(self) -> str:
        return "\n".join(self.faults)


class RunError(RuntimeError):
    """A run that could not go on, for a reason other than its input."""


class Faults:
    """Gathers faults from several checks, so that the user sees them all at once."""

    def __init__(self) -> None:
        self.found: list[str] = []

    def __enter__(self) -> None:
        return None

    def __exit__(self, kind: object, error: BaseException | None, trace: object) -> bool:
        if isinstance(error, InputError):
            self.found += error.faults
        return isinstance(error, InputError)

    def raise_any(self) -> None:
        if self.found:
            raise InputError(*self.found)


def shown(value: object, width: int = 60) -> str:
    """A user's value, short enough for a message."""
    text = f"{value:.12g}" if isinstance(value, float) else repr(value)
    return text if len(text) <= width else text[: width - 1] + "…"


def without_folders(text: str) -> str:
    """A path, or `key=path`, as a run records it. People send its files on."""
    return _FOLDERS.sub("", text)


def printable(text: str) -> str:
    """Without the characters that move the cursor, or turn the text around them."""
    return _CONTROLS.sub("", text)


def listed(names: Iterable[object], most: int = 20) -> str:
    texts = [str(name) for name in names]
    rest = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + rest if texts else "nothing"


def suggestion(name: object, known: Iterable[str]) -> str:
    """The remedy for an unknown name: the nearest known one, or else the list."""
    names = list(known)
    nearest = difflib.get_close_matches(str(name).lower(), names, n=1)
    return f"Did you mean {nearest[0]}?" if nearest else f"Choose from: {listed(names)}."


def how_far(gap: float) -> str:
    """Of a plan that is not proven."""
    return f"it is {percent(gap)} above a lower bound" if gap < 10 else "no useful bound was found"


def percent(share: float) -> str:
    return f"{share:,.0%}" if share >= 1 else f"{share * 100:.3g}%"
