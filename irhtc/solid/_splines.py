"""Quadratic B-splines on a grid, and the integrals of their products over the solid in each cell.

Three splines along each axis reach into a cell, so a cell has 27. They are numbered with the last axis fastest.
"""

from __future__ import annotations

import functools

import numpy as np
from scipy import sparse

from irhtc._core.types import Array

from ._rays import LATTICE, across

PER_CELL = 27
OFFSETS = np.indices((3, 3, 3)).reshape(3, -1).T
"""(27, axis): from a cell to each of its splines."""

_COEFFICIENTS = np.array([[0.5, 0.5, 0], [-1, 1, 0], [0.5, -1, 0.5]])  # (power, spline)
_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)  # which are exact for a product of two splines


def _values(local: Array) -> Array:
    """(..., 3): of the splines along one axis, at places that run from 0 to 1 within the cell."""
    return local[..., None] ** np.arange(3) @ _COEFFICIENTS


def _slopes(local: Array) -> Array:
    return _COEFFICIENTS[1] + 2 * local[..., None] * _COEFFICIENTS[2]


def values_at(local: Array) -> Array:
    """(point, 27): of a cell's splines, at places (point, axis) that run from 0 to 1 within it."""
    x, y, z = np.moveaxis(_values(local), 1, 0)
    return (x[:, :, None, None] * y[:, None, :, None] * z[:, None, None, :]).reshape(-1, PER_CELL)


def _products(values: Array) -> Array:
    return (values[..., :, None] * values[..., None, :]).reshape(*values.shape[:-1], 9)


def _along(start: Array, stop: Array) -> tuple[Array, Array]:
    """Each (stretch, 9): the integrals between these places of the splines' products, and of their slopes'."""
    half = (stop - start)[:, None] / 2
    points = start[:, None] + half * (1 + _GAUSS_POINTS)
    weights = half * _GAUSS_WEIGHTS
    of_values, of_slopes = (np.einsum("sg,sgi->si", weights, _products(own(points))) for own in (_values, _slopes))
    return of_values, of_slopes


def whole_cell(spacing: Array) -> tuple[Array, Array]:
    """Each (27, 27): the mass matrix (m3) and the stiffness matrix (m) of a full cell with these sides (m)."""
    mass, stiffness = (own.reshape(3, 3) for own in _along(np.zeros(1), np.ones(1)))
    volume = float(np.prod(spacing))
    by_axis = [
        functools.reduce(np.kron, [stiffness if other == axis else mass for other in range(3)]) / spacing[axis] ** 2
        for axis in range(3)
    ]
    return volume * functools.reduce(np.kron, [mass] * 3), volume * np.sum(by_axis, axis=0)


def cut_cells(axis: int, spacing: Array, cell: Array, ray: Array, ends: Array) -> tuple[Array, Array]:
    """Each (cell, 27, 27): the same matrices, of cells that the solid fills only in part.

    The solid is given by stretches of the rays along this `axis`. Each has its `cell`, counted from 0, its `ray` of the
    lattice, and its `ends` (stretch, 2), from 0 to 1.
    """
    cells, rays = int(cell.max()) + 1, len(LATTICE)
    summing = sparse.csr_array((np.ones(len(ray)), (cell * rays + ray, np.arange(len(ray)))), (cells * rays, len(ray)))
    of_values, of_slopes = ((summing @ own).reshape(cells, rays, 9) for own in _along(*ends.T))

    first, second = across(axis)
    values, slopes = _products(_values(LATTICE)), _products(_slopes(LATTICE))  # (ray, 2, 9)

    def crosswise(along_first: Array, along_second: Array) -> Array:
        return np.einsum("ri,rj->ijr", along_first[:, 0], along_second[:, 1]).reshape(81, rays)

    plain = crosswise(values, values)
    sideways = crosswise(slopes, values) / spacing[first] ** 2 + crosswise(values, slopes) / spacing[second] ** 2
    mass = plain @ of_values
    stiffness = sideways @ of_values + plain @ of_slopes / spacing[axis] ** 2

    # From (cell, first, first, second, second, axis, axis) to the grid's own order of the axes.
    rows = 1 + 2 * np.argsort([first, second, axis])
    share = float(np.prod(spacing)) / rays
    mass, stiffness = (
        share * own.reshape(cells, *[3] * 6).transpose(0, *rows, *rows + 1).reshape(cells, PER_CELL, PER_CELL)
        for own in (mass, stiffness)
    )
    return mass, stiffness
