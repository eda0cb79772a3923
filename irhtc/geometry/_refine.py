"""A finer mesh where there are values to put on it. CAD gives a flat face as two triangles, however large it is."""

from __future__ import annotations

import numpy as np
from scipy.spatial import KDTree

from irhtc._core.threads import thread_count
from irhtc._core.types import Array

from ._surfaces import Part
from ._topology import edge_ends, edge_keys
from ._vectors import length

_MOST_TRIANGLES = 4_000_000  # at which the halving stops, so that the file stays one that a viewer opens


def _lengths(vertices: Array, ends: Array) -> Array:
    return length(vertices[ends[..., 0]] - vertices[ends[..., 1]])


def _halved(vertices: Array, triangles: Array, edges: Array) -> tuple[Array, Array]:
    """With each of the `edges` (edge, end) halved in every triangle that has it, so that no crack opens."""
    keys, first = np.unique(edge_keys(edges), return_index=True)
    first_new = len(vertices)
    vertices = np.vstack([vertices, vertices[edges[first]].mean(axis=1)])
    done = []
    while len(triangles):
        ends = edge_ends(triangles)
        number = np.minimum(np.searchsorted(keys, edge_keys(ends)), len(keys) - 1)
        is_due = keys[number] == edge_keys(ends)
        to_split = is_due.any(axis=1)
        done.append(triangles[~to_split])

        edge = np.argmax(np.where(is_due[to_split], _lengths(vertices, ends[to_split]), -1), axis=1)[:, None]
        start, end, apex = np.take_along_axis(triangles[to_split], (edge + np.arange(3)) % 3, axis=1).T
        middle = first_new + np.take_along_axis(number[to_split], edge, axis=1)[:, 0]
        triangles = np.vstack([np.column_stack([start, middle, apex]), np.column_stack([middle, end, apex])])
    return vertices, np.vstack(done)


def refined_near(part: Part, points: Array, longest: float) -> Part:
    """The same surface, with no edge over `longest` (m) near the `points` (point, 3). Its own vertices stay first."""
    near = KDTree(points)
    vertices = part.vertices
    triangles = part.triangles
    while len(triangles) < _MOST_TRIANGLES:
        ends = edge_ends(triangles)
        lengths = _lengths(vertices, ends)
        is_coarse = lengths.max(axis=1) > longest
        edges = ends[is_coarse, np.argmax(lengths[is_coarse], axis=1)]
        # All of a triangle lies within its longest edge's length of that edge's middle.
        distance, _ = near.query(vertices[edges].mean(axis=1), eps=0.2, workers=thread_count())
        edges = edges[distance < _lengths(vertices, edges)]
        if not len(edges):
            break
        vertices, triangles = _halved(vertices, triangles, edges)
    return Part(vertices, triangles)
