"""A run's title, currency and units, as the metadata of its Parquet files."""

import json
from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from pdsc_jax.store.schemas import Column


class LabelledColumns(list[Column]):
    """A table's columns, with the metadata that each of its files carries."""

    def __init__(self, columns: Iterable[Column], labels: Mapping[str, Any]) -> None:
        super().__init__(columns)
        self.metadata = {
            key: label if isinstance(label, str) else json.dumps(label, ensure_ascii=False)
            for key, label in labels.items()
        }


def label_rows(metadata: Mapping[bytes, bytes] | None) -> Iterator[list[str]]:
    for key, label in (metadata or {}).items():
        if key == b"material_units":
            yield from ([f"unit of {name}", unit] for name, unit in json.loads(label).items())
        else:
            yield [key.decode(), label.decode()]
