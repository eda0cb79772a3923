"""One value for each frame of a video, from a file or an array."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from irhtc._core.errors import InputError
from irhtc._core.types import Array
from irhtc._core.units import as_seconds
from irhtc.readers._labelled import in_unit, is_dataset

from ._clock import read_clock
from ._formats import read_table
from ._table import Column, Table
from ._time_axis import is_time


def _is_table(source: Any) -> bool:
    """Whether it has headings, which may state its unit."""
    is_named_series = hasattr(source, "to_frame") and isinstance(source.name, str)
    return isinstance(source, Path | Mapping) or hasattr(source, "columns") or is_dataset(source) or is_named_series


def _from_memory(source: Any, what: str, as_numbers: Callable[[Any], Array]) -> Array:
    try:
        return as_numbers(source).ravel()
    except InputError:
        raise
    except (TypeError, ValueError):
        raise InputError(f"The {what} must be a file or a list of numbers.") from None


def _table_of(source: Any, what: str) -> Table:
    if hasattr(source, "to_frame"):  # a Series, whose index is not wanted
        source = {source.name: source}
    return read_table(source, what=f"file of {what}")


def _only_column(table: Table, suits: Callable[[Column], bool], what: str) -> Column:
    candidates = table.columns if len(table.columns) == 1 else list(filter(suits, table.columns))
    if len(candidates) != 1:
        raise InputError(f"{table.source} has several columns, and it is not clear which holds the {what}. Keep one.")
    return candidates[0]


def _is_angle(column: Column) -> bool:
    return bool(re.search("angle|deg|rad", column.heading, re.I))


def read_times(source: Any) -> Array:
    """Each frame's time, s."""
    if not _is_table(source):
        return _from_memory(source, "times", as_seconds)
    table = _table_of(source, "times")
    return read_clock(table, _only_column(table, is_time, "times"), None).seconds


def read_angles(source: Any) -> Array:
    """Each frame's angle, in degrees."""
    if not _is_table(source):
        return _from_memory(source, "angles", lambda angles: in_unit(angles, "deg", "angles"))
    return _only_column(_table_of(source, "angles"), _is_angle, "angles").si("deg")
