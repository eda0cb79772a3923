"""The public face of a logger's record."""

from __future__ import annotations

import os
from dataclasses import dataclass, replace
from datetime import datetime
from pathlib import Path
from typing import Any, Unpack

import numpy as np
import pandas as pd

from irhtc._core import display
from irhtc._core.errors import emit
from irhtc._core.findings import Findings
from irhtc._core.types import Array
from irhtc.experiment import LogSettings, in_python_terms
from irhtc.tables import InMemory, LogOptions

from ._formats import read_table
from ._in_memory import START, STATED_START
from ._time_axis import on_one_time_axis
from ._timed_table import TimedTable

_MOST_DRAWN = 10  # columns, each in a colour of its own
_MOST_PANELS = 2


@dataclass(frozen=True)
class Log:
    """What `read_log` returns. `log[name]` is a column as the file has it.

    Attributes
    ----------
    time : ndarray, shape (row,)
        s, rising, on the logger's own axis.
    start : datetime or None
        The logger's clock at time 0, if it has one. Its year is 1 if only the time of day is known.
    warnings : list of str
        What was lost or looks wrong in the file.
    """

    time: Array
    start: datetime | None
    warnings: list[str]
    _contents: TimedTable

    @property
    def units(self) -> dict[str, str]:
        """Each numeric column's name, with its unit or ''."""
        return {column.name: column.unit for column in self._contents.table.columns}

    def __getitem__(self, name: str) -> Array:
        return self._contents.table[name].values

    def __repr__(self) -> str:
        return f"<Log: {len(self.time)} rows over {np.ptp(self.time):g} s; {', '.join(self.units)}>"

    def _repr_html_(self) -> str:
        columns = self._contents.table.columns
        facts = [("Rows", f"{len(self.time)}, from {self.time[0]:g} to {self.time[-1]:g} s")]
        facts += [("Start", str(self.start))] if self.start else []
        facts += [("Columns", ", ".join(column.heading for column in columns))]
        facts += [("Warning", text) for text in self.warnings]
        panels: dict[str, dict[str, Array]] = {}
        for column in columns[:_MOST_DRAWN]:
            panels.setdefault(column.unit or "no unit", {})[column.name] = column.values
        return display.card("Log", facts, display.histories(self.time, dict(list(panels.items())[:_MOST_PANELS])))

    def to_dataframe(self) -> pd.DataFrame:
        """The columns as the file has them.

        Returns
        -------
        pandas.DataFrame
            Its index is "Time (s)", and each heading has its unit, as in "Air (degC)".
            It can be given wherever a log is, also after you have changed it.
        """
        contents = self._contents
        columns = {}
        for column in contents.table.columns:
            is_in_default_unit = not column.unit and contents.is_temperature(column)
            columns[f"{column.name} ({contents.default_unit})" if is_in_default_unit else column.heading] = (
                column.values
            )
        frame = pd.DataFrame(columns, pd.Index(self.time, name="Time (s)"), copy=True)
        if self.start:
            frame.attrs[START if contents.table.start else STATED_START] = self.start
        return frame

    def temperature(self, name: str) -> Array:
        """A column in kelvin.

        Parameters
        ----------
        name : str
            With or without its unit.

        Returns
        -------
        ndarray, shape (row,)
            NaN for empty cells, impossible readings and spikes.
        """
        return self._contents.kelvin(self._contents.table[name], Findings())


def read_timed_table(source: Any, settings: LogSettings) -> TimedTable:
    """The record in a file, in a table in memory, or in a `Log`."""
    if not isinstance(source, Log):
        return on_one_time_axis(read_table(source, sheet=settings.sheet), settings)
    contents = source._contents  # noqa: SLF001 - the one way in, beside the class
    start = None if source.start is contents.table.stated_start else source.start
    return TimedTable(source.time, replace(contents.table, start=start), settings.unit or contents.default_unit)


def read_log(source: str | os.PathLike[str] | InMemory, /, **options: Unpack[LogOptions]) -> Log:
    """Read a logger's record.

    Parameters
    ----------
    source : path, DataFrame, Series, DataArray, Dataset or mapping
        A file (text, Excel, LVM, TDMS, TOA5...), or a table in memory. A unit stands in a heading, as in "Air (degC)",
        or in `attrs["units"]`. The times are a column, the index, or a coordinate.
    **options : str
        `time_column`, `time_unit`, `sheet`, and the `unit` of temperatures whose columns state none.

    Returns
    -------
    Log

    Examples
    --------
    >>> log = read_log({"Time (ms)": [0, 500], "Air (degC)": [20.0, 30.0]})
    >>> log.time, log.temperature("Air")
    (array([0. , 0.5]), array([293.15, 303.15]))
    """
    if isinstance(source, str | os.PathLike):
        source = Path(source)
    contents = read_timed_table(source, LogSettings.parse(options))
    warnings = [in_python_terms(text, as_keywords=["air"]) for text in contents.table.findings.warnings]
    emit(warnings)
    return Log(contents.time, contents.table.start or contents.table.stated_start, warnings, contents)
