"""Carrying a calibration to a run in which the part lies elsewhere in the picture. The two outlines are registered."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import ndimage, optimize
from skimage import measure

from irhtc._core.statistics import STD_PER_MEDIAN_DEVIATION, rms, thinned
from irhtc._core.types import Array
from irhtc.observing import Region

_SMOOTHING = 1.0  # pixels, which takes the steps out of a mask's outline
_NEAR_RIM = 2.0  # pixels; an outline that is farther from the detected edge was drawn, or is the picture's border
_MOST_POINTS = 600
_FEWEST_POINTS = 30
_OUTLINE_NOISE = 0.5  # pixels
_SAME_OUTLINE = 1.2  # pixels; two masks of one part agree to about 0.3 rms
_MATCHING_SHARE = 0.85  # of the outline, which must be that close; a wire or a hub may spoil the rest
_LARGEST_ZOOM = 0.5  # on the log scale
_WIDEST_RIM = 2.0  # pixels, by which the two rims may differ
_STARTING_ANGLES = np.radians([0, -20, 20, -40, 40])
# Priors, which decide only what the outline leaves open, such as the angle of a disc.
_USUAL_SHIFT = 50.0  # pixels
_USUAL_TURN_OR_ZOOM = 0.05
_LEAST_STD = 0.2  # pixels: of a position on the part, after registration


class Remount(NamedTuple):
    """A similarity transform from a run's pixels to the calibration's. Points are complex: x + i y."""

    centre: complex
    factor: complex
    """Which turns and scales about the `centre`."""
    shift: complex
    std: float
    """Pixels: of where it puts a point."""

    def of(self, points: Array) -> Array:
        """Where these lie in the calibration's picture."""
        return self.centre + self.shift + self.factor * (points - self.centre)


def _sampled(picture: Array, points: Array) -> Array:
    return ndimage.map_coordinates(picture, [points.imag, points.real], order=1, mode="nearest")


def _outline(mask: Array) -> Array:
    smooth = ndimage.gaussian_filter(ndimage.binary_fill_holes(mask).astype(float), _SMOOTHING)
    row, column = np.concatenate([np.empty((0, 2)), *measure.find_contours(smooth, 0.5)]).T
    return column + 1j * row


def _signed_distance(mask: Array) -> Array:
    """(y, x), pixels: from the outline, and positive outside it."""
    filled = ndimage.binary_fill_holes(mask)
    distance = np.where(
        filled, 0.5 - ndimage.distance_transform_edt(filled), ndimage.distance_transform_edt(~filled) - 0.5
    )
    return ndimage.gaussian_filter(distance, _SMOOTHING)


def _centroid(mask: Array) -> complex:
    row, column = ndimage.center_of_mass(mask)
    return complex(column, row)


def find_remount(calibrated: Array, region: Region) -> Remount | None:
    """From where the calibration has values (y, x). None if the two outlines are not those of one part."""
    rim = np.zeros(region.mask.shape, bool)
    rim[region.mask] = region.on_rim
    inside = region.mask & ~rim
    if not rim.any():
        return None
    points = _outline(inside)
    points = thinned(points[_sampled(ndimage.distance_transform_edt(~rim), points) < _NEAR_RIM], _MOST_POINTS)
    if len(points) < _FEWEST_POINTS:
        return None
    centre = complex(points.mean())
    distance = _signed_distance(calibrated)
    margin = max(calibrated.shape)
    distance = np.pad(distance, margin, mode="linear_ramp", end_values=margin)

    def remount_at(unknowns: Array) -> Remount:
        right, down, zoom, turn, _ = unknowns
        return Remount(centre, np.exp(complex(zoom, turn)), complex(right, down), _LEAST_STD)

    def misses(unknowns: Array) -> Array:
        """In the run's pixels, so that shrinking gains nothing. The last unknown is how much wider one rim is."""
        remount = remount_at(unknowns)
        return (_sampled(distance, remount.of(points) + margin * (1 + 1j)) - unknowns[-1]) / abs(remount.factor)

    def residuals(unknowns: Array) -> Array:
        priors = unknowns / [_USUAL_SHIFT, _USUAL_SHIFT, _USUAL_TURN_OR_ZOOM, _USUAL_TURN_OR_ZOOM, 1.0]
        return np.r_[misses(unknowns) / _OUTLINE_NOISE, priors]

    shift = _centroid(calibrated) - _centroid(inside)
    starts = [np.zeros(5), *(np.array([shift.real, shift.imag, 0, angle, 0]) for angle in _STARTING_ANGLES)]
    limits = np.array([np.inf, np.inf, _LARGEST_ZOOM, np.inf, _WIDEST_RIM])
    options = {"bounds": (-limits, limits), "loss": "cauchy", "x_scale": [1, 1, 0.01, 0.01, 1]}
    best = min((optimize.least_squares(residuals, own, **options) for own in starts), key=lambda own: own.cost).x
    sizes = abs(misses(best))
    if np.quantile(sizes, _MATCHING_SHARE) > _SAME_OUTLINE:
        return None
    std = np.hypot(STD_PER_MEDIAN_DEVIATION * np.median(sizes), best[-1])
    remount = remount_at(best)._replace(std=max(float(std), _LEAST_STD))
    has_moved = rms(abs(remount.of(points) - points)) > remount.std
    return remount if has_moved else Remount(centre, 1, 0, 0.0)


def carried(values: Array, remount: Remount, mask: Array) -> Array:
    """(pixel,): a calibration's map (y, x) at the pixels of a run's `mask`, by bilinear interpolation."""
    row, column = np.nonzero(mask)
    points = remount.of(column + 1j * row)
    has_value = np.pad(np.isfinite(values), 1).astype(float)
    weight = _sampled(has_value, points + (1 + 1j))
    return _sampled(np.pad(np.nan_to_num(values), 1), points + (1 + 1j)) / np.where(weight > 0, weight, np.nan)


def relative_slope(values: Array) -> Array:
    """(y, x): how much a map changes from one pixel to the next, along one direction and without its noise."""
    has_value = np.isfinite(values)
    weight = ndimage.gaussian_filter(has_value.astype(float), 2 * _SMOOTHING)
    logs = ndimage.gaussian_filter(np.log(np.where(has_value, values, 1.0)), 2 * _SMOOTHING) / np.maximum(weight, 1e-6)
    return np.where(has_value, np.hypot(*np.gradient(logs)) / np.sqrt(2), np.nan)
