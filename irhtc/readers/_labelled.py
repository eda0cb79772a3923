"""What the objects of xarray, pandas and pint say of their numbers: their unit, and which axis is time.

They are recognised by what they have, so that reading a file need not import those libraries.
"""

from __future__ import annotations

import contextlib
import re
from datetime import datetime
from typing import Any, NamedTuple

import numpy as np

from irhtc._core.errors import InputError
from irhtc._core.types import Array
from irhtc._core.units import as_seconds, is_of_xarray, numbers_of, stated_unit, unit_factor

_TIME_NAMES = ("time", "times", "t", "frame", "frames")
_UNIT_IN_NAME = re.compile(r"[(\[](.+)[)\]]$")  # as in "Time (s)"
_ROW_NAMES = ("y", "row", "rows")
_COLUMN_NAMES = ("x", "col", "column", "columns")


class Times(NamedTuple):
    """Those of a DataArray's frames or readings."""

    seconds: Array
    """On the coordinate's own axis. Dates count from the first."""
    start: datetime | None
    """The first date."""


def is_data_array(source: Any) -> bool:
    """Whether it is an `xarray.DataArray`."""
    return is_of_xarray(source) and hasattr(source, "coords")


def is_dataset(source: Any) -> bool:
    """Whether it is an `xarray.Dataset`."""
    return hasattr(source, "data_vars")


def in_unit(source: Any, unit: str, what: str) -> Array:
    """The numbers as floats in `unit`. Those that state no unit are taken to be in it. Errors call them `what`."""
    own_unit = stated_unit(source)
    try:
        factor = unit_factor(own_unit, unit) if own_unit else 1.0
    except InputError as error:
        raise InputError(f"In the {what}, {error}") from None
    return factor * np.asarray(numbers_of(source), float)


def times_in(coordinate: Any) -> Times | None:
    """If the coordinate holds dates, durations, or numbers with a unit of time."""
    values = np.asarray(numbers_of(coordinate))
    first = values.flat[0] if values.size else None
    if isinstance(first, np.datetime64):
        return Times(as_seconds(values), first.astype("datetime64[us]").item())
    if isinstance(first, datetime):
        return Times(as_seconds(values), first)
    if values.dtype.kind == "m":
        return Times(as_seconds(values), None)
    in_name = _UNIT_IN_NAME.search(str(coordinate.name))
    unit, _, _ = (in_name[1] if in_name else stated_unit(coordinate)).partition(" since ")
    with contextlib.suppress(InputError):
        if unit and values.dtype.kind in "uif":
            return Times(values * unit_factor(unit, "s"), None)
    return None


def time_coordinate(array: Any) -> Any:
    """A DataArray's coordinate of times, by its type, its unit or else its name; None if it has none."""
    vectors = [coordinate for coordinate in array.coords.values() if coordinate.ndim == 1]
    by_content = [coordinate for coordinate in vectors if times_in(coordinate)]
    by_name = [coordinate for coordinate in vectors if str(coordinate.name).lower() in ("time", "times", "t")]
    return next(iter(by_content + by_name), None)


def time_dimension(array: Any) -> Any:
    """The name of a DataArray's dimension of time; None if nothing tells which that is."""
    coordinate = time_coordinate(array)
    if coordinate is not None:
        return coordinate.dims[0]
    return next((dim for dim in array.dims if str(dim).lower() in _TIME_NAMES), None)


def rows_then_columns(dims: list[Any]) -> list[Any]:
    """The two dimensions of a picture in that order, if their names tell it."""
    first, second = (str(dim).lower() for dim in dims)
    return dims[::-1] if first in _COLUMN_NAMES or second in _ROW_NAMES else dims
