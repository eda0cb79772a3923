"""HDF5 and NetCDF-4, with the CF conventions; and MATLAB 7.3, which is HDF5 too."""

from __future__ import annotations

import contextlib
from contextlib import ExitStack
from datetime import datetime, timedelta
from pathlib import Path
from typing import Any

import h5py
import numpy as np
import pandas as pd

from irhtc._core.errors import InputError, damaged
from irhtc._core.text import decode
from irhtc._core.types import Array
from irhtc._core.units import temperature_unit, unit_factor
from irhtc.experiment import VideoSettings

from ._arrays import frames_of_array, name_of_times, name_of_video
from ._frames import Frames

START_ATTRIBUTE = "time_coverage_start"
"""Of the file: the camera's clock at the first frame, as ISO 8601."""

_CHUNK_CACHE_BYTES = 64 << 20  # so that a chunk of many frames is inflated only once
_MOST_TIMES = 1e8  # a header that claims more is damaged
_BARE_DIMENSION = "This is a netCDF dimension but not a netCDF variable"
_MASKING = ("_FillValue", "missing_value", "_Unsigned")
_PACKING = ("scale_factor", "add_offset")
_FIRST_REAL_YEAR = 1971  # an earlier epoch is a stand-in for "the start"


class _Reversed:
    """A dataset with its axes in the order in which MATLAB shows them."""

    def __init__(self, dataset: Any) -> None:
        self._dataset = dataset
        self.dtype = dataset.dtype
        self.shape = dataset.shape[::-1]

    def __getitem__(self, key: Any) -> Array:
        return self._dataset[key if key is ... else key[::-1]].T


class _CellsOfFrames:
    """MATLAB's cells, which are references to datasets, as one array (y, x, frame) that is read frame by frame."""

    def __init__(self, cells: Any) -> None:
        self._frames = [cells.file[reference] for reference in cells[()].ravel()]
        self.dtype = self._frames[0].dtype
        self.shape = (*self._frames[0].shape[::-1], len(self._frames))

    @staticmethod
    def suits(cells: Any) -> bool:
        items = [cells.file[reference] for reference in cells[()].ravel()]
        shapes = {item.shape if isinstance(item, h5py.Dataset) else () for item in items}
        return len(shapes) == 1 and len(shapes.pop()) == 2 and min(items[0].shape) > 1

    def __getitem__(self, key: Any) -> Array:
        return self._frames[key[-1]][()].T


def _text_attribute(item: Any, *names: str) -> str:
    text = next((item.attrs[name] for name in names if name in item.attrs), "")
    if isinstance(text, np.ndarray) and text.size == 1:
        text = text.item()
    return decode(text if isinstance(text, bytes) else str(text).encode("utf-8", "surrogateescape"))


def _arrays(file: Any, *, matlab: bool) -> dict[str, Any]:
    arrays: dict[str, Any] = {}

    def note(name: str, item: Any) -> None:
        is_matlabs_own = name.startswith("#")
        if not isinstance(item, h5py.Dataset) or not item.shape or is_matlabs_own:
            return
        if matlab and h5py.check_ref_dtype(item.dtype):
            if _CellsOfFrames.suits(item):
                arrays[name] = _CellsOfFrames(item)
        elif not _text_attribute(item, "NAME").startswith(_BARE_DIMENSION):
            arrays[name] = _Reversed(item) if matlab else item

    file.visititems(note)
    return arrays


def _attributes(dataset: Any, names: tuple[str, ...]) -> dict[str, Any]:
    attributes = {name: np.squeeze(dataset.attrs[name])[()] for name in names if name in dataset.attrs}
    if "_Unsigned" in attributes:
        attributes["_Unsigned"] = _text_attribute(dataset, "_Unsigned")
    return attributes


def _decoded(stored: Array, attributes: dict[str, Any]) -> Array:
    import xarray as xr  # a quarter of a second, which other formats need not wait for

    variable = xr.Variable([f"axis_{axis}" for axis in range(stored.ndim)], stored, attributes)
    return xr.decode_cf(xr.Dataset({"stored": variable}), decode_times=False, decode_timedelta=False)["stored"].values


