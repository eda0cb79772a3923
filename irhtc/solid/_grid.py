"""The grid of cells that is laid over a part. It takes no notice of the part's edges, so any shape can be divided."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import optimize
from scipy.spatial import KDTree

from irhtc._core.types import Array
from irhtc.geometry import Part

_SAMPLED_POINTS = 4000  # of the surface, which give its area and its directions to a few per cent
_EXTRA_LAYERS = 3  # of unknowns: a wall has so many more than it is cells thick
_MOST_COLUMNS = 40_000  # of cells, along all three axes together; each takes some twenty rays
_OFF_THE_FACES = 0.0137  # of a cell, so that no plane of the grid lies in a flat face of the part


@dataclass(frozen=True)
class CellGrid:
    """Equal boxes. A *position* counts cells from the grid's corner, along each of its axes."""

    corner: Array
    """(3,), m, in the part's frame."""
    axes: Array
    """(axis, 3): unit vectors."""
    spacing: Array
    """(axis,), m."""
    shape: tuple[int, int, int]

    def position(self, xyz: Array) -> Array:
        """(point, axis), of points (point, 3) in the part's frame."""
        return (xyz - self.corner) @ self.axes.T / self.spacing

    def xyz(self, position: Array) -> Array:
        """(point, 3), m: the inverse of `position`."""
        return self.corner + (position * self.spacing) @ self.axes

    def number(self, cell: Array) -> Array:
        """One number for each cell (point, axis); beyond the grid, that of the nearest."""
        return np.ravel_multi_index(tuple(cell.T), self.shape, mode="clip")


def _sampled_surface(part: Part) -> tuple[Array, Array, float, float]:
    """Points (point, 3) that are spread evenly over it, and their normals; then its area and its volume, in SI."""
    first, second, third = np.moveaxis(part.vertices[part.triangles] - part.vertices[0], 1, 0)
    doubled = np.cross(second - first, third - first)
    areas = np.linalg.norm(doubled, axis=1) / 2
    rng = np.random.default_rng(0)
    chosen = rng.choice(len(areas), _SAMPLED_POINTS, p=areas / areas.sum())
    weights = rng.dirichlet(np.ones(3), _SAMPLED_POINTS)
    points = np.einsum("pc,pck->pk", weights, part.vertices[part.triangles[chosen]])
    volume = abs(np.sum(first * doubled)) / 6
    return points, doubled[chosen] / (2 * areas[chosen, None]), float(areas.sum()), float(volume)


def grid_over(part: Part, wanted: Array, *, margin: float, finest: float, unknowns: int) -> CellGrid:
    """A grid over all of the part that lies within `margin` (m) of the `wanted` points (point, 3).

    Its cells are as small as about so many `unknowns` allow, but no smaller than `finest` (m). Its last axis lies along
    the commonest normal, so that a blade is crossed by few layers of cells.
    """
    points, normals, area, volume = _sampled_surface(part)
    is_near = np.isfinite(KDTree(wanted).query(points, distance_upper_bound=margin)[0])
    is_near |= not is_near.any()
    share = float(is_near.mean())
    axes = np.linalg.eigh(normals[is_near].T @ normals[is_near]).eigenvectors.T

    of_part, of_wanted = part.vertices @ axes.T, wanted @ axes.T
    low = np.maximum(of_part.min(axis=0), of_wanted.min(axis=0) - margin)
    high = np.minimum(of_part.max(axis=0), of_wanted.max(axis=0) + margin)
    facing = share * area * abs(normals[is_near] @ axes.T).sum(axis=1).mean() / 2  # m2, as all three axes see it

    def excess_of_unknowns(size: float) -> float:
        return share * volume / size**3 + _EXTRA_LAYERS * facing / size**2 - unknowns

    sides_of_box = float((high - low) @ np.roll(high - low, 1))
    affordable = optimize.brentq(excess_of_unknowns, 1e-6 * part.size, 10 * part.size)
    spacing = np.full(3, max(affordable, finest, np.sqrt(sides_of_box / _MOST_COLUMNS)))
    counts = np.ceil((high - low) / spacing + 4 * _OFF_THE_FACES).astype(int)
    corner = ((low + high - counts * spacing) / 2 + _OFF_THE_FACES * spacing) @ axes
    return CellGrid(corner, axes, spacing, tuple(map(int, counts)))  # type: ignore[arg-type]
