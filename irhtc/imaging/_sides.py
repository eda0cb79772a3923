"""Cutting a surface's outline into four smooth sides. Along the outline, a point is the complex number x + iy."""

from __future__ import annotations

import functools
import itertools

import cv2
import numpy as np
from scipy import ndimage
from skimage import measure

from irhtc._core.types import Array

from ._masks import bounding_box

# All found by trial, on simulated blades of 60 to 85,000 pixels.
_OUTLINE_POINTS = 320
_STAIRCASE_BLUR = 1.0  # contour points, over which the pixels' corners are smoothed
_CORNER_WINDOW = 4  # pixels each way, over which the outline's turn is measured...
_CORNER_WINDOW_POINTS = (6, 16)  # ...but at least and at most this many points
_LEAST_TURN = np.radians(25)
_MOST_CORNERS_TRIED = 7
_SIDE_TERMS = 4  # a cubic
_BOX_SLACK = 1.3  # pixels, by which a rectangle's staircase overstates its sides
_FILLS_BOX = 0.985


def trace_outline(mask: Array) -> Array:
    """(point,): evenly spaced along the outer border of a connected mask, clockwise on the screen."""
    rows, columns = bounding_box(mask, 0)
    contour = max(measure.find_contours(np.pad(mask[rows, columns], 1), 0.5, fully_connected="high"), key=len)
    y, x = ndimage.gaussian_filter1d(contour[:-1], _STAIRCASE_BLUR, axis=0, mode="wrap").T
    points = (x + columns.start - 1) + 1j * (y + rows.start - 1)
    twice_area = np.sum((np.conj(points) * np.roll(points, -1)).imag)
    if twice_area < 0:
        points = points[::-1]
    closed = np.r_[points, points[0]]
    distance = np.r_[0, np.cumsum(abs(np.diff(closed)))]
    return np.interp(np.linspace(0, distance[-1], _OUTLINE_POINTS, endpoint=False), distance, closed)


def as_xy(points: Array) -> Array:
    """(point, 2) from complex points."""
    return np.stack([points.real, points.imag], axis=-1)


def is_rectangle(outline: Array, area: int) -> bool:
    """Whether a surface of `area` pixels fills the smallest rectangle about its outline."""
    _, (width, height), _ = cv2.minAreaRect(as_xy(outline).astype(np.float32))
    return bool(area > _FILLS_BOX * (width - _BOX_SLACK) * (height - _BOX_SLACK))


def _corner_candidates(outline: Array, half_width: int) -> list[int]:
    """The indices at which the outline turns most sharply, in their order along it."""
    ahead = np.roll(outline, -half_width) - outline
    behind = outline - np.roll(outline, half_width)
    turn = np.angle(ahead / (behind + 1e-12))
    sharpest_nearby = ndimage.maximum_filter1d(turn, 2 * half_width + 1, mode="wrap")
    peaks = np.flatnonzero((turn >= sharpest_nearby) & (turn > _LEAST_TURN) & (turn > np.roll(turn, 1)))
    return sorted(peaks[np.argsort(-turn[peaks])[:_MOST_CORNERS_TRIED]])


def _between(outline: Array, start: int, end: int) -> Array:
    if end < start:
        end += len(outline)
    return np.take(outline, np.arange(start, end + 1), mode="wrap")


def _squared_misfit(side: Array) -> float:
    """Of a smooth curve through one side, in square pixels."""
    along_its_chord = (side - side[0]) * np.exp(-1j * np.angle(side[-1] - side[0]))
    design = np.vander(along_its_chord.real / abs(along_its_chord[-1]), _SIDE_TERMS)
    height = along_its_chord.imag
    return float(np.sum((height - design @ np.linalg.lstsq(design, height)[0]) ** 2))


def four_sides(outline: Array) -> tuple[list[Array], float] | None:
    """The outline cut at the four corners that leave the smoothest sides, and their rms roughness in pixels.

    Each side is (point, 2), without its rounded ends. None if there are not four corners.
    """
    half_width = int(np.clip(_CORNER_WINDOW / abs(outline[1] - outline[0]), *_CORNER_WINDOW_POINTS))

    @functools.cache
    def misfit_between(start: int, end: int) -> float:
        return _squared_misfit(_between(outline, start, end))

    def ends_of_sides(corners: tuple[int, ...]) -> list[tuple[int, int]]:
        return list(itertools.pairwise([*corners, corners[0]]))

    def misfit(corners: tuple[int, ...]) -> float:
        return sum(misfit_between(*ends) for ends in ends_of_sides(corners))

    corners = min(itertools.combinations(_corner_candidates(outline, half_width), 4), key=misfit, default=None)
    if corners is None:
        return None
    sides = []
    for start, end in ends_of_sides(corners):
        side = _between(outline, start, end)
        rounded = min(half_width // 2, len(side) // 5)
        sides.append(as_xy(side[rounded : len(side) - rounded]))
    return sides, float(np.sqrt(misfit(corners) / len(outline)))
