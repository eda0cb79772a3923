"""What each pixel is expected to read: a robust linear regression on the histories that the drive allows.

A wall is nearly linear, so its surface is a sum of first-order responses to the drive, whatever its material and its h.
That is stiff enough to show a disturbance, and needs nothing to be known of the wall.
"""

from __future__ import annotations

import numpy as np
from scipy import linalg

from irhtc._core.statistics import STD_PER_MEDIAN_DEVIATION, thinned
from irhtc._core.types import Array
from irhtc.physics import first_order_lags

from ._drive import Drive

OUTLIER = 6.0
"""Standard deviations. Normal noise reaches this once in 500 million readings."""

_TIME_STEPS = 4000
_RATES = np.geomspace(0.5, 300, 8)  # over the record's length
_DRIFT_DEGREE = 3  # of the polynomial that stands for the camera's drift and for a slow change of the air
_HARMONICS = 8
_TREND_DEGREE = 6  # of the polynomial beneath a periodic heating
_INDEPENDENT = 1e-3  # relative: a history that differs less from a sum of the others is left out
_ITERATIONS = 6  # of the reweighting; more change nothing
_HALF_WEIGHT = 2.5  # standard deviations, at which Cauchy's weight is a half
_FRAMES_FOR_SCALE = 400
_RIDGE = 1e-6

# For the search for a long disturbance; found by trial.
_STRETCHES = (0.03, 0.06, 0.12, 0.2)  # of the frames
_MUCH_BETTER = 1.5  # the factor by which the rms residual must fall
_LONGER_COSTS = 3  # so that a stretch is no longer than it need be
_LEFT_OUT = 1e-3  # a weight; at zero, a stretch that holds a step would leave the fit undetermined


def _polynomials(times: Array, degree: int) -> Array:
    return np.polynomial.legendre.legvander(2 * (times - times[0]) / np.ptp(times) - 1, degree)


def responses_to(drive: Drive, times: Array) -> Array:
    """(frame, history): the drive itself, lumped walls under it, and a drift. `times` (s) are on the video's clock."""
    length = float(np.ptp(times))
    on_logger = times + drive.clock_offset
    edges = np.linspace(max(min(on_logger[0], drive.quiet_until), on_logger[0] - length), on_logger[-1], _TIME_STEPS)
    pattern = drive.pattern(edges)
    if drive.origin == "steady":  # the part meets the air at one moment
        pattern = (edges[1:] > drive.logged_steps[0].time).astype(float)
        pattern[0] = 0.0
    pattern = pattern - pattern[0]
    lagged = first_order_lags(pattern, edges[1] - edges[0], _RATES / length)
    histories = [np.interp(on_logger, edges, own) for own in (np.r_[0, pattern], *lagged.T)]
    return np.column_stack([_polynomials(times, _DRIFT_DEGREE), *histories])


def harmonics_of(period: float, times: Array) -> Array:
    """(frame, history): waves of this `period` (s), and a slow trend."""
    harmonics = np.exp(2j * np.pi * times[:, None] / period * np.arange(1, _HARMONICS + 1))
    return np.column_stack([_polynomials(times, _TREND_DEGREE), harmonics.real, harmonics.imag])


def drifts(times: Array) -> Array:
    """(frame, history): all that a reference patch may do, since it must not follow the drive."""
    return orthonormal(_polynomials(times, _TREND_DEGREE))


def orthonormal(histories: Array) -> Array:
    """(frame, history), float32: a basis of the same histories."""
    lengths = np.linalg.norm(histories, axis=0)
    return linalg.orth(histories[:, lengths > 0] / lengths[lengths > 0], _INDEPENDENT).astype(np.float32)


def scale_of(residual: Array) -> Array:
    """(pixel,): the robust standard deviation of `residual` (frame, pixel), in which NaN counts as large."""
    sizes = np.sort(abs(thinned(residual, _FRAMES_FOR_SCALE)), axis=0)
    return STD_PER_MEDIAN_DEVIATION * sizes[len(sizes) // 2]


def _weighted_fit(basis: Array, values: Array, weight: Array) -> Array:
    count = basis.shape[1]
    products = (basis[:, :, None] * basis[:, None]).reshape(len(basis), -1)
    normal = (weight.T @ products).reshape(-1, count, count) + _RIDGE * np.eye(count)
    return np.linalg.solve(normal, ((weight * values).T @ basis)[..., None])[..., 0].T.astype(np.float32)


def without_worst_stretch(basis: Array, values: Array, least_outlier: float) -> Array | float:
    """(frame, 1): weights from which `robust_fit` may start; or 1, if no stretch of frames spoils the fit of the rest.

    Least squares follow a long disturbance so closely that reweighting cannot find it. So each stretch is left out in
    turn, as in least trimmed squares.
    """
    values = np.nan_to_num(values)
    whole = values - basis @ (np.linalg.pinv(basis) @ values)
    if not abs(whole).max() > least_outlier:
        return 1.0
    count = len(values)
    normal = basis.T @ basis + _RIDGE * np.eye(basis.shape[1])
    power_of_frames = np.sum(whole.astype(float) ** 2, axis=1)
    best, weights = np.mean(whole**2) / _MUCH_BETTER**2, np.ones(count, np.float32)
    for length in np.ceil(count * np.array(_STRETCHES)).astype(int):
        for start in range(0, count - length // 2, max(length // 4, 1)):
            out = slice(start, start + length)
            # The residuals of the rest follow from those of the stretch, by the Woodbury identity.
            moved = basis[out].T @ whole[out]
            regained = np.sum(moved * np.linalg.solve(normal - basis[out].T @ basis[out], moved))
            power = power_of_frames.sum() - power_of_frames[out].sum() - regained
            mean_square = power / (whole.size - whole[out].size) * (1 + _LONGER_COSTS * length / count)
            if mean_square < best:
                best, weights = mean_square, np.ones(count, np.float32)
                weights[out] = _LEFT_OUT
    return weights[:, None]


def robust_fit(basis: Array, values: Array, least_outlier: float, trust: Array | float = 1.0) -> tuple[Array, Array]:
    """The coefficients (history, pixel) and the residuals, by iteratively reweighted least squares.

    `values` (frame, pixel) may hold NaN, and should lie about zero. `basis` is (frame, history). No residual below
    `least_outlier` is an outlier. `trust` (frame, 1) weighs the frames in the first iteration.
    """
    coefficients = np.linalg.pinv(basis) @ values
    residual = values - basis @ coefficients
    with_outliers = np.flatnonzero(~(np.maximum(residual.max(axis=0), -residual.min(axis=0)) <= least_outlier))
    if not len(with_outliers):
        return coefficients, residual

    is_read = np.isfinite(values[:, with_outliers])
    some = np.where(is_read, values[:, with_outliers], 0)
    weight = (is_read * trust).astype(np.float32)
    for iteration in range(_ITERATIONS):
        coefficients[:, with_outliers] = _weighted_fit(basis, some, weight)
        miss = some - basis @ coefficients[:, with_outliers]
        size = abs(miss) / np.maximum(scale_of(miss), np.float32(least_outlier / OUTLIER))
        is_last = iteration == _ITERATIONS - 2
        weight = is_read * (size < OUTLIER if is_last else 1 / (1 + (size / _HALF_WEIGHT) ** 2)).astype(np.float32)
    residual[:, with_outliers] = np.where(is_read, miss, np.nan)
    return coefficients, residual
