"""A table that is in memory: a mapping of arrays, a DataFrame or a Series, or a DataArray or a Dataset."""

from __future__ import annotations

from collections.abc import Mapping
from datetime import timedelta
from typing import Any

import numpy as np

from irhtc._core.errors import InputError
from irhtc._core.units import as_seconds, numbers_of, stated_unit
from irhtc.readers._labelled import is_data_array, is_dataset, time_coordinate, time_dimension

from ._headings import split_heading
from ._table import Column, Table, with_distinct_names
from ._time_axis import is_time

START = "start"
STATED_START = "stated_start"
"""The attributes of a DataFrame that hold the logger's clock at time zero; see `Table`."""


def _column(heading: object, source: Any, unit: str = "") -> Column:
    """A unit in the heading goes before one that the values carry, and that before the table's `unit`."""
    name, unit_in_heading = split_heading(str(heading))
    unit = unit_in_heading or stated_unit(source).partition(" since ")[0] or unit
    values = np.asarray(numbers_of(source))
    if values.ndim != 1:
        raise InputError(f"The column '{heading}' has the shape {values.shape}. Give one value for each row.")
    if values.dtype.kind in "buif":
        return Column(name, unit, values.astype(float))
    if values.dtype.kind == "m" or (len(values) and isinstance(values[0], timedelta)):
        return Column(name, "s", as_seconds(values))
    return Column(name, unit, np.full(len(values), np.nan), tuple(map(str, values)))


def _of_data_frame(frame: Any) -> list[Column]:
    """Its index is a column too, unless it merely numbers the rows."""
    units = frame.attrs.get("units", "")
    columns = []
    for heading, values in frame.items():
        values = values.copy()
        values.attrs = {}  # which pandas copies from the whole table
        columns.append(_column(heading, values, units.get(heading, "") if isinstance(units, Mapping) else units))

    index = frame.index
    if index.name is not None or index.dtype.kind in "Mm":
        unit = units.get(index.name, "") if isinstance(units, Mapping) else ""
        return [_column("time" if index.name is None else index.name, index, unit), *columns]
    if index.dtype.kind == "f" and not any(map(is_time, columns)):
        return [_column("time", index), *columns]
    return columns


def _channels_of(array: Any, name: object) -> list[Column]:
    """One column, or one for each place along a second dimension."""
    others = [dim for dim in array.dims if dim != time_dimension(array)]
    if array.ndim == 1:
        return [_column(name, array)]
    if array.ndim != 2 or len(others) != 1:
        raise InputError(
            f"The DataArray '{name}' has the dimensions {array.dims}. A log needs time, and at most one other."
        )
    (channel,) = others
    return [_column(label, array.isel({channel: place})) for place, label in enumerate(array[channel].values)]


def _of_xarray(source: Any) -> list[Column]:
    arrays = dict(source.data_vars) if is_dataset(source) else {source.name or "value": source}
    columns = [column for name, array in arrays.items() for column in _channels_of(array, name)]
    time = time_coordinate(source)
    return columns if time is None else [_column(time.name, time), *columns]


def _columns_of(source: Any) -> list[Column]:
    if is_dataset(source) or is_data_array(source):
        return _of_xarray(source)
    if hasattr(source, "to_frame"):  # a Series
        return _of_data_frame(source.to_frame(source.name or "value"))
    if hasattr(source, "columns") and hasattr(source, "index"):
        return _of_data_frame(source)
    if isinstance(source, Mapping):
        return [_column(heading, values) for heading, values in source.items()]
    if hasattr(source, "columns"):  # a table of another library
        return [_column(heading, source[heading]) for heading in source.columns]
    raise InputError(
        f"A log in memory is a DataFrame, a DataArray, or a mapping like {{'Time (s)': t, 'Air (degC)': air}}. "
        f"This one is of the type {type(source).__name__}."
    )


def table_in_memory(source: Any) -> Table:
    """With the units and the times that it carries."""
    columns = _columns_of(source)
    if len({len(column.values) for column in columns}) != 1:
        raise InputError("The columns of a log in memory must be 1-D and equally long. Check their shapes.")
    attributes = getattr(source, "attrs", {})
    clocks = {key: attributes[key] for key in (START, STATED_START) if hasattr(attributes.get(key), "tzinfo")}
    return Table("the log", with_distinct_names(columns), "arrays", **clocks)
