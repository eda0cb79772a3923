"""A solver's scattered values at the points that the camera sees, with the two faces of a thin wall kept apart."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from irhtc._core.types import Array

_NEIGHBOURS = 16  # of a point in a mesh, which are about two rings of cells
_REACH = 0.6  # of the distance to the last of those: a little over one cell, by which the solver's wall may end short
_POINTS_AT_ONCE = 20_000
_RIDGE = 1e-3  # on the slopes, relative; it holds them at zero across a row of points that lie on one line


class Wall(NamedTuple):
    """Where values are wanted. Lengths are in m."""

    xyz: Array
    """(point, 3): on the face that the camera sees."""
    normal: Array
    """(point, 3): of unit length, towards the camera."""
    thickness: Array
    """(point,)."""
    tolerance: float
    """By how much the solver's wall may lie in front of this one or behind it."""


class Faces(NamedTuple):
    """Arrays are (point,), and NaN where the solver has no wall."""

    front: Array
    back: Array
    """NaN too where the solver has only one face."""


def _local_plane(offsets: Array, values: Array, used: Array) -> Array:
    """(point,): the value at zero offset of a weighted linear fit. `offsets` is (point, neighbour, 3)."""
    distance = np.linalg.norm(offsets, axis=-1)
    scale = np.maximum(np.max(distance * used, axis=1, keepdims=True), np.finfo(float).tiny ** 0.25)
    weight = used / ((distance / scale) ** 2 + _RIDGE) ** 2
    weight /= np.maximum(weight.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    centre = np.einsum("pn,pni->pi", weight, offsets)
    mean = np.einsum("pn,pn->p", weight, values)
    from_centre = (offsets - centre[:, None]) / scale[..., None]
    moments = np.einsum("pn,pni,pnj->pij", weight, from_centre, from_centre)
    moments += (_RIDGE * np.trace(moments, axis1=1, axis2=2) + np.finfo(float).eps)[:, None, None] * np.eye(3)
    slope = np.linalg.solve(moments, np.einsum("pn,pni->pi", weight * values, from_centre)[..., None])[..., 0]
    fitted = mean - np.einsum("pi,pi->p", slope, centre / scale)
    lowest, highest = np.where(used, values, np.inf).min(axis=1), np.where(used, values, -np.inf).max(axis=1)
    return np.where(used.any(axis=1), np.minimum(np.maximum(fitted, lowest), highest), np.nan)


def _nearest(tree: KDTree, points: Array) -> tuple[Array, Array]:
    return tree.query(points, k=np.arange(min(_NEIGHBOURS, tree.n)) + 1)


def _on_faces(tree: KDTree, values: Array, wall: Wall) -> Faces:
    # From well in front of the wall the nearest points lie on its front, and from well behind it on its back.
    across = wall.thickness[:, None] * wall.normal
    near = np.hstack([_nearest(tree, start)[1] for start in (wall.xyz + across, wall.xyz - 2 * across)])
    offsets = tree.data[near] - wall.xyz[:, None]
    height = np.einsum("pni,pi->pn", offsets, wall.normal)
    sideways = offsets - height[..., None] * wall.normal[:, None]
    thickness = wall.thickness[:, None]
    on_wall = abs(height + thickness / 2) < 1.5 * thickness + wall.tolerance

    top = np.where(on_wall, height, -np.inf).max(axis=1, keepdims=True, initial=-wall.tolerance - 2 * thickness.max())
    bottom = np.where(on_wall, height, np.inf).min(axis=1, keepdims=True, initial=wall.tolerance + thickness.max())
    is_behind = (top - bottom > thickness / 2) & (height < (top + bottom) / 2)

    distance = np.where(on_wall, np.linalg.norm(sideways, axis=-1), np.inf)
    nearest = np.take_along_axis(near, distance.argmin(axis=1)[:, None], axis=1)[:, 0]
    is_covered = distance.min(axis=1) <= _REACH * _nearest(tree, tree.data[nearest])[0][:, -1]
    used = on_wall & is_covered[:, None]
    return Faces(*(_local_plane(sideways, values[near], used & side) for side in (~is_behind, is_behind)))


def on_faces(xyz: Array, values: Array, wall: Wall) -> Faces:
    """Interpolate the `values` (point,) at `xyz` (point, 3) by local linear regression, on each face alone."""
    tree = KDTree(xyz)
    parts = []
    for start in range(0, len(wall.xyz), _POINTS_AT_ONCE):
        some = slice(start, start + _POINTS_AT_ONCE)
        parts.append(
            _on_faces(tree, values, Wall(wall.xyz[some], wall.normal[some], wall.thickness[some], wall.tolerance))
        )
    return Faces(*map(np.concatenate, zip(*parts)))
