"""MATLAB's files up to version 7, which cannot be read in part: the video is held in memory."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import numpy as np

from irhtc._core.errors import damaged
from irhtc._core.types import Array
from irhtc.experiment import VideoSettings

from ._arrays import frames_of_array, is_video, name_of_times, name_of_video
from ._frames import Frames

_MOST_VALUES = 2**31
_CONTAINERS = ("cell", "struct")


def _is_numbers(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.dtype.kind in "uif"


def _arrays_in(name: str, value: Any) -> dict[str, Array]:
    """The numeric arrays in a variable, with names like `run/frames`. Cells that are alike are stacked."""
    if _is_numbers(value):
        return {name: value}
    if not isinstance(value, np.ndarray) or not value.size:
        return {}
    arrays: dict[str, Array] = {}
    if value.dtype.names:
        for field in value.dtype.names:
            arrays |= _arrays_in(f"{name}/{field}", value[field])
    elif value.dtype.kind == "O":
        cells = list(value.ravel(order="F"))
        if len(cells) == 1:
            return _arrays_in(name, cells[0])
        if all(_is_numbers(cell) and cell.shape == cells[0].shape and cell.ndim == 2 for cell in cells):
            stack = np.stack(cells, axis=-1)
            return {name: stack.ravel() if cells[0].size == 1 else stack}
        for number, cell in enumerate(cells, 1):
            arrays |= _arrays_in(f"{name}/{number}", cell)
    return arrays


def open_matlab(path: Path, settings: VideoSettings) -> Frames:
    """The video in an array, a struct or a cell of frames. Of several large arrays, only that one is loaded."""
    from scipy import io

    with damaged(path, "MATLAB file"):
        variables = [(name, shape, kind) for name, shape, kind in io.whosmat(path) if kind != "char"]
        if any(np.prod(shape, dtype=float) > _MOST_VALUES for _, shape, _ in variables):
            raise ValueError("it claims an array of more values than this format can hold")

        def load(names: list[str]) -> dict[str, Array]:
            loaded = io.loadmat(path, variable_names=names) if names else {}
            return {inner: array for name in names for inner, array in _arrays_in(name, loaded[name]).items()}

        shapes = {name: shape for name, shape, kind in variables if kind not in _CONTAINERS}
        is_listed = settings.dataset in shapes if settings.dataset else any(map(is_video, shapes.values()))
        arrays = {} if is_listed else load([name for name, _, kind in variables if kind in _CONTAINERS])
        shapes |= {name: array.shape for name, array in arrays.items()}
        video_name = name_of_video(shapes, settings.dataset and settings.dataset.replace(".", "/"), path)
        times_name = name_of_times(shapes, video_name)
        arrays |= load([name for name in (video_name, times_name) if name and name not in arrays])
        times = arrays[times_name].ravel() if times_name else None
        return frames_of_array(
            arrays[video_name], settings, kind="MATLAB", source=path, times=times, usual_time_axis="last"
        )
