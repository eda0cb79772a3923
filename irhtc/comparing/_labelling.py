"""Measured values as the variables of a dataset."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from irhtc._core.types import Array
from irhtc._core.variable import H_UNITS as H_UNITS

from ._measured import Measured

Table = Measured | Sequence["Table"]
"""Nested lists, with one level for each leading dimension."""


def variable(dims: str, values: Any, units: str, long_name: str) -> xr.Variable:
    """`dims` are parted by spaces."""
    return xr.Variable(dims.split(), np.asarray(values), {"units": units, "long_name": long_name})


def _gathered(table: Table, of: Callable[[Measured], Array]) -> Array:
    return of(table) if isinstance(table, Measured) else np.array([_gathered(own, of) for own in table])


def with_std(name: str, dims: str, table: Table, units: str, long_name: str) -> dict[str, xr.Variable]:
    """The values, and their standard uncertainty as NAME_std."""
    return {
        name: variable(dims, _gathered(table, lambda own: own.value), units, long_name),
        f"{name}_std": variable(dims, _gathered(table, lambda own: own.std), units, f"standard uncertainty of {name}"),
    }


def ratio_variables(prefix: str, dims: str, table: Table, long_name: str) -> dict[str, xr.Variable]:
    """PREFIXratio with its uncertainty and its interval, and PREFIXsignificant."""
    name = f"{prefix}ratio"
    low, high = (_gathered(table, lambda own, end=end: own.interval[end]) for end in (0, 1))  # type: ignore[misc]
    significant = _gathered(table, lambda own: own.differs_from_one).astype(np.int8)
    return with_std(name, dims, table, "1", long_name) | {
        f"{name}_low": variable(dims, low, "1", f"lower end of the 95 % interval of {name}"),
        f"{name}_high": variable(dims, high, "1", f"upper end of the 95 % interval of {name}"),
        f"{prefix}significant": variable(dims, significant, "1", f"1 where {name} differs from 1 at 95 % confidence"),
    }
