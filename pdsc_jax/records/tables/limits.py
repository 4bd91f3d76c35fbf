"""How large a history may be."""

from pdsc_jax.errors import InputError

MOST_BYTES = 300_000_000
MOST_UNPACKED_BYTES = 500_000_000
MOST_ROWS = 5_000_000
MOST_CELLS = 50_000_000


def check_size(size: int, limit: int, what: str) -> None:
    if size > limit:
        raise InputError(
            f"it has {size:,} {what}, and the limit is {limit:,}. Export fewer items, "
            "columns or years."
        )
