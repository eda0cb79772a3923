"""How the triangles of a mesh are joined. `triangles` is always (triangle, 3), of indices of vertices."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from irhtc._core.types import Array


def edge_ends(triangles: Array) -> Array:
    """(triangle, edge, end): edge n runs from corner n to the next."""
    return np.stack([triangles, np.roll(triangles, -1, axis=1)], axis=-1)


def edge_keys(ends: Array) -> Array:
    """One number for each edge (..., end), whichever way it runs."""
    first, second = ends[..., 0], ends[..., 1]
    return (np.minimum(first, second).astype(np.int64) << 32) + np.maximum(first, second)


def components(count: int, one: Array, other: Array) -> Array:
    """(count,): a label for each of so many things. Those that the links from `one` to `other` join have the same."""
    links = sparse.coo_array((np.ones(len(one), bool), (one, other)), shape=(count, count))
    return csgraph.connected_components(links, directed=False)[1]


class Joints(NamedTuple):
    """The edges of a mesh, by how many triangles share them."""

    pairs: Array
    """(edge, 2): the two triangles at each edge that has just two."""
    agree: Array
    """(edge,): true where those two face the same way."""
    open_edges: Array
    """(edge, end): those that only one triangle has, as they run in it."""
    has_branches: bool
    """Whether any edge has more than two, as where bodies touch."""


def joints_of(triangles: Array) -> Joints:
    """All of them."""
    ends = edge_ends(triangles).reshape(-1, 2)
    keys = edge_keys(ends)
    order = np.argsort(keys)
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    counts = np.diff(starts, append=len(keys))
    one, other = (order[starts[counts == 2] + shift] for shift in (0, 1))
    pairs = np.column_stack([one, other]) // 3
    return Joints(pairs, ends[one, 0] != ends[other, 0], ends[order[starts[counts == 1]]], bool((counts > 2).any()))


def counted_once(triangles: Array) -> tuple[Array, Array]:
    """The distinct triangles, and how often each occurs (triangle,). Two that face each other cancel."""
    lowest_first = np.take_along_axis(triangles, (triangles.argmin(axis=1)[:, None] + np.arange(3)) % 3, axis=1)
    sense = np.where(lowest_first[:, 1] < lowest_first[:, 2], 1, -1)
    distinct, which = np.unique(np.sort(triangles, axis=1), axis=0, return_inverse=True)
    net = np.bincount(which.ravel(), sense).astype(int)
    return np.where(net[:, None] > 0, distinct, distinct[:, ::-1])[net != 0], abs(net[net != 0])
