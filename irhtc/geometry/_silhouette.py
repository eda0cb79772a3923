"""The camera's pose, refined so that the mesh's outline lies on the edge that the picture shows.

A few clicks place the part to some tenths of a pixel. Near a thin edge that is worth several per cent of h. The outline
has hundreds of points, and is fitted together with the clicks.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np
from scipy import ndimage

from irhtc._core.findings import Findings
from irhtc._core.masks import pixels_of
from irhtc._core.statistics import STD_PER_MEDIAN_DEVIATION, noise_of_picture, rms, thinned
from irhtc._core.types import Array

from ._geometry import Geometry
from ._pose import EdgePoints, with_edge_points
from ._surface_map import STEEPEST_SURE_VIEW
from ._vectors import dot, length, unit

_MOST_POINTS = 500
_FEWEST_POINTS = 40
_SMOOTHING = 2.0  # pixels, of the outline, before its normal is taken
_SEARCH = 3.5  # pixels either way; clicks that leave the outline further off cannot be helped
_STEP = 0.25  # pixels, along a normal
_BISECTIONS = 9  # which place a point to a hundredth of a pixel
_WITHIN_OUTLINE = 0.4  # pixels, at which the view angle is judged; at the outline itself, any round edge grazes
_CLEAR_OF_NOISE = 10.0  # times the picture's noise, by which the two sides of an edge must differ
_ONE_EDGE = 0.7  # the least share of all the change along a normal that its net change must be
_OUTLIER = 3.0  # standard deviations
_LEAST_SCATTER = 0.1  # pixels
_LARGEST_SCATTER = 0.5  # pixels; beyond it, the edge in the picture is not the mesh's
_ROUNDS = 3


def _outline(geometry: Geometry, near: Array) -> tuple[Array, Array]:
    """Places (point, xy) on the mesh's outline in the picture, `near` (y, x) the region; and their outward normals."""
    silhouette = geometry.silhouette
    on_rim = silhouette & ~ndimage.binary_erosion(silhouette, border_value=1) & near
    slopes = [
        ndimage.gaussian_filter(silhouette.astype(float), _SMOOTHING, order)[on_rim] for order in ((0, 1), (1, 0))
    ]
    return thinned(pixels_of(on_rim), _MOST_POINTS), thinned(-unit(np.column_stack(slopes)), _MOST_POINTS)


def _on_contour(geometry: Geometry, xy: Array, normal: Array) -> Array:
    """(point, 3): the last point of the part that is seen along each normal; NaN if the part does not end there.

    It is NaN too where the outline is that of a face which is seen at a grazing angle, such as the side of a plate.
    Such a face mostly reflects its surroundings, so the picture's edge may lie on either side of it.
    """
    inside, outside = np.full(len(xy), -_SEARCH), np.full(len(xy), _SEARCH)

    def seen_at(offset: Array) -> Array:
        rays, hits = geometry.look(xy + offset[:, None] * normal)
        return geometry.camera.position + hits.distance[:, None] * rays

    ends_there = np.isnan(seen_at(outside)[:, 0])
    for _ in range(_BISECTIONS):
        middle = (inside + outside) / 2
        is_on_part = np.isfinite(seen_at(middle)[:, 0])
        inside, outside = np.where(is_on_part, middle, inside), np.where(is_on_part, outside, middle)
    rays, hits = geometry.look(xy + (inside - _WITHIN_OUTLINE)[:, None] * normal)
    is_seen_well = abs(dot(rays, hits.normal)) > np.cos(np.radians(STEEPEST_SURE_VIEW))
    return np.where((ends_there & is_seen_well)[:, None], seen_at(inside), np.nan)


def _edge_in(picture: Array, xy: Array, normal: Array) -> Array:
    """(point, xy): the centroid of the picture's steep slope along each normal; NaN where it has no one clear edge."""
    offsets = np.arange(-_SEARCH, _SEARCH + _STEP / 2, _STEP)
    places = xy[:, None] + offsets[:, None] * normal[:, None]
    profiles = ndimage.map_coordinates(picture, [places[..., 1], places[..., 0]], order=1, cval=np.nan)
    contrast = profiles[:, -1] - profiles[:, 0]
    slopes = np.diff(profiles) * np.sign(contrast)[:, None]
    is_clear = abs(contrast) > np.maximum(
        _CLEAR_OF_NOISE * noise_of_picture(picture), _ONE_EDGE * abs(slopes).sum(axis=1)
    )
    # The surface's own gentle slope would draw the centroid to one side.
    weights = np.maximum(slopes - slopes.max(axis=1, keepdims=True) / 5, 0)
    centroid = weights @ (offsets[1:] - _STEP / 2) / (weights.sum(axis=1) + 1e-30)
    return np.where(is_clear[:, None], xy + centroid[:, None] * normal, np.nan)


def _misses(geometry: Geometry, points: EdgePoints) -> Array:
    """(point,), pixels, along each normal."""
    return dot(geometry.camera.project(points.xyz) - points.xy, points.normal)


def refined_by_outline(geometry: Geometry, picture: Array, region: Array, findings: Findings) -> Geometry:
    """By a steady `picture` (y, x), near the `region` (y, x). Without a mesh or a clear edge, it stays as it is."""
    if geometry.part is None:
        return geometry
    xy, normal = _outline(geometry, ndimage.binary_dilation(region, iterations=round(_SEARCH)))
    if len(xy) < _FEWEST_POINTS:
        return geometry
    edge = _edge_in(picture.astype(float), xy, normal)
    xy, normal = (own[np.isfinite(edge[:, 0])] for own in (edge, normal))

    refined, scatter = geometry, np.inf
    for _ in range(_ROUNDS):
        xyz = _on_contour(refined, xy, normal) if len(xy) else np.empty((0, 3))
        points = EdgePoints(*(own[np.isfinite(xyz[:, 0])] for own in (xy, xyz, normal)))
        if len(points.xy) < _FEWEST_POINTS:
            return geometry
        misses = _misses(refined, points)
        misses = abs(misses - np.median(misses))
        scatter = max(STD_PER_MEDIAN_DEVIATION * float(np.median(misses)), _LEAST_SCATTER)
        points = EdgePoints(*(own[misses < _OUTLIER * scatter] for own in points))
        refined = replace(geometry, pose=with_edge_points(refined.pose, points))
    if scatter > _LARGEST_SCATTER:
        return geometry
    moved = rms(length(refined.camera.project(points.xyz) - geometry.camera.project(points.xyz)))
    findings.note(
        "pose-refined",
        f"The pose is refined by {len(points.xy)} points of the outline. "
        f"That moves the mesh by {moved:.2f} pixels rms.",
    )
    return refined
