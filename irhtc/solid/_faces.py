"""Which pieces of a part's surface the cameras see, and to which of those each of the others is tied."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from irhtc._core.types import Array
from irhtc.geometry import Bodies, Part, is_narrow_edge

from ._elements import Patches

_FACING = np.cos(np.radians(75))  # beyond that view angle a pixel has no value
_SQUARELY = np.cos(np.radians(30))  # a face that is seen so is no edge, even over a deep rib
_PARALLEL = np.cos(np.radians(60))  # between two normals
_CLEARANCE = 0.25  # of a cell: a curved patch's centroid lies no further from the surface


class Faces(NamedTuple):
    """Arrays are (patch,) unless they say otherwise."""

    is_front: Array
    """A camera sees it."""
    is_back: Array
    """It lies behind the front: the opposite face of a wall, or a rib on that face."""
    is_opposite: Array
    """It is of the back, and runs along the front."""
    is_edge: Array
    """It joins the front and the back along their outline."""
    anchor: Array
    """(patch, 3), m: the opposite point of the front, or else the nearest."""
    anchor_normal: Array
    """(patch, 3): the front's there."""


def _is_seen(part: Part, patches: Patches, eye: Array, clearance: float) -> Array:
    line_of_sight = eye - patches.xyz
    line_of_sight /= np.linalg.norm(line_of_sight, axis=1, keepdims=True)
    cosine = np.sum(line_of_sight * patches.normal, axis=1)
    is_seen = (cosine > _FACING) & ~patches.in_cavity
    starts = patches.xyz + clearance * patches.normal
    is_seen[is_seen] = np.isnan(part.meet(starts[is_seen], line_of_sight[is_seen]).distance)
    aslant = np.flatnonzero(is_seen & (cosine < _SQUARELY))
    is_seen[aslant] = ~is_narrow_edge(part, patches.xyz[aslant], patches.normal[aslant], clearance)
    return is_seen


def faces_of(part: Part, patches: Patches, eyes: list[Array], cell_size: float) -> Faces:
    """As cameras at these `eyes` (each (3,), m) divide the surface, whose patches are about `cell_size` (m) wide."""
    is_front = np.any([_is_seen(part, patches, eye, _CLEARANCE * cell_size) for eye in eyes], axis=0)
    front = KDTree(patches.xyz[is_front])

    def along_front(xyz: Array) -> tuple[Array, Array]:
        """The nearest patch of the front, and the way from it to these points' feet in its plane."""
        nearest = np.flatnonzero(is_front)[front.query(xyz)[1]]
        apart, normal = xyz - patches.xyz[nearest], patches.normal[nearest]
        return nearest, apart - np.sum(apart * normal, axis=1, keepdims=True) * normal

    # The opposite point is where the normal leaves the part again. In a thick hub, the nearest one may lie elsewhere.
    starts = patches.xyz + _CLEARANCE * cell_size * patches.normal
    beyond = starts - Bodies(part).crossings(starts, -patches.normal).way_out(0)[:, None] * patches.normal
    gap, at_exit = front.query(np.nan_to_num(beyond, nan=np.abs(part.vertices).max() + part.size))
    faces_away = np.sum(patches.normal * patches.normal[is_front][at_exit], axis=1) < -_PARALLEL
    has_opposite = ~is_front & (gap < cell_size) & faces_away
    nearest, sideways = along_front(np.where(has_opposite[:, None], beyond, patches.xyz))
    distance = np.linalg.norm(sideways, axis=1)
    anchor = patches.xyz[nearest] + sideways / np.maximum(distance / cell_size, 1)[:, None]
    cosine = np.sum(patches.normal * patches.normal[nearest], axis=1)

    # A step away from an edge leaves the front's outline. One from the side of a rib stays behind the front.
    # A stepped or serrated edge faces along the outline in places, so a step to either side is tried too.
    aside = np.cross(patches.normal, patches.normal[nearest])
    beside = [along_front(anchor + 2 * cell_size * way)[1] for way in (patches.normal, aside, -aside)]
    is_edge = ~is_front & (abs(cosine) < _PARALLEL) & (np.linalg.norm(beside, axis=-1) > cell_size).any(axis=0)
    is_back = ~is_front & ~is_edge & (cosine < _PARALLEL)
    is_opposite = is_back & (cosine < -_PARALLEL) & (distance < 2 * cell_size)
    return Faces(is_front, is_back, is_opposite, is_edge, anchor, patches.normal[nearest])
