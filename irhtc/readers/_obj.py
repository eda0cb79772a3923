"""Wavefront OBJ: its vertices, and its faces as triangles.

trimesh is not used for this. It counts a negative index from the file's last vertex, and not from the last one so far,
and it cuts a concave face as if it were convex.
"""

from __future__ import annotations

from collections import defaultdict

import numpy as np

from irhtc._core.errors import InputError
from irhtc._core.types import Array


def _parsed(text: bytes) -> tuple[Array, dict[int, list[int]]]:
    """The vertices (vertex, 3); and for each number of corners, the indices of all such faces, end to end."""
    coordinates: list[bytes] = []
    faces: dict[int, list[int]] = defaultdict(list)
    for line in text.replace(b"\\\r\n", b" ").replace(b"\\\n", b" ").splitlines():
        words = line.partition(b"#")[0].split()
        if not words:
            continue
        if words[0] == b"v":
            x, y, z = words[1:4]  # a colour may follow
            coordinates += (x, y, z)
        elif words[0] == b"f":
            so_far = len(coordinates) // 3
            indices = [int(word.partition(b"/")[0]) for word in words[1:]]
            faces[len(indices)] += [so_far + index if index < 0 else index - 1 for index in indices]
    return np.array(b" ".join(coordinates).replace(b",", b".").split(), float).reshape(-1, 3), faces


def _cut_by_ears(corners: Array, normal: Array) -> Array:
    """(triangle, 3): indices of the `corners` (corner, 3) of one concave face, in the same sense as it has."""
    try:
        import mapbox_earcut
    except ImportError:
        raise InputError('A concave face needs mapbox-earcut. Install the extra: pip install ".[cad]".') from None
    in_plane = np.ascontiguousarray(np.delete(corners, np.argmax(abs(normal)), axis=1))
    triangles = mapbox_earcut.triangulate_float64(in_plane, np.array([len(corners)], np.uint32)).reshape(-1, 3)
    first, second, third = corners[triangles.T]
    is_reversed = np.cross(second - first, third - first) @ normal < 0
    return np.where(is_reversed[:, None], triangles[:, ::-1], triangles)


def _triangulated(vertices: Array, faces: Array) -> Array:
    """(triangle, 3), of `faces` (face, corner). Each is cut as a fan from its first corner, unless that folds over."""
    count = faces.shape[1]
    fans = faces[:, [[0, corner, corner + 1] for corner in range(1, count - 1)]]
    if count == 3:
        return faces
    first, second, third = np.moveaxis(vertices[fans], 2, 0)
    of_triangles = np.cross(second - first, third - first)
    normals = of_triangles.sum(axis=1)
    folds = (np.einsum("ftk,fk->ft", of_triangles, normals) < 0).any(axis=1)
    by_ears = [face[_cut_by_ears(vertices[face], normal)] for face, normal in zip(faces[folds], normals[folds])]
    return np.vstack([fans[~folds].reshape(-1, 3), *by_ears])


def parse_obj(text: bytes) -> tuple[Array, Array]:
    """The vertices (vertex, 3), and the indices of each triangle's (triangle, 3). Lines and points are passed over."""
    vertices, faces = _parsed(text)
    triangles = [np.empty((0, 3), int)]
    for corners, indices in faces.items():
        if corners >= 3:
            if not 0 <= min(indices) <= max(indices) < len(vertices):
                raise ValueError("a face names a vertex that is not there")
            triangles.append(_triangulated(vertices, np.reshape(indices, (-1, corners))))
    return vertices, np.vstack(triangles)
