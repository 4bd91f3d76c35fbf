"""What a Python program gives, as the plain data that a file would have held."""

import datetime
import itertools
import numbers
import os
from collections.abc import Iterable, Mapping, Set
from decimal import Decimal
from typing import Any

import numpy as np
from pydantic import BaseModel

from pdsc_jax.arrays import Array
from pdsc_jax.config.yaml_text import MOST_DEPTH
from pdsc_jax.errors import InputError, shown
from pdsc_jax.records.tables.formats.frames import is_frame
from pdsc_jax.scenario.model.paths import Path, dotted
from pdsc_jax.scenario.sweep.axes import MOST_AXIS_VALUES

_PLAIN = (type(None), bool, int, float, str)
_LEFT_AS_GIVEN = (bytes, datetime.date, BaseModel, type)


def plain_keys(given: Any, what: str, under: Path = ()) -> dict[Any, Any]:
    """A dict, or a pandas Series such as one row of a table. `what` is the argument's name."""
    if _is_pandas(given, "Series"):
        given = {key: given.iloc[place] for place, key in enumerate(given.index)}
    if not isinstance(given, Mapping):
        raise InputError(f"{what}: {shown(given)} is not a dict. Write it as {{key: value, …}}.")
    return dict(_plain(given, under))


def dotted_keys(given: Any, what: str) -> list[tuple[str, Any]]:
    keys = {} if given is None or (isinstance(given, list | tuple) and not given) else given
    pairs = list(plain_keys(keys, what).items())
    for key, _ in pairs:
        if not isinstance(key, str):
            raise InputError(f"{what}: the key {shown(key)} is not text. Join its steps with dots.")
    return pairs


def _plain(value: Any, path: Path) -> Any:
    if type(value) in _PLAIN:
        return value
    if len(path) > MOST_DEPTH:
        raise InputError(f"{dotted(path[:5])}: it holds itself, or is nested too deeply.")
    if isinstance(value, Mapping):
        return {_scalar(key): _plain(child, (*path, key)) for key, child in value.items()}
    if _is_file(path) and (frame := _frame(value)) is not None:
        return frame
    if is_frame(value) and not _takes_lists(path):
        raise InputError(
            f"{dotted(path)}: a DataFrame does not fit here. Give one of its columns for a list, "
            'or {"kind": "history", "file": the DataFrame, …} for records.'
        )
    if isinstance(value, (np.generic, str, os.PathLike, *_LEFT_AS_GIVEN)):
        return _scalar(value)
    if hasattr(value, "__array__"):  # NumPy, pandas, JAX and their like
        return _from_array(value, path)
    if isinstance(value, Iterable):
        _check_length(len(value[: MOST_AXIS_VALUES + 1]) if isinstance(value, range) else 0, path)
        entries = list(itertools.islice(value, MOST_AXIS_VALUES + 1))
        _check_length(len(entries), path)
        if isinstance(value, Set) and all(isinstance(entry, str) for entry in entries):
            entries.sort()  # or their order would differ between runs
        return [_plain(entry, (*path, place)) for place, entry in enumerate(entries)]
    return _scalar(value)


def _scalar(value: Any) -> Any:
    if isinstance(value, np.timedelta64):  # which counts as a whole number, of who knows what
        return str(value)
    if isinstance(value, np.floating):
        return float(str(value))  # the decimals that were typed: 0.1, not 0.10000000149
    if isinstance(value, np.datetime64):
        return "NaT" if np.isnat(value) else value.astype("datetime64[us]").item()
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, str):
        return str.__str__(value)
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, numbers.Integral) and not isinstance(value, bool):
        return int(value)
    if isinstance(value, Decimal):
        return float("nan" if value.is_nan() else value)
    if isinstance(value, numbers.Real) and not isinstance(value, bool):
        return float(value)
    return float("nan") if _is_pandas(value, "NAType", "NaTType") else value


def _from_array(value: Any, path: Path) -> Any:
    try:
        array = np.asanyarray(value)
    except (TypeError, ValueError, RuntimeError) as error:  # such as JAX's tracers
        reason = str(error).partition("\n")[0]
        raise InputError(
            f"{dotted(path)}: its numbers cannot be read ({reason}). Give a list or a NumPy array."
        ) from None
    if array.ndim > 1 + _takes_lists(path):
        raise InputError(
            f"{dotted(path)}: it is an array of shape {array.shape}, with too many dimensions. "
            "Give one row or column of it."
        )
    _check_length(array.size, path)
    if np.ma.is_masked(array):
        array = np.where(np.ma.getmask(array), np.nan, array.astype(object))
    array = np.asarray(array)
    if array.dtype.kind in "biufU":
        return _widened(array).tolist()
    return _plain(list(array) if array.ndim else array[()], path)


def _widened(array: Array) -> Array:
    if array.dtype.kind != "f" or array.dtype == float:
        return array
    distinct, which = np.unique(array, return_inverse=True)
    return np.asarray(distinct.astype(str).astype(float)[which]).reshape(array.shape)


def _frame(value: Any) -> Any:
    """The DataFrame that a history's `file` stands for, or None if it names files."""
    if _is_pandas(value, "Series") and value.dtype.kind in "iufM":
        value = value.to_frame()
    elif hasattr(value, "to_pandas") and hasattr(value, "columns"):  # Arrow's and Polars' tables
        value = value.to_pandas()
    return value if is_frame(value) else None


def _check_length(length: int, path: Path) -> None:
    if length > MOST_AXIS_VALUES:
        raise InputError(f"{dotted(path)}: it has over {MOST_AXIS_VALUES:,} values. Give fewer.")


def _is_file(path: Path) -> bool:
    steps = dotted(path).split(".")
    return steps[-1] == "file" or (steps[-2:-1] == ["file"] and steps[-1].isdigit())


def _takes_lists(path: Path) -> bool:
    """Each of an axis's values may be a list, such as of crashing costs."""
    return len(path) == 4 and path[:2] == ("sweep", "axes") and path[3] == "values"


def _is_pandas(value: Any, *kinds: str) -> bool:
    """Without importing pandas, which takes longer than a small run."""
    return any(
        kind.__name__ in kinds and kind.__module__.startswith("pandas")
        for kind in type(value).__mro__
    )
