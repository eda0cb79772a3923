"""Motion blur, measured from the edges of a rotor.

An exposure smears each point along its circle, by a length L in proportion to its radius. That widens the leading and
trailing edges, and leaves the tips and roots as the lens makes them. The variance of an edge's slope is that of the
lens plus (L cos a)^2 / 12, where a is the angle between the edge's normal and the motion.
"""

from __future__ import annotations

import numpy as np
from scipy import ndimage, stats

from irhtc._core.types import Array

from ._edges import Edges

_HALF_WIDTH = 7  # pixels to each side of an edge
_SPACING = 0.5  # pixels
_FLOOR = 0.25  # of the steepest slope; gentler ones belong to the surface, and not to its edge
_FEWEST_POINTS = 30


def _variances(picture: Array, edges: Edges) -> Array:
    """(point,), in square pixels: of a Gaussian with the same area and height as each edge's slope."""
    along = np.arange(-_HALF_WIDTH, _HALF_WIDTH + _SPACING, _SPACING)
    x, y = np.moveaxis(edges.points[:, None] + along[:, None] * edges.normals[:, None], -1, 0)
    slope = np.diff(ndimage.map_coordinates(picture, [y, x], order=1, mode="nearest"), axis=1)
    slope = slope * np.sign(slope[:, [len(along) // 2]])
    steepest = slope.max(axis=1)
    width = _SPACING * np.sum(slope * (slope > _FLOOR * steepest[:, None]), axis=1) / steepest
    return width**2 / (2 * np.pi)


def blur_at_tips(picture: Array, edges: Edges, centre: Array, tip_radius: float) -> float:
    """Pixels, by which the tips move in one exposure at least; from a `picture` (y, x) in which the `edges` lie."""
    arms = (edges.points - centre) / tip_radius
    across = arms[:, 0] * edges.normals[:, 1] - arms[:, 1] * edges.normals[:, 0]
    with np.errstate(all="ignore"):
        variances = _variances(picture, edges)
    is_seen = np.isfinite(variances)
    if np.count_nonzero(is_seen) < _FEWEST_POINTS or not np.ptp(across[is_seen]):
        return 0.0
    least_slope = stats.theilslopes(variances[is_seen], across[is_seen] ** 2).low_slope
    return float(np.sqrt(12 * max(least_slope, 0.0)))
