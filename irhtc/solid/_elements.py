"""A part as finite elements, by the finite cell method.

The temperature is a quadratic spline on a grid that does not follow the part. The part's shape enters only through the
integrals, which are taken over the solid within each cell. So a thin sheet, a sharp edge or a poor triangle needs no
special element, and there is no mesher that could fail.
"""

from __future__ import annotations

import functools
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.spatial import KDTree

from irhtc._core.threads import chunks
from irhtc._core.types import Array
from irhtc.geometry import Part

from ._cholesky import Dissection, Factors
from ._grid import CellGrid, grid_over
from ._rays import LATTICE, Chords, across, chords_through, ends_of
from ._splines import OFFSETS, PER_CELL, cut_cells, values_at, whole_cell

# The empty part of a cell conducts this much, relative to the solid, so that every spline has a defined coefficient.
_FICTITIOUS_CONDUCTIVITY = 1e-6
_DIRECTIONS = 6  # of a normal, by which the surface in a cell is divided: the faces of a sheet must stay apart
_ROWS_AT_ONCE = 2000  # of cells' matrices


class Patches(NamedTuple):
    """The pieces into which the cells divide the surface. Arrays have one row for each."""

    xyz: Array
    """(patch, 3), m: its centroid."""
    normal: Array
    """(patch, 3): of unit length, and outwards."""
    area: Array
    """m2."""
    in_cavity: Array
    """True where no air reaches it."""


class _SurfacePoints(NamedTuple):
    """The points at which the surface is integrated."""

    position: Array
    normal: Array
    area: Array
    in_cavity: Array


@dataclass(frozen=True)
class Elements:
    """The matrices of conduction in a part. Their rows are the coefficients of the splines."""

    grid: CellGrid
    cells: Array
    """(cell,), ascending: the grid's numbers of those that hold some of the solid."""
    splines: Array
    """(cell, 27): the row of each one's splines."""
    mass: sparse.csr_array
    """m3; times rho c, it is the heat capacity."""
    stiffness: sparse.csr_array
    """m; times k, it is the conductance."""
    patches: Patches
    on_patches: sparse.csr_array
    """(patch, row): the mean of each spline over each patch."""
    open_share: float
    """Of the rays that met the part: those that passed through a hole in its mesh."""

    @property
    def volume(self) -> float:
        """m3."""
        return float(self.mass.sum())

    @property
    def cell_size(self) -> float:
        """m."""
        return float(self.grid.spacing.max())

    @functools.cached_property
    def _dissection(self) -> Dissection:
        places = np.empty((self.mass.shape[0], 3), int)
        places[self.splines] = np.column_stack(np.unravel_index(self.cells, self.grid.shape))[:, None] + OFFSETS
        return Dissection(self.stiffness, places, reach=2)

    def at(self, xyz: Array) -> sparse.csr_array:
        """(point, row): the splines at points (point, 3) of the solid. One just outside it is in the nearest cell."""
        position = self.grid.position(xyz)
        number = self.grid.number(np.floor(position).astype(int))
        cell = np.minimum(np.searchsorted(self.cells, number), len(self.cells) - 1)
        corners = np.column_stack(np.unravel_index(self.cells, self.grid.shape))
        is_outside = self.cells[cell] != number
        if is_outside.any():
            cell[is_outside] = KDTree(corners + 0.5).query(position[is_outside])[1]
        return _rows_of(values_at(np.clip(position - corners[cell], 0, 1)), self.splines[cell], self.mass.shape[0])

    def factorised(self, *, conductivity: float, storage: float, admittance: Array) -> Factors:
        """The system of one steady problem: (k K + s rho c M + Y) T = heat, in W.

        `storage` is s rho c, in W m-3 K-1, for the Laplace variable s. `admittance` (patch,) is Y, in W m-2 K-1.
        """
        to_air = self.on_patches.T @ (self.on_patches * (admittance * self.patches.area)[:, None])
        return self._dissection.factorised(conductivity * self.stiffness + storage * self.mass + to_air)

    def heat_of(self, flux: Array) -> Array:
        """(row, case), W: what a `flux` (patch, case) into the surface, in W m-2, gives to each spline."""
        return self.on_patches.T @ (self.patches.area[:, None] * flux)


def _rows_of(values: Array, columns: Array, count: int) -> sparse.csr_array:
    starts = PER_CELL * np.arange(len(values) + 1)
    return sparse.csr_array((values.ravel(), columns.ravel(), starts), shape=(len(values), count))


def _surface_points(along_axes: list[Chords], grid: CellGrid) -> _SurfacePoints:
    """A ray stands for its own cross-section over the cosine. Each axis counts with its cosine squared."""
    pieces = []
    for axis, chords in enumerate(along_axes):
        normal = chords.normals.reshape(-1, 3)
        area = abs(normal @ grid.axes[axis]) * np.prod(grid.spacing[across(axis)]) / len(LATTICE)
        pieces.append((ends_of(chords, axis).reshape(-1, 3), normal, area, chords.in_cavity.ravel()))
    points = _SurfacePoints(*map(np.concatenate, zip(*pieces)))
    is_in_grid = ((points.position > 0) & (points.position < grid.shape)).all(axis=1) & (points.area > 0)
    return _SurfacePoints(*(own[is_in_grid] for own in points))


