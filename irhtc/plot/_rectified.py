"""A map as it would look seen squarely and from afar, in millimetres of the part's own frame."""

from __future__ import annotations

import numpy as np
import xarray as xr
from scipy.spatial import KDTree

from irhtc._core.errors import InputError
from irhtc._core.threads import thread_count
from irhtc._core.types import Array
from irhtc.result import has_geometry, positions

_CELLS = 700  # along the longer side, which is about what a figure shows
_ROOM = 0.04  # of that side, about the region
_SEARCH_RADIUS = 0.75  # of a pixel's longer side: a little over half the diagonal, so that no hole opens between pixels
_NEGLIGIBLE = 0.005  # a part of a unit vector that rounds to nothing in a label


def _name(direction: Array) -> str:
    """Such as 'X', or '0.94 X + 0.33 Z'."""
    terms = [(share, axis) for share, axis in zip(direction, "XYZ") if abs(share) > _NEGLIGIBLE]
    if len(terms) == 1:
        return terms[0][1]
    terms.sort(key=lambda term: -abs(term[0]))
    words = " ".join(f"{'+' if share > 0 else '−'} {abs(share):.2f} {axis}" for share, axis in terms)
    return words.removeprefix("+ ")


class Rectified:
    """The view along the mean normal of a result's region. Of a plane, it is true to scale."""

    def __init__(self, result: xr.Dataset) -> None:
        if not has_geometry(result):
            raise InputError("Only a result with a [geometry] can be rectified. Add one, and map again.")
        right_and_down = result["rectified_axes"].values
        signs = np.sign([axis[np.argmax(abs(axis))] for axis in right_and_down])
        self._axes = signs[:, None] * right_and_down
        self.labels = tuple(f"{_name(axis)} (mm)" for axis in self._axes)

        self._has_place = np.isfinite(result["X"].values)
        flat = 1e3 * positions(result)[self._has_place] @ right_and_down.T
        room = _ROOM * np.ptp(flat, axis=0).max()
        low = flat.min(axis=0) - room
        high = flat.max(axis=0) + room
        step = (high - low).max() / _CELLS
        across, down = (np.arange(start + step / 2, end, step) for start, end in zip(low, high))
        left, top = signs * low
        right, bottom = signs * (low + step * np.array([len(across), len(down)]))
        self.extent = (left, right, bottom, top)
        self.size = (len(down), len(across))

        foreshortening = np.maximum(np.cos(np.radians(result["view_angle"].values)), 0.25)
        search_radius = _SEARCH_RADIUS * 1e3 * np.sqrt(result["area"].values / foreshortening)[self._has_place]
        cells = np.dstack(np.meshgrid(across, down))
        distance, nearest = KDTree(flat).query(cells, distance_upper_bound=search_radius.max(), workers=thread_count())
        self._nearest = np.minimum(nearest, len(flat) - 1)
        self._is_covered = distance < search_radius[self._nearest]

    def of_map(self, values: Array) -> Array:
        """A map (y, x) of the camera's pixels, as a picture over `extent`."""
        return np.where(self._is_covered, values[self._has_place][self._nearest], np.nan)

    def of_points(self, xyz: Array) -> Array:
        """(..., 2), mm, from points (..., 3) of the part in m."""
        return 1e3 * xyz @ self._axes.T
