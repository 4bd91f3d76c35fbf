"""How large a history may be."""

from collections import Counter

from pdsc_jax.errors import InputError

LIMITS = {
    "bytes": 300_000_000,
    "bytes when unpacked": 500_000_000,
    "rows": 5_000_000,
    "cells": 50_000_000,
}


class Budget:
    """What the files and sheets of one history have used of the limits, together."""

    def __init__(self) -> None:
        self._used: Counter[str] = Counter()

    def allows(self, size: int, what: str) -> bool:
        return self._used[what] + size <= LIMITS[what]

    def check(self, size: int, what: str) -> None:
        if not self.allows(size, what):
            before = self._used[what]
            raise InputError(
                f"{'with the files and sheets before it, ' * bool(before)}it has "
                f"{before + size:,} {what}, and the limit is {LIMITS[what]:,}. "
                "Export fewer items, columns or years."
            )

    def spend(self, size: int, what: str) -> None:
        self.check(size, what)
        self._used[what] += size
