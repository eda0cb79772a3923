"""A sensor's shading: offsets and gains that vary smoothly over it, as those of an uncooled camera do.

A point of a moving surface passes over many pixels, so the shading becomes noise in its history. That same noise tells
the shading. It is fitted by least squares, as a spline over the sensor, to the residuals of some points in some frames.
What does not change along any point's path cannot be told, and does no harm.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import interpolate, linalg, sparse

from irhtc._core.statistics import thinned
from irhtc._core.threads import thread_map
from irhtc._core.types import Array
from irhtc.imaging import View

from ._drive import Drive
from ._expected import OUTLIER, harmonics_of, orthonormal, responses_to, robust_fit, scale_of
from ._region import Region

# Found by trial: more of any of these costs time and gains nothing.
_FRAMES = 150
_POINTS = 500
_OFFSET_CELLS = 14  # along each side of the area that the surface sweeps
_GAIN_CELLS = 5

_CLEAR_OF_EDGE = 3  # pixels
_PRIOR = 0.03  # of the surface's swing: the usual size of a shading
_WORTH_IT = 0.95  # the share of the residuals' rms that may be left


class _Splines:
    """Quadratic B-splines over the rectangle that holds these places (..., xy)."""

    def __init__(self, places: Array, cells: int) -> None:
        self._low = places.reshape(-1, 2).min(axis=0)
        self._size = places.reshape(-1, 2).max(axis=0) - self._low + 1
        self._cells = cells
        self.count = (cells + 2) ** 2

    def _along(self, axis: int, places: Array) -> sparse.csr_array:
        within = np.clip((places - self._low[axis]) / self._size[axis], 0, 1) * self._cells
        return interpolate.BSpline.design_matrix(within, np.arange(-2.0, self._cells + 3), 2)

    def at(self, places: Array, scale: Array | float = 1.0) -> sparse.csr_array:
        """(place, spline), at `places` (place, xy), times each one's `scale`."""
        x, y = (self._along(axis, places[:, axis]) for axis in (0, 1))
        values = y.data.reshape(-1, 3, 1) * x.data.reshape(-1, 1, 3) * np.reshape(scale, (-1, 1, 1))
        splines = y.indices.reshape(-1, 3, 1) * (self._cells + 2) + x.indices.reshape(-1, 1, 3)
        starts = 9 * np.arange(len(places) + 1)
        return sparse.csr_array((values.ravel(), splines.ravel(), starts), shape=(len(places), self.count))

    def picture(self, coefficients: Array, size: tuple[int, int]) -> Array:
        """(y, x), float32: their sum."""
        x, y = (self._along(axis, np.arange(float(size[1 - axis]))).toarray() for axis in (0, 1))
        return (y @ coefficients.reshape(self._cells + 2, -1) @ x.T).astype(np.float32)


def _shading(view: View, points: Array, frames: Array, histories: Array) -> tuple[Array, Array] | None:
    """What the sensor adds at each pixel is the first (y, x) plus the second times the reading. None if it is even."""
    assert view.registration is not None
    rows, columns = np.unravel_index(points, view.size)
    values = np.array(thread_map(lambda i: view.signal(i)[rows, columns], frames, serial=view.must_be_read_in_order))
    is_read = (np.isfinite(values) & (values < view.survey.limits[1])).all(axis=0)
    if not is_read.any():
        return None
    values, rows, columns = values[:, is_read], rows[is_read], columns[is_read]
    middle = float(np.median(values))
    swing = float(np.median(np.ptp(values, axis=0)))
    _, residual = robust_fit(histories, values - np.float32(middle), _PRIOR * swing)
    noise = float(np.median(scale_of(residual)))
    level = (values - residual - middle).T.ravel() / swing
    residual = np.where(abs(residual) < OUTLIER * noise, residual, 0).T  # (point, frame)

    places = np.swapaxes([view.registration.where_seen(index, rows, columns) for index in frames], 0, 1).reshape(-1, 2)
    of_offset, of_gain = _Splines(places, _OFFSET_CELLS), _Splines(places, _GAIN_CELLS)
    design = sparse.hstack([of_offset.at(places), of_gain.at(places, level)], format="csr")
    by_histories = (sparse.kron(sparse.eye_array(len(rows)), histories.T, format="csr") @ design).toarray()
    normal = (design.T @ design).toarray() - by_histories.T @ by_histories
    right_side = design.T @ (residual - residual @ histories @ histories.T).ravel()
    ridge = (noise / (_PRIOR * swing)) ** 2 + 1e-3
    coefficients = linalg.solve(normal + ridge * np.eye(len(normal)), right_side, assume_a="sym")
    if not coefficients @ right_side > (1 - _WORTH_IT**2) * np.sum(residual**2):
        return None
    gain = of_gain.picture(coefficients[of_offset.count :], view.size) / np.float32(swing)
    return of_offset.picture(coefficients[: of_offset.count], view.size) - np.float32(middle) * gain, gain


def without_shading(view: View, region: Region, drive: Drive) -> View:
    """The view, corrected for any shading that the motion of its `region` shows."""
    registration = view.registration
    if registration is None or registration.bump_times or registration.symmetries:
        return view
    frames = np.unique(np.linspace(0, len(view) - 1, _FRAMES).astype(int))
    period = drive.heating.period if drive.heating else None
    histories = orthonormal(
        harmonics_of(period, view.times[frames]) if period else responses_to(drive, view.times[frames])
    )
    points = thinned(np.flatnonzero(region.mask)[region.is_inside(_CLEAR_OF_EDGE) & ~region.is_excluded], _POINTS)
    if not len(points) or len(frames) < 3 * histories.shape[1]:
        return view
    memory = view.memory_of_frames.given(points, histories)
    shading = memory.recall("shading", lambda: _shading(view, points, frames, histories))
    if shading is None:
        return view
    return replace(view, registration=replace(registration, detector=registration.detector.less(*shading)))
