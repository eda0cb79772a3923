"""Frames as a DataArray that reads them on demand, through xarray's interface for backends."""

from __future__ import annotations

import uuid
from typing import Any

import numpy as np
import xarray as xr
from xarray.backends import BackendArray, BackendEntrypoint
from xarray.core import indexing

from irhtc._core.types import Array


class _Frames(BackendArray):
    def __init__(self, frames: Any) -> None:
        self._frames = frames
        self._token = uuid.uuid4().hex
        self.shape = frames.shape
        self.dtype = np.dtype(np.float32)

    def __getitem__(self, key: Any) -> Any:
        support = indexing.IndexingSupport.OUTER_1VECTOR
        return indexing.explicit_indexing_adapter(key, self.shape, support, self._read)

    def _read(self, key: tuple[Any, ...]) -> Array:
        return np.asarray(self._frames[key])

    def __dask_tokenize__(self) -> str:
        """Dask would otherwise try to read or to pickle the whole video, only to name it."""
        return self._token

    def __deepcopy__(self, memo: object) -> _Frames:
        return self  # it never changes, and an open file cannot be copied


class _Backend(BackendEntrypoint):
    def open_dataset(self, filename_or_obj: Any, *, drop_variables: Any = None) -> xr.Dataset:
        frames = indexing.LazilyIndexedArray(filename_or_obj)
        return xr.Dataset({"temperature": xr.Variable(("time", "y", "x"), frames)})


def picture_coordinates(size: tuple[int, ...]) -> dict[str, xr.Variable]:
    """`y` and `x`, for pictures of this many rows and columns."""
    rows, columns = size
    return {
        "y": xr.Variable("y", np.arange(rows), {"units": "pixel", "long_name": "row, from the top"}),
        "x": xr.Variable("x", np.arange(columns), {"units": "pixel", "long_name": "column, from the left"}),
    }


def time_coordinate(seconds: Array) -> dict[str, xr.Variable]:
    """`time`, of frames or of time bins."""
    return {"time": xr.Variable("time", seconds, {"units": "s", "long_name": "time from the first frame"})}


def lazy_data_array(frames: Any, times: Array | None, attributes: dict[str, Any], chunks: Any) -> xr.DataArray:
    """Of any `frames` that are indexed as a float32 array (time, y, x) is."""
    source: Any = _Frames(frames)
    array = xr.open_dataarray(source, engine=_Backend, chunks=chunks, cache=False)
    coordinates = picture_coordinates(frames.shape[1:]) | ({} if times is None else time_coordinate(times))
    return array.assign_coords(coordinates).assign_attrs(attributes)
