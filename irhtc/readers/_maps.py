"""A picture-sized array from a file: a mask, a thickness map or a map of h."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import cv2
import numpy as np

from irhtc._core.errors import InputError, damaged
from irhtc._core.files import require
from irhtc._core.types import Array
from irhtc._core.units import numbers_of

from ._kinds import kind_of
from ._labelled import in_unit, is_data_array, rows_then_columns
from ._matrix import read_matrix


def _read_picture(path: Path, what: str) -> Array:
    """Colour counts as its brightest channel, and transparent as zero."""
    picture = cv2.imdecode(np.fromfile(path, np.uint8), cv2.IMREAD_UNCHANGED)
    if picture is None:
        raise InputError(f"The {what} {path} is not NumPy, CSV, PNG or TIFF. Save it as one of those.")
    if picture.ndim == 2:
        return picture
    brightest = picture[..., :3].max(axis=2)
    if picture.shape[2] == 4:
        return np.where(picture[..., 3] > 0, brightest, 0)
    return brightest


def _read_file(path: Path, what: str) -> Array:
    kind = kind_of(require(path, what))
    with damaged(path, what):
        if kind == "npy":
            return np.load(path, mmap_mode="r", allow_pickle=False)
        if kind == "text":
            return read_matrix(path, what)
        return _read_picture(path, what)


def _in_memory(source: Any, unit: str | None, what: str) -> Array:
    if is_data_array(source) and source.ndim == 2:
        source = source.transpose(*rows_then_columns(list(source.dims)))
    values = np.asarray(numbers_of(source))
    return in_unit(source, unit, what) if unit and values.dtype.kind in "uif" else values


def read_map(source: Any, size: tuple[int, ...], what: str, unit: str | None = None) -> Array:
    """The floats (y, x) of a file or an array, which must be of the frames' `size`. Errors call it `what`.

    An array that carries a unit is converted to `unit`.
    """
    is_file = isinstance(source, Path)
    values = _read_file(source, what) if is_file else _in_memory(source, unit, what)
    if values.shape != tuple(size) or values.dtype.kind not in "buif":
        raise InputError(
            f"The {what} {source if is_file else 'in memory'} holds {values.dtype} of shape {values.shape}, but the "
            f"frames have {size[0]} rows and {size[1]} columns. Give one number for each pixel."
        )
    return np.array(values, float)