def _mask_missing(frames: Frames, dataset: Any) -> None:
    """A value that marks a missing reading, or is not valid, becomes NaN."""
    masking = _attributes(dataset, _MASKING)
    valid = _attributes(dataset, ("valid_min", "valid_max", "valid_range"))
    if not masking and not valid:
        return
    lowest, highest = valid.get("valid_range", (valid.get("valid_min", -np.inf), valid.get("valid_max", np.inf)))
    read_stored = frames.read

    def read(index: int) -> Array:
        frame = _decoded(read_stored(index), masking)
        return np.where((frame >= lowest) & (frame <= highest), frame, np.nan)

    frames.read = read


def _name_of_time_scale(dataset: Any) -> str | None:
    """Of the coordinate of any of its axes that is in a unit of time."""
    for axis in dataset.dims:
        for scale in axis.values():
            unit, _, _ = _text_attribute(scale, "units").partition(" since ")
            with contextlib.suppress(InputError):
                if unit and unit_factor(unit, "s"):
                    return scale.name.lstrip("/")
    return None


def _times(dataset: Any) -> tuple[Array | None, datetime | None]:
    """The times, as durations if their unit is stated, and the clock at the first."""
    if dataset.size > _MOST_TIMES:
        return None, None
    values = _decoded(dataset[()].ravel(), _attributes(dataset, _MASKING + _PACKING)).astype(float)
    unit, _, epoch = _text_attribute(dataset, "units", "unit").partition(" since ")
    if not unit:
        return values, None
    seconds = values * unit_factor(unit, "s")
    start = None
    with contextlib.suppress(ValueError, OverflowError):  # a calendar of a model's own
        start = pd.Timestamp(epoch).to_pydatetime(warn=False) + timedelta(seconds=seconds[0]) if epoch else None
    durations = pd.to_timedelta(seconds - seconds[0], "s").to_numpy()
    return durations, start if start and start.year >= _FIRST_REAL_YEAR else None


def _stated_start(file: Any) -> datetime | None:
    with contextlib.suppress(ValueError):
        return datetime.fromisoformat(_text_attribute(file, START_ATTRIBUTE))
    return None


def _open(path: Path, settings: VideoSettings, *, matlab: bool) -> Frames:
    with damaged(path, "HDF5 file"), ExitStack() as held:
        file = held.enter_context(h5py.File(path, "r", rdcc_nbytes=_CHUNK_CACHE_BYTES))
        if "format_version" in file.attrs and _text_attribute(file, "kind") == "result":
            raise InputError(f"{path} is a result, not a video. Give the camera's file.")
        arrays = _arrays(file, matlab=matlab)
        shapes = {name: array.shape for name, array in arrays.items()}
        asked = settings.dataset.replace(".", "/") if matlab and settings.dataset else settings.dataset
        video_name = name_of_video(shapes, asked, path)
        dataset = file[video_name]
        times_name = _name_of_time_scale(dataset) or name_of_times(shapes, video_name)
        times, start = _times(file[times_name]) if times_name else (None, None)
        frames = frames_of_array(
            arrays[video_name],
            settings,
            kind="MATLAB 7.3" if matlab else "HDF5",
            source=path,
            times=times,
            usual_time_axis="last" if matlab else "first",
        )
        frames.start = frames.start or start or _stated_start(file)
        frames.camera = _text_attribute(file, "instrument")

        unit = _text_attribute(dataset, "units", "unit")
        frames.values = "counts" if unit.lower() == "counts" else temperature_unit(unit)
        frames.scale = float(np.squeeze(dataset.attrs.get("scale_factor", 1)))
        frames.offset = float(np.squeeze(dataset.attrs.get("add_offset", 0)))
        _mask_missing(frames, dataset)
        frames.held = held.pop_all()
    return frames


def open_hdf5(path: Path, settings: VideoSettings) -> Frames:
    """The 3-D dataset of an HDF5 file, with its units and times."""
    return _open(path, settings, matlab=False)


def open_matlab_73(path: Path, settings: VideoSettings) -> Frames:
    """The 3-D array, or the cells of frames, of a MATLAB 7.3 file."""
    return _open(path, settings, matlab=True)