def _stretches(chords: Chords, axis: int, grid: CellGrid) -> tuple[Array, Array, Array]:
    """The chords, cut at the grid's planes: each piece's cell, its ray, and its ends (piece, 2) within that cell."""
    ends = np.clip(chords.ends, 0, grid.shape[axis])
    first = np.floor(ends[:, 0]).astype(int)
    counts = np.where(ends[:, 1] > ends[:, 0], np.ceil(ends[:, 1]).astype(int) - first, 0)
    chord = np.repeat(np.arange(len(first)), counts)
    cell = np.empty((len(chord), 3), int)
    cell[:, across(axis)] = chords.column[chord]
    cell[:, axis] = first[chord] + np.arange(len(chord)) - np.repeat(np.cumsum(counts) - counts, counts)
    return grid.number(cell), chords.ray[chord], np.clip(ends[chord] - cell[:, axis, None], 0, 1)


def _assembled(matrices: Array, splines: Array, count: int) -> sparse.csr_array:
    """From those (cell, 27, 27) of cells with these `splines` (cell, 27)."""
    total = sparse.csr_array((count, count))
    for some in chunks(len(splines), _ROWS_AT_ONCE):
        rows, columns = np.broadcast_arrays(splines[some, :, None], splines[some, None, :])
        values = np.broadcast_to(matrices, (len(splines), PER_CELL, PER_CELL))[some]
        total += sparse.csr_array((values.ravel(), (rows.ravel(), columns.ravel())), (count, count))
    return total


def _cell_matrices(
    stretches: list[tuple[Array, Array, Array]], points: _SurfacePoints, cells: Array, grid: CellGrid
) -> tuple[Array, Array]:
    """Each (cell, 27, 27). A cell that the surface cuts is integrated along the axis nearest to its normals."""
    cell_of_point = np.searchsorted(cells, grid.number(points.position.astype(int)))
    facing = [np.bincount(cell_of_point, points.area * (points.normal @ own) ** 2, len(cells)) for own in grid.axes]
    is_cut = np.sum(facing, axis=0) > 0
    best_axis = np.where(is_cut, np.argmax(facing, axis=0), -1)

    whole_mass, whole_stiffness = whole_cell(grid.spacing)
    mass = np.where(is_cut[:, None, None], 0.0, whole_mass)
    stiffness = np.where(is_cut[:, None, None], _FICTITIOUS_CONDUCTIVITY, 1.0) * whole_stiffness
    for axis, (number, ray, ends) in enumerate(stretches):
        cell = np.searchsorted(cells, number)
        is_used = best_axis[cell] == axis
        if is_used.any():
            own, counted = np.unique(cell[is_used], return_inverse=True)
            mass[own], of_solid = cut_cells(axis, grid.spacing, counted, ray[is_used], ends[is_used])
            stiffness[own] += of_solid
    return mass, stiffness


def _patches(points: _SurfacePoints, cells: Array, splines: Array, grid: CellGrid) -> tuple[Patches, sparse.csr_array]:
    corner = points.position.astype(int)
    cell = np.searchsorted(cells, grid.number(corner))
    cosines = points.normal @ grid.axes.T
    direction = np.argmax(np.hstack([cosines, -cosines]), axis=1)
    keys, patch = np.unique(cell * _DIRECTIONS + direction, return_inverse=True)
    area = np.bincount(patch, points.area)
    averaging = sparse.csr_array((points.area / area[patch], (patch, np.arange(len(patch)))))
    normal = averaging @ points.normal
    normal /= np.linalg.norm(normal, axis=1, keepdims=True)
    patches = Patches(grid.xyz(averaging @ points.position), normal, area, averaging @ points.in_cavity > 1 / 2)
    means = averaging @ values_at(points.position - corner)
    return patches, _rows_of(means, splines[keys // _DIRECTIONS], int(splines.max()) + 1)


def elements_of(part: Part, wanted: Array, *, margin: float, finest: float, unknowns: int) -> Elements:
    """Of the solid that lies within `margin` (m) of the `wanted` points (point, 3). A cut through it is insulated.

    There are about so many `unknowns`, or fewer if the cells would be smaller than `finest` (m).
    """
    grid = grid_over(part, wanted, margin=margin, finest=finest, unknowns=unknowns)
    along_axes, open_share = chords_through(part, grid)
    points = _surface_points(along_axes, grid)
    stretches = [_stretches(chords, axis, grid) for axis, chords in enumerate(along_axes)]
    of_points = grid.number(points.position.astype(int))

    is_used = np.zeros(np.prod(grid.shape), bool)
    for numbers in (of_points, *(own[0] for own in stretches)):
        is_used[numbers] = True
    cells = np.flatnonzero(is_used)
    corners = np.column_stack(np.unravel_index(cells, grid.shape))
    distance, _ = KDTree(wanted).query(grid.xyz(corners + 0.5), distance_upper_bound=margin + 2 * grid.spacing.max())
    is_used[cells] = is_near = np.isfinite(distance)
    cells, corners = cells[is_near], corners[is_near]
    points = _SurfacePoints(*(own[is_used[of_points]] for own in points))
    stretches = [
        (number[is_used[number]], ray[is_used[number]], ends[is_used[number]]) for number, ray, ends in stretches
    ]

    numbers = np.ravel_multi_index(tuple(np.moveaxis(corners[:, None] + OFFSETS, -1, 0)), np.add(grid.shape, 2))
    used, splines = np.unique(numbers, return_inverse=True)
    splines = splines.reshape(numbers.shape).astype(np.int32)
    mass, stiffness = (_assembled(own, splines, len(used)) for own in _cell_matrices(stretches, points, cells, grid))
    return Elements(grid, cells, splines, mass, stiffness, *_patches(points, cells, splines, grid), open_share)
