"""Rays through a part of any number of bodies, which count as one solid where they overlap or touch.

A ray goes one body deeper at each triangle that faces it, and comes out of one at each that faces away. It has left the
solid when that count is zero.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from irhtc._core.types import Array

from ._surfaces import Part
from ._topology import components, counted_once, joints_of
from ._vectors import dot

TOUCHING = 4
"""Times the part's resolution: bodies with a narrower gap than this are one."""

_MOST_SURFACES = 40  # that are traced each on its own; the smaller ones are traced together
_MOST_CROSSINGS = 12  # of one surface by one ray


class Crossings(NamedTuple):
    """Where rays pass through the triangles, in order along each. Both arrays are (ray, crossing)."""

    distance: Array
    """m; infinite beyond a ray's last."""
    change: Array
    """How many bodies it enters there; negative if it leaves them."""

    def way_out(self, bodies_at_start: Array | int) -> Array:
        """(ray,), m: where each first leaves the solid. It is NaN if one never does, or meets a face from behind."""
        bodies = np.reshape(bodies_at_start, (-1, 1)) + np.cumsum(self.change, axis=1)
        rays, first = np.arange(len(bodies)), np.argmax(bodies <= 0, axis=1)
        distance = self.distance[rays, first]
        return np.where((bodies[rays, first] == 0) & np.isfinite(distance), distance, np.nan)

    def bodies_at(self, distance: Array) -> Array:
        """(ray,): in how many bodies each is at this `distance` (ray,), if it has started outside them."""
        return np.sum(self.change * (self.distance < distance[:, None]), axis=1)


class Solid:
    """Of two triangles in the same place, a ray tracer finds only one. So each surface is traced on its own."""

    def __init__(self, part: Part) -> None:
        self._gap = TOUCHING * part.resolution
        self._step = part.resolution
        triangles, joints, repeats = part.triangles, part.joints, np.ones(len(part.triangles), int)
        if joints.has_branches:
            triangles, repeats = counted_once(triangles)
            joints = joints_of(triangles)
        surface = components(len(triangles), *joints.pairs.T)
        if not (joints.has_branches or surface.any()) and triangles is part.triangles:
            self._surfaces = [(part, 1)]
            return
        rank = np.argsort(np.argsort(-np.bincount(surface), kind="stable"))[surface]
        groups = np.minimum(rank, _MOST_SURFACES) + (_MOST_SURFACES + 1) * repeats
        self._surfaces = []
        for group in np.unique(groups):
            used, own = np.unique(triangles[groups == group], return_inverse=True)
            self._surfaces.append((Part(part.vertices[used], own.reshape(-1, 3)), int(group // (_MOST_SURFACES + 1))))

    def crossings(self, starts: Array, directions: Array) -> Crossings:
        """For rays from `starts` (ray, 3), along unit `directions` (ray, 3)."""
        distances, changes = [np.full(len(starts), np.inf)], [np.zeros(len(starts), np.int32)]
        for surface, repeats in self._surfaces:
            rays, travelled = np.arange(len(starts)), np.zeros(len(starts))
            for _ in range(_MOST_CROSSINGS):
                hits = surface.meet(starts[rays] + travelled[:, None] * directions[rays], directions[rays])
                has_hit = np.isfinite(hits.distance)
                rays, travelled = rays[has_hit], (travelled + hits.distance)[has_hit]
                if not len(rays):
                    break
                distances.append(distances[0].copy())
                changes.append(changes[0].copy())
                distances[-1][rays] = travelled
                changes[-1][rays] = np.where(dot(hits.normal[has_hit], directions[rays]) < 0, repeats, -repeats)
                travelled = travelled + self._step
        distance, change = np.column_stack(distances), np.column_stack(changes)
        order = np.argsort(distance - self._gap * (change > 0), axis=1)  # it enters the next body before it leaves one
        return Crossings(*(np.take_along_axis(own, order, axis=1) for own in (distance, change)))
