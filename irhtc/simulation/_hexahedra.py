"""Finite elements on a curved block: isoparametric hexahedra of 27 nodes.

The elements follow the surface. Those of `irhtc.solid` are cubes that cut through it, so each checks the other.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from irhtc._core.types import Array

_GAUSS_POINTS, _GAUSS_WEIGHTS = np.polynomial.legendre.leggauss(3)


def _shape_functions(elements: int, places: Array, *, as_slopes: bool) -> sparse.csr_array:
    """(place, node): along one axis, at `places` that run from 0 to the number of `elements`."""
    element = np.minimum(places.astype(int), elements - 1)
    x = 2 * (places - element) - 1
    values = (2 * x - 1, -4 * x, 2 * x + 1) if as_slopes else (x * (x - 1) / 2, 1 - x**2, x * (x + 1) / 2)
    rows = np.repeat(np.arange(len(places)), 3)
    columns = (2 * element[:, None] + np.arange(3)).ravel()
    return sparse.csr_array((np.column_stack(values).ravel(), (rows, columns)), shape=(len(places), 2 * elements + 1))


def weighted_product(left: sparse.csr_array, weights: Array, right: sparse.csr_array) -> sparse.csr_array:
    """(node, node): the sum over the points of `left` (point, node) times `right`, with these `weights` (point,)."""
    return sparse.csr_array(left.T @ sparse.diags_array(weights) @ right)


@dataclass(frozen=True)
class Block:
    """A place in it has three coordinates, each of which counts elements along one axis."""

    nodes: Array
    """(first axis, second, third, 3), m. Each axis has an odd number."""

    @property
    def elements(self) -> list[int]:
        """Along each axis."""
        return [count // 2 for count in self.nodes.shape[:3]]

    def interpolation(self, places: Sequence[Array], along: int | None = None) -> sparse.csr_array:
        """(point, node): to all combinations of the three axes' `places`; or to the derivative `along` one axis."""
        factors = [_shape_functions(self.elements[axis], places[axis], as_slopes=axis == along) for axis in range(3)]
        return sparse.csr_array(functools.reduce(functools.partial(sparse.kron, format="csr"), factors))

    def _quadrature(self, fixed: dict[int, int]) -> tuple[list[Array], Array]:
        """Gauss's places along each axis that is not `fixed`, and the weights of their combinations."""
        places = [(np.arange(count)[:, None] + (_GAUSS_POINTS + 1) / 2).ravel() for count in self.elements]
        weights = [np.tile(_GAUSS_WEIGHTS / 2, count) for count in self.elements]
        for axis, place in fixed.items():
            places[axis], weights[axis] = np.array([float(place)]), np.ones(1)
        return places, np.einsum("i,j,k", *weights).ravel()

    def matrices(self, conductivity: Array, heat_capacity: Array) -> tuple[sparse.csr_array, sparse.csr_array]:
        """Of conduction (W K-1) and of storage (J K-1). The properties, in SI, are by element of the third axis."""
        places, weights = self._quadrature({})
        slopes = [self.interpolation(places, axis) for axis in range(3)]
        jacobian = np.stack([slope @ self.nodes.reshape(-1, 3) for slope in slopes], axis=1)
        volume = weights * abs(np.linalg.det(jacobian))
        metric = np.linalg.inv(jacobian @ jacobian.transpose(0, 2, 1))
        layer = np.resize(places[2].astype(int), len(volume))

        conduction = sum(
            weighted_product(slopes[i], conductivity[layer] * volume * metric[:, i, j], slopes[j])
            for i, j in np.ndindex(3, 3)
        )
        values = self.interpolation(places)
        return sparse.csr_array(conduction), weighted_product(values, heat_capacity[layer] * volume, values)

    def face(self, axis: int, place: int) -> tuple[sparse.csr_array, Array]:
        """The interpolation (point, node) to Gauss's points where that `axis` has this `place`, and their areas, m2."""
        places, weights = self._quadrature({axis: place})
        xyz = self.nodes.reshape(-1, 3)
        one, other = (self.interpolation(places, along) @ xyz for along in range(3) if along != axis)
        return self.interpolation(places), weights * np.linalg.norm(np.cross(one, other), axis=1)
